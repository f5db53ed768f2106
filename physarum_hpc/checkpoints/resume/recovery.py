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
from ...results.files import drop_cache, retry_until_visible, sync_folder
from ...results.layout import MEASURES
from ...results.manifest import Manifest
from ...results.result_file import ResultFile, load_on_all_ranks
from ...study.sweep import MemberIds
from ..output import Output
from ..storage import migration
from ..storage.checkpoint import Checkpoint
from ..storage.folder import run_of
from ..storage.index import Index, first_pieces, latest_complete_sets
from ..storage.pieces import repartition
from ..storage.records import FINISHED, Record, RecordFile


@dataclass(frozen=True)
class ResumeState:
    finished: np.ndarray  # a flag for each member id
    begun: dict[int, int]  # the step of each member that is under way, by member id
    resumed_here: list[int]  # those of them whose states this rank holds
    damaged: int


class CheckpointRecovery:
    """Collects what earlier runs saved. Every rank takes part in every method."""

    def __init__(
        self,
        output: Output,
        manifest: Manifest,
        names: list[str],
        checkpoint: Checkpoint,
        solver: FlowSolver,
        world: Communicator,
    ) -> None:
        """`names` are the files of earlier runs. They are deleted once their copies have been read back."""
        self.output, self.names, self.checkpoint = output, names, checkpoint
        self.solver, self.world = solver, world
        self.journal, self.problem = checkpoint.journal, checkpoint.problem
        self.datasets, self.damaged = checkpoint.datasets, 0
        self._translations = {key: self._translation(streams) for key, streams in manifest.earlier_sweeps}

    def recover(self, has_result: bool) -> ResumeState:
        finished_here, states = self._choose(self._scan())
        states["member_id"] //= len(self.datasets)
        begun = dict(first_pieces(states)[["member_id", "step"]].tolist())
        worker, workers = self.checkpoint.worker_among(self.world)
        resumed_here = sorted(begun, key=begun.__getitem__)[worker::workers]
        for record in self._read(finished_here):
            self._copy(record)
        for member_id in resumed_here:
            self._carry_state(states[states["member_id"] == member_id])
        if self.names:
            if not self.journal.reads_back():
                raise RunError(f"{self.journal.path}: does not read back as it was written; the same command resumes")
            parallel.wait_for_all(self.world)  # until every copy is known to be good
            parallel.run_on_root(self.world, lambda: self._delete(self.names))
        if has_result:
            held = self._saved_rows()
            with load_on_all_ranks(self.output.name, self.world) as result:
                parallel.run_on_all(self.world, lambda: self._copy_from_result(result, held))
        held = self._saved_rows()
        finished = held.all(axis=1)
        begun = {
            member_id: step
            for member_id, step in begun.items()
            if not finished[member_id] and self._has_snapshots(held, member_id, step)
        }
        self.checkpoint.forget_states(set(resumed_here) - begun.keys())
        resumed_here = [member_id for member_id in resumed_here if member_id in begun]
        return ResumeState(finished, begun, resumed_here, self.world.allreduce(self.damaged))

    def _open(self, file: int) -> RecordFile | migration.SlotFile:
        path = self.output.folder.path / self.names[file]
        retry_until_visible(path, lambda: drop_cache(path))
        if path.name in migration.SLOT_FILES:
            return migration.SlotFile(path, self.checkpoint.fingerprint, self.problem, self.solver)
        source = RecordFile(path, self.journal.fingerprint)
        source.translations = self._translations
        return source

    def _translation(self, streams: Sequence[int]) -> Callable[[int], int]:
        """Return a function that converts the record ids of an earlier sweep, whose points had these streams."""
        points = self.problem.point_of[list(streams)]
        datasets = len(self.datasets)
        earlier = MemberIds(self.problem.sweep.is_random[points])

        def translate(member_id: int) -> int:
            point, number = earlier.point_and_number(np.array([member_id // datasets]))
            return int(self.problem.sweep.member_ids(points[point], number)[0]) * datasets + member_id % datasets

        return translate

    def _scan(self) -> np.ndarray:
        index, runs = Index(), sorted(set(map(run_of, self.names)))
        for file in range(self.world.rank, len(self.names), self.world.size):
            run = runs.index(run_of(self.names[file]))
            with closing(self._open(file)) as source:
                for offset, label in source.scan():
                    if label is None:
                        self.damaged += 1
                    elif label.member_id < self.problem.sweep.members * len(self.datasets):
                        index.add(label, offset, file, run)
        return index.entries()

    def _choose(self, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the finished records that this rank is to copy, and all saved states."""
        parallel.wait_for_all(self.world)
        gathered = parallel.gather_large(self.world, found)
        shares, states = [], None
        if gathered:
            best = latest_complete_sets(np.concatenate(gathered))
            needed = set(best["file"].tolist())
            self._delete([name for file, name in enumerate(self.names) if file not in needed])
            finished = best[best["step"] == FINISHED]
            states = best[best["step"] != FINISHED]
            in_order_on_disk = finished[np.lexsort((finished["offset"], finished["file"]))]
            shares = np.array_split(in_order_on_disk, self.world.size)
        return parallel.scatter_large(self.world, shares), self.world.bcast(states)

    def _delete(self, names: list[str]) -> None:
        if names:
            self.output.lock.confirm()
            sync_folder(self.output.folder.path)
            self.output.folder.delete(names)

    def _read(self, entries: np.ndarray) -> Iterator[Record]:
        """Yield the records that are still as the scan found them, and count the others as damaged."""
        for file in np.unique(entries["file"]).tolist():
            with closing(self._open(file)) as source:
                in_file = entries[entries["file"] == file]
                for member_id, step, offset in in_file[["member_id", "step", "offset"]].tolist():
                    record = source.read(offset)
                    if record and (record.label.member_id, record.label.step) == (member_id, step):
                        yield record
                    else:
                        self.damaged += 1

    def _carry_state(self, pieces: np.ndarray) -> None:
        part = self.checkpoint.part
        overlapping = pieces[(pieces["first"] < part.nodes.stop) & (pieces["stop"] > part.nodes.start)]
        overlapping["member_id"] *= len(self.datasets)
        has_noise_memory = self.problem.settings.has_noise_memory
        if arrays := repartition(self._read(overlapping), self.problem.network, part, has_noise_memory):
            label = self.checkpoint.label(int(pieces["member_id"][0]), int(pieces["step"][0]))
            self.checkpoint.keep_for_resuming(Record(label._replace(ran_on=int(pieces["ran_on"][0])), arrays))

    def _copy(self, record: Record) -> None:
        member_id, dataset = divmod(record.label.member_id, len(self.datasets))
        if self.datasets[dataset].path == FINAL_HISTORY:
            self.checkpoint.save_whole_row(member_id, self.datasets[dataset], record.arrays[0])
        else:
            self.journal.append(record)

    def _copy_from_result(self, result: ResultFile, held: np.ndarray) -> None:
        """Copy those rows of an earlier result that no checkpoint had."""
        member_ids = self.checkpoint.member_ids_of(result)
        rows = share_of(len(result), self.world.rank, self.world.size)
        settled = np.rint(np.nan_to_num(result.settling_time) / self.problem.settings.time.step).astype(int)
        for theirs, ours in zip(result.datasets, self.datasets, strict=True):
            for block, values, are_intact in result.iter_checked_blocks(rows, theirs):
                self.damaged += int((~are_intact).sum())
                for row, row_values, is_intact in zip(block, values, are_intact, strict=True):
                    if is_intact and not held[member_ids[row], ours.number]:
                        measures = [float(result.columns[name][row]) for name in MEASURES]
                        self.checkpoint.save_whole_row(
                            int(member_ids[row]), ours, row_values, measures, settled[row], int(result.ran_on[row])
                        )

    def _saved_rows(self) -> np.ndarray:
        """Return flags [member id, dataset] for the rows that the journals hold."""
        flags = np.zeros((self.problem.sweep.members, len(self.datasets)), bool)
        flags.ravel()[self.checkpoint.all_finished(self.world)["member_id"]] = True
        return self.world.bcast(flags)

    def _has_snapshots(self, held: np.ndarray, member_id: int, step: int) -> bool:
        """Whether all snapshots up to this step are saved. A member that has lost one starts again."""
        steps = self.problem.snapshot_steps(self.problem.sweep.member(member_id)[0])
        return all(held[member_id, dataset] for dataset, due in enumerate(steps, 1) if due <= step)
