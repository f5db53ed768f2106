"""Starts members from the final states of a result that ended earlier."""

import bisect

import numpy as np

from ...dynamics.backend import RanOn, State
from ...results.datasets import CONDUCTIVITY, FINAL_HISTORY, FINAL_NOISE_MEMORY, FINAL_STATE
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
        stored = {dataset.path: result.read_member(row, dataset) for dataset in result.datasets}
        mean, final, history = stored[CONDUCTIVITY], stored[FINAL_STATE], stored[FINAL_HISTORY]
        snapshots = [stored[dataset.path] for dataset in result.snapshot_datasets]
        memory = stored[FINAL_NOISE_MEMORY][edges] if FINAL_NOISE_MEMORY in stored else None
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
        total = mean[edges] * steps_in_window
        return State(
            fresh.point,
            fresh.number,
            self.step,
            final[edges],
            total,
            fresh.guess,
            windows,
            memory,
            RanOn(result.ran_on[row]),
        )
