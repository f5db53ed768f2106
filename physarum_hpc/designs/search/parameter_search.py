"""Finds the flow, exponent and noise whose networks come near each budget, and picks members to start from."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import cached_property, partial

import numpy as np

from ... import logs
from ...ensemble.traffic import FlowEstimate
from ..problem import Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import Effort
from .start_generator import MemberParameters, StartGenerator

log = logs.logger(__name__)

# In the order in which they are tried, since a large network has the work for only a few members.
EXPONENTS, FLOW_FACTORS, NOISES = (1.6, 2.2, 1.3), (1, 0.6), (0.001, 0.003)
ROUNDS, MOST_PER_ROUND = 3, 8  # members for each budget
FEWEST_TREES = 1.05  # to aim at; under less flow, places drop off
MISFIT = 0.7  # in merit, for each factor e between a member's cost and the budget
VARIETY = 0.15  # in merit, for a member that shares no edge with those picked before it


def members_per_round(generator: StartGenerator, effort: Effort) -> int:
    return int(min(effort.growing / generator.work_per_member / ROUNDS, MOST_PER_ROUND * math.sqrt(effort.factor)))


def memory(problem: DesignProblem) -> float:
    generator = StartGenerator(problem)
    if problem.separation or not members_per_round(generator, Effort.of(problem)):
        return 0
    return generator.memory_estimate.memory(generator.solver)


class ParameterSearch:
    def __init__(self, problem: DesignProblem, pool: TaskPool, budgets: list[float], effort: Effort) -> None:
        self.problem = problem
        self.pool = pool
        self.budgets = budgets
        self.effort = effort
        self.generator = StartGenerator(problem)
        self.count = members_per_round(self.generator, effort)
        self.grown: list[tuple[MemberParameters, Candidate]] = []

    def starts(self, noises: tuple[float, ...] = NOISES) -> dict[float, list[Candidate]]:
        """Return the starts for each budget, the best first.

        Round 1 has no noise, so its costs show the flows' effect.
        """
        if not self.count:
            log.info("growing members: left out, since one would take too much of the work; --effort raises that")
            return {budget: [] for budget in self.budgets}
        self._grow(1, "flows", self._first_guesses)
        self._grow(2, "noise", partial(self._fitted, noises))
        self._grow(3, "the best numbers", lambda budget: itertools.cycle(self._best_numbers(budget, noises)))
        members = [member for numbers, member in self.grown if numbers.noise in noises]
        return {budget: best_and_different(members, budget, self.effort.starts) for budget in self.budgets}

    def _grow(self, number: int, topic: str, wanted: Callable[[float], Iterable[MemberParameters]]) -> None:
        members = [member for budget in self.budgets for member in itertools.islice(wanted(budget), self.count)]
        known = {numbers for numbers, _ in self.grown}
        noisy = [member for member in members if member.noise]
        noiseless = [member for member in members if not member.noise and member not in known]
        members = noisy + list(dict.fromkeys(noiseless))  # a noiseless member is the same every time
        size = self.generator.batch_size
        tasks = []
        for first in range(0, len(members), size):
            seed = self.problem.seed(1, number, first)
            tasks.append(partial(self.generator.grow, members[first : first + size], seed, self.pool.check_stop))
        found = self.pool.run(f"growing members, round {number} of {ROUNDS}, for {topic}", tasks)
        self.grown += zip(members, itertools.chain.from_iterable(found), strict=True)

    def _first_guesses(self, budget: float) -> Iterable[MemberParameters]:
        for factor, exponent in itertools.product(FLOW_FACTORS, EXPONENTS):
            yield _rounded(factor * self._guess(budget, exponent), exponent, 0)

    def _guess(self, cost: float, exponent: float) -> float:
        return self._traffic.total_for(max(cost / self.problem.start_tree.weight, FEWEST_TREES), exponent)

    @cached_property
    def _traffic(self) -> FlowEstimate:
        return FlowEstimate.of(self.problem.base.network, self.problem.base.demands, self.problem.weights)

    def _fitted(self, noises: tuple[float, ...], budget: float) -> Iterable[MemberParameters]:
        """Yield the flow of the noiseless member that came nearest to the budget, scaled by how far it was off."""
        for noise, exponent in itertools.product(noises, EXPONENTS):
            tried = [pair for pair in self.grown if pair[0].exponent == exponent and not pair[0].noise]
            if tried:
                numbers, member = min(tried, key=lambda pair: abs(_log_ratio(pair[1].cost, budget)))
                factor = self._guess(budget, exponent) / self._guess(member.cost, exponent)
                yield _rounded(numbers.total * float(np.clip(factor, 0.5, 2)), exponent, noise)

    def _best_numbers(self, budget: float, noises: tuple[float, ...]) -> list[MemberParameters]:
        ranked = sorted(self.grown, key=lambda pair: -merit(pair[1], budget))
        return [numbers for numbers, _ in ranked if numbers.noise in noises][:3]


def _rounded(total: float, exponent: float, noise: float) -> MemberParameters:
    """Round the flow to the digits in which it is reported."""
    return MemberParameters(float(f"{total:.3g}"), exponent, noise)


def _log_ratio(cost: float, budget: float) -> float:
    return math.log(max(cost / budget, 1e-9))


def merit(member: Candidate, budget: float) -> float:
    """Rate a member as a start. Near a budget, the score of good networks is about proportional to their cost."""
    excess = _log_ratio(member.cost, budget)
    return math.log(member.score) - max(excess, -1) - MISFIT * abs(excess)


def best_and_different(members: list[Candidate], budget: float, count: int) -> list[Candidate]:
    """Pick members of high merit that differ. Two differ by the share of their edges that only one of them has."""
    merits = np.array([merit(each, budget) for each in members])
    edges = [set(each.edges) for each in members]
    difference, picked = np.ones(len(members)), list[Candidate]()
    while len(picked) < count and difference.any():
        best = int(np.where(difference > 0, merits + VARIETY * difference, -np.inf).argmax())
        picked.append(members[best])
        difference = np.minimum(
            difference, [len(each ^ edges[best]) / max(len(each | edges[best]), 1) for each in edges]
        )
    return picked
