"""All figures by name."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from .. import parallel
from ..analysis.exporting import choose_member
from ..analysis.tables import unconnected_note
from ..dynamics.problem import Activation
from ..errors import InputError
from ..results.files import check_output, replacing
from ..results.result import Result, ResultOrPath, opened
from ..results.targets import check_ending
from ..study.validation import nearest
from . import ensembles, networks
from .scene import Scene
from .style import styled

FIGURES: dict[str, Callable[[Scene], Figure]] = {
    "network": networks.network,
    "distributions": ensembles.distributions,
    "difference": ensembles.difference,
    "gallery": networks.gallery,
    "shares": ensembles.shares,
    "rates": ensembles.rates,
    "usage": networks.usage,
    "pareto": ensembles.pareto,
    "stages": networks.stages,
    "series": networks.series,
}
FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def plot(
    result: ResultOrPath,
    figure: str = "network",
    path: str | PathLike[str] | None = None,
    *,
    member: int | None = None,
    best: str | None = None,
    activation: Activation | None = None,
) -> Figure:
    """Draw a figure, and save it if there is a `path`: as PNG and PDF, unless its ending names one format.

    Figures of one member show `member`, or the `best` by a measure (default: robustness).
    """
    if figure not in FIGURES:
        raise InputError(f"there is no figure {figure!r}{nearest(figure, FIGURES)}")
    result = opened(result)
    paths = [] if path is None else targets(Path(path), result)
    drawn = draw(Scene(result, choose_member(result, member, best), activation), figure)
    save(drawn, paths)
    return drawn


def draw(scene: Scene, name: str) -> Figure:
    with styled():
        figure = FIGURES[name](scene)
        stopped = "" if scene.result.complete else "; the study is incomplete"
        figure.supxlabel(unconnected_note(scene.result.connected) + stopped, fontsize=7, color="grey")
    return figure


def targets(path: Path, result: Result) -> list[Path]:
    check_ending(path, FORMATS)
    paths = [path] if path.suffix.lower() in FORMATS else [Path(f"{path}{suffix}") for suffix in FORMATS[:2]]
    return [check_output(path, FORMATS, result._inputs) for path in paths]


def save(figure: Figure, paths: list[Path]) -> None:
    for path in paths if parallel.is_first() else ():
        with styled(), replacing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower())
