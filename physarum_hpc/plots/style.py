"""What all figures share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure

INK, FAINT, TERMINAL = "#1b2a41", "#d9dde3", "#d1495b"
SYMBOLS = {"robustness": "r", "efficiency": "σ", "cost": "c"}
AXIS_NAMES = {"model.noise": "noise α", "demands.flow": "flow", "model.exponent": "exponent n"}
EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "IPAexGothic", "IPAGothic", "Hiragino Sans", "Yu Gothic")


@contextmanager
def styled() -> Iterator[None]:
    """Mathtext is off, so that a `$` in a user's name stays a dollar sign."""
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
        "pdf.fonttype": 42,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each character; the box in the picture says it
        yield


def panels(rows: int, columns: int, width: float, height: float, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure with a [row, column] array of axes; the size is one panel's, in inches."""
    figure = Figure((max(columns * width, 6), rows * height + 0.4), dpi=130, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def wrapped_panels(count: int, per_row: int, size: float) -> tuple[Figure, np.ndarray]:
    """A flat array of `count` square axes."""
    figure, axes = panels(-(-count // per_row), min(count, per_row), size, size + 0.55)
    for spare in axes.ravel()[count:]:
        spare.remove()
    return figure, axes.ravel()[:count]


def axis_name(key: str) -> str:
    return AXIS_NAMES.get(key, key.partition(".")[2].replace("_", " "))
