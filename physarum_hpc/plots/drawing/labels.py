"""Places names on a map, clear of its links and of each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

NAME_SIZE = 7  # points
LONGEST_NAME = 30
# Where a name may stand, from its terminal, in order of preference.
SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])
GAPS = (3, 7, 13, 21, 32, 46)  # points
MOST_SAMPLES = 400_000


def place_names(axes: Any, names: Sequence[str], places: np.ndarray, segments: np.ndarray) -> None:
    """Write names beside their places. They lie under the links, so that even in a crowded map they hide none."""
    axes.figure.draw_without_rendering()

    def in_points(positions: np.ndarray) -> np.ndarray:
        return axes.transData.transform(positions.reshape(-1, 2)).reshape(positions.shape) * 72 / axes.figure.dpi

    spots, ink = in_points(places), _samples(in_points(segments))
    low, high = axes.bbox.get_points() * 72 / axes.figure.dpi
    centres, halves = list(spots), [np.full(2, 3.0)] * len(spots)
    gaps = np.repeat(GAPS, len(SIDES))
    for name, place, spot in zip(names, places, spots, strict=True):
        half = np.array([0.3 * len(name[:LONGEST_NAME]), 0.6]) * NAME_SIZE
        offsets = np.tile(SIDES, (len(GAPS), 1)) * (half + gaps[:, None])
        boxes = spot + offsets
        near = ink[(np.abs(ink - spot) < 2 * half + GAPS[-1] + 2).all(axis=1)]
        on_links = (np.abs(boxes[:, None] - near) < half + 2).all(axis=2).sum(axis=1)
        on_names = np.clip(half + np.array(halves) - np.abs(boxes[:, None] - np.array(centres)), 0, None).prod(axis=2)
        outside = ((boxes - half < low) | (boxes + half > high)).any(axis=1)
        # A name that stands nearer to another place would be read as that one's.
        to_places = np.linalg.norm(np.maximum(np.abs(boxes[:, None] - spots) - half, 0), axis=2)
        misleads = to_places.min(axis=1) < np.linalg.norm(np.maximum(np.abs(offsets) - half, 0), axis=1) - 1
        best = int((100 * (on_links + on_names.sum(axis=1)) + 1000 * (outside + 0.9 * misleads) + gaps).argmin())
        centres.append(boxes[best])
        halves.append(half)
        pointer = {"arrowstyle": "-", "color": "grey", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
        style = {"ha": "center", "va": "center", "fontsize": NAME_SIZE, "in_layout": False, "zorder": 1.5}
        arrow = pointer if gaps[best] > GAPS[0] else None
        axes.annotate(name[:LONGEST_NAME], place, offsets[best], textcoords="offset points", arrowprops=arrow, **style)


def _samples(segments: np.ndarray) -> np.ndarray:
    """Return spots along the segments, about two typographic points apart."""
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    counts = 2 + (lengths / max(2, lengths.sum() / MOST_SAMPLES)).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / (counts[owner] - 1)
    return segments[owner, 0] + along[:, None] * (segments[owner, 1] - segments[owner, 0])
