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
        self.rows = np.full(self.problem.sweep.members, -1)  # the result's row for each member id
        self.rows[checkpoint.member_ids_of(result)] = np.arange(len(result))

    def state(self, member_id: int, fresh: State) -> State:
        """Return the member's final state in the result, or `fresh` if it is missing or damaged there.

        The member's snapshots so far are copied into the checkpoint.
        """
        row = int(self.rows[member_id])
        result = self.result
        edges = self.checkpoint.held_edges
        if not all(self.checkpoint.group.allgather(row >= 0 and result.is_intact(range(row, row + 1)))):
            return fresh
        mean, *snapshots, final, history = (result.read_member(row, dataset) for dataset in result.datasets)
        for number, step in enumerate(self.problem.snapshot_steps(fresh.point)):
            if number < len(snapshots) or step <= self.step:
                values = snapshots[number] if number < len(snapshots) else mean
                self.checkpoint.save_row(member_id, 1 + number, values[edges])
        # Windows count back from the end. If a later end shifts them, each earlier one stands in for the nearest.
        samples = self.problem.sample_steps(fresh.point)
        earlier_windows = len(result.problem.sample_steps(result.point[row]))
        closed_windows = bisect.bisect_right(samples, self.step)
        steps_in_window = self.step - (samples[closed_windows - 1] if closed_windows else 0)
        windows = [
            (robustness, cost)
            for robustness, cost in history.reshape(-1, 2)[earlier_windows - closed_windows : earlier_windows].tolist()
        ]
        return State(
            fresh.point, fresh.number, self.step, final[edges], mean[edges] * steps_in_window, fresh.guess, windows
        )
