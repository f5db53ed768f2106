"""Moves the work of earlier runs into this run's journals, so that files do not pile up with restarts."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from .. import parallel
from ..dynamics.batch import FlowSolver
from ..errors import RunError
from ..network.graph import share_of
from ..parallel import Communicator
from ..results.files import forget_cache, once_seen, sync_folder
from ..results.layout import MEASURES
from ..results.result import Result, load_on_all_ranks
from . import version1
from .checkpoint import Checkpoint
from .folder import run_of
from .index import Index, best_sets, one_a_member
from .output import Output
from .pieces import recut
from .records import FINISHED, Label, Record, RecordFile


@dataclass(frozen=True)
class Stock:
    finished: np.ndarray  # a flag for each ticket
    begun: dict[int, int]  # the step of each member that is under way, by ticket
    resumed_here: list[int]  # those of them whose states this rank holds
    damaged: int


class Takeover:
    """Every rank takes part in every method."""

    def __init__(
        self, output: Output, names: list[str], checkpoint: Checkpoint, solver: FlowSolver, world: Communicator
    ) -> None:
        """`names` are the files of earlier runs. They go once their copies have been read back."""
        self.output, self.names, self.checkpoint, self.solver, self.world = output, names, checkpoint, solver, world
        self.journal, self.problem = checkpoint.journal, checkpoint.problem
        self.damaged = 0

    def take_stock(self, has_result: bool) -> Stock:
        finished_here, states = self._choose(self._scan())
        begun = dict(one_a_member(states)[["ticket", "step"]].tolist())
        worker, workers = self.checkpoint.worker_among(self.world)
        resumed_here = sorted(begun, key=begun.__getitem__)[worker::workers]
        for record in self._read(finished_here):
            self.journal.append(record)
        for ticket in resumed_here:
            self._carry_state(states[states["ticket"] == ticket])
        if self.names:
            if not self.journal.reads_back():
                raise RunError(f"{self.journal.path}: does not read back as it was written; the same command resumes")
            parallel.wait_for_all(self.world)  # until every copy is known to be good
            parallel.on_first(self.world, lambda: self._delete(self.names))
        if has_result:
            held = self._finished()
            with load_on_all_ranks(self.output.name, self.world) as result:
                parallel.together(self.world, lambda: self._adopt(result, held))
        finished = self._finished()
        begun = {ticket: step for ticket, step in begun.items() if not finished[ticket]}
        resumed_here = [ticket for ticket in resumed_here if ticket in begun]
        return Stock(finished, begun, resumed_here, self.world.allreduce(self.damaged))

    def _open(self, file: int) -> RecordFile | version1.SlotFile:
        path = self.output.folder.path / self.names[file]
        once_seen(path, lambda: forget_cache(path))
        if path.name in version1.FILES:
            return version1.SlotFile(path, self.journal.fingerprint, self.problem, self.solver)
        return RecordFile(path, self.journal.fingerprint)

    def _scan(self) -> np.ndarray:
        index, runs = Index(), sorted(set(map(run_of, self.names)))
        for file in range(self.world.rank, len(self.names), self.world.size):
            run = runs.index(run_of(self.names[file]))
            with closing(self._open(file)) as source:
                for offset, label in source.scan():
                    if label is None:
                        self.damaged += 1
                    elif label.ticket < self.problem.sweep.members:
                        index.add(label, offset, file, run)
        return index.entries()

    def _choose(self, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The finished records that this rank copies, and all states."""
        parallel.wait_for_all(self.world)
        gathered = self.world.gather(found)
        shares, states = None, None
        if gathered is not None:
            best = best_sets(np.concatenate(gathered))
            needed = set(best["file"].tolist())
            self._delete([name for file, name in enumerate(self.names) if file not in needed])
            finished, states = best[best["step"] == FINISHED], best[best["step"] != FINISHED]
            in_order_on_disk = finished[np.lexsort((finished["offset"], finished["file"]))]
            shares = np.array_split(in_order_on_disk, self.world.size)
        return self.world.scatter(shares), self.world.bcast(states)

    def _delete(self, names: list[str]) -> None:
        if names:
            self.output.claim.confirm()
            sync_folder(self.output.folder.path)
            self.output.folder.delete(names)

    def _read(self, entries: np.ndarray) -> Iterator[Record]:
        """Those that are still what the scan found."""
        for file in np.unique(entries["file"]).tolist():
            with closing(self._open(file)) as source:
                for ticket, step, offset in entries[entries["file"] == file][["ticket", "step", "offset"]].tolist():
                    record = source.read(offset)
                    if record and (record.label.ticket, record.label.step) == (ticket, step):
                        yield record
                    else:
                        self.damaged += 1

    def _carry_state(self, pieces: np.ndarray) -> None:
        part = self.checkpoint.part
        overlapping = pieces[(pieces["first"] < part.nodes.stop) & (pieces["stop"] > part.nodes.start)]
        if arrays := recut(self._read(overlapping), self.problem.network, part):
            label = self.checkpoint.label(int(pieces["ticket"][0]), int(pieces["step"][0]))
            self.checkpoint.keep_for_resuming(Record(label, arrays))

    def _adopt(self, result: Result, held: np.ndarray) -> None:
        """Copies in those members of an earlier result that no checkpoint had."""
        tickets, nodes = self.problem.sweep.tickets(result.point, result.number), self.problem.network.node_count
        rows = share_of(len(result), self.world.rank, self.world.size)
        for block, conductivities, are_intact in result._checked_blocks(rows):
            self.damaged += int((~are_intact).sum())
            for row, conductivity, is_intact in zip(block, conductivities, are_intact, strict=True):
                if is_intact and not held[tickets[row]]:
                    measures = tuple(float(result._columns[name][row]) for name in MEASURES)
                    label = Label(
                        int(tickets[row]), FINISHED, 1, 0, nodes, int(result._columns["checksum"][row]), measures
                    )
                    self.journal.append(Record(label, (conductivity,)))

    def _finished(self) -> np.ndarray:
        flags = np.zeros(self.problem.sweep.members, bool)
        flags[self.checkpoint.all_finished(self.world)["ticket"]] = True
        return self.world.bcast(flags)
