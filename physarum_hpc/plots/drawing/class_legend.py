"""How classes are shown: each has one colour in every figure, a short name and a small picture."""

import colorsys
import re
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ...topology.naming import UNCONNECTED
from ...topology.shares import Columns, commonest
from ...topology.survey import MOST_CLASSES
from ..plot_data import PlotData

MOST_LOOP_COUNTS = 20
OTHERS = "#c4c9d1"
SHAPES = "s^vD<>PX*"
LETTERS = dict(
    zip("ABCDEFG", ("#7a5195", "#56b4e9", "#0072b2", "#009e73", "#c9b200", "#d55e00", "#cc79a7"), strict=True)
)
# Neighbours differ in lightness too.
LOOPS = (
    "#3b2f7f",
    "#6f8fe0",
    "#0b6a8f",
    "#4cc4c4",
    "#1b7f4b",
    "#9ccb3b",
    "#b8860b",
    "#f5a45d",
    "#c8391f",
    "#ee8fb5",
    "#8c2a7a",
    "#b79be0",
)


def colour_of(name: str) -> str:
    if loops := re.fullmatch(r"(\d+) loops?", name):
        count = int(loops[1])
        if count < len(LOOPS):
            return LOOPS[count]
        return to_hex(colorsys.hls_to_rgb(count * 0.382 % 1, (0.3, 0.5, 0.7)[count % 3], 0.6))
    if name in LETTERS or name == UNCONNECTED:
        return LETTERS.get(name, "#555b66")
    number = zlib.crc32(name.encode())
    return to_hex(colorsys.hls_to_rgb(number % 360 / 360, (0.28, 0.45, 0.62)[number // 360 % 3], 0.45))


def marker_of(name: str) -> str:
    """Return a class's marker. Colours that come from names may happen to be close, so such a class has a shape."""
    has_fixed_colour = name in LETTERS or name == UNCONNECTED or re.fullmatch(r"\d+ loops?", name)
    return "o" if has_fixed_colour else SHAPES[zlib.crc32(name.encode()) // 1080 % len(SHAPES)]


def in_order(names: Any) -> list[str]:
    """Sort class names: labels first, then by the number of loops, and unconnected last."""

    def place(name: str) -> tuple[int, str]:
        if name == UNCONNECTED:
            return 10**9, name
        if loops := re.match(r"(\d+)[ -]loop", name):
            return int(loops[1]), name
        return (0 if name.startswith("tree ") else -1), name

    return sorted(names, key=place)


def main_classes(data: PlotData, shares: Columns, most: int = MOST_CLASSES) -> dict[str, int]:
    """Return the classes that a figure tells apart, each with the row of its largest share."""
    everything = commonest(shares, len(shares["name"]))
    most = MOST_LOOP_COUNTS if data.group == "loops" else most
    shown = commonest(shares, most) | {name: row for name, row in everything.items() if name == UNCONNECTED}
    if len(everything) > len(shown):
        data.notes.append(f"tells {len(shown)} of {len(everything):,} classes apart; `classify` lists all")
    return {name: shown[name] for name in in_order(shown)}


def draw_class_legend(data: PlotData, axes: Any, shares: Columns, rows: Mapping[str, int]) -> None:
    """Draw a typical member of each class. If `shares` has a column `time`, it comes from a snapshot."""
    if data.group == "loops" and not data.view.group:
        data.notes.append("members are grouped by their number of loops, since most are in rare classes")
    for panel, (name, row) in zip(axes, rows.items(), strict=True):
        if "time" in shares:  # its latest, since early networks are still ragged
            row = max(
                np.flatnonzero(shares["name"] == name), key=lambda row: (shares["time"][row], shares["share"][row])
            )
        member = shares["typical_member"][row]
        conductivity = (
            data.at_time(member, shares["time"][row]) if "time" in shares else data.result.read_member(member)
        )
        data.map.thumbnail(panel, data.filter.keep(conductivity), colour_of(name))
        if (marker := marker_of(name)) != "o":
            panel.plot(0.16, 0.84, marker=marker, markersize=5, color=colour_of(name), transform=panel.transAxes)
        panel.set_title(name.replace(" ", "\n") if len(name) > 11 else name, fontsize=8, pad=4)
