"""The verb `run`."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from .. import parallel
from ..ensemble.attempt import Outcome
from ..ensemble.case_runner import CaseRunner
from ..ensemble.job import Job
from ..errors import InputError
from ..measures.summary import summary_of
from ..results.files import atomic_write, check_output
from ..results.output_checks import check_distinct
from ..results.result_file import ResultFile
from ..runtime import stopping
from ..runtime.progress import clock_time
from ..runtime.resources import in_units
from ..study.study import Study
from .console import say

STOPPED = 75


def read_study(arguments: Namespace) -> Study:
    """Read the study on rank 0 alone, so that a large job does not overload the file system."""
    world = parallel.world()
    with parallel.abort_on_failure(world):
        return parallel.run_on_root(world, lambda: Study.from_file(arguments.study, arguments.set))


def run(arguments: Namespace) -> int:
    stopping.hold_early_warning()
    study = read_study(arguments)
    path = arguments.output or Path(arguments.study.stem + ".h5")
    world = parallel.world()
    if path.resolve() == arguments.study.resolve():
        raise InputError(f"{path}: is the study itself; choose another output with -o")
    if arguments.timings:
        check_distinct({"output": path, "timings": arguments.timings})
        parallel.run_on_root(world, lambda: check_output(arguments.timings, (".json", ".txt"), study.settings.files))

    def summarise(outcome: Outcome, path: Path) -> None:
        # The other ranks wait here, since their exit with 75 would cut the summary short.
        parallel.run_on_root(world, lambda: _summarise(outcome, path))

    with parallel.abort_on_failure(world):
        if study.cases:
            outcomes = CaseRunner(study, path, arguments.started).run(arguments.overwrite, None, summarise)
        else:
            outcomes = {"": Job(study, path, arguments.started).run(arguments.overwrite)}
            summarise(outcomes[""], path)
        is_complete = all(outcome.complete for outcome in outcomes.values())
        if study.cases and is_complete:
            say(f"{path} lists all {len(outcomes)} cases; `physarum-hpc report {path}` compares them")
        if arguments.timings:
            parallel.run_on_root(world, lambda: _write_timings(outcomes, arguments.timings))
    return 0 if is_complete else STOPPED


def _write_timings(outcomes: dict[str, Outcome], path: Path) -> None:
    """Write the timings as JSON, by case if the study has cases."""
    timings = {name: asdict(outcome) for name, outcome in outcomes.items()}
    with atomic_write(path) as draft:
        draft.write_text(json.dumps(timings.get("", timings), indent=1))


def _summarise(outcome: Outcome, path: Path) -> None:
    if not outcome.solver:
        say(f"{path} is already complete, so there is nothing to do; --overwrite runs it again")
        return
    if outcome.keeps_shorter:
        say(f"stopped by {outcome.reason}: {path} keeps its earlier end for now; the same command resumes")
        return
    with ResultFile(path) as result:
        say(f"\n{summary_of(result)}\n")
        finished, steps = len(result), result.problem.steps
    wall = outcome.seconds["wall"]
    if outcome.member_steps:
        rate = outcome.member_steps / steps / wall
        each = 1e6 * wall * outcome.ranks / outcome.member_steps
        say(f"throughput: {rate:.3g} members/s, {each:,.1f} µs per member, step and rank; {clock_time(wall)} in all")
    say(f"solver: {outcome.solver}")
    say(f"ranks: {outcome.busy_ranks} of {outcome.ranks} had work; the largest used {in_units(outcome.peak_memory)}")
    if outcome.complete:
        say(f"wrote {path}")
    else:
        say(f"stopped by {outcome.reason}: {path} holds {finished:,} finished members; the same command resumes")
