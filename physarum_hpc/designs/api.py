"""Designing from Python."""

import tempfile
import time
from collections.abc import Iterable
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

from .. import parallel
from ..ensemble.api import line_printer, reopen, study_for
from ..errors import RunError
from ..results.result import Result
from ..study.study import Study
from .budgets import parse_budgets
from .job import DesignJob
from .problem import DesignOptions
from .task_pool import Stopped


def design(
    study: Study | str | PathLike[str],
    budgets: float | str | Iterable[float | str],
    output: str | PathLike[str] | None = None,
    *,
    aim: str = "robustness",
    weighted: bool = False,
    survive_cut: bool = False,
    effort: float = 1,
    overwrite: bool = False,
    verbose: bool = False,
) -> Result:
    """The best connected network found within each budget, as one member each; on all ranks under mpirun.

    A budget is a number in the network's unit, or text such as `900km`, `1.5x` (spanning trees) or `least`.
    The `aim` is `robustness` or `efficiency`; `weighted` weighs the demands by their flows. `effort` scales the work.
    Without `output` the result stays in memory. With it, a design that was stopped, and raised `RunError`, resumes.
    """
    started, world = time.monotonic(), parallel.world()
    wanted, options = parse_budgets(budgets), DesignOptions(aim, bool(weighted), bool(survive_cut), effort)
    study = study_for("design", study, output, world)
    with tempfile.TemporaryDirectory() if output is None else nullcontext("") as folder:
        path = Path(folder, "design.h5") if output is None else Path(output)
        try:
            DesignJob(study, wanted, options, path, line_printer(verbose)).run(overwrite, started)
        except Stopped as stop:
            raise RunError(f"design: stopped by {stop}" + ("; the same call resumes" if output else "")) from None
        with parallel.abort_on_failure(world):
            return Result(reopen(path, world, in_memory=output is None))
