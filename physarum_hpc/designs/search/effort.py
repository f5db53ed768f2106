"""How much work each part of a design gets. Work is counted, in units of about a nanosecond, and never timed."""

from dataclasses import dataclass

from ..problem import DesignProblem

# For a spanning tree of this many edges, about Tokyo's: the work on one budget, and the shortest search worth making.
USUAL_TREE, USUAL_WORK, USUAL_SEARCH = 100, 4e9, 1.6e8
MOST_WORK = 2e11
SEPARATION_WORK = 1.6  # a factor, since each move is also checked for faults
FEWEST_STARTS, MOST_STARTS = 4, 20
LAST_TEMPERATURE = 0.007
FIRST_ROUND = 0.5  # of the work
GROWING = (
    0.075  # at most, beside the work; small, since members are no better starts than trees (docs/methods/validation.md)
)


@dataclass(frozen=True)
class Effort:
    work: float  # for each budget
    short_search: float
    starts: int
    factor: float  # the user's

    @property
    def growing(self) -> float:
        return GROWING * self.work

    def temperature(self, usual: float, work: float) -> float:
        """A search that is short for its network could not repair what a high temperature undoes."""
        return max(usual * min(work / self.short_search, 1), 2 * LAST_TEMPERATURE)

    @classmethod
    def of(cls, problem: DesignProblem, least_factor: float = 0) -> "Effort":
        """Plan the work. A larger network needs more moves, each of them slower, so it gets fewer, longer searches."""
        size = len(problem.start_tree.edges) / USUAL_TREE
        factor = max(problem.options.effort, least_factor)
        work = factor * min(USUAL_WORK * size**1.2, MOST_WORK)
        short_search = USUAL_SEARCH * size**1.8
        starts = min(FIRST_ROUND * work / short_search, MOST_STARTS * factor)
        if problem.separation:
            work *= SEPARATION_WORK
        return cls(work, short_search, max(round(starts), FEWEST_STARTS), factor)
