"""A result as the figures see it, with costly parts worked out once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.replaying import Replay, replay_many
from ..analysis.sifting import make_filter
from ..dynamics.problem import Activation
from ..errors import InputError
from ..results.result import Result
from ..topology.classes import Classes, classify
from .maps import Map
from .style import axis_name

NOISE = "model.noise"
MOST_LINES = 6
MOST_TICKS = 13


class NotApplicable(InputError):
    """The result does not have what this figure shows."""


@dataclass(frozen=True)
class Line:
    """The points that differ only in the key on the x axis, in rising order of it."""

    title: str
    points: np.ndarray
    values: np.ndarray


class Scene:
    def __init__(self, result: Result, member: int, activation: Activation | None = None) -> None:
        self.result, self.member, self.activation = result, member, activation
        self.filter = make_filter(result)
        swept = [key for key, values in result.sweep.items() if np.ptp(values)]
        self.key = NOISE if NOISE in swept else next(iter(swept), None)
        self.other_keys = [key for key in swept if key != self.key]

    @cached_property
    def map(self) -> Map:
        return Map(self.result)

    @cached_property
    def classes(self) -> Classes:
        return classify(self.result)

    @cached_property
    def replays(self) -> dict[int, Replay]:
        """Of the chosen member, and of two more from its point."""
        if self.result._manifest.has_own_rule and not self.activation:
            raise NotApplicable(f"{self.result.name}: this figure needs the run's own Python activation function")
        others = np.flatnonzero(self.result.point == self.result.point[self.member])[:3].tolist()
        members = list(dict.fromkeys([self.member, *others]))[:3]
        return dict(zip(members, replay_many(self.result, members, activation=self.activation), strict=True))

    def where(self, point: int, keys: list[str] | None = None) -> str:
        shown = list(self.result.sweep) if keys is None else keys
        return ", ".join(f"{axis_name(key)} = {self.result.sweep[key][point]:g}" for key in shown)

    def caption(self, member: int) -> str:
        parts = [f"member {member}", self.where(self.result.point[member])]
        return ", ".join(filter(None, parts + ["UNCONNECTED"] * (not self.result.connected[member])))

    @cached_property
    def all_lines(self) -> list[Line]:
        if self.key is None:
            return [Line("", np.zeros(1, int), np.zeros(1))]
        sweep, x = self.result.sweep, self.result.sweep[self.key]
        order = np.lexsort([x, *(sweep[key] for key in self.other_keys)]).reshape(-1, len(np.unique(x)))
        return [Line(self.where(points[0], self.other_keys), points, x[points]) for points in order]

    @cached_property
    def lines(self) -> list[Line]:
        """An even choice of the lines that have members."""
        filled = [line for line in self.all_lines if np.isin(line.points, self.result.point).any()]
        return [filled[index] for index in evenly(len(filled), MOST_LINES)]

    def noiseless(self, line: Line, values: np.ndarray) -> float | None:
        """A line's value without noise, from one for each point, if it can serve as a unit."""
        usable = self.key == NOISE and line.values[0] == 0 and values[line.points[0]] > 0
        return float(values[line.points[0]]) if usable else None

    def label_x(self, axes: Any, line: Line) -> None:
        """Points stand at equal steps, whatever their values, so that small ones can be told apart."""
        ticks = evenly(len(line.values), MOST_TICKS) if self.key else []
        axes.set_xticks(ticks, [f"{line.values[tick]:.3g}" for tick in ticks], rotation=60)
        axes.set(xlabel=axis_name(self.key) if self.key else "", xlim=(-0.5, len(line.values) - 0.5))


def evenly(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()
