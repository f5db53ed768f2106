"""The steps of a design, from budgets to networks."""

from typing import NamedTuple

from ..budgets import LEAST, Budget, too_small
from ..problem import Brief, Candidate
from ..task_pool import Crew
from .effort import Effort
from .parameter_search import Scout
from .tournament import best_within, improve
from .trees import cheap_networks, cheapness, plain_networks, plain_tree


class Answer(NamedTuple):
    budget: float
    design: Candidate
    plain: Candidate


def answer(brief: Brief, crew: Crew, budgets: list[Budget]) -> list[Answer]:
    """For each budget. A network that was found for one of them may serve any other."""
    amounts = {budget: budget.amount(brief) for budget in budgets if budget.unit != LEAST}
    cheap = cheap_networks(brief, crew, is_thorough=False)
    if any(budget not in amounts or not cheap[0].fits(amounts[budget]) for budget in budgets):
        cheap = sorted(cheap + cheap_networks(brief, crew, is_thorough=True), key=cheapness)
    for budget, amount in amounts.items():
        if not cheap[0].fits(amount):
            raise too_small(budget, cheap[0].cost, brief)

    levels = sorted(set(amounts.values()))
    plain = dict(zip(levels, plain_networks(brief, crew, cheap[0], levels), strict=True))
    found = [*cheap, *plain.values()]
    if scarce := [level for level in levels if 0 < level < brief.cost.sum()]:  # the others leave no choice
        effort = Effort.of(brief)
        grown = Scout(brief, crew, scarce, effort).starts()
        found += improve(
            brief, crew, {level: in_turns([plain[level], *cheap], grown[level]) for level in scarce}, effort
        )
    least = min(found, key=cheapness)
    return [
        Answer(amounts[budget], best_within(amounts[budget], found)[0], plain[amounts[budget]])
        if budget in amounts
        else Answer(least.cost, least, plain_tree(brief))
        for budget in budgets
    ]


def in_turns(trees: list[Candidate], members: list[Candidate]) -> list[Candidate]:
    return [own for at, member in enumerate(members) for own in (trees[at % len(trees)], member)] or trees
