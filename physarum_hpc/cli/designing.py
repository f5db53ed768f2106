"""The verbs design and score."""

import time
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from .. import logs, parallel
from ..designs.budgets import parse_budgets
from ..designs.job import DesignJob
from ..designs.options import USUAL, DesignOptions
from ..designs.scoring.api import is_result, table_of
from ..designs.scoring.scoreboard import Scoreboard
from ..designs.scoring.text import summary
from ..errors import InputError
from ..results.result_file import ResultFile
from ..runtime import resources, stopping
from ..runtime.progress import clock_time
from ..study.study import Study
from .console import say
from .running import STOPPED, read_study


def design(arguments: Namespace) -> int:
    stopping.hold_early_warning()
    world = parallel.world()
    budgets = parse_budgets(arguments.budget)
    arguments.separation = USUAL if arguments.separation is None else arguments.separation
    options = DesignOptions(**{option.name: getattr(arguments, option.name) for option in fields(DesignOptions)})
    study = read_study(arguments)
    path = arguments.output or Path(f"{arguments.study.stem}_design.h5")
    with parallel.abort_on_failure(world):
        try:
            is_new = DesignJob(study, budgets, options, path).run(arguments.overwrite, arguments.started)
        except stopping.Stopped as stop:
            say(f"stopped by {stop}; the same command resumes")
            parallel.wait_for_all(world)  # the first exit with 75 ends them all
            return STOPPED
        memory = resources.in_units(max(world.allgather(resources.peak_memory())))
        parallel.run_on_root(world, lambda: say(f"\n{summary(Scoreboard(ResultFile(path)))}\n"))
    if is_new:
        say(f"{clock_time(time.monotonic() - arguments.started)} on {world.size} rank(s); the largest used {memory}")
        say(f"wrote {path}; `physarum-hpc report {path}` draws it")
    else:
        say(f"{path} is already complete, so there is nothing to do; --overwrite designs it again")
    return 0


def score(arguments: Namespace) -> None:
    if is_result(arguments.subject) and arguments.set:
        raise InputError(f"--set: changes a study, and {arguments.subject} is a result")
    path = arguments.subject
    subject = ResultFile(path) if is_result(path) else Study.from_file(path, arguments.set)
    board = Scoreboard(subject, arguments.own, arguments.weighted, arguments.separation, arguments.reach)
    logs.pass_on(board.notes)
    say(summary(board))
    if arguments.csv:
        table_of(board).to_csv(arguments.csv)
