"""The verb `rates`."""

from argparse import Namespace
from pathlib import Path

from .. import parallel
from ..errors import InputError
from ..results.files import check_output, is_hdf5
from ..results.output_checks import CSV_ENDINGS, check_distinct
from ..results.rates_file import read_rates
from ..runtime import stopping
from ..transitions.api import tables_of
from ..transitions.job import RatesJob
from .console import say
from .running import STOPPED, read_study

TABLE_OF = {
    "csv": "rates",
    "weights": "weights",
    "lifetimes": "lifetimes",
    "barriers": "barriers",
    "networks": "networks",
}


def rates(arguments: Namespace) -> int:
    stopping.hold_early_warning()
    world, reason, last_line = parallel.world(), "", ""
    path = arguments.output or Path(f"{arguments.study.stem}_rates.h5")
    outputs = {option: wanted for option in TABLE_OF if (wanted := getattr(arguments, option))}
    check_distinct(outputs | {"output": path})
    with parallel.abort_on_failure(world):
        if parallel.run_on_root(world, lambda: is_hdf5(arguments.study)):
            if arguments.output or arguments.set or arguments.overwrite:
                raise InputError(f"{arguments.study}: is a result, which is only read; to go on, give its study")
            stored = parallel.run_on_root(world, lambda: read_rates(arguments.study))
        else:
            study = read_study(arguments)
            inputs = [arguments.study.resolve(), *study.settings.files, *study.settings.rates.files]
            parallel.run_on_root(world, lambda: [check_output(each, CSV_ENDINGS, inputs) for each in outputs.values()])
            stored, reason = RatesJob(study, path, arguments.started).run(arguments.overwrite, None)
            last_line = f"\n\n{path} holds this; `physarum-hpc report {path}` draws it"

        def write() -> None:
            found = tables_of(stored)
            for option, wanted in outputs.items():
                getattr(found, TABLE_OF[option]).to_csv(wanted)
            say(f"\n{found}" + (f"\n\nstopped by {reason}; the same command resumes" if reason else last_line))

        parallel.run_on_root(world, write)  # the others wait, since their exit with 75 would cut it short
    return STOPPED if reason else 0
