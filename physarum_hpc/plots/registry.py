"""All figures by name."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from .. import parallel
from ..analysis.member_map import filter_options
from ..designs.scoring.scoreboard import Paths
from ..dynamics.problem import Activation
from ..errors import InputError
from ..measures import backbone
from ..measures.convergence import TIMES
from ..measures.summary import empty_note, unconnected_note, unconverged_note
from ..results.files import atomic_write, check_output
from ..results.output_checks import check_ending
from ..results.result import ResultOrPath
from ..results.several import ResultsOrPaths
from ..study.validation import nearest
from ..transitions.api import Rates, findings_in
from .drawing.maps import figure_has_terminals
from .drawing.style import styled, write_log_labels_plainly
from .drawing.titles import fit_titles
from .figures import (
    classes,
    designs,
    ensembles,
    fixed_points,
    hysteresis,
    lifetimes,
    means,
    networks,
    overview,
    phase,
)
from .figures.designs import OF_DESIGN
from .names import FIGURES
from .of_rates import OF_RATES, draw_rates, refuse_options
from .plot_data import PlotData, plot_data_of
from .rates_data import RatesData
from .view import Choice, NotApplicable, View

OF_ONE: dict[str, Callable[[PlotData], Figure]] = {
    "overview": overview.overview,
    "network": networks.network,
    "distributions": ensembles.distributions,
    "phase": phase.phase,
    "difference": phase.gain,
    "gallery": networks.gallery,
    "shares": classes.shares,
    "history": classes.history,
    "transitions": classes.transitions,
    "rates": ensembles.rates,
    "usage": networks.usage,
    "pareto": ensembles.pareto,
    "stages": networks.stages,
    "series": networks.series,
    "hysteresis": hysteresis.hysteresis,
    "lifetimes": lifetimes.lifetimes,
    "mode": fixed_points.mode,
    "branches": fixed_points.branches,
}
OF_SEVERAL = "means"
ON_REQUEST = ("lifetimes", "mode", "branches")  # each takes a calculation of its own
OF_STUDIES = (OF_SEVERAL, *(name for name in OF_ONE if name not in ON_REQUEST))
FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def plot(
    result: ResultsOrPaths | Rates,
    figure: str | None = None,
    path: str | PathLike[str] | None = None,
    *,
    member: int | None = None,
    best: str | None = None,
    at: Choice | None = None,
    x: str | None = None,
    y: str | None = None,
    xscale: str | None = None,
    yscale: str | None = None,
    measure: str | None = None,
    group: str | None = None,
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
    activation: Activation | None = None,
    own: Paths = (),
    span: tuple[float, float] | None = None,
    ramp: ResultOrPath | None = None,
    transition: Sequence[str] | None = None,
) -> Figure:
    """Draw a figure of one result or of several.

    A swept key may be shortened to its last words, such as `noise`. Without any of the filter's five keywords, the
    run's own filter is used.

    Args:
        result: A result or its path. Several are given as a list, a dict by name, or the output of a study with cases.
        figure: The figure's name, such as `"gallery"` or `"phase"`. The default is `"network"` for one result,
            `"means"` for several, and `"escapes"` for a result of `rates`.
        path: Where to save the figure. Without an ending, it is saved as both PNG and PDF.
        member: For a figure of one member, that member's row.
        best: The name of a measure, to show the member that is best by it. The default is the most robust member.
        at: For each swept key that it names, the value or values to show.
        x: The swept key along the x axis. The default is the noise.
        y: The swept key along the y axis. The default is the next swept key.
        xscale: `"linear"` or `"log"`. The default depends on how the values are spread.
        yscale: The same for the y axis.
        measure: The measure to show, where a figure shows one.
        group: `"class"`, or `"loops"` to sort the backbones by their number of loops.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.
        activation: The growth rule that was passed to `run`, if any, for figures that simulate a member again.
        own: The files of networks to show beside a design, as map files with lines or as edge lists.
        span: For `branches`, the lowest and highest value of the key `x`, which is by default the flow.
        ramp: For `branches`, a result with a slow ramp, whose hysteresis is drawn beside them.
        transition: For `paths`, the names of one source and its target.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: If the figure is unknown or does not suit the result, or an option cannot be used.

    Examples:
        >>> import physarum_hpc as physarum
        >>> figure = physarum.plot("example.h5", "network", "best.png", at={"noise": 0.002})
        >>> figure.savefig("best.svg")
    """
    if figure is not None and figure not in FIGURES:
        raise InputError(f"there is no figure {figure!r}{nearest(figure, FIGURES)}")
    options = filter_options(method, offset, significance, threshold, fraction)
    if findings := findings_in(result):
        of_members = {"member": member, "best": best, "x": x, "y": y, "xscale": xscale, "yscale": yscale}
        refuse_options(findings.stored.name, of_members | {"measure": measure, "group": group, "own": own} | options)
        paths = [] if path is None else paths_for(Path(path), findings.stored.input_files)
        save(drawn := draw_rates(RatesData(findings, at, transition), figure), paths)
        return drawn
    assert not isinstance(result, Rates)
    check_for_members(figure, transition)
    view = View(member, best, at or {}, x, y, xscale, yscale, measure, group, options, activation, own, ramp, span=span)
    view = view.for_figure(figure)
    named_data = plot_data_of(result, view)
    for data in named_data.values():
        if data.measured.is_runs_filter and (note := empty_note(data.result)):
            warnings.warn(note, stacklevel=2)
    paths = [] if path is None else targets(Path(path), named_data)
    drawn = draw(named_data, figure or default_figure(named_data))
    save(drawn, paths)
    return drawn


def check_for_members(figure: str | None, transition: Sequence[str] | None) -> None:
    if figure in OF_RATES or transition:
        raise InputError(f"{'transition' if transition else f'the figure `{figure}`'}: needs a result of `rates`")


def default_figure(named_data: Mapping[str, PlotData]) -> str:
    return OF_SEVERAL if len(named_data) > 1 else "network"


def all_for(named_data: Mapping[str, PlotData]) -> tuple[str, ...]:
    return tuple(OF_DESIGN) if next(iter(named_data.values())).result.design else OF_STUDIES


def _drawer(data: PlotData, name: str) -> Callable[[PlotData], Figure]:
    return (OF_DESIGN if data.result.design else OF_ONE)[name]


def caption_of(data: PlotData, name: str) -> str:
    return (means.means if name == OF_SEVERAL else _drawer(data, name)).__doc__ or name


def draw(named_data: Mapping[str, PlotData], name: str, drawer: Callable[[PlotData], Figure] | None = None) -> Figure:
    """Draw a figure, with its footnotes. A `drawer` takes the place of the figure's own function."""
    first = next(iter(named_data.values()))
    designs.check_applies(first, name)
    if name != OF_SEVERAL and len(named_data) > 1:
        raise NotApplicable(f"the figure `{name}` is of one result, and `{OF_SEVERAL}` compares several")
    first.notes.clear()
    with styled():
        figure = means.means(named_data) if name == OF_SEVERAL else (drawer or _drawer(first, name))(first)
        notes = [
            *first.notes,
            first.map.key if figure_has_terminals(figure) else "",
            *(_about(data, result_name if len(named_data) > 1 else "") for result_name, data in named_data.items()),
        ]
        figure.supxlabel("; ".join(dict.fromkeys(filter(None, notes))), fontsize=7, color="#666666")
        write_log_labels_plainly(figure)
        fit_titles(figure)
    return figure


def _about(data: PlotData, name: str) -> str:
    """Return the footnote about a result. For one among several, it mentions only what is wrong."""
    if data.result.design:
        return ""
    connected = data.measured["connected"][data.slices.members]
    notes = [
        "" if name and connected.all() else unconnected_note(connected),
        unconverged_note(data.result, data.view.measure) if data.view.measure in TIMES else "",
        "" if data.result.complete else "the study is incomplete",
        "" if data.measured.is_runs_filter else backbone.describe(data.filter.settings),
    ]
    text = "; ".join(filter(None, notes))
    return f"{name}: {text}" if name and text else text


def targets(path: Path, named_data: Mapping[str, PlotData]) -> list[Path]:
    return paths_for(path, [file for data in named_data.values() for file in data.result.input_files])


def paths_for(path: Path, inputs: Sequence[Path]) -> list[Path]:
    check_ending(path, FORMATS)
    paths = [path] if path.suffix.lower() in FORMATS else [Path(f"{path}{suffix}") for suffix in FORMATS[:2]]
    return [check_output(path, FORMATS, inputs) for path in paths]


def save(figure: Figure, paths: list[Path]) -> None:
    for path in paths if parallel.is_root() else ():
        with styled(), atomic_write(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower())
