"""Starts members from the final states of a result that ended earlier."""

import bisect

import numpy as np

from ...dynamics.batch import State
from ...results.result_file import ResultFile
from ..storage.checkpoint import Checkpoint


class Continuation:
    """The result stays in its place until all members have reached the new end, so nothing is copied in advance."""

    def __init__(self, result: ResultFile, checkpoint: Checkpoint) -> None:
        self.result, self.checkpoint, self.problem = result, checkpoint, checkpoint.problem
        self.step = result.problem.steps
        self.rows = np.full(self.problem.sweep.members, -1)  # by member_id
        self.rows[checkpoint.member_ids_of(result)] = np.arange(len(result))

    def state(self, member_id: int, fresh: State) -> State:
        """`fresh` if the result lacks the member or holds it damaged. Its snapshots so far are saved anew."""
        row, result, edges = int(self.rows[member_id]), self.result, self.checkpoint.part.numbers
        if not all(self.checkpoint.group.allgather(row >= 0 and result.is_intact(range(row, row + 1)))):
            return fresh
        mean, *snapshots, final, history = (result.read_member(row, dataset) for dataset in result.datasets)
        for number, step in enumerate(self.problem.snapshot_steps(fresh.point)):
            if number < len(snapshots) or step <= self.step:
                values = snapshots[number] if number < len(snapshots) else mean
                self.checkpoint.save_row(member_id, 1 + number, values[edges])
        # Windows count back from the end. If they shift, the earlier ones stand in for their nearest.
        samples, had = self.problem.sample_steps(fresh.point), len(result.problem.sample_steps(result.point[row]))
        closed = bisect.bisect_right(samples, self.step)
        within = self.step - (samples[closed - 1] if closed else 0)
        windows = [(robustness, cost) for robustness, cost in history.reshape(-1, 2)[had - closed : had].tolist()]
        return State(fresh.point, fresh.number, self.step, final[edges], mean[edges] * within, fresh.guess, windows)
