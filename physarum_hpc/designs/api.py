"""Designing from Python."""

import time
from collections.abc import Iterable
from os import PathLike

from .. import parallel
from ..analysis.result import Result
from ..ensemble.api import reopen, scratch_unless, study_for
from ..errors import RunError
from ..runtime.notebook import showing_progress
from ..runtime.stopping import Stopped, passing_signals_on
from ..study.study import Study
from .budgets import parse_budgets
from .job import DesignJob
from .options import USUAL, DesignOptions


def design(
    study: Study | str | PathLike[str],
    budgets: float | str | Iterable[float | str],
    output: str | PathLike[str] | None = None,
    *,
    aim: str = "robustness",
    weighted: bool | None = None,
    survive_cut: bool = False,
    separation: float | str | None = None,
    phases: bool = False,
    partial: bool = False,
    effort: float = 1,
    overwrite: bool = False,
    verbose: bool = False,
) -> Result:
    """Search for the best connected network within each budget. Under `mpirun`, every rank must call this.

    Args:
        study: A study, or the path of its YAML file. It gives the network and the demands.
        budgets: One budget or several. Each is a number in the unit of the costs, money such as `"200M"`, a length
            such as `"900km"`, a multiple of the spanning tree such as `"1.5x"`, or `"least"` for the cheapest network.
        output: The result file. A design that was stopped resumes from there. Without it, the result stays in memory.
        aim: What to make as large as possible: `"robustness"` or `"efficiency"`.
        weighted: Whether the aim weighs each demand by its flow. By default it does if the flows differ.
        survive_cut: Whether every demand must stay connected when any one link, junction or other place is lost,
            wherever the ground has a second way.
        separation: A distance such as `"12km"`, or a number in the network's unit. Lines keep that far apart except
            where they meet, and no loop is narrower. With `survive_cut`, every demand also stays connected when all
            within a disc of that diameter is destroyed, unless its centre lies within that distance of a place.
            The default is 1.5 cells on a grid, and half the median edge elsewhere. 0 lets lines run side by side.
        phases: Whether the budgets, in rising order, are the phases of one plan. Each network holds the one before.
        partial: Whether a budget that is too small for all places serves the most demand that it can.
        effort: A factor on the amount of work, and so on the time.
        overwrite: Whether to replace a different result at `output`.
        verbose: Whether to print what the command would print.

    Returns:
        A result with one member for each budget. Its conductivities are 1 on the chosen edges and 0 elsewhere.

    Raises:
        InputError: If the study or an option cannot be used, or a budget is too small.
        RunError: If the search is stopped by SIGUSR1 or by its wall time.
        KeyboardInterrupt: After Ctrl-C, once the work is saved. SIGTERM likewise takes its usual effect then.

    Examples:
        >>> import physarum_hpc as physarum
        >>> designs = physarum.design("example.yaml", [20, 30], separation=2, effort=0.1)
        >>> bool(designs.cost[0] <= 20 < designs.cost[1] <= 30)
        True
    """
    started, world = time.monotonic(), parallel.world()
    wanted = parse_budgets(budgets)
    weighted, separation = weighted if weighted is None else bool(weighted), USUAL if separation is None else separation
    options = DesignOptions(aim, weighted, bool(survive_cut), effort, separation, bool(phases), bool(partial))
    study = study_for("design", study, output, world)
    stop = None
    with passing_signals_on(world), showing_progress(verbose), scratch_unless(output, "design.h5") as path:
        try:
            DesignJob(study, wanted, options, path).run(overwrite, started)
            with parallel.abort_on_failure(world):
                result = Result(reopen(path, world, in_memory=output is None))
        except Stopped as error:
            stop = error
    if stop:
        raise RunError(f"design: stopped by {stop}" + ("; the same call resumes" if output else ""))
    return result
