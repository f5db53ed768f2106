"""The steps of a design, from budgets to networks."""

from typing import NamedTuple

from ..budgets import LEAST, Budget, too_small
from ..problem import Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import Effort
from .parameter_search import ParameterSearch
from .tournament import best_within, improve
from .trees import cheap_networks, cheapness, plain_networks, plain_tree


class BudgetResult(NamedTuple):
    budget: float
    design: Candidate
    plain: Candidate


def design_for_budgets(design_problem: DesignProblem, pool: TaskPool, budgets: list[Budget]) -> list[BudgetResult]:
    """For each budget. A network that was found for one of them may serve any other."""
    amounts = {budget: budget.amount(design_problem) for budget in budgets if budget.unit != LEAST}
    cheap = cheap_networks(design_problem, pool, is_thorough=False)
    if any(budget not in amounts or not cheap[0].fits(amounts[budget]) for budget in budgets):
        cheap = sorted(cheap + cheap_networks(design_problem, pool, is_thorough=True), key=cheapness)
    for budget, amount in amounts.items():
        if not cheap[0].fits(amount):
            raise too_small(budget, cheap[0].cost, design_problem)

    levels = sorted(set(amounts.values()))
    plain = dict(zip(levels, plain_networks(design_problem, pool, cheap[0], levels), strict=True))
    found = [*cheap, *plain.values()]
    if limiting := [level for level in levels if 0 < level < design_problem.cost.sum()]:  # the others leave no choice
        effort = Effort.of(design_problem)
        grown = ParameterSearch(design_problem, pool, limiting, effort).starts()
        found += improve(
            design_problem, pool, {level: alternate([plain[level], *cheap], grown[level]) for level in limiting}, effort
        )
    least = min(found, key=cheapness)
    return [
        BudgetResult(amounts[budget], best_within(amounts[budget], found)[0], plain[amounts[budget]])
        if budget in amounts
        else BudgetResult(least.cost, least, plain_tree(design_problem))
        for budget in budgets
    ]


def alternate(trees: list[Candidate], members: list[Candidate]) -> list[Candidate]:
    return [own for at, member in enumerate(members) for own in (trees[at % len(trees)], member)] or trees
