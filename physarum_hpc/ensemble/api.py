"""Running a study from Python."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from .. import logs, parallel
from ..analysis.result import Result
from ..dynamics.problem import Activation
from ..errors import InputError
from ..measures.filter_check import filter_note
from ..parallel import Communicator
from ..results.result_file import ResultFile, load_on_all_ranks
from ..runtime.notebook import showing_progress
from ..runtime.stopping import passing_signals_on
from ..study.study import Study
from .case_runner import CaseRunner
from .job import Job

log = logs.logger(__name__)


def study_for(caller: str, study: Study | str | PathLike[str], output: object, world: Communicator) -> Study:
    """Return the study that a public function was given, and check that its output suits the number of ranks."""
    if isinstance(study, str | PathLike):
        path = study
        with parallel.abort_on_failure(world):
            study = parallel.run_on_root(world, lambda: Study.from_file(path))
    if not isinstance(study, Study):
        raise InputError(f"{caller}: expected a study or its path, not a {type(study).__name__}; see Study.from_dict")
    if output is None and world.size > 1:
        raise InputError(f"{caller}: on several ranks, give an output path that all of them can reach")
    return study


@contextmanager
def scratch_unless(output: str | PathLike[str] | None, name: str) -> Iterator[Path]:
    """Yield the path of the output, or without one a path that lasts as long as the block."""
    if output is not None:
        yield Path(output)
        return
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, name)


def reopen(path: Path, world: Communicator, in_memory: bool) -> ResultFile:
    """Open the result that has just been written. A copy in memory outlives its temporary folder."""
    return ResultFile(io.BytesIO(path.read_bytes())) if in_memory else load_on_all_ranks(path, world)


def run(
    study: Study | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    activation: Activation | None = None,
    verbose: bool = False,
) -> Result | dict[str, Result]:
    """Simulate a study. Under `mpirun`, every rank must call this, and the ranks share the work.

    Args:
        study: A study, or the path of its YAML file.
        output: The result file. As on the command line, a run resumes or extends what it finds there.
            Without it, the result stays in memory.
        overwrite: Whether to replace the result of a different study at `output`.
        activation: A function `activation(flux, conductivity)` that replaces the study's growth rule. It takes two
            arrays over the edges and returns a third. It must be deterministic and treat each edge on its own.
        verbose: Whether to print what the command would print. A notebook shows the progress in any case.

    Returns:
        The result. If its wall time or SIGUSR1 stopped the run, it has the finished members, and `complete` is false.
            A study with cases gives a dict of results by name, up to the case at which it was stopped.

    Raises:
        InputError: If the study, its files or the output cannot be used.
        RunError: If the simulation cannot go on.
        KeyboardInterrupt: After Ctrl-C, once the work is saved. SIGTERM likewise takes its usual effect then.

    Examples:
        >>> import physarum_hpc as physarum
        >>> result = physarum.run("example.yaml")
        >>> len(result), result.complete
        (5, True)
    """
    world = parallel.world()
    study = study_for("run", study, output, world)
    with passing_signals_on(world), showing_progress(verbose), scratch_unless(output, "result.h5") as path:
        if study.cases:
            runner = CaseRunner(study, path)
            outcomes = runner.run(overwrite, activation, lambda *_: None)
            paths = runner.paths
        else:
            outcomes = {"": Job(study, path).run(overwrite, activation)}
            paths = {"": path}
        results = {}
        for name, outcome in outcomes.items():
            with parallel.abort_on_failure(world):
                file = reopen(paths[name], world, in_memory=output is None)
            # A run that was stopped on its way to a later end leaves the earlier, complete file in place.
            file.complete = outcome.complete
            if verbose and world.rank == 0 and (note := filter_note(file, file.problem.settings.backbone)):
                log.info(note)
            results[name] = Result(file)
        ending = "finished" if all(outcome.complete for outcome in outcomes.values()) else "stopped with"
        log.info(f"{ending} {sum(map(len, results.values())):,} member(s)")
    return results if study.cases else results[""]
