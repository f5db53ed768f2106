"""The verbs that turn a result into tables and data files."""

import warnings
from argparse import Namespace
from pathlib import Path

from .. import parallel
from ..analysis import comparison, exporting, member_map, merging, remeasure
from ..errors import InputError
from ..measures.definitions import MAIN_MEASURES
from ..measures.summary import TextTable, facts, incomplete_note, summary_of
from ..results.files import check_output
from ..results.layout import RATES_FORMAT
from ..results.opening import format_of
from ..results.output_checks import CSV_ENDINGS, check_distinct
from ..results.rates_file import read_rates
from ..results.result_file import ResultFile
from ..results.several import named_results
from ..topology import classes
from ..topology.classifier import Classifier
from ..topology.shares import Columns, commonest
from ..topology.survey import ClassSurvey
from .arguments import filter_options
from .console import say

SETTLED_CLASSES = 8


def open_for_tables(arguments: Namespace, *outputs: str) -> ResultFile:
    """Open the result, and check the output paths before any work is done."""
    result = ResultFile(arguments.result)
    check_distinct({name: path for name in (*outputs, "output") if (path := getattr(arguments, name, None))})
    for path in filter(None, (getattr(arguments, name) for name in outputs)):
        check_output(path, CSV_ENDINGS, result.input_files)
    if not result.complete:
        say(incomplete_note(result))
        warnings.filterwarnings("ignore", ".*: INCOMPLETE")  # it has just been said
    return result


def info(arguments: Namespace) -> None:
    of_rates = [path for path in arguments.results if format_of(path) == RATES_FORMAT]
    others = [path for path in arguments.results if path not in of_rates]
    results = named_results(others).values() if others else []
    say("\n\n".join([*map(_described, results), *map(_described_rates, of_rates)]))


def _described_rates(path: Path) -> str:
    from ..transitions import findings, summary  # here, or every verb of this file would load the statistics

    found = findings.Findings(read_rates(path))
    return f"{path}: " + "\n".join([*summary.facts(found), "", summary.summary(found)])


def _described(result: ResultFile) -> str:
    made = "format {format_version}, written {created} by physarum_hpc {version} on {ranks} rank(s)"
    if result.design:
        from ..designs.scoring import scoreboard, text  # here, or every verb of this file would load the search

        summary = text.summary(scoreboard.Scoreboard(result))
    else:
        summary = summary_of(result)
    return "\n".join([f"{result.name}: {made.format_map(result.provenance)}", *facts(result), "", summary])


def merge(arguments: Namespace) -> None:
    merging.merge(arguments.results, arguments.output, overwrite=arguments.overwrite)
    if parallel.is_root():
        say(f"{summary_of(ResultFile(arguments.output))}\nwrote {arguments.output}")


def filter_again(arguments: Namespace) -> None:
    table = remeasure.measure(
        open_for_tables(arguments, "csv"), time=arguments.time, measures=arguments.measure, **filter_options(arguments)
    )
    table.show()
    if arguments.csv:
        table.to_csv(arguments.csv)


def classify(arguments: Namespace) -> None:
    result = open_for_tables(arguments, "csv", "shares", "history", "transitions")
    options = filter_options(arguments)
    if (arguments.history or arguments.transitions) and not result.snapshots:
        raise InputError(f"{result.name}: has no snapshots; run its study with output.snapshots")
    if arguments.settle is not None and arguments.group != "class":
        raise InputError("--settle: tests classes, so it does not go with --group loops")
    found = classes.classify(
        result, merge=arguments.merge, catalogue=arguments.catalogue, group=arguments.group, **options
    )
    found.shares.show()
    if found.transitions is not None:
        say(f"\n{found.transitions}")
    tables_by_option = {
        "csv": found.members,
        "shares": found.shares,
        "history": found.history,
        "transitions": found.transitions,
    }
    for option, table in tables_by_option.items():
        if (path := getattr(arguments, option)) and table is not None:
            table.to_csv(path)
    if arguments.settle is not None:
        classifier = Classifier(result, arguments.merge, arguments.catalogue)
        survey = ClassSurvey(result, member_map.make_filter(result, **options), classifier)
        survey.adopt_captions(found.members)
        say(f"\n{_after_settling(survey, found.shares, arguments.settle)}")


def _after_settling(survey: ClassSurvey, shares: Columns, time: float) -> TextTable:
    from ..fixed_points.settling import settle  # here, or every verb of this file would load SciPy's solvers

    chosen = list(commonest(shares, SETTLED_CLASSES).values())
    members = shares["typical_member"][chosen].tolist()
    outcomes = zip(shares["caption"][chosen], members, settle(survey, members, time), strict=True)
    rows = [[str(before), str(member), *settled] for before, member, settled in outcomes]
    return TextTable(["class", "member", f"after {time:g} without noise", "fixed point (leading eigenvalue)"], rows)


def compare(arguments: Namespace) -> None:
    table = comparison.compare(
        arguments.results, measures=arguments.measure or MAIN_MEASURES, **filter_options(arguments)
    )
    table.show()
    if arguments.csv:
        table.to_csv(arguments.csv)


def export(arguments: Namespace) -> None:
    exporting.export(
        open_for_tables(arguments),
        arguments.output,
        member=arguments.member,
        best=arguments.best,
        links=arguments.links,
        **filter_options(arguments),
    )
    say(f"wrote {arguments.output}")
