"""The steps of a design, from budgets to networks."""

from functools import partial
from typing import NamedTuple

from ..budgets import LEAST, Budget, too_small
from ..problem import Candidate, DesignProblem
from ..task_pool import TaskPool
from .coverage import partial_plan
from .effort import Effort
from .parameter_search import ParameterSearch
from .phases import Phasing, Plan
from .separating import cheapest_networks
from .tournament import best_within, improve
from .trees import PLAIN, cheapness, grown_plainly, plain_networks, plain_start, plain_tree


class BudgetResult(NamedTuple):
    budget: float
    design: Candidate
    plain: Candidate


def design_for_budgets(problem: DesignProblem, pool: TaskPool, budgets: list[Budget]) -> list[BudgetResult]:
    """Return a result for each budget."""
    amounts = {budget: budget.amount(problem) for budget in budgets}
    cheap = cheapest_networks(problem, pool, min(-1 if budget.unit == LEAST else amounts[budget] for budget in budgets))
    given = {budget: amount for budget, amount in amounts.items() if budget.unit != LEAST}
    for budget, amount in given.items():
        if not cheap[0].fits(amount) and not problem.options.partial:
            raise too_small(budget, cheap[0].cost, problem)

    if problem.options.phases and len(amounts) > 1:
        amounts = {budget: given.get(budget, cheap[0].cost) for budget in budgets}
        levels = sorted(set(amounts.values()))
        results = dict(zip(levels, map(BudgetResult, levels, *_in_phases(problem, pool, cheap, levels)), strict=True))
        return [results[amounts[budget]] for budget in budgets]

    levels = sorted(set(given.values()))
    enough = [level for level in levels if cheap[0].fits(level)]
    plain = dict(zip(enough, plain_networks(problem, pool, cheap[0], enough), strict=True))
    found = _networks(problem, pool, cheap, plain)
    results = {level: BudgetResult(level, best_within(level, found)[0], plain[level]) for level in enough}
    for level in sorted(set(levels) - set(enough)):
        (design,), (its_plain,) = partial_plan(problem, pool, cheap[0], [level], problem.written(level, 12))
        results[level] = BudgetResult(level, design, its_plain)
    least = min(found, key=cheapness)
    return [
        results[given[budget]] if budget in given else BudgetResult(least.cost, least, plain_tree(problem))
        for budget in budgets
    ]


def _networks(
    problem: DesignProblem, pool: TaskPool, cheap: list[Candidate], plain: dict[float, Candidate]
) -> list[Candidate]:
    """Search at each budget of `plain`. A network that was found for one budget may serve any other."""
    found = [*cheap, *plain.values()]
    # A budget of nothing, or of all edges, leaves no choice.
    if limiting := [level for level in plain if level > 0 and (level < problem.cost.sum() or problem.separation)]:
        effort = Effort.of(problem)
        # The dynamics knows no separation, so its members would need too much mending.
        grown = {} if problem.separation else ParameterSearch(problem, pool, limiting, effort).starts()
        starts = {level: alternate([plain[level], *cheap], grown.get(level, [])) for level in limiting}
        found += filter(problem.keeps_separation, improve(problem, pool, starts, effort))
    return found


def _in_phases(
    problem: DesignProblem, pool: TaskPool, cheap: list[Candidate], levels: list[float]
) -> tuple[Plan, Plan]:
    """Return the designs' plan, and that of the plain heuristic."""
    if not cheap[0].fits(levels[0]):
        return partial_plan(problem, pool, cheap[0], levels, "all phases")
    start = plain_start(problem, cheap[0], levels[0])
    (plain,) = pool.run(f"{PLAIN}, phase by phase", [partial(grown_plainly, problem, pool, start, levels)])
    found = _networks(problem, pool, cheap, {levels[0]: plain[0], levels[-1]: plain[-1]})
    first, last = (best_within(level, found) for level in (levels[0], levels[-1]))
    phasing = Phasing(problem, pool, levels, "phases", 3)
    starts = phasing.simple_plans(problem.search, first, last)
    # A start need not keep the budgets. These lead the search to plans that are unlike the simple ones.
    starts += [[last[0]] * len(levels), [cheap[0]] * len(levels), plain]
    return phasing.best([problem.search] * len(levels), starts)[0], plain


def alternate(trees: list[Candidate], members: list[Candidate]) -> list[Candidate]:
    """Return trees and members by turns, or the trees alone if there are no members."""
    return [start for at, member in enumerate(members) for start in (trees[at % len(trees)], member)] or trees
