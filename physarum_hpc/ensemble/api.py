"""Running a study from Python."""

import io
import tempfile
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

from .. import parallel
from ..analysis.result import Result
from ..dynamics.problem import Activation
from ..errors import InputError
from ..measures.summary import filter_warning
from ..parallel import Communicator
from ..results.result_file import ResultFile, load_on_all_ranks
from ..runtime.notebook import line_printer
from ..study.study import Study
from .case_runner import CaseRunner
from .job import Job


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
        The result. If the run was stopped early, it has the finished members, and `complete` is false.
            A study with cases gives a dict of results by name, up to the case at which it was stopped.

    Raises:
        InputError: If the study, its files or the output cannot be used.
        RunError: If the simulation cannot go on.

    Examples:
        >>> import physarum_hpc as physarum
        >>> result = physarum.run("example.yaml")
        >>> len(result), result.complete
        (5, True)
    """
    world, say = parallel.world(), line_printer(verbose)
    study = study_for("run", study, output, world)
    with tempfile.TemporaryDirectory() if output is None else nullcontext("") as folder:
        path = Path(folder, "result.h5") if output is None else Path(output)
        if study.cases:
            runner = CaseRunner(study, path, say)
            outcomes = runner.run(overwrite, activation, lambda *_: None)
            paths = runner.paths
        else:
            outcomes = {"": Job(study, path, say).run(overwrite, activation)}
            paths = {"": path}
        results = {}
        for name, outcome in outcomes.items():
            with parallel.abort_on_failure(world):
                file = reopen(paths[name], world, in_memory=output is None)
            # A run that was stopped on its way to a later end leaves the earlier, complete file in place.
            file.complete = outcome.complete
            if world.rank == 0 and (warning := filter_warning(file)):
                say(warning)
            results[name] = Result(file)
    ending = "finished" if all(outcome.complete for outcome in outcomes.values()) else "stopped with"
    say(f"{ending} {sum(map(len, results.values())):,} member(s)")
    return results if study.cases else results[""]
