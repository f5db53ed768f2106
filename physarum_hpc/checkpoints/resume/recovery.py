"""Moves the work of earlier runs into this run's journals, so that files do not pile up with restarts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ... import parallel
from ...dynamics.batch import FlowSolver
from ...errors import RunError
from ...network.graph import share_of
from ...parallel import Communicator
from ...results.datasets import FINAL_HISTORY
from ...results.files import forget_cache, once_seen, sync_folder
from ...results.layout import MEASURES
from ...results.manifest import Manifest
from ...results.result_file import ResultFile, load_on_all_ranks
from ...study.sweep import Tickets
from ..output import Output
from ..storage import version1
from ..storage.checkpoint import Checkpoint
from ..storage.folder import run_of
from ..storage.index import Index, best_sets, one_a_member
from ..storage.pieces import recut
from ..storage.records import FINISHED, Record, RecordFile


@dataclass(frozen=True)
class Stock:
    finished: np.ndarray  # a flag for each ticket
    begun: dict[int, int]  # the step of each member that is under way, by ticket
    resumed_here: list[int]  # those of them whose states this rank holds
    damaged: int


class Takeover:
    """Every rank takes part in every method."""

    def __init__(
        self,
        output: Output,
        manifest: Manifest,
        names: list[str],
        checkpoint: Checkpoint,
        solver: FlowSolver,
        world: Communicator,
    ) -> None:
        """`names` are the files of earlier runs. They go once their copies have been read back."""
        self.output, self.names, self.checkpoint, self.solver, self.world = output, names, checkpoint, solver, world
        self.journal, self.problem = checkpoint.journal, checkpoint.problem
        self.sheets, self.damaged = checkpoint.sheets, 0
        self._translations = {key: self._translation(streams) for key, streams in manifest.earlier_sweeps}

    def take_stock(self, has_result: bool) -> Stock:
        finished_here, states = self._choose(self._scan())
        states["ticket"] //= len(self.sheets)
        begun = dict(one_a_member(states)[["ticket", "step"]].tolist())
        worker, workers = self.checkpoint.worker_among(self.world)
        resumed_here = sorted(begun, key=begun.__getitem__)[worker::workers]
        for record in self._read(finished_here):
            self._copy(record)
        for ticket in resumed_here:
            self._carry_state(states[states["ticket"] == ticket])
        if self.names:
            if not self.journal.reads_back():
                raise RunError(f"{self.journal.path}: does not read back as it was written; the same command resumes")
            parallel.wait_for_all(self.world)  # until every copy is known to be good
            parallel.on_first(self.world, lambda: self._delete(self.names))
        if has_result:
            held = self._held()
            with load_on_all_ranks(self.output.name, self.world) as result:
                parallel.together(self.world, lambda: self._adopt(result, held))
        held = self._held()
        finished = held.all(axis=1)
        begun = {
            ticket: step
            for ticket, step in begun.items()
            if not finished[ticket] and self._has_snapshots(held, ticket, step)
        }
        self.checkpoint.forget_states(set(resumed_here) - begun.keys())
        resumed_here = [ticket for ticket in resumed_here if ticket in begun]
        return Stock(finished, begun, resumed_here, self.world.allreduce(self.damaged))

    def _open(self, file: int) -> RecordFile | version1.SlotFile:
        path = self.output.folder.path / self.names[file]
        once_seen(path, lambda: forget_cache(path))
        if path.name in version1.FILES:
            return version1.SlotFile(path, self.checkpoint.fingerprint, self.problem, self.solver)
        source = RecordFile(path, self.journal.fingerprint)
        source.translations = self._translations
        return source

    def _translation(self, streams: Sequence[int]) -> Callable[[int], int]:
        """From the tickets of a sweep whose points had these streams."""
        points, sheets = self.problem.point_of[list(streams)], len(self.sheets)
        earlier = Tickets(self.problem.sweep.is_random[points])

        def translate(ticket: int) -> int:
            point, number = earlier.identify(np.array([ticket // sheets]))
            return int(self.problem.sweep.tickets(points[point], number)[0]) * sheets + ticket % sheets

        return translate

    def _scan(self) -> np.ndarray:
        index, runs = Index(), sorted(set(map(run_of, self.names)))
        for file in range(self.world.rank, len(self.names), self.world.size):
            run = runs.index(run_of(self.names[file]))
            with closing(self._open(file)) as source:
                for offset, label in source.scan():
                    if label is None:
                        self.damaged += 1
                    elif label.ticket < self.problem.sweep.members * len(self.sheets):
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
        overlapping["ticket"] *= len(self.sheets)
        if arrays := recut(self._read(overlapping), self.problem.network, part):
            label = self.checkpoint.label(int(pieces["ticket"][0]), int(pieces["step"][0]))
            self.checkpoint.keep_for_resuming(Record(label, arrays))

    def _copy(self, record: Record) -> None:
        ticket, sheet = divmod(record.label.ticket, len(self.sheets))
        if self.sheets[sheet].dataset == FINAL_HISTORY:
            self.checkpoint.save_whole(ticket, self.sheets[sheet], record.arrays[0])
        else:
            self.journal.append(record)

    def _adopt(self, result: ResultFile, held: np.ndarray) -> None:
        """Copies in those rows of an earlier result that no checkpoint had."""
        tickets, rows = self.checkpoint.tickets_of(result), share_of(len(result), self.world.rank, self.world.size)
        settled = np.rint(np.nan_to_num(result.settling_time) / self.problem.settings.time.step).astype(int)
        for theirs, ours in zip(result.sheets, self.sheets, strict=True):
            for block, values, are_intact in result.iter_checked_blocks(rows, theirs):
                self.damaged += int((~are_intact).sum())
                for row, own, is_intact in zip(block, values, are_intact, strict=True):
                    if is_intact and not held[tickets[row], ours.number]:
                        measures = [float(result.columns[name][row]) for name in MEASURES]
                        self.checkpoint.save_whole(int(tickets[row]), ours, own, measures, settled[row])

    def _held(self) -> np.ndarray:
        """[ticket, sheet]"""
        flags = np.zeros((self.problem.sweep.members, len(self.sheets)), bool)
        flags.ravel()[self.checkpoint.all_finished(self.world)["ticket"]] = True
        return self.world.bcast(flags)

    def _has_snapshots(self, held: np.ndarray, ticket: int, step: int) -> bool:
        """A member that lost one starts again."""
        steps = self.problem.snapshot_steps(int(self.problem.sweep.identify(np.array([ticket]))[0][0]))
        return all(held[ticket, sheet] for sheet, due in enumerate(steps, 1) if due <= step)
