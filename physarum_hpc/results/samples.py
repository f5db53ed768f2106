"""What the repeats of a weighted ensemble found. Rates, weights and barriers are all derived from this."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..study.settings import ANYWHERE, ELSEWHERE


class Size(NamedTuple):
    walkers: int
    segments: int

    @property
    def work(self) -> int:
        return self.walkers * self.segments


@dataclass(frozen=True)
class Repeat:
    """One independent ensemble, after its burn-in. A pair of numbers is for the earlier half and the later one."""

    size: Size
    number: int
    steps: int  # of all its walkers, with and without noise
    watched: np.ndarray  # the time
    # The weight that arrived, by the name of a state, or else by ELSEWHERE, a colon and the network's name.
    arrived: dict[str, np.ndarray]
    hopped: np.ndarray  # the weight that reached another fixed point within the state
    moved: np.ndarray  # the mean number of edges by which a walker's home differs from its start
    tails: np.ndarray  # [coordinate, level]: the mean weight at each level or beyond

    def rates(self, target: str) -> np.ndarray:
        """Return the flux into a state, ELSEWHERE, one network there, or ANYWHERE."""
        weights = (weight for name, weight in self.arrived.items() if target in (ANYWHERE, name, target_of(name)))
        return sum(weights, np.zeros(2)) / self.watched


def target_of(destination: str) -> str:
    return destination.partition(":")[0]


def elsewhere(network: str) -> str:
    return f"{ELSEWHERE}:{network}"


@dataclass(frozen=True)
class Course:
    """A path from one state to another."""

    rank: tuple[float, float]  # the least wins, so that each path is chosen with its probability
    times: np.ndarray
    frames: np.ndarray  # [time, edge]
    ends: np.ndarray  # [2, edge]: the two fixed points
    fails_first: int  # an edge, or -1 if none fails
    grows_first: int


@dataclass
class Samples:
    """All that is known of the escapes from one state at one point."""

    segment: float  # its time
    repeats: dict[tuple[Size, int], Repeat] = field(default_factory=dict)  # by their size and number
    courses: dict[str, Course] = field(default_factory=dict)  # by target
    networks: dict[str, tuple[float, np.ndarray]] = field(default_factory=dict)  # a rank and a fixed point, by name

    def add(self, other: "Samples") -> None:
        """The outcome does not depend on the order in which samples are added."""
        self.repeats |= other.repeats
        for target, course in other.courses.items():
            self.courses[target] = min(self.courses.get(target, course), course, key=lambda each: each.rank)
        for name, network in other.networks.items():
            self.networks[name] = min(self.networks.get(name, network), network, key=lambda each: each[0])
