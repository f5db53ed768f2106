"""Members of the dynamics, grown briefly and trimmed to networks that a search can start from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...dynamics.batch import Batch
from ...dynamics.loads import MANY_PAIRS, Combination, Loads
from ...dynamics.problem import Problem
from ...measures.backbone import Filter
from ...parallel import ALONE
from ...solvers.choice import make_solver, suits_fronts
from ...solvers.memory_estimate import MemoryEstimate
from ...study.settings import BackboneSettings, EnsembleSettings, ModelSettings, TimeSettings
from ..problem import Candidate, DesignProblem

# Coarser and shorter than a study's, since the search mends the details.
TIME, WINDOW = TimeSettings(step=0.5, end=40), 2
MEMBERS_A_BATCH = 8


class MemberParameters(NamedTuple):
    total: float  # of the flows
    exponent: float
    noise: float

    def __str__(self) -> str:
        return f"a member of total flow {self.total:.3g}, exponent {self.exponent:g} and noise {self.noise:g}"


class StartGenerator:
    def __init__(self, design_problem: DesignProblem) -> None:
        self.design_problem, given = design_problem, design_problem.base
        demands = replace(given.demands, fixed=np.zeros(len(design_problem.weights)), share=design_problem.weights)
        wanted = given.settings.demands.model_copy(update={"commodities": "pairs", "source": None})
        backbone = BackboneSettings(method="spanning", window=WINDOW)
        settings = given.settings.model_copy(
            update={"demands": wanted, "model": ModelSettings(), "time": TIME, "backbone": backbone}
        )
        loads = Loads(demands, settings)
        pairs = len(loads.pairs) if loads.combination == Combination.LISTED_PAIRS else 0
        if pairs > MANY_PAIRS * loads.columns:
            settings = settings.model_copy(update={"demands": wanted.model_copy(update={"commodities": "origins"})})
            pairs = 0
        values = dict(given.edge_values)
        if "cost_factor" in values:
            values["cost_factor"] = np.where(
                design_problem.cost > 0, values["cost_factor"] / design_problem.usual_price, 1
            )
        self.problem = replace(given, settings=settings, demands=demands, edge_values=values)
        self.memory_estimate = MemoryEstimate(self.problem)
        # Whatever the memory, since that depends on the number of ranks on a node, and the design must not.
        self.solver = "fronts" if suits_fronts(self.memory_estimate, math.inf) else "lanes"
        self.batch_size = MEMBERS_A_BATCH if self.solver == "lanes" else 1
        each_edge = (20 + 1.3 * loads.columns + 0.1 * pairs) * (1 if self.solver == "lanes" else 2.5)
        self.work_per_member = TIME.steps * given.network.edge_count * each_edge

    def grow(self, members: Sequence[MemberParameters], seed: int, check_stop: Callable[[], None]) -> list[Candidate]:
        problem, points = self._swept(members, seed)
        solver = make_solver(problem, self.solver, "double", ALONE, len(members))
        try:
            batch = Batch(problem, solver)
            backbone_filter = Filter(problem.settings.backbone, solver.part, problem)
            grown = []
            for first in range(0, len(members), batch.width):
                numbers = range(first, min(first + batch.width, len(members)))
                means = _run(batch, {number: points[number] for number in numbers}, check_stop)
                for number, mean in zip(numbers, means, strict=True):
                    trimmed = self.design_problem.search.complete(backbone_filter.keep(mean, points[number]))
                    grown.append(self.design_problem.candidate(trimmed, str(members[number])))
            return grown
        finally:
            solver.close()

    def _swept(self, members: Sequence[MemberParameters], seed: int) -> tuple[Problem, list[int]]:
        """Return a problem whose sweep has the parameters of all these members, and the point of each."""
        keys = "demands.flow", "model.exponent", "model.noise"
        sweep = {key: tuple(sorted(set(values))) for key, values in zip(keys, zip(*members, strict=True), strict=True)}
        settings = self.problem.settings.model_copy(update={"sweep": sweep, "ensemble": EnsembleSettings(seed=seed)})
        problem = replace(self.problem, settings=settings)
        points = [MemberParameters(point.flow, point.exponent, point.noise) for point in problem.sweep.points]
        return replace(problem, precisions=("double",) * len(points)), list(map(points.index, members))


def _run(batch: Batch, points: dict[int, int], check_stop: Callable[[], None]) -> list[np.ndarray]:
    """Run a batch, and return each member's mean over the last window. `points` maps member numbers to points."""
    window = batch.problem.window_steps(0)
    batch.start([(point, number) for number, point in points.items()])
    for _ in range(TIME.steps):
        batch.advance(1)
        check_stop()
    return [batch.state(lane).window_mean(window) for lane in range(len(points))]
