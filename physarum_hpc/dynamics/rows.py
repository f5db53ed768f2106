"""Takes any number of states through a back end, a batch at a time."""

import numpy as np

from .backend import Backend
from .tables import Arrays


class RowStepper:
    """Steps states of one point, each of which is a row. A row's course depends on no other row.

    Time begins at the study's end, so that all schedules have run out.
    """

    def __init__(self, batch: Backend, point: int) -> None:
        self.batch, self.point = batch, point
        self.steps_taken = 0  # by all rows together
        batch.start([(point, 0)] * batch.width)

    def advanced(self, rows: Arrays, steps: int, noise_keys: np.ndarray, first_step: int = 0) -> Arrays:
        """`rows` has the `conductivity` and, for correlated noise, the `noise_memory`."""
        batch, count = self.batch, len(noise_keys)
        after: Arrays = {name: np.empty(values.shape, batch.dtype) for name, values in rows.items()}
        for first in range(0, count, batch.width):
            lanes = slice(first, first + batch.width)
            chunk = {name: values[lanes] for name, values in rows.items()}
            batch.put_rows(self.point, chunk, noise_keys[lanes], batch.problem.steps + first_step)
            batch.advance(steps)
            for name, values in after.items():
                values[lanes] = batch.rows(name)[: count - first]
        self.steps_taken += count * steps
        return after
