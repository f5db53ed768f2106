"""The steps of a design, from budgets to networks."""

from typing import NamedTuple

from ..budgets import LEAST, Budget, too_small
from ..problem import Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import Effort
from .feasibility import accept_or_refuse
from .parameter_search import ParameterSearch
from .tournament import best_within, improve
from .trees import Attempt, by_faults_and_cost, cheap_networks, cheapness, plain_networks, plain_tree


class BudgetResult(NamedTuple):
    budget: float
    design: Candidate
    plain: Candidate


def design_for_budgets(problem: DesignProblem, pool: TaskPool, budgets: list[Budget]) -> list[BudgetResult]:
    """Return a result for each budget. A network that was found for one budget may serve any other."""
    amounts = {budget: budget.amount(problem) for budget in budgets if budget.unit != LEAST}
    cheap = cheap_networks(problem, pool, Attempt.QUICK)
    has_faults = bool(problem.faults(cheap[0].edges).edges)
    if has_faults or any(budget not in amounts or not cheap[0].fits(amounts[budget]) for budget in budgets):
        cheap = by_faults_and_cost(problem, cheap + cheap_networks(problem, pool, Attempt.THOROUGH))
    if problem.faults(cheap[0].edges).is_forbidden:
        cheap = by_faults_and_cost(problem, cheap + cheap_networks(problem, pool, Attempt.LAST))
    accept_or_refuse(problem, cheap[0])
    cheap = list(filter(problem.keeps_separation, cheap))
    for budget, amount in amounts.items():
        if not cheap[0].fits(amount):
            raise too_small(budget, cheap[0].cost, problem)

    levels = sorted(set(amounts.values()))
    plain = dict(zip(levels, plain_networks(problem, pool, cheap[0], levels), strict=True))
    found = [*cheap, *plain.values()]
    # A budget of nothing, or of all edges, leaves no choice.
    limiting = [level for level in levels if level > 0 and (level < problem.cost.sum() or problem.separation)]
    if limiting:
        effort = Effort.of(problem)
        # The dynamics knows no separation, so its members would need too much mending.
        grown = {} if problem.separation else ParameterSearch(problem, pool, limiting, effort).starts()
        starts = {level: alternate([plain[level], *cheap], grown.get(level, [])) for level in limiting}
        found += filter(problem.keeps_separation, improve(problem, pool, starts, effort))
    least = min(found, key=cheapness)
    results = []
    for budget in budgets:
        if budget.unit == LEAST:
            results.append(BudgetResult(least.cost, least, plain_tree(problem)))
        else:
            amount = amounts[budget]
            results.append(BudgetResult(amount, best_within(amount, found)[0], plain[amount]))
    return results


def alternate(trees: list[Candidate], members: list[Candidate]) -> list[Candidate]:
    """Return trees and members by turns, or the trees alone if there are no members."""
    return [start for at, member in enumerate(members) for start in (trees[at % len(trees)], member)] or trees
