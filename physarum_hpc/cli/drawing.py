"""The verbs that turn results into pictures."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path

from ..errors import InputError
from ..measures.summary import empty_note
from ..plots import animation, registry
from ..plots.names import FIGURES
from ..plots.of_rates import OF_RATES, draw_rates, refuse_options
from ..plots.plot_data import PlotData, plot_data_of
from ..plots.rates_data import RatesData
from ..plots.report import page
from ..plots.view import NotApplicable, View
from ..results.output_checks import check_ending
from ..study.validation import nearest
from ..transitions.api import findings_in
from .arguments import filter_options
from .console import say


def plot(arguments: Namespace) -> None:
    results, wanted = _results_and_figure(arguments.results)
    chosen = {
        name: getattr(arguments, name) for name in ("member", "best", "x", "y", "xscale", "yscale", "measure", "group")
    }
    if findings := findings_in(results):
        refuse_options(findings.stored.name, chosen | filter_options(arguments) | {"own": arguments.own})
        _plot_rates(RatesData(findings, _slice(arguments.at), arguments.transition), wanted, arguments.output)
        return
    registry.check_for_members(wanted, arguments.transition)
    view = View(at=_slice(arguments.at), filter=filter_options(arguments), own=arguments.own, **chosen)
    named_data = plot_data_of(results, view.for_figure(wanted))
    base = arguments.output or _beside(results, "")
    if arguments.output and not base.is_dir():
        check_ending(base, registry.FORMATS)
    for data in named_data.values():
        if data.measured.is_runs_filter and (note := empty_note(data.result)):
            say(note)
    tasks = list(_tasks(named_data, wanted or registry.default_figure(named_data)))
    for name, ending, shown in tasks:
        is_named = arguments.output and len(tasks) == 1 and not base.is_dir()
        paths = registry.targets(base if is_named else _named(base, ending), named_data)
        try:
            registry.save(registry.draw(shown, name), paths)
        except NotApplicable as reason:
            if wanted != "all":
                raise
            say(f"left out {ending}: {reason}")
            continue
        partial = "".join(f"; it {note}" for note in next(iter(shown.values())).notes if note.startswith("shows "))
        say(f"wrote {', '.join(map(str, paths))}{partial}")


def _plot_rates(data: RatesData, wanted: str | None, output: Path | None) -> None:
    base = output or _beside([Path(data.stored.name)], "")
    for name in OF_RATES if wanted == "all" else [wanted or "escapes"]:
        is_named = output and wanted != "all" and not base.is_dir()
        paths = registry.paths_for(base if is_named else _named(base, name), data.stored.input_files)
        try:
            registry.save(draw_rates(data, name), paths)
            say(f"wrote {', '.join(map(str, paths))}")
        except NotApplicable as reason:
            if wanted != "all":
                raise
            say(f"left out {name}: {reason}")


def _results_and_figure(words: list[Path]) -> tuple[list[Path], str | None]:
    last, known = words[-1], [*FIGURES, "all"]
    if len(words) == 1 or (str(last) not in known and (last.suffix or last.is_file())):
        return words, None
    if str(last) not in known:
        raise InputError(f"there is no figure {str(last)!r}{nearest(str(last), known)}")
    return words[:-1], str(last)


def _slice(choices: list[str]) -> dict[str, list[float]]:
    chosen: dict[str, list[float]] = {}
    for choice in choices:
        key, _, values = choice.partition("=")
        try:
            chosen.setdefault(key.strip(), []).extend(map(float, values.strip("[] ").split(",")))
        except ValueError:
            raise InputError(f"--at {choice}: must be a key and its values, such as demands.flow=0.3,0.45") from None
    return chosen


def _tasks(named_data: Mapping[str, PlotData], wanted: str) -> Iterator[tuple[str, str, Mapping[str, PlotData]]]:
    """Yield each figure's name, the end of its file name, and its data. A figure of one result is drawn for each."""
    for name in registry.all_for(named_data) if wanted == "all" else [wanted]:
        if name == registry.OF_SEVERAL or len(named_data) == 1:
            yield name, name, named_data
        else:
            yield from (
                (name, f"{result_name.replace('/', '_')}_{name}", {result_name: data})
                for result_name, data in named_data.items()
            )


def _beside(results: list[Path], suffix: str) -> Path:
    """Return the default output. A comparison gets another name than the figures of its first result."""
    return results[0].with_name(results[0].stem + ("_compared" if len(results) > 1 else "") + suffix)


def _named(base: Path, name: str) -> Path:
    if base.is_dir():
        return base / name
    return base.with_stem(f"{base.stem}_{name}") if base.suffix.lower() in registry.FORMATS else Path(f"{base}_{name}")


def movie(arguments: Namespace) -> None:
    path = arguments.output or arguments.result.with_suffix(".gif")
    options = {name: getattr(arguments, name) for name in ("member", "best", "frames", "until", "transition")}
    animation.movie(arguments.result, path, at=_slice(arguments.at), **options | filter_options(arguments))
    say(f"wrote {path}")


def report(arguments: Namespace) -> None:
    path = arguments.output or _beside(arguments.results, ".html")
    page.report(arguments.results, path, own=arguments.own, title=arguments.title, verbose=True)
