"""A study as the tables that the kernels read, on a CPU and on a GPU. kernels/src/model has their records."""

import math
from collections.abc import Mapping

import numpy as np

from ..kernels import _graph
from ..network.graph import Part
from ..study.formula import parse_formula
from ..study.variation import Drive
from . import rules
from .drives import DrivenWeights, drive_records, knots_of
from .edges import VariedEdges, groups_of
from .formulas import formula_numbers
from .loads import Loads
from .problem import Problem
from .randomness import Purpose, stream

Arrays = dict[str, np.ndarray]


class Tables:
    """`common` holds for all members, and `at` gives the rest. Each has only the arrays that the study needs."""

    def __init__(self, problem: Problem, part: Part, loads: Loads) -> None:
        self.problem, self.part, self.loads = problem, part, loads
        settings = problem.settings_at(0)
        model = settings.model
        growth = None if problem.has_python_rule else model.formula
        texts = {"noise_formula": model.noise_formula, "formula": growth}
        self.formulas = {key: parse_formula(text) for key, text in texts.items() if text}
        self.rule = "given" if problem.has_python_rule or growth else model.activation
        self.existing = problem.existing_in(part.numbers)
        self._edges = VariedEdges(problem, part) if problem.varies_edges else None
        self._weights = DrivenWeights(problem, loads) if problem.varies_demands else None
        self._of_points: dict[int, Arrays] = {}  # of the last point, since members come point by point

        self.common: Arrays = {}
        if model.noise_schedule or settings.drives_decay or self._weights:
            self.common["knots"] = knots_of(self._drives(0))
        if settings.drives_decay:
            self.common["drive_of_edge"] = 1 + groups_of(problem, part.numbers).astype(np.int32)
        if self._weights:
            self.common["share_start"] = self._weights.start
            self.common["drive_of_share"] = self._weights.drive + np.int32(1 + len(settings.decay_drives))
        self.drawn_nodes: np.ndarray | None = None  # which have a load in some step, if each step draws its demands
        if loads.one_at_a_time:
            self._list_drawn_loads()

    def _list_drawn_loads(self) -> None:
        entries = self.loads.by_choice()
        order = np.argsort(entries.node, kind="stable")
        self.drawn_nodes, first = np.unique(entries.node[order], return_index=True)
        self.common["load_start"] = np.append(first, len(order)).astype(np.int32)
        self.common["loads"] = entries.records()[order]

    def at(self, point: int) -> Arrays:
        if point not in self._of_points:
            self._of_points = {point: self._numbers_at(point)}
        return self._of_points[point] | (self._edges.at(point) if self._edges else {})

    def _numbers_at(self, point: int) -> Arrays:
        problem = self.problem
        if self._weights:
            shares = self._weights.shares(point)
        else:
            shares = self.loads.weights(problem.sweep.points[point].flow, problem.sinks_at(point))
        arrays = {"member": self._member(point), "shares": shares}
        if "knots" in self.common:
            arrays["drives"] = drive_records(self._drives(point))
        return arrays | {key: formula_numbers(formula, problem, point) for key, formula in self.formulas.items()}

    def _drives(self, point: int) -> list[Drive]:
        settings = self.problem.settings_at(point)
        return [rules.noise_drive(settings), *settings.decay_drives, *settings.demand_drives]

    def _member(self, point: int) -> np.ndarray:
        problem = self.problem
        settings, values, window = problem.settings, problem.sweep.points[point], problem.window_steps(point)
        memory, sinks = rules.noise_memory(settings, values), problem.sinks_at(point)
        coefficients = {
            "step": settings.time.step,
            "retention": 1 - values.gamma * settings.time.step,
            "noise_scale": rules.noise_scale(settings, values),
            "exponent": values.exponent,
            "log2_kappa": math.log2(values.kappa),
            "conductivity_exponent": values.conductivity_exponent,
            "floor": values.floor,
            "fresh_noise": memory.fresh,
            "memory_gain": memory.gain,
            "memory_loss": memory.loss,
        }
        fields = {
            "coefficients": _in_order(coefficients, _graph.MEMBER["coefficients"]),
            "flow": values.flow,
            "moving_share": sinks.moving_share if sinks else 0,
            "open_probability": sinks.open_probability if sinks else 1,
            "number": 0,
            "noise_stream": stream(Purpose.NOISE, problem.stream_of[point]),
            "choice_stream": stream(Purpose.CHOICE_OF_DEMAND, problem.stream_of[point]),
            "window": window,
            "window_phase": problem.steps % window,  # windows count back from the end
        }
        return np.array([_in_order(fields, _graph.MEMBER)], _graph.MEMBER)


def _in_order(fields: Mapping[str, object], record: np.dtype) -> tuple[object, ...]:
    return tuple(fields[name] for name in record.names or ())
