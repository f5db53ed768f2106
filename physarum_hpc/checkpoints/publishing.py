"""Turns the finished members of all journals into the result. No rank reads another's file for that."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import parallel
from ..errors import RunError
from ..parallel import Communicator
from ..results import checksums
from ..results.datasets import MemberDataset
from ..results.files import move_into_place
from ..results.layout import MEASURES, runs
from ..results.writing import spread, writer
from ..results.writing.plan import WriteMode, WritePlan, with_fallback
from .output import Output
from .storage.checkpoint import Checkpoint
from .storage.index import first_pieces
from .storage.pieces import OwnedEdges

PIECE = np.dtype([("dataset", "i4"), ("row", "i8"), ("first", "i4"), ("stop", "i4"), ("offset", "i8")])


class Publisher:
    """Writes the result from the journals. Every rank takes part in every method."""

    def __init__(self, output: Output, checkpoint: Checkpoint, world: Communicator) -> None:
        self.output, self.world = output, world
        self.journal, self.problem = checkpoint.journal, checkpoint.problem
        self.fingerprint, self.datasets = checkpoint.fingerprint, checkpoint.datasets
        self._edges = OwnedEdges(self.problem.network)
        self._columns, by_rank = self._order(checkpoint.all_finished(world))
        self._local_pieces: np.ndarray = parallel.scatter_large(world, by_rank)
        self.members: int = world.bcast(len(self._columns["point"]))
        self._local_places = self._local_pieces["dataset"].astype(np.int64) * self.members + self._local_pieces["row"]
        self.is_complete = self.members == self.problem.sweep.members
        self._damaged = 0

    def publish(self, attributes: Mapping[str, Any], write_mode: WriteMode) -> bool:
        """Write the result. Return False, and leave the output as it was, if a record turned out to be damaged."""

        def write(write_mode: WriteMode) -> str:
            with self.output.draft(self.world) as draft:
                facts = {**attributes, "complete": self.is_complete, "driver": write_mode.driver}
                return self._write(draft, facts, write_mode)

        try:
            failure = with_fallback(write_mode, write, self.output.warn)[1]
        except OSError as error:
            failure = error.strerror or str(error)
        if failure:
            raise RunError(f"{self.output.name}: cannot be written: {failure}; the same command resumes")
        return not self._damaged

    def _order(self, entries: np.ndarray) -> tuple[dict[str, np.ndarray], list[np.ndarray]]:
        """Return the result's columns, and each rank's pieces in the order of datasets and rows."""
        count = len(self.datasets)
        has_all_datasets = np.bincount(first_pieces(entries)["member_id"] // count) == count
        entries = entries[has_all_datasets[entries["member_id"] // count]]
        rows = first_pieces(entries).reshape(-1, count)
        members = rows[:, 0]
        member_ids = rows["member_id"][:, 0] // count
        point, number = self.problem.sweep.point_and_number(member_ids)
        order = np.lexsort((number, point))
        columns = {"point": point[order], "stream": self.problem.stream_of[point[order]], "number": number[order]}
        columns |= {dataset.checksums: rows["member_checksum"][order, dataset.number] for dataset in self.datasets}
        columns |= dict(zip(MEASURES, members["measures"][order].T, strict=True))
        columns["ran_on"] = members["ran_on"][order]
        columns["connected"] = columns["robustness"] > 0
        settled = members["settled"][order]
        columns["settling_time"] = np.where(settled, self.problem.settings.time.at(settled), np.nan)
        pieces = np.zeros(len(entries), PIECE)
        pieces["dataset"] = entries["member_id"] % count
        pieces["row"] = np.argsort(order)[np.searchsorted(member_ids, entries["member_id"] // count)]
        for field in ("first", "stop", "offset"):
            pieces[field] = entries[field]
        ends = np.cumsum(np.bincount(entries["file"], minlength=self.world.size))
        return columns, np.split(pieces[np.lexsort((pieces["row"], pieces["dataset"], entries["file"]))], ends[:-1])

    def _write(self, draft: Path, attributes: Mapping[str, Any], write_mode: WriteMode) -> str:
        """Write and verify the draft, and move it into place. Return what went wrong, or an empty string."""
        world, is_by_all = self.world, write_mode.is_by_all(self.problem)
        if world.rank == 0:
            self.output.lock.confirm()
            writer.lay_out(draft, self.problem, attributes, self._columns, leaves_grid=is_by_all)
        parallel.wait_for_all(world)
        failure = (
            self._fill_by_all(draft) if is_by_all else self._fill(draft, write_mode.plan(self.problem, self.members))
        )
        if not (failure or self._damaged) and world.rank == 0:
            self.output.lock.confirm()
            move_into_place(draft, self.output.path)
        return failure

    def _fill(self, draft: Path, plan: WritePlan) -> str:
        world, failure, self._damaged = self.world, "", 0
        for_writers = [self._columns if rank in plan.writers else {} for rank in range(world.size)]
        columns = parallel.scatter_large(world, for_writers)
        for dataset in self.datasets:
            failure = failure or writer.fill(
                draft, dataset, plan, plan.rounds(dataset), partial(self._collect, dataset, columns), world
            )
        self._damaged = world.allreduce(self._damaged)
        return "" if self._damaged else failure or writer.verify(draft, plan, columns, world)

    def _fill_by_all(self, draft: Path) -> str:
        """The pieces' checksums add up to those of their members."""
        sums = np.zeros((len(self.datasets), self.members), np.uint64)

        def stretches() -> Iterator[spread.Stretch]:
            for number, row, first, stop, offset in self._local_pieces.tolist():
                dataset = self.datasets[number]
                edges, count = self._edges.of(first, stop, dataset.width)
                values, [start] = self.journal.read_rows(np.array([offset]), np.array([count]), np.dtype(dataset.dtype))
                numbers, values = np.arange(count) if isinstance(edges, slice) else edges, values[start : start + count]
                sums[number, row : row + 1] += np.uint64(checksums.of_edges(numbers, values) % checksums.MODULUS)
                yield from (((dataset.path, (row, target)), values[source]) for source, target in runs(numbers))

        receipts, failure = spread.fill(draft, self.problem, stretches(), self.world)
        sums, damaged = self.world.allreduce(sums), 0
        for dataset in self.datasets if self.world.rank == 0 and not failure else ():
            heads = checksums.of_heads(self.fingerprint, self._columns, dataset, range(self.members))
            damaged += int((heads + sums[dataset.number] != self._columns[dataset.checksums]).sum())
        self._damaged = self.world.bcast(damaged)
        return failure or ("" if self._damaged else spread.verify(draft, receipts, self._columns, self.world))

    def _collect(self, dataset: MemberDataset, columns: writer.Columns, rows: dict[int, range]) -> np.ndarray:
        """Send each writer this rank's pieces of its rows. On a writer, return those rows after checking them."""
        packets = {rank: self._read_pieces(dataset, wanted) for rank, wanted in rows.items()}
        local_rows = rows.get(self.world.rank, range(0))
        block = np.empty((len(local_rows), dataset.width), dataset.dtype)
        for (pieces, starts), values in parallel.exchange(self.world, packets):
            for (_, row, first, stop, _), start in zip(pieces.tolist(), starts.tolist(), strict=True):
                edges, count = self._edges.of(first, stop, dataset.width)
                block[row - local_rows.start, edges] = values[start : start + count]
        if local_rows:
            found = checksums.of_rows(self.fingerprint, columns, dataset, local_rows, block)
            self._damaged += int((found != columns[dataset.checksums][local_rows.start : local_rows.stop]).sum())
        return block

    def _read_pieces(self, dataset: MemberDataset, rows: range) -> parallel.Packet:
        first_place = dataset.number * self.members
        low, high = np.searchsorted(self._local_places, (first_place + rows.start, first_place + rows.stop))
        pieces = self._local_pieces[low:high]
        counts = [self._edges.of(first, stop, dataset.width)[1] for _, _, first, stop, _ in pieces.tolist()]
        values, starts = self.journal.read_rows(pieces["offset"], np.array(counts, np.int64), np.dtype(dataset.dtype))
        return (pieces, starts), values
