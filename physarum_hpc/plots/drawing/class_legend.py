"""How classes are shown: each has one colour in every figure, a short name and a small picture."""

import colorsys
import re
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ...measures.skeleton import without_twigs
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


def _without_passing_forms(data: PlotData, shares: Columns) -> Columns:
    """Leave out the unlabelled classes that are seen only in the first half of the run. They are stages of growth."""
    if "time" not in shares:
        return shares
    counts = (shares["time"] >= data.result.problem.settings.time.end / 2) | (shares["label"] != shares["class"])
    lasts = np.isin(shares["name"], np.append(shares["name"][counts], data.all_shares["name"]))
    return {name: column[lasts] for name, column in shares.items()}


def main_classes(data: PlotData, shares: Columns, most: int = MOST_CLASSES) -> dict[str, int]:
    """Return the classes that a figure tells apart. For the shares at the end, each has the row of its largest."""
    everything = commonest(shares, len(shares["name"]))
    most = MOST_LOOP_COUNTS if data.group == "loops" else most
    shown = commonest(_without_passing_forms(data, shares), most) | {
        name: row for name, row in everything.items() if name == UNCONNECTED
    }
    if len(everything) > len(shown):
        data.notes.append(f"tells {len(shown)} of {len(everything):,} classes apart; `classify` lists all")
    return {name: shown[name] for name in in_order(shown)}


def draw_class_legend(data: PlotData, axes: Any, shares: Columns, rows: Mapping[str, int]) -> None:
    """Draw a typical member of each class."""
    if data.group == "loops" and not data.view.group:
        data.notes.append("members are grouped by their number of loops, since most are in rare classes")
    for panel, name in zip(axes, rows, strict=True):
        kept = without_twigs(data.result.part, _typical_backbone(data, shares, name), data.map.demands.site_nodes)
        data.map.thumbnail(panel, kept, colour_of(name))
        if (marker := marker_of(name)) != "o":
            panel.plot(0.16, 0.84, marker=marker, markersize=5, color=colour_of(name), transform=panel.transAxes)
        panel.set_title(data.caption_of(name).replace(", ", ",\n"), fontsize=8, pad=4)


def _typical_backbone(data: PlotData, shares: Columns, name: str) -> np.ndarray:
    """Take it from the end, where the class has its largest share. Early networks are still ragged."""
    if len(rows := np.flatnonzero(data.all_shares["name"] == name)):
        at_end = data.all_shares
        return data.backbone(
            at_end["typical_member"][max(rows, key=lambda row: (at_end["share"][row], at_end["members"][row]))]
        )
    if name == UNCONNECTED:
        return np.zeros(0, int)
    row = max(np.flatnonzero(shares["name"] == name), key=lambda row: (shares["time"][row], shares["share"][row]))
    return data.backbone_at(shares["typical_member"][row], shares["time"][row])
