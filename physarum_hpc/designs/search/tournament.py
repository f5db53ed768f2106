"""Searches from many starts for each budget. The better ones go on, for longer and at a lower temperature."""

from functools import partial

from ..problem import ROUNDING, Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import FIRST_ROUND, LAST_TEMPERATURE, Effort

# For each round: its share of the work, its share of the starts, and its first temperature.
ROUNDS = ((FIRST_ROUND, 1, 0.2), (0.3, 1 / 4, 0.1), (0.2, 1 / 10, 0.05))


def improve(
    problem: DesignProblem, pool: TaskPool, starts: dict[float, list[Candidate]], effort: Effort
) -> list[Candidate]:
    """Return all that the searches found. `starts` are by budget, and are used in turn until there are enough."""

    def search(start: Candidate, budget: float, seed: int, work: float, temperature: float) -> list[Candidate]:
        temperature = effort.temperature(temperature, work)
        schedule = {"work": work, "first_temperature": temperature, "last_temperature": LAST_TEMPERATURE}
        edges = problem.search.anneal(
            start.edges, budget=budget * (1 + ROUNDING), seed=seed, check_stop=pool.check_stop, **schedule
        )
        return [] if edges is None else [problem.candidate(edges, start.origin)]

    everything: list[Candidate] = []
    for number, (work_share, starts_share, temperature) in enumerate(ROUNDS):
        count = max(round(starts_share * effort.starts), 2)
        work = work_share * effort.work / count
        tasks = [
            partial(search, of_budget[at % len(of_budget)], budget, problem.seed(2, number, at), work, temperature)
            for budget, of_budget in starts.items()
            for at in range(count)
        ]
        for found in pool.run(f"search, round {number + 1} of {len(ROUNDS)}", tasks):
            everything += found
        starts = {budget: best_within(budget, [*everything, *earlier]) or earlier for budget, earlier in starts.items()}
    return everything


def best_within(budget: float, candidates: list[Candidate]) -> list[Candidate]:
    """Return the candidates that fit the budget, the best first, and no network twice."""
    ranked = sorted(
        (candidate for candidate in candidates if candidate.fits(budget)),
        key=lambda candidate: candidate.rank,
        reverse=True,
    )
    return list({f"{candidate.score:.10g}": candidate for candidate in ranked}.values())[::-1]
