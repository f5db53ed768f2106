"""A member's checksum, which goes with it from the rank that finished it into the result."""

from collections.abc import Mapping

import numpy as np

from ..kernels import vector_code
from .datasets import MemberDataset
from .layout import MEASURES, runs

MODULUS = 2**64
HEAD = ("stream", "number", *MEASURES)
# As if a member were one string of bytes: its checksum, its head as doubles, and its conductivities.
HEAD_OFFSET = 8
CONDUCTIVITY_OFFSET = HEAD_OFFSET + 8 * len(HEAD)


def of_values(values: np.ndarray, offset: int) -> int:
    """Return the checksum of values that start at this byte of a member. Checksums of parts add up, modulo 2**64."""
    return int(vector_code().checksums(np.ascontiguousarray(values).reshape(1, -1), offset)[0])


def of_edges(numbers: np.ndarray, conductivity: np.ndarray) -> int:
    """Return the part of a member's checksum that comes from the edges with these numbers."""
    return sum(
        of_values(conductivity[source], CONDUCTIVITY_OFFSET + target.start * conductivity.itemsize)
        for source, target in runs(numbers)
    )


def of_member(fingerprint: int, head: list[float], of_all_edges: int) -> int:
    return (fingerprint + of_values(np.array(head, float), HEAD_OFFSET) + of_all_edges) % MODULUS


def mark_of(dataset: MemberDataset) -> tuple[float, ...]:
    """Return what takes the place of the measures in the checksum of any dataset but the first."""
    return (float(dataset.number), *[0.0] * (len(MEASURES) - 1))


def of_rows(
    fingerprint: int, columns: Mapping[str, np.ndarray], dataset: MemberDataset, rows: range, values: np.ndarray
) -> np.ndarray:
    """Return the checksum of each of these rows, from a result's columns and the values of one dataset."""
    return of_heads(fingerprint, columns, dataset, rows) + vector_code().checksums(values, CONDUCTIVITY_OFFSET)


def of_heads(fingerprint: int, columns: Mapping[str, np.ndarray], dataset: MemberDataset, rows: range) -> np.ndarray:
    """Return the part of each row's checksum that does not come from its values."""
    heads = np.stack([columns[name][rows.start : rows.stop].astype(float) for name in HEAD], axis=1)
    if dataset.number:
        heads[:, -len(MEASURES) :] = mark_of(dataset)
    return vector_code().checksums(heads, HEAD_OFFSET) + np.uint64(fingerprint)
