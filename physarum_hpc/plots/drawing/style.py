"""What all figures share."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.figure import Figure

from ...measures.definitions import MEASURES

INK, FAINT, TERMINAL = "#1b2a41", "#d9dde3", "#d1495b"
OLD_LINE, SINK = "#e69f00", "#1668b0"
BARS: dict[str, Any] = {"marker": "o", "markersize": 3, "linewidth": 1.2, "elinewidth": 0.8, "capsize": 1.5}
KEY_WIDTH, KEY_HEIGHT = 0.8, 1.15  # inches, for the picture of one class
EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "IPAexGothic", "IPAGothic", "Hiragino Sans", "Yu Gothic")


@contextmanager
def styled() -> Iterator[None]:
    """Apply the figures' style. Mathtext is off, so that a `$` in a user's name stays a dollar sign."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    settings: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "font.family": ["DejaVu Sans", *(name for name in EAST_ASIAN_FONTS if name in installed)],
        "font.size": 9,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "hatch.linewidth": 0.5,
        "pdf.fonttype": 42,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each character; the box in the picture says it
        yield


class ShownFigure(Figure):
    """A figure that a notebook shows even if pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return as_png(self)


def as_png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    with styled():
        figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()


def data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def write_log_labels_plainly(figure: Figure) -> None:
    """Matplotlib writes the labels of a logarithmic axis as mathtext, which is off."""
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
            low, high = sorted(axis.get_view_interval())
            if 0 < high < 30 * low:
                axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(ticker.NullFormatter())


def panels(rows: int, columns: int, width: float, height: float, **options: Any) -> tuple[Figure, np.ndarray]:
    """Return a figure with a [row, column] array of axes. The size is that of one panel, in inches."""
    figure = ShownFigure((max(columns * width, 6), rows * height + 0.4), dpi=130, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def wrapped_panels(count: int, per_row: int, size: float) -> tuple[Figure, np.ndarray]:
    """Return a figure with a flat array of `count` square axes."""
    figure, axes = panels(-(-count // per_row), min(count, per_row), size, size + 0.55)
    for spare in axes.ravel()[count:]:
        spare.remove()
    return figure, axes.ravel()[:count]


def panels_with_legend(
    count: int, classes: int, width: float = 4.4, height: float = 3.1, legend: bool = False
) -> tuple[Figure, np.ndarray, np.ndarray]:
    """Return a figure, its `count` axes, and a small one for each class below them.

    With `legend`, the second subfigure leaves space for one.
    """
    columns = min(count, 3)
    rows = -(-count // columns)
    (width, height) = (7.5, 4.2) if count == 1 else (width, height)
    per_row = max(1, min(classes, int(columns * width / KEY_WIDTH + 1)))
    heights = [rows * height, 0.45 if legend else 0.01, -(-classes // per_row) * KEY_HEIGHT or 0.01]
    figure = ShownFigure((columns * width + 0.6, sum(heights) + 0.6), dpi=130, layout="constrained")
    parts: Any = figure.subfigures(3, 1, height_ratios=heights)
    return figure, _wrapped(parts[0], count, columns), _wrapped(parts[2], classes, per_row)


def _wrapped(figure: Any, count: int, per_row: int) -> np.ndarray:
    grid = figure.add_gridspec(max(1, -(-count // per_row)), per_row)
    return np.array([figure.add_subplot(grid[at]) for at in range(count)])


def draw_with_bounds(
    panel: Any, x: np.ndarray, y: np.ndarray, errors: np.ndarray, is_bound: np.ndarray, bound_marker: str, **style: Any
) -> None:
    """Draw a curve with error bars. A value that is only a bound gets an open marker and no bar."""
    bars = panel.errorbar(x, y, np.where(is_bound, np.nan, errors), **BARS | style)
    if is_bound.any():
        colour = bars.lines[0].get_color()
        panel.plot(
            x[is_bound], y[is_bound], bound_marker, color=colour, markerfacecolor="white", markersize=7, zorder=3
        )


def measure_name(measure: str) -> str:
    symbol = MEASURES[measure].symbol if measure in MEASURES else ""
    return f"{measure.replace('_', ' ')} {symbol}".strip()
