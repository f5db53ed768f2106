"""Designing from Python."""

import time
from collections.abc import Iterable
from os import PathLike

from .. import parallel
from ..analysis.result import Result
from ..ensemble.api import reopen, scratch_unless, study_for
from ..errors import RunError
from ..runtime.notebook import showing_progress
from ..runtime.stopping import passing_signals_on
from ..study.study import Study
from .budgets import parse_budgets
from .job import DesignJob
from .options import DesignOptions
from .task_pool import Stopped


def design(
    study: Study | str | PathLike[str],
    budgets: float | str | Iterable[float | str],
    output: str | PathLike[str] | None = None,
    *,
    aim: str = "robustness",
    weighted: bool = False,
    survive_cut: bool = False,
    separation: float | str | None = None,
    effort: float = 1,
    overwrite: bool = False,
    verbose: bool = False,
) -> Result:
    """Search for the best connected network within each budget. Under `mpirun`, every rank must call this.

    Args:
        study: A study, or the path of its YAML file. It gives the network and the demands.
        budgets: One budget or several. Each is a number in the network's unit, a length such as `"900km"`,
            a multiple of the spanning tree such as `"1.5x"`, or `"least"` for the cheapest connected network.
        output: The result file. A design that was stopped resumes from there. Without it, the result stays in memory.
        aim: What to make as large as possible: `"robustness"` or `"efficiency"`.
        weighted: Whether the aim weighs each demand by its flow.
        survive_cut: Whether every demand must stay connected when any one edge is cut.
        separation: A distance such as `"12km"`, or a number in the network's unit. Lines keep that far apart except
            where they meet, and no loop is narrower. With `survive_cut`, every demand also stays connected when all
            within a disc of that diameter is destroyed, unless its centre lies within that distance of a place.
        effort: A factor on the amount of work, and so on the time.
        overwrite: Whether to replace a different result at `output`.
        verbose: Whether to print what the command would print.

    Returns:
        A result with one member for each budget. Its conductivities are 1 on the chosen edges and 0 elsewhere.

    Raises:
        InputError: If the study or an option cannot be used, a budget is too small, or the ground allows no
            network that survives.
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
    options = DesignOptions(aim, bool(weighted), bool(survive_cut), effort, separation)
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
