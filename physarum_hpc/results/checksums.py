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
    """Sums of these are the checksum of all their values together, modulo 2**64."""
    return int(vector_code().checksums(np.ascontiguousarray(values).reshape(1, -1), offset)[0])


def of_edges(numbers: np.ndarray, conductivity: np.ndarray) -> int:
    """The share of a member's checksum that comes from the edges with these numbers."""
    return sum(
        of_values(conductivity[source], CONDUCTIVITY_OFFSET + target.start * conductivity.itemsize)
        for source, target in runs(numbers)
    )


def of_member(fingerprint: int, head: list[float], of_all_edges: int) -> int:
    return (fingerprint + of_values(np.array(head, float), HEAD_OFFSET) + of_all_edges) % MODULUS


def mark_of(dataset: MemberDataset) -> tuple[float, ...]:
    """Stands for the measures in the head of a row of any sheet but the first."""
    return (float(dataset.number), *[0.0] * (len(MEASURES) - 1))


def of_rows(
    fingerprint: int, columns: Mapping[str, np.ndarray], dataset: MemberDataset, rows: range, values: np.ndarray
) -> np.ndarray:
    """For each of these rows of a result's columns and of one of its sheets."""
    heads = np.stack([columns[name][rows.start : rows.stop].astype(float) for name in HEAD], axis=1)
    if dataset.number:
        heads[:, -len(MEASURES) :] = mark_of(dataset)
    summed = vector_code().checksums
    return summed(heads, HEAD_OFFSET) + summed(values, CONDUCTIVITY_OFFSET) + np.uint64(fingerprint)
