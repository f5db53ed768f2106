"""Passes a buffer of each task up or down the tree of boxes, within a rank or between two."""

from collections.abc import Callable

import numpy as np

from ...parallel import Communicator, Messages
from .dissection import Task


class TreeExchange:
    """A task and its parent each have a copy of what lies between them. A message's tag is the task's number."""

    def __init__(self, tasks: list[Task], group: Communicator, buffer: Callable[[int, int], np.ndarray]) -> None:
        """`buffer(task, 0)` gives the buffer of a task on this rank, and `buffer(task, 1 or 2)` those of its halves."""
        self.tasks, self.messages = tasks, Messages(group)
        self.halves: dict[int, list[int]] = {index: [] for index in range(len(tasks))}
        self.lower: dict[int, np.ndarray] = {}  # the task's copy
        self.upper: dict[int, np.ndarray] = {}  # its parent's
        for index, task in enumerate(tasks):
            if task.parent is None:
                continue
            self.halves[task.parent].append(index)
            if task.rank == group.rank:
                self.lower[index] = buffer(index, 0)
            if tasks[task.parent].rank == group.rank:
                self.upper[index] = buffer(task.parent, 1 + task.side)

    def take_from_halves(self, index: int) -> None:
        for half in self.halves[index]:
            if half in self.lower:
                self.upper[half][:] = self.lower[half]
            else:
                self.messages.receive(self.upper[half], self.tasks[half].rank, half)

    def give_to_parent(self, index: int) -> None:
        if (parent := self.tasks[index].parent) is not None and index not in self.upper:
            self.messages.send(self.lower[index], self.tasks[parent].rank, index)

    def take_from_parent(self, index: int) -> None:
        if index in self.upper:
            self.lower[index][:] = self.upper[index]
        elif (parent := self.tasks[index].parent) is not None:
            self.messages.receive(self.lower[index], self.tasks[parent].rank, index)

    def give_to_halves(self, index: int) -> None:
        for half in self.halves[index]:
            if half not in self.lower:
                self.messages.send(self.upper[half], self.tasks[half].rank, half)

    def finish(self) -> None:
        self.messages.wait()
