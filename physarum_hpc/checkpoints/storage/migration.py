"""Gives the checkpoints of earlier releases today's form as they are read. No other code knows of their versions."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...dynamics.batch import FlowSolver
from ...dynamics.problem import Problem
from ...results import checksums, migration
from ...results.manifest import Manifest
from ..resume.identity import journal_key
from .records import FINISHED, PAGE, Record, RecordLabel, read_into

SLOT_FILES = ("finished", "states")  # of version 1, which all ranks shared
DRAFTS = ("result.part", "study.part")  # of version 1
FIRST_WITH_ALL_KEYS, FIRST_DESIGN_WITH_ALL_KEYS = 6, 3
OF_THE_GRID = (
    *("network", "demands.all_pairs", "demands.pairs", "demands.file"),
    *("each edge's cost_factor", "each edge's existing", "each edge's for_existing", "spanning tree"),
)
CHUNK = 2**20  # values
STATE_HEAD = 4  # point, number, step and the length of the history that follows

Field = tuple[np.dtype, int, np.ndarray | None]  # its type, its length, and which values are wanted if not all


def todays_manifest(content: dict[str, Any]) -> Manifest:
    """Return the manifest in the content of `study.json`."""
    fields = dict(content["manifest"])
    if content["format_version"] >= FIRST_WITH_ALL_KEYS:
        return Manifest(**fields)
    measures_version = fields.pop("measures_version", 1)
    stored = Manifest(**fields)
    manifest = migration.todays_manifest(stored, measures_version)
    if not stored.streams:
        return manifest
    # The records of a grown sweep carry a hash of the identity, which has just changed.
    return replace(manifest, earlier_sweeps=[*stored.earlier_sweeps, (journal_key(stored), stored.streams)])


def todays_design(content: dict[str, Any]) -> dict[str, Any]:
    """Return the content of `design.json`."""
    if content["format_version"] >= FIRST_DESIGN_WITH_ALL_KEYS:
        return content
    # Its networks may survive a cut and yet depend on one junction, so that work is done again.
    found = {} if content["identity"]["survive_cut"] == "true" else content["found"]
    # A grid in kilometres had no nodes for the places themselves, so its edges and demands have other numbers now.
    outdated = OF_THE_GRID if "network.spacing" in content["identity"] else ()
    return content | {"identity": migration.todays_identity(content["identity"]), "found": found, "outdated": outdated}


class SlotFile:
    """One of the `SLOT_FILES`, read as records. A slot has a checksum, a head of doubles and whole arrays.

    A state comes cut to the solver's part, so that no rank holds a large member whole.
    """

    def __init__(self, path: Path, fingerprint: int, problem: Problem, solver: FlowSolver) -> None:
        self.fingerprint, self.problem, self.part = fingerprint, problem, solver.part
        self.is_finished = path.name == "finished"
        edges, nodes = problem.network.edge_count, solver.part.nodes
        self._fields: list[Field]
        if self.is_finished:
            stored = np.dtype(problem.settings.output.conductivity)
            self._fields = [(np.dtype(float), len(checksums.HEAD), None), (stored, edges, None)]
        else:
            columns = solver.guess.size // len(nodes)
            head = np.dtype(float), STATE_HEAD + 2 * problem.most_samples, None
            over_edges: Field = np.dtype(solver.dtype), edges, solver.part.numbers
            part_guess = np.arange(nodes.start * columns, nodes.stop * columns)
            guess = np.dtype(float), columns * problem.network.node_count, part_guess
            self._fields = [head, over_edges, over_edges, guess]
        used = 8 + sum(dtype.itemsize * length for dtype, length, _ in self._fields)
        self._slot_bytes = -(-used // PAGE) * PAGE
        self.descriptor = os.open(path, os.O_RDONLY)

    def close(self) -> None:
        os.close(self.descriptor)

    def scan(self) -> Iterator[tuple[int, RecordLabel | None]]:
        for offset in range(0, os.fstat(self.descriptor).st_size, self._slot_bytes):
            if self._stored_checksum(offset):  # else the slot was never written
                record = self.read(offset)
                yield offset, record.label._replace(first=0, stop=self.problem.network.node_count) if record else None

    def read(self, offset: int) -> Record | None:
        member_checksum = self._stored_checksum(offset)
        total = self.fingerprint
        place = 8
        arrays = []
        for dtype, length, wanted in self._fields:
            kept = [np.zeros(0, dtype)]
            for start in range(0, length, CHUNK):
                values = np.empty(min(CHUNK, length - start), dtype)
                read_into(self.descriptor, values, offset + place)
                total += checksums.of_values(values, place)
                place += values.nbytes
                if wanted is not None:
                    values = values[wanted[(wanted >= start) & (wanted < start + CHUNK)] - start]
                kept.append(values)
            arrays.append(np.concatenate(kept))
        if total % checksums.MODULUS != member_checksum:
            return None
        head, *values_of_edges = arrays
        stream, number = head[:2].astype(int)
        member_id = int(self.problem.sweep.member_ids(self.problem.point_of[stream], number))
        if self.is_finished:
            label = RecordLabel(
                member_id, FINISHED, 1, 0, self.problem.network.node_count, 0, member_checksum, tuple(head[2:].tolist())
            )
            return Record(label, tuple(values_of_edges))
        label = RecordLabel(member_id, int(head[2]), 1, self.part.nodes.start, self.part.nodes.stop)
        return Record(label, (*values_of_edges, head[STATE_HEAD - 1 :]))

    def _stored_checksum(self, offset: int) -> int:
        member_checksum = np.empty(1, np.uint64)
        read_into(self.descriptor, member_checksum, offset)
        return int(member_checksum[0])
