"""The rows of the tables that a result of `rates` gives."""

import math
from collections import defaultdict
from functools import cached_property
from typing import Any

from ..results.rates_file import RatesFile
from ..study.settings import ANYWHERE, ELSEWHERE
from .barriers import Barrier, fitted
from .estimates import Estimate, estimates
from .networks import found_networks
from .schedule import standing
from .weights import stationary_weights

NOISE = "model.noise"

Rows = list[dict[str, Any]]


class Findings:
    def __init__(self, stored: RatesFile) -> None:
        self.stored, settings = stored, stored.problem.settings.rates
        self.points = range(len(stored.problem.sweep.points))
        self.standings = {place: standing(each, len(stored.edges), settings) for place, each in stored.samples.items()}
        self.estimates = {
            place: estimates(self.standings[place].repeats, self.targets(place[1]), samples.segment)
            for place, samples in stored.samples.items()
        }

    @property
    def is_complete(self) -> bool:
        return not any(each.wanted for each in self.standings.values())

    def targets(self, source: str) -> list[str]:
        return [*(state for state in self.stored.states if state != source), ELSEWHERE]

    def edge_name(self, edge: int) -> str:
        return " - ".join(self.stored.names[self.stored.edges[edge]]) if edge >= 0 else ""

    @cached_property
    def rates(self) -> Rows:
        rows = []
        for (point, source), samples in self.stored.samples.items():
            for target in self.targets(source):
                each, course = self.estimates[point, source][target], samples.courses.get(target)
                rows.append(
                    self.stored.swept(point)
                    | {"from": source, "to": target, "rate": each.rate, "rate_low": each.low, "rate_high": each.high}
                    | {"status": each.status, "error": each.error}
                    | {"fails_first": self.edge_name(course.fails_first if course else -1)}
                    | {"grows_first": self.edge_name(course.grows_first if course else -1)}
                )
        return rows

    @cached_property
    def lifetimes(self) -> Rows:
        rows = []
        for place, samples in self.stored.samples.items():
            each, repeats = self.estimates[place][ANYWHERE], self.standings[place].repeats
            low, high = 1 / each.high, 1 / each.low if each.low else math.inf
            rows.append(
                self.stored.swept(place[0])
                | {"state": place[1], "lifetime": 1 / each.rate, "lifetime_low": low, "lifetime_high": high}
                | {"status": each.status, "error": each.error, "repeats": len(repeats)}
                | {"walkers": repeats[0].size.walkers if repeats else 0}
                | {"duration": round(repeats[0].size.segments * samples.segment, 9) if repeats else 0.0}
                | {"steps": sum(repeat.steps for repeat in samples.repeats.values())}
            )
        return rows

    @cached_property
    def weights(self) -> Rows:
        states = self.stored.states
        return [
            self.stored.swept(point)
            | {"state": state, "weight": float(each.weight), "weight_low": float(each.low)}
            | {"weight_high": float(each.high), "status": each.status}
            for point in self.points
            for state, each in zip(
                states, stationary_weights(states, {name: self.estimates[point, name] for name in states}), strict=True
            )
        ]

    @cached_property
    def barriers(self) -> Rows:
        """Has a row for each transition whose rate is known at two values of the noise, or more."""
        series: dict[tuple[tuple[str, Any], ...], dict[float, Estimate]] = defaultdict(dict)
        for (point, source), found in self.estimates.items():
            others = {key: value for key, value in self.stored.swept(point).items() if key != NOISE}
            for target, each in found.items():
                if not math.isnan(each.rate):
                    noise = self.stored.problem.sweep.points[point].noise
                    series[*others.items(), ("from", source), ("to", target)][noise] = each
        return [
            dict(names)
            | fitted(list(rates), list(rates.values()))._asdict()
            | {"noise_low": min(rates), "noise_high": max(rates), "rates": len(rates)}
            | {"ageing": any(each.is_ageing for each in rates.values())}
            for names, rates in series.items()
            if len(rates) > 1
        ]

    @property
    def barrier_columns(self) -> list[str]:
        others = [key for key in self.stored.problem.sweep.keys if key != NOISE]
        return [*others, "from", "to", *Barrier._fields, "noise_low", "noise_high", "rates", "ageing"]

    @cached_property
    def networks(self) -> Rows:
        return [
            self.stored.swept(each.point)
            | {"from": each.source, "network": each.name, "share": each.share, "member": number}
            | {"living_edges": int((each.conductivity > 0).sum())}
            for number, each in enumerate(found_networks(self.stored))
        ]

    @property
    def network_columns(self) -> list[str]:
        return [*self.stored.problem.sweep.keys, "from", "network", "share", "member", "living_edges"]
