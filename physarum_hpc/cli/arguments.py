"""The verbs and their options."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError
from ..plots.names import DESIGN_FIGURES, RATES_FIGURES, STUDY_FIGURES
from ..version import VERSION


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="physarum-hpc",
        description="Ensembles of noisy, self-organising transport networks. Without a verb, it runs a study.",
        epilog="exit status: 0 done, 2 bad input, 75 stopped early and resumable, 130 interrupted, 1 anything else",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=VERSION)
    verbs = parser.add_subparsers(metavar="VERB", required=True)

    def verb(name: str, handler: str, summary: str, subject: str | None) -> argparse.ArgumentParser:
        verb_parser = verbs.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        verb_parser.set_defaults(handler=handler)
        if subject == "results":
            verb_parser.add_argument(
                subject,
                type=Path,
                nargs="+",
                metavar="result",
                help="HDF5 files; that of a study with cases stands for all",
            )
        elif subject:
            verb_parser.add_argument(subject, type=Path, help="a YAML file" if subject == "study" else "an HDF5 file")
        if subject == "study":
            verb_parser.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help="override an input key"
            )
        return verb_parser

    verb_parser = verb("run", "running:run", "simulate a study, or resume or extend it", "study")
    _output_option(verb_parser, "the result (default: the study's name with .h5, here)")
    verb_parser.add_argument("--overwrite", action="store_true", help="replace an existing result")
    verb_parser.add_argument(
        "--timings", type=Path, metavar="JSON", help="write the time of each stage, and peak memory"
    )

    _add_designs(verb)

    verb_parser = verb("init", "examples:init", "copy an example study to start from", None)
    verb_parser.add_argument("example", nargs="?", help="without one, the examples are listed")
    verb_parser.add_argument("folder", nargs="?", type=Path, default=Path())

    verb_parser = verb("check", "checking:check", "validate a study, and estimate its cost from a short trial", "study")
    verb_parser.add_argument("--ranks", type=int, metavar="N", help="the size of the planned job")

    verb("info", "tabulating:info", "summarise results", "results")

    verb_parser = verb("merge", "tabulating:merge", "pool results of one model", "results")
    verb_parser.add_argument("-o", "--output", type=Path, required=True, metavar="PATH", help="the pooled result")
    verb_parser.add_argument("--overwrite", action="store_true", help="replace an existing result")

    verb_parser = verb("filter", "tabulating:filter_again", "measure every member under another filter", "result")
    _filter_options(verb_parser)
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write each member's measures")
    verb_parser.add_argument("--time", type=_time_or_all, metavar="T", help="measure the snapshot of this time, or all")
    verb_parser.add_argument(
        "--measure", action="append", help="beside the three main ones; may be repeated (default: all)"
    )

    verb_parser = verb("classify", "tabulating:classify", "sort members by the structure of their backbones", "result")
    _filter_options(verb_parser)
    verb_parser.add_argument(
        "--merge", type=float, metavar="LENGTH", help="merge junctions that are at most this far apart"
    )
    verb_parser.add_argument("--catalogue", type=Path, metavar="YAML", help="labels for classes")
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write each member's class")
    verb_parser.add_argument(
        "--shares", type=Path, metavar="PATH", help="write each class's share at each point, as CSV"
    )
    verb_parser.add_argument(
        "--settle", type=float, metavar="TIME", help="test typical members for this long without noise"
    )
    verb_parser.add_argument(
        "--group", choices=("class", "loops"), default="class", help="or sort by the number of loops"
    )
    verb_parser.add_argument("--history", type=Path, metavar="PATH", help="write the shares at each snapshot, as CSV")
    verb_parser.add_argument(
        "--transitions", type=Path, metavar="PATH", help="write the moves between snapshots, as CSV"
    )

    _add_questions(verb)
    _add_rates(verb)

    verb_parser = verb(
        "compare", "tabulating:compare", "list each result's differences from the first, with errors", "results"
    )
    _filter_options(verb_parser)
    verb_parser.add_argument(
        "--measure", action="append", help="may be repeated (default: robustness, efficiency and cost)"
    )
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write the means and differences")

    verb_parser = verb("plot", "drawing:plot", "draw a figure", None)
    figures = {"a study": STUDY_FIGURES, "a design": DESIGN_FIGURES, "rates": RATES_FIGURES}
    verb_parser.epilog = " ".join(f"Figures of {kind}: {', '.join(names)}." for kind, names in figures.items())
    verb_parser.add_argument(
        "results",
        type=Path,
        nargs="+",
        metavar="result",
        help="HDF5 files, and last a figure's name or all (default: network; for several, means)",
    )
    _output_option(verb_parser, "a picture such as .png, .pdf or .svg; without an ending, both PNG and PDF")
    _member_options(verb_parser)
    _choice_options(verb_parser)
    _view_options(verb_parser)
    _own_networks_option(verb_parser)

    verb_parser = verb("movie", "drawing:movie", "replay a member, or a transition of `rates`, as a GIF", "result")
    _output_option(verb_parser, "the GIF")
    _member_options(verb_parser)
    verb_parser.add_argument("--frames", type=int, default=60)
    verb_parser.add_argument("--until", type=float, metavar="TIME", help="end the movie early")
    _choice_options(verb_parser)

    verb_parser = verb("report", "drawing:report", "write one self-contained HTML page", "results")
    _output_option(verb_parser, "the page")
    verb_parser.add_argument("--title", metavar="TEXT", help="the page's heading (default: the result's name)")
    _own_networks_option(verb_parser)

    verb_parser = verb(
        "export", "tabulating:export", "write the members as CSV, or one backbone as GraphML or GeoJSON", "result"
    )
    verb_parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help=".csv, .graphml or .geojson; with --links, .csv, .geojson or .gpkg",
    )
    verb_parser.add_argument(
        "--links", action="store_true", help="write whole links between places and junctions, with their traffic"
    )
    _member_options(verb_parser)

    if words and words[0] not in (*verbs.choices, "-h", "--help", "--version"):
        if words[0].isalpha() and not Path(words[0]).exists():
            raise InputError(f"{words[0]!r} is neither a study file nor a verb ({', '.join(verbs.choices)})")
        words = ["run", *words]
    return parser.parse_args(words)


def _add_designs(verb: Callable[..., argparse.ArgumentParser]) -> None:
    verb_parser = verb("design", "designing:design", "find the best network within each budget", "study")
    verb_parser.add_argument(
        "--budget",
        action="append",
        required=True,
        metavar="B",
        help="money such as 200M, a length such as 900km, spanning trees such as 1.5x, or least; may be repeated",
    )
    _output_option(verb_parser, "the result (default: the study's name with _design.h5, here)")
    verb_parser.add_argument("--aim", choices=("robustness", "efficiency"), default="robustness")
    weighing = verb_parser.add_mutually_exclusive_group()
    weighing.add_argument(
        "--weighted",
        action="store_true",
        default=None,
        help="weigh the demands by their flows (default if they differ)",
    )
    weighing.add_argument(
        "--unweighted", action="store_false", dest="weighted", default=None, help="count all demands alike"
    )
    verb_parser.add_argument(
        "--separation",
        metavar="DISTANCE",
        help="keep lines this far apart except where they meet: 12km, or 0 (default: 1.5 cells, or half an edge)",
    )
    verb_parser.add_argument(
        "--survive-cut",
        action="store_true",
        help="keep every demand connected if one link, junction or place is lost, or a disc as wide as the separation",
    )
    verb_parser.add_argument("--phases", action="store_true", help="make each budget's network hold the one before")
    verb_parser.add_argument(
        "--partial", action="store_true", help="let a budget that is too small serve the most demand that it can"
    )
    verb_parser.add_argument("--effort", type=float, default=1, metavar="FACTOR", help="on the work of the search")
    verb_parser.add_argument("--overwrite", action="store_true", help="replace an existing result")

    verb_parser = verb("score", "designing:score", "measure networks of your own, alone or beside a design", None)
    verb_parser.add_argument("subject", type=Path, help="a study's YAML file, or a result")
    verb_parser.add_argument(
        "own", type=Path, nargs="*", metavar="network", help="a map file with lines, or an edge list"
    )
    verb_parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a study's input key"
    )
    verb_parser.add_argument("--weighted", action="store_true", help="also weigh the demands by their flows")
    verb_parser.add_argument("--separation", metavar="DISTANCE", help="at which twin track and discs are measured")
    verb_parser.add_argument("--reach", metavar="DISTANCE", help="the longest spur by which a line serves a place")
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write the table")


def _add_questions(verb: Callable[..., argparse.ArgumentParser]) -> None:
    summary = "find the fixed point near each member, and its leading eigenvalues"
    verb_parser = verb("stability", "questions:stability", summary, "result")
    verb_parser.add_argument("--member", type=int, action="append", metavar="N", help="only this row; may be repeated")
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write a row for each member")
    _output_option(verb_parser, "draw the leading mode of the first --member, or else of the most robust member")

    verb_parser = verb("follow", "questions:follow", "follow the classes' fixed points through a parameter", "result")
    verb_parser.add_argument("--key", default="demands.flow", help="the parameter (default: demands.flow)")
    verb_parser.add_argument("--span", type=float, nargs=2, metavar=("LOW", "HIGH"), help="its range")
    which = verb_parser.add_mutually_exclusive_group()
    which.add_argument("--class", dest="classes", action="append", metavar="NAME", help="may be repeated")
    which.add_argument("--member", type=int, action="append", metavar="N", help="a row; may be repeated")
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write every fixed point that was found")
    verb_parser.add_argument("--ranges", type=Path, metavar="PATH", help="write where each is stable, as CSV")
    verb_parser.add_argument("--saddles", type=Path, metavar="PATH", help="write the saddles that were found, as CSV")
    _output_option(verb_parser, "draw where each class exists and is stable")
    verb_parser.add_argument("--ramp", type=Path, metavar="RESULT", help="draw the hysteresis of this run beside it")
    verb_parser.add_argument("--measure", help="what the hysteresis shows (default: robustness)")

    verb_parser = verb("lifetimes", "questions:lifetimes", "count how soon members reach another fixed point", "result")
    _filter_options(verb_parser)
    verb_parser.add_argument("--since", type=float, metavar="TIME", help="watch them from this time on")
    verb_parser.add_argument(
        "--confirm", type=int, default=2, metavar="N", help="snapshots in a row that make an escape"
    )
    verb_parser.add_argument("--csv", type=Path, metavar="PATH", help="write the rates of escape")
    verb_parser.add_argument("--survival", type=Path, metavar="PATH", help="write the survival curves, as CSV")
    _output_option(verb_parser, "draw the survival curves and the rates")


def _add_rates(verb: Callable[..., argparse.ArgumentParser]) -> None:
    summary = "find the rates of rare transitions between the study's rates.states, or read them from a result"
    verb_parser = verb("rates", "rates:rates", summary, "study")
    _output_option(verb_parser, "the result (default: the study's name with _rates.h5, here)")
    verb_parser.add_argument("--overwrite", action="store_true", help="replace an existing result")
    tables = {
        "csv": "the rates",
        "weights": "the stationary weights",
        "lifetimes": "the lifetimes",
        "barriers": "the barriers",
        "networks": "the list of networks that were found elsewhere",
    }
    for name, content in tables.items():
        verb_parser.add_argument(f"--{name}", type=Path, metavar="PATH", help=f"write {content}, as CSV")


def _time_or_all(text: str) -> float | str:
    try:
        return text if text == "all" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a time or `all`, not {text!r}") from None


def _output_option(verb_parser: argparse.ArgumentParser, meaning: str) -> None:
    verb_parser.add_argument("-o", "--output", type=Path, metavar="PATH", help=meaning)


def _filter_options(verb_parser: argparse.ArgumentParser) -> None:
    methods = "living", "disparity", "threshold", "spanning", "median"
    verb_parser.add_argument("--method", choices=methods, help="another filter than the run's")
    verb_parser.add_argument("--offset", type=float, help="of the disparity filter")
    verb_parser.add_argument("--significance", type=float, help="of the disparity filter")
    verb_parser.add_argument(
        "--threshold", type=float, metavar="D", help="keep the edges above this conductivity instead"
    )
    verb_parser.add_argument(
        "--fraction", type=float, help="keep the edges above this part of the largest, and connect the demands"
    )


def filter_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("method", "offset", "significance", "threshold", "fraction")}


def _own_networks_option(verb_parser: argparse.ArgumentParser) -> None:
    meaning = "set a design against a network of your own: a map file or an edge list; may be repeated"
    verb_parser.add_argument("--own", type=Path, action="append", default=[], metavar="PATH", help=meaning)


def _choice_options(verb_parser: argparse.ArgumentParser) -> None:
    verb_parser.add_argument(
        "--at", action="append", default=[], metavar="KEY=VALUES", help="show only these values of a swept key"
    )
    verb_parser.add_argument("--transition", nargs=2, metavar=("FROM", "TO"), help="of a result of `rates`, this path")


def _view_options(verb_parser: argparse.ArgumentParser) -> None:
    for side in ("x", "y"):
        verb_parser.add_argument(f"--{side}", metavar="KEY", help=f"the swept key along {side}")
        verb_parser.add_argument(f"--{side}scale", choices=("linear", "log"))
    verb_parser.add_argument("--measure", help="what phase, difference and means show")
    verb_parser.add_argument(
        "--group", choices=("class", "loops"), help="default: loops, if most members are in rare classes"
    )


def _member_options(verb_parser: argparse.ArgumentParser) -> None:
    _filter_options(verb_parser)
    which = verb_parser.add_mutually_exclusive_group()
    which.add_argument("--member", type=int, metavar="N", help="its row in the result")
    which.add_argument("--best", metavar="MEASURE", help="the best member by a measure (default: robustness)")
