"""A problem with the name of its file, and its network as arrays. Classes and maps need no more of a result."""

from functools import cached_property
from pathlib import Path

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import Part
from ..network.kinds import whole


class NamedProblem:
    def __init__(self, name: str, problem: Problem) -> None:
        self.name, self.problem = name, problem

    @cached_property
    def part(self) -> Part:
        return whole(self.problem.network)

    @property
    def edges(self) -> np.ndarray:
        return self.part.ends

    @property
    def length(self) -> np.ndarray:
        return self.part.length

    @cached_property
    def coordinates(self) -> np.ndarray:
        return self.problem.network.positions(np.arange(self.problem.network.node_count))

    @cached_property
    def names(self) -> np.ndarray:
        return self.problem.network.labels(np.arange(self.problem.network.node_count))

    @property
    def input_files(self) -> list[Path]:
        return self.problem.settings.files
