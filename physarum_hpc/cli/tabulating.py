"""The verbs that turn a result into tables and data files."""

from argparse import Namespace

from .. import parallel
from ..analysis import exporting, merging, remeasure, sifting, tables
from ..results.files import check_output
from ..results.result import Result, load
from ..results.several import all_opened
from ..results.targets import CSV_ENDINGS
from ..topology import classes
from ..topology.stability import labels_after_settling
from .console import say

SETTLED_CLASSES = 8


def _open(arguments: Namespace, *outputs: str) -> Result:
    """Output paths are checked before the work, not after it."""
    result = load(arguments.result)
    for path in filter(None, (getattr(arguments, name) for name in outputs)):
        check_output(path, CSV_ENDINGS, result._inputs)
    if not result.complete:
        say(tables.facts(result)[0])
    return result


def _filter_options(arguments: Namespace) -> dict[str, float | None]:
    return {name: getattr(arguments, name) for name in sifting.METHOD_OF}


def info(arguments: Namespace) -> None:
    say("\n\n".join(map(_described, all_opened(arguments.results).values())))


def _described(result: Result) -> str:
    made = "format {format_version}, written {created} by physarum_hpc {version} on {ranks} rank(s)"
    return "\n".join(
        [f"{result.name}: {made.format_map(result.provenance)}", *tables.facts(result), "", tables.summary_of(result)]
    )


def merge(arguments: Namespace) -> None:
    merging.merge(arguments.results, arguments.output, overwrite=arguments.overwrite)
    if parallel.is_first():
        say(f"{tables.summary_of(load(arguments.output))}\nwrote {arguments.output}")


def filter_again(arguments: Namespace) -> None:
    table = remeasure.measure(_open(arguments, "csv"), **_filter_options(arguments))
    table.show()
    if arguments.csv:
        table.to_csv(arguments.csv)


def classify(arguments: Namespace) -> None:
    result, options = _open(arguments, "csv", "shares"), _filter_options(arguments)
    found = classes.classify(result, merge=arguments.merge, catalogue=arguments.catalogue, **options)
    found.shares.show()
    for table, path in ((found.members, arguments.csv), (found.shares, arguments.shares)):
        if path:
            table.to_csv(path)
    if arguments.settle is not None:
        chosen = classes.commonest(found.shares, SETTLED_CLASSES)
        members = found.shares["typical_member"][list(chosen.values())].tolist()
        classifier = classes.Classifier(result, arguments.merge, arguments.catalogue)
        after = labels_after_settling(
            result, members, arguments.settle, classifier, sifting.make_filter(result, **options)
        )
        rows = [[before, str(member), label] for before, member, label in zip(chosen, members, after, strict=True)]
        say(f"\n{tables.TextTable(['class', 'member', f'after {arguments.settle:g} without noise'], rows)}")


def export(arguments: Namespace) -> None:
    exporting.export(_open(arguments), arguments.output, member=arguments.member, best=arguments.best)
    say(f"wrote {arguments.output}")
