"""The verbs that ask how stable a result's networks are, and how long they live."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..analysis.member_map import make_filter
from ..fixed_points.following import branches_of
from ..fixed_points.members import FixedPointFinder, stability_table
from ..results.files import check_output
from ..results.result_file import ResultFile
from ..runtime.progress import Progress
from ..topology.classifier import Classifier
from ..topology.survey import ClassSurvey
from ..transitions.survival import lifetimes_of
from .arguments import filter_options
from .console import say
from .tabulating import open_for_tables

PROGRESS_STEPS = 10_000


def stability(arguments: Namespace) -> None:
    result = open_for_tables(arguments, "csv")
    draw = _drawer(result, arguments.output, member=(arguments.member or [None])[0])
    table = stability_table(FixedPointFinder(result), arguments.member, _progress())
    table.show()
    if arguments.csv:
        table.to_csv(arguments.csv)
    draw("mode")


def follow(arguments: Namespace) -> None:
    result = open_for_tables(arguments, "csv", "ranges", "saddles")
    draw = _drawer(result, arguments.output, ramp=arguments.ramp, measure=arguments.measure)
    found = branches_of(
        FixedPointFinder(result), arguments.key, arguments.span, arguments.classes, arguments.member, _progress()
    )
    found.ranges.show()
    for path, table in (
        (arguments.csv, found.points),
        (arguments.ranges, found.ranges),
        (arguments.saddles, found.saddles),
    ):
        if path:
            table.to_csv(path)
    draw("branches", branches=found)


def lifetimes(arguments: Namespace) -> None:
    result = open_for_tables(arguments, "csv", "survival")
    result.refuse_design("a lifetime")
    draw = _drawer(result, arguments.output)
    survey = ClassSurvey(result, make_filter(result, **filter_options(arguments)), Classifier(result))
    found = lifetimes_of(survey, arguments.since, arguments.confirm)
    found.rates.show()
    for path, table in ((arguments.csv, found.rates), (arguments.survival, found.survival)):
        if path:
            table.to_csv(path)
    draw("lifetimes", lifetimes=found)


def _progress() -> Callable[[float], None]:
    progress = Progress(PROGRESS_STEPS, 0)
    return lambda share: progress.show(int(share * PROGRESS_STEPS))


def _drawer(result: ResultFile, path: Path | None, **choices: Any) -> Callable[..., None]:
    """Check the picture's path now, and return a function that draws it from tables that have been computed."""
    if path is None:
        return lambda *_, **__: None
    from ..plots import registry  # here, since Matplotlib is slow to load
    from ..plots.plot_data import PlotData
    from ..plots.view import View

    check_output(path, registry.FORMATS, result.input_files)
    data = PlotData(result, View(**choices))
    paths = registry.targets(path, {"": data})

    def draw(figure: str, **computed: object) -> None:
        vars(data).update(computed)
        registry.save(registry.draw({"": data}, figure), paths)
        say(f"wrote {', '.join(map(str, paths))}")

    return draw
