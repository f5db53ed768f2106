"""Turns the finished members of all journals into the result. No rank reads another's file for that."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import parallel
from ..errors import RunError
from ..parallel import Communicator
from ..results import checksums, writer
from ..results.files import move_into_place
from ..results.layout import MEASURES
from ..results.plan import Plan, Route, with_fallback
from .checkpoint import Checkpoint
from .index import one_a_member
from .output import Output
from .pieces import OwnedEdges

PIECE = np.dtype([("row", "i8"), ("first", "i4"), ("stop", "i4"), ("offset", "i8")])


class Publisher:
    """Every rank takes part in every method."""

    def __init__(self, output: Output, checkpoint: Checkpoint, world: Communicator) -> None:
        self.output, self.world = output, world
        self.journal, self.problem = checkpoint.journal, checkpoint.problem
        self._edges = OwnedEdges(self.problem.network)
        self._columns, by_rank = self._order(checkpoint.all_finished(world))
        self._own_pieces: np.ndarray = world.scatter(by_rank if world.rank == 0 else None)
        self._own_rows = self._own_pieces["row"].copy()  # contiguous, for searching
        self.members: int = world.bcast(len(self._columns["point"]))
        self.is_complete = self.members == self.problem.sweep.members
        self._damaged = 0

    def publish(self, attributes: Mapping[str, Any], route: Route) -> bool:
        """False if a record turned out damaged. The output is then as it was."""

        def write(route: Route) -> str:
            with self.output.draft(self.world) as draft:
                facts = {**attributes, "complete": self.is_complete, "driver": route.driver}
                return self._write(draft, facts, route.plan(self.problem, self.members))

        try:
            failure = with_fallback(route, write, self.output.warn)[1]
        except OSError as error:
            failure = error.strerror or str(error)
        if failure:
            raise RunError(f"{self.output.name}: cannot be written: {failure}; the same command resumes")
        return not self._damaged

    def _order(self, entries: np.ndarray) -> tuple[dict[str, np.ndarray], list[np.ndarray]]:
        """The result's columns, and each rank's pieces in the order of its rows."""
        members = one_a_member(entries)
        point, number = self.problem.sweep.identify(members["ticket"])
        order = np.lexsort((number, point))
        columns = {"point": point[order], "number": number[order], "checksum": members["seal"][order]}
        columns |= dict(zip(MEASURES, members["measures"][order].T, strict=True))
        columns["connected"] = columns["robustness"] > 0
        pieces = np.zeros(len(entries), PIECE)
        pieces["row"] = np.argsort(order)[np.searchsorted(members["ticket"], entries["ticket"])]
        for field in ("first", "stop", "offset"):
            pieces[field] = entries[field]
        ends = np.cumsum(np.bincount(entries["file"], minlength=self.world.size))
        return columns, np.split(pieces[np.lexsort((pieces["row"], entries["file"]))], ends[:-1])

    def _write(self, draft: Path, attributes: Mapping[str, Any], plan: Plan) -> str:
        """Returns what went wrong with the draft, if anything."""
        world = self.world
        for_writers = [self._columns if rank in plan.writers else {} for rank in range(world.size)]
        columns = world.scatter(for_writers if world.rank == 0 else None)
        if world.rank == 0:
            self.output.claim.confirm()
            writer.lay_out(draft, self.problem, attributes, columns)
        parallel.wait_for_all(world)
        self._damaged = 0
        failure = writer.fill(draft, plan, plan.rounds(), lambda rows: self._collect(rows, columns), world)
        self._damaged = world.allreduce(self._damaged)
        if self._damaged:
            return ""
        failure = failure or writer.verify(draft, plan, columns, world)
        if not failure and world.rank == 0:
            self.output.claim.confirm()
            move_into_place(draft, self.output.path)
        return failure

    def _collect(self, rows: dict[int, range], columns: writer.Columns) -> np.ndarray:
        """Sends each writer this rank's pieces of its rows. A writer gets those rows, and checks them."""
        parcels = {rank: self._read_pieces(wanted) for rank, wanted in rows.items()}
        own_rows, dtype = rows.get(self.world.rank, range(0)), self.problem.settings.output.conductivity
        block = np.empty((len(own_rows), self.problem.network.edge_count), dtype)
        for (pieces, starts), values in parallel.exchange(self.world, parcels):
            for (row, first, stop, _), start in zip(pieces.tolist(), starts.tolist(), strict=True):
                edges, count = self._edges.of(first, stop)
                block[row - own_rows.start, edges] = values[start : start + count]
        if own_rows:
            self._damaged += int((~checksums.are_right(self.journal.fingerprint, columns, own_rows, block)).sum())
        return block

    def _read_pieces(self, rows: range) -> parallel.Parcel:
        low, high = np.searchsorted(self._own_rows, (rows.start, rows.stop))
        pieces, dtype = self._own_pieces[low:high], np.dtype(self.problem.settings.output.conductivity)
        counts = np.array([self._edges.of(first, stop)[1] for _, first, stop, _ in pieces.tolist()], np.int64)
        values, starts = self.journal.read_conductivities(pieces["offset"], counts, dtype)
        return (pieces, starts), values
