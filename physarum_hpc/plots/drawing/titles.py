"""Breaks titles and labels into lines that fit their panels."""

import textwrap
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

# Of a panel's cell. Beside a map the title has nearly all of it, and beside a scale much less.
MAP_SHARE, CHART_SHARE = 0.94, 0.8
COLOUR_BAR = 1.2  # inches, with its labels


def wrap_titles(figure: Figure) -> None:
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
