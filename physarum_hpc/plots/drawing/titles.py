"""Keeps titles and labels inside their figure, and apart from each other."""

import textwrap
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

# Of a panel's cell. Beside a map the title has nearly all of it, and beside a scale much less.
MAP_SHARE, CHART_SHARE = 0.94, 0.8
MOST_ROUNDS = 4
COLOUR_BAR = 1.2  # inches, with its labels


def fit_titles(figure: Figure) -> None:
    _wrap_all(figure)
    # Matplotlib's layout misjudges the room for a title above a panel of fixed proportions, so add what it lacks.
    fixed = [panel for panel in figure.axes if panel.get_title() and panel.get_aspect() != "auto"]
    for _ in range(MOST_ROUNDS if fixed else 0):
        figure.draw_without_rendering()
        lacking = max(panel.title.get_window_extent().y1 for panel in fixed) - figure.bbox.y1
        if lacking <= 0:
            return
        rows = len({round(panel.get_position(original=True).y0, 3) for panel in fixed})
        figure.set_figheight(figure.get_figheight() + 2 * rows * (lacking / figure.dpi + 0.05))


def _wrap_all(figure: Figure) -> None:
    renderer = RendererAgg(1, 1, figure.dpi)
    for text in figure.texts:
        _wrap(text, MAP_SHARE * figure.bbox.width, renderer)
    has_colour_bar = any(panel.get_label() == "<colorbar>" for panel in figure.axes)
    beside_bar = 1 - has_colour_bar * COLOUR_BAR / figure.get_figwidth()
    for panel in figure.axes:
        if (cell := panel.get_subplotspec()) is None or panel.get_label() == "<colorbar>":
            continue
        size = _size_of(cell, panel.figure)
        share = beside_bar * (CHART_SHARE if len(panel.get_yticks()) else MAP_SHARE)
        _wrap(panel.title, share * size[0], renderer)
        _wrap(panel.xaxis.label, share * size[0], renderer)
        _wrap(panel.yaxis.label, CHART_SHARE * size[1], renderer)


def _size_of(cell: Any, figure: Any) -> Any:
    """Return a cell's width and height once the layout has spread the cells over the whole figure."""
    bottoms, tops, lefts, rights = cell.get_gridspec().get_grid_positions(figure)
    return cell.get_position(figure).size * figure.bbox.size / (sum(rights - lefts), sum(tops - bottoms))


def _wrap(text: Any, room: float, renderer: RendererAgg) -> None:
    def fits(line: str) -> bool:
        return renderer.get_text_width_height_descent(line, text.get_fontproperties(), False)[0] <= room

    lines = []
    for line in text.get_text().split("\n"):
        pieces, letters = [line], len(line)
        while letters > 4 and not all(map(fits, pieces)):
            letters = int(0.9 * letters)
            pieces = textwrap.wrap(line, letters)
        lines += pieces
    text.set_text("\n".join(lines))
