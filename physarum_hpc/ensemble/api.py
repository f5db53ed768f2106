"""Running a study from Python."""

import io
import tempfile
import warnings
from os import PathLike
from pathlib import Path

from .. import parallel
from ..dynamics.problem import Activation
from ..errors import InputError
from ..results.result import Result, load_on_all_ranks
from ..study.study import Study
from .job import Job


def run(
    study: Study | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    activation: Activation | None = None,
    verbose: bool = False,
) -> Result:
    """Simulate a study or its YAML file, on all ranks if the program runs under mpirun.

    Without `output` the result stays in memory. With it, the run resumes and extends as on the command line.
    `activation(flux, conductivity)` replaces the study's growth rule; it maps arrays over the edges to one more.
    A run that is stopped early returns its finished members, with `complete` false.
    """

    def say(line: str) -> None:
        if verbose:
            print(line, flush=True)
        elif line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), stacklevel=1)

    world = parallel.world()
    if isinstance(given := study, str | PathLike):
        with parallel.aborting(world):
            study = parallel.on_first(world, lambda: Study.from_file(given))
    if not isinstance(study, Study):
        raise InputError(f"run: expected a study or its path, not a {type(study).__name__}; see Study.from_dict")
    if output is not None:
        outcome = Job(study, Path(output), say).run(overwrite, activation)
        with parallel.aborting(world):
            result = load_on_all_ranks(Path(output), world)
        result.complete = outcome.complete  # one that was to go on to a later end may still be the earlier one
        return result
    if world.size > 1:
        raise InputError("run: on several ranks, give an output path that all of them can reach")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.h5")
        Job(study, path, say).run(activation=activation)
        return Result(io.BytesIO(path.read_bytes()))
