"""Runs repeats on one rank, on the solver or the GPU that the study asks for."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import NamedTuple

from ..dynamics.problem import Activation
from ..dynamics.rows import RowStepper
from ..ensemble.solver_cache import SolverCache
from ..fixed_points.basins import Settler
from ..fixed_points.equations import Equations
from ..results.rates_file import Place
from ..results.samples import Samples, Size
from .setup import RatesSetup
from .states import Landscape
from .walkers import Source, Walkers


class Task(NamedTuple):
    place: Place
    size: Size
    numbers: list[int]  # of the repeats, which step together

    @property
    def work(self) -> int:
        return self.size.work * len(self.numbers)


def sample(
    task: Task, setup: RatesSetup, solvers: SolverCache, activation: Activation | None, check_stop: Callable[[], None]
) -> list[Samples]:
    (point, name), stored = task.place, setup.stored
    problem, states = stored.problem, setup.states[point]
    walkers = task.size.walkers * len(task.numbers)
    with ExitStack() as cleanup:
        noisy, silent = (
            cleanup.enter_context(closing(solvers.plain_batch(problem.precisions[point], walkers, activation)))
            for _ in range(2)
        )
        source = Source(
            next(state for state in states if state.name == name),
            Landscape(stored, states),
            setup.paces[task.place],
            f"{problem.settings.ensemble.seed} {sorted(stored.swept(point).items())} {name}",
            RowStepper(noisy, point),
            Settler(silent, Equations(problem, stored.part, point, activation)),
        )
        return Walkers(source, task.size, task.numbers).run(check_stop)
