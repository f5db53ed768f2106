"""Nested networks for rising budgets, planned together for the sum of their scores."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

from ...kernels import _design
from ..problem import ROUNDING, Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import FIRST_ROUND, LAST_TEMPERATURE, Effort
from .tournament import ROUNDS

Plan = list[Candidate]  # a network for each phase
WORK, LEAST_WORK = 1.5, 2e8  # for each phase: as a factor on that of one budget, and however small the network
FEWEST_STARTS, MOST_STARTS = 8, 40
LONGER = 4  # than the shortest search of one design, for each phase; a move must suit them all, so more of them fail
SIMPLE_PLANS, SIMPLE_SHARE = 3, 0.25  # of each kind, and the share of a budget's work for each of their steps


class Phasing:
    """Searches for plans. Each phase has its own search, since phases may serve different demands."""

    def __init__(self, problem: DesignProblem, pool: TaskPool, budgets: list[float], stage: str, key: int) -> None:
        """`stage` names its tasks, and `key` sets their seeds apart from those of other stages."""
        self.problem, self.pool, self.budgets, self.stage, self.key = problem, pool, budgets, stage, key
        self.effort = Effort.of(problem)

    def _anneal(
        self,
        searches: Sequence[_design.Search],
        start: Plan,
        budgets: Sequence[float],
        seed: int,
        work: float,
        temperature: float,
        fixed: int = -1,
    ) -> Plan:
        """Return no networks if it found none within the budgets."""
        found = _design.anneal_phases(
            searches,
            [phase.edges for phase in start],
            budgets=[budget * (1 + ROUNDING) for budget in budgets],
            fixed=fixed,
            seed=seed,
            work=work,
            first_temperature=self.effort.temperature(temperature, work / len(start)),
            last_temperature=LAST_TEMPERATURE,
            check_stop=self.pool.check_stop,
        )
        candidate = self.problem.candidate
        return [
            candidate(*each) for each in zip(found or [], (phase.origin for phase in start), searches, strict=False)
        ]

    def simple_plans(self, search: _design.Search, first: list[Candidate], last: list[Candidate]) -> list[Plan]:
        """Return plans that grow one of the best first phases, or prune one of the best last ones. The best leads."""
        searches, work = [search] * 2, SIMPLE_SHARE * max(self.effort.work, LEAST_WORK)

        def plan_from(network: Candidate, budgets: list[float], fixed: int, at: int) -> Plan:
            plan = [network]
            for number, budget in enumerate(budgets):
                both = [budget, budget]
                both[fixed] = math.inf
                seed = self.problem.seed(self.key, 0, fixed, at, number)
                if not (found := self._anneal(searches, plan[-1:] * 2, both, seed, work, ROUNDS[0][2], fixed)):
                    return []
                plan.append(found[1 - fixed])
            return plan[::-1] if fixed else plan

        kinds = (first, self.budgets[1:], 0), (last, self.budgets[-2::-1], 1)
        tasks = [
            partial(plan_from, networks[at % len(networks)], budgets, fixed, at)
            for networks, budgets, fixed in kinds
            for at in range(SIMPLE_PLANS)
        ]
        return self._ranked(self.pool.run(f"{self.stage}, one after the other", tasks))

    def best(self, searches: Sequence[_design.Search], starts: list[Plan]) -> list[Plan]:
        """Return the plans of a tournament, the best first. These searches score the starts, and one must fit."""
        work_each = max(WORK * self.effort.work, LEAST_WORK * max(self.effort.factor, 1))
        all_work, most = len(searches) * work_each, FIRST_ROUND * work_each / (LONGER * self.effort.short_search)
        most = min(max(most, FEWEST_STARTS), MOST_STARTS * max(self.effort.factor, 1))
        plans = starts
        for number, (work_share, starts_share, temperature) in enumerate(ROUNDS, 1):
            count = max(round(starts_share * most), 2)
            work = work_share * all_work / count
            seeds = [self.problem.seed(self.key, number, at) for at in range(count)]
            tasks = [
                partial(self._anneal, searches, plans[at % len(plans)], self.budgets, seed, work, temperature)
                for at, seed in enumerate(seeds)
            ]
            plans = self._ranked([*plans, *self.pool.run(f"{self.stage}, round {number} of {len(ROUNDS)}", tasks)])
        return plans

    def _ranked(self, plans: list[Plan]) -> list[Plan]:
        """Return those that keep the budgets, the best first, and none twice."""

        def rank(plan: Plan) -> tuple[float, float]:
            return -float(f"{sum(phase.score for phase in plan):.12g}"), sum(phase.cost for phase in plan)

        def is_sound(plan: Plan) -> bool:
            is_nested = all(set(before.edges) <= set(after.edges) for before, after in itertools.pairwise(plan))
            return bool(plan) and is_nested and all(map(Candidate.fits, plan, self.budgets))

        fitting = filter(is_sound, plans)
        return [plan for _, plan in sorted({rank(plan): plan for plan in fitting}.items())]
