"""What a user may choose about a figure, and the slices of a sweep that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.remeasure import check_measure
from ..designs.scoring.scoreboard import Paths
from ..dynamics.problem import Activation
from ..errors import InputError
from ..results.result import ResultOrPath
from ..results.result_file import ResultFile
from ..study.sweep import full_key
from ..topology.survey import check_group
from .drawing.axes import SCALES, Axis, axis_name

NOISE = "model.noise"
Choice = Mapping[str, float | Sequence[float]]


class NotApplicable(InputError):
    """The result does not have what this figure shows."""


@dataclass(frozen=True)
class View:
    member: int | None = None
    best: str | None = None
    at: Choice = field(default_factory=dict)
    x: str | None = None
    y: str | None = None
    xscale: str | None = None
    yscale: str | None = None
    measure: str | None = None
    group: str | None = None
    filter: Mapping[str, Any] = field(default_factory=dict)
    activation: Activation | None = None
    own: Paths = ()
    ramp: ResultOrPath | None = None  # whose hysteresis goes beside the branches
    along: str | None = None  # the key of the branches, which need not be swept
    span: tuple[float, float] | None = None  # and its range

    def for_figure(self, figure: str | None) -> "View":
        """The figure `branches` takes any key as x, where all others take a swept one."""
        return replace(self, x=None, along=self.x) if figure == "branches" else self

    def __post_init__(self) -> None:
        for name in ("xscale", "yscale"):
            if getattr(self, name) not in (None, *SCALES):
                raise InputError(f"{name}: must be {' or '.join(SCALES)}, not {getattr(self, name)!r}")
        if self.measure is not None:
            check_measure(self.measure, "measure", "class")
        if self.best is not None:
            check_measure(self.best, "best")
        if self.group is not None:
            check_group(self.group)


@dataclass(frozen=True)
class Line:
    """The points that differ only in one key, in rising order of it."""

    title: str
    points: np.ndarray
    values: np.ndarray


class Slices:
    """The points of a result that a view chooses. `known` has the keys that any result beside it sweeps."""

    def __init__(self, result: ResultFile, view: View, known: Sequence[str]) -> None:
        self.result, self.view = result, view
        chosen = np.ones(len(result.precision), bool)
        for name, wanted in view.at.items():
            chosen &= self._matching(full_key(name, known, "at"), wanted)
        self.points = np.flatnonzero(chosen)
        self.members = np.flatnonzero(chosen[result.point])
        if not len(self.members):
            raise InputError(f"{result.name}: has no finished member in the chosen slice")
        self.keys = [key for key, values in result.sweep.items() if np.ptp(values[chosen])]
        x, y = (name and full_key(name, known, option) for option, name in (("x", view.x), ("y", view.y)))
        if x and x == y:
            raise InputError(f"x and y are both {x}")
        free = sorted((key for key in self.keys if key not in (x, y)), key=lambda key: key != NOISE)
        self.x = x or next(iter(free), None)
        self.y = y or next((key for key in free if key != self.x), None)

    def _matching(self, key: str, wanted: float | Sequence[float]) -> np.ndarray:
        values = self.values(key)
        try:
            numbers = np.array(wanted, float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"at: {key} must be a number or several, not {wanted!r}") from None
        matches = np.isclose(values[:, None], numbers, rtol=1e-5, atol=0)  # as they are printed
        if not matches.any(axis=0).all():
            had = ", ".join(f"{value:g}" for value in np.unique(values)[:30])
            raise InputError(
                f"{self.result.name}: has no {key} = {numbers[matches.any(axis=0).argmin()]:g}, only {had}"
            )
        return matches.any(axis=1)

    def values(self, key: str | None) -> np.ndarray:
        """Return the value of a key at each point of the result."""
        values = self.result.values_of(key) if key else np.zeros(len(self.result.precision))
        if values is None:
            raise NotApplicable(f"{self.result.name}: has no value of {key}")
        return values

    def where(self, point: int, without: Sequence[str | None] = ()) -> str:
        sweep = self.result.sweep
        return ", ".join(f"{axis_name(key)} = {sweep[key][point]:g}" for key in sweep if key not in without)

    def split(self, *along: str | None) -> list[np.ndarray]:
        """Return the chosen points as arrays over these keys, in rising order, without those that have no member."""
        keys = [*(key for key in self.keys if key not in along), *along]
        order = self.points[np.lexsort([self.values(key)[self.points] for key in reversed(keys)])]
        shape = [len(np.unique(self.values(key)[self.points])) for key in along]
        is_filled = np.bincount(self.result.point, minlength=len(self.result.precision)) > 0
        return [points for points in order.reshape(-1, *shape) if is_filled[points].any()]

    def lines_along(self, key: str | None) -> list[Line]:
        values = self.values(key)
        return [Line(self.where(points[0], [key]), points, values[points]) for points in self.split(key)]

    @cached_property
    def x_axis(self) -> Axis:
        return Axis.of(self.x, self.values(self.x)[self.points], self.view.xscale)

    @cached_property
    def y_axis(self) -> Axis:
        return Axis.of(self.y, self.values(self.y)[self.points], self.view.yscale)
