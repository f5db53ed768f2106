"""Searches from many starts for each budget. The better ones go on, for longer and at less heat."""

from functools import partial

from ..problem import ROUNDING, Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import FIRST_ROUND, Effort

# Each round's share of the work and of the starts, and its first heat.
ROUNDS = ((FIRST_ROUND, 1, 0.2), (0.3, 1 / 4, 0.1), (0.2, 1 / 10, 0.05))
LAST_TEMPERATURE = 0.007


def improve(
    design_problem: DesignProblem, pool: TaskPool, starts: dict[float, list[Candidate]], effort: Effort
) -> list[Candidate]:
    """All that the searches found. `starts` are by budget, and are used in turn until there are enough."""

    def search(start: Candidate, budget: float, seed: int, work: float, temperature: float) -> list[Candidate]:
        # A search that is short for its network could not mend what much heat undoes.
        temperature = max(temperature * min(work / effort.short_search, 1), 2 * LAST_TEMPERATURE)
        schedule = {"work": work, "first_temperature": temperature, "last_temperature": LAST_TEMPERATURE}
        edges = design_problem.search.anneal(
            start.edges, budget=budget * (1 + ROUNDING), seed=seed, check_stop=pool.check_stop, **schedule
        )
        return [] if edges is None else [design_problem.candidate(edges, start.origin)]

    everything: list[Candidate] = []
    for number, (work_share, starts_share, temperature) in enumerate(ROUNDS):
        count = max(round(starts_share * effort.starts), 2)
        tasks = [
            partial(
                search,
                own[at % len(own)],
                budget,
                design_problem.seed(2, number, at),
                work_share * effort.work / count,
                temperature,
            )
            for budget, own in starts.items()
            for at in range(count)
        ]
        everything += [
            own for found in pool.run(f"search, round {number + 1} of {len(ROUNDS)}", tasks) for own in found
        ]
        starts = {budget: best_within(budget, [*everything, *own]) or own for budget, own in starts.items()}
    return everything


def best_within(budget: float, candidates: list[Candidate]) -> list[Candidate]:
    """The best first, and no network twice."""
    ranked = sorted((own for own in candidates if own.fits(budget)), key=lambda own: own.rank, reverse=True)
    return list({f"{own.score:.10g}": own for own in ranked}.values())[::-1]
