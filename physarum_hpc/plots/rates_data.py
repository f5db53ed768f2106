"""What the figures of a result of `rates` draw on, with the user's choices."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..results.samples import Course
from ..study.sweep import full_key
from ..transitions.findings import Findings
from .drawing.maps import Map
from .view import Choice, NotApplicable


class ChosenCourse(NamedTuple):
    title: str
    course: Course


class RatesData:
    def __init__(self, findings: Findings, at: Choice | None = None, transition: Sequence[str] | None = None) -> None:
        self.findings, self.stored, self.transition = findings, findings.stored, transition and tuple(transition)
        keys = self.stored.problem.sweep.keys
        self.at = {full_key(name, keys, "at"): np.atleast_1d(values) for name, values in (at or {}).items()}
        self.notes: list[str] = []
        self.shows_all = False
        if not any(self.shows(self.stored.swept(point)) for point in findings.points):
            raise InputError(f"at: {self.stored.name} has no point with these values")

    @cached_property
    def map(self) -> Map:
        return Map(self.stored)

    def shows(self, row: Mapping[str, Any]) -> bool:
        return all(np.isclose(values, row[key], rtol=1e-5, atol=0).any() for key, values in self.at.items())

    def where(self, point: int) -> str:
        return ", ".join(f"{key.rpartition('.')[2]} {value:g}" for key, value in self.stored.swept(point).items())

    def courses(self) -> list[ChosenCourse]:
        """Return a path of each transition, at the least noise at which its rate is known, or else it was seen."""
        best: dict[tuple[str, str], tuple[tuple[bool, float], ChosenCourse]] = {}
        for (point, source), samples in self.stored.samples.items():
            for target, course in sorted(samples.courses.items()) if self.shows(self.stored.swept(point)) else ():
                is_unknown = math.isnan(self.findings.estimates[point, source][target].rate)
                rank = is_unknown, self.stored.problem.sweep.points[point].noise
                title = "\n".join(
                    filter(None, [f"{source} → {target}", self.where(point), "rate unknown" * is_unknown])
                )
                if (source, target) not in best or rank < best[source, target][0]:
                    best[source, target] = rank, ChosenCourse(title, course)
        if self.transition and self.transition not in best:
            seen = ", ".join(" ".join(pair) for pair in best) or "none"
            raise InputError(f"transition: {self.stored.name} has no path {' '.join(self.transition)}, but: {seen}")
        if not best:
            raise NotApplicable(f"{self.stored.name}: no walker escaped, so there is no path")
        order = sorted(best, key=lambda pair: (best[pair][0][0], self.stored.states.index(pair[0])))
        return [best[pair][1] for pair in order if pair == (self.transition or pair)]
