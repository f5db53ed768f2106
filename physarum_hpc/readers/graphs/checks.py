"""Signs of a wrong network that show in the finished graph, whatever its format."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import in_space
from ...study.data_files import DataFiles
from ...study.settings import NetworkSettings
from ..positions.positions import Positions
from .links import Links

log = logs.logger(__name__)
NEAR_MISS, NEAR_MISS_OF_LINES = 0.001, 0.01  # of the median link; nodes with names of their own may lie closer
NEAREST = 8  # nodes that are looked at
FAR, FAR_BY_A_SLIP = 100, 10  # times the radius of the other nodes
TOO_SHORT, TOO_LONG = 0.5, 30  # times the distance between a link's ends
TO_SCALE, MOST = 1.15, 0.6  # unless most links agree on the scale so closely, the positions are a sketch
WORD = re.compile(r"[^\W\d_]{3}|[\u3040-\ud7ff]{2}")  # shorter codes may well differ only in case
# Accents, marks without width, quotes, and punctuation that does not stand between digits, since 1-23 is not 12-3.
PUNCTUATION = re.compile(r"[\u0300-\u036f\u200b-\u200f'’\"]|(?<=\D)[\s._,–—-]+(?=\w)|[\s.,]+(?!\d)")


def refuse_similar_names(links: Links, settings: NetworkSettings) -> None:
    """Refuse two spellings of one name, unless the nodes lie in different places."""
    coordinates = links.positions.coordinates if links.positions else np.full((len(links.index), 2), np.nan)
    first: dict[str, int] = {}
    for name, node in links.index.items():
        other = first.setdefault(_spelling(name), node)
        if other != node and not np.abs(coordinates[node] - coordinates[other]).max() > 0:
            cause = f"{links.mention(node)} is written almost like that in {links.mention(other)}"
            settings.refuse("similar_names", cause, "keep them apart")
            return


def _spelling(name: str) -> str:
    if name.isdecimal():
        return unicodedata.normalize("NFKC", name).lstrip("0")
    if not WORD.search(name):
        return unicodedata.normalize("NFKC", name)
    return PUNCTUATION.sub("", unicodedata.normalize("NFKD", name).casefold())


def refuse_far_positions(positions: Positions, mention: Callable[[int], str], settings: DataFiles) -> None:
    """Refuse up to a third of the rows that lie far from the rest, or less far if a slip of the pen explains it."""
    rows = np.flatnonzero(np.isfinite(positions.coordinates).all(axis=1))
    if len(rows) < 3:
        return
    space = in_space(positions.coordinates[rows], positions.in_degrees)
    centre = np.median(space, axis=0)
    order = np.argsort(away := np.linalg.norm(space - centre, axis=1))
    inner, outer = away[order[:-1]], away[order[1:]]
    is_gap = (outer > FAR_BY_A_SLIP * inner) & (inner > 0) & (3 * np.arange(1, len(rows)) >= 2 * len(rows))
    for at in np.flatnonzero(is_gap).tolist():
        x, y = positions.coordinates[row := rows[order[at + 1]]]
        meant = in_space(np.array([(y, x), (-x, y), (x, -y)]), positions.in_degrees)
        is_slip = np.linalg.norm(meant - centre, axis=1).min() < 3 * inner[at] or (x == y == 0 and len(rows) > 3)
        if is_slip or outer[at] > FAR * inner[at] * (10 if len(rows) < 6 else 1):
            cause = (
                f"{mention(row)} at ({x:.9g}, {y:.9g}) lies {outer[at] / inner[at]:,.0f} times as far out as the rest"
            )
            settings.refuse("far_nodes", cause, "keep it there")


def gap_limits(
    settings: NetworkSettings, usual_length: float, metres: float | None, is_drawn: bool
) -> tuple[float, float]:
    """Return the distances within which a dead end joins another node, and within which it is refused."""
    if settings.join_within is None:
        return 0, usual_length * (NEAR_MISS_OF_LINES if is_drawn else NEAR_MISS)
    return settings.join_within / (metres or 1), 0


def ends_to_join(links: Links, ends: np.ndarray, settings: NetworkSettings) -> list[tuple[int, int]]:
    """Return the pairs of nodes that are one. Refuse a node that just misses another, with no short way between."""
    from scipy.sparse import csr_matrix

    positions, is_drawn = links.positions, links.touching > 0
    spans = np.hypot(positions.runs(*ends.T), positions.rises(*ends.T)) if positions else np.zeros(0)
    if not positions or not (spans > 0).any():
        return []
    joining, doubtful = gap_limits(settings, np.median(spans[spans > 0]), positions.metres, is_drawn)
    linked = csr_matrix((np.ones(2 * len(ends)), (ends.ravel(), ends[:, ::-1].ravel())), (len(links.index),) * 2)
    degree, is_coarse = np.diff(linked.indptr), (spans == 0).any()  # as the positions of cities are
    joins, joined = [], set[int]()
    for gap, level, a, b in _near_pairs(positions, degree, max(links.touching, joining, doubtful), is_drawn):
        of_a, of_b = (set(linked.indices[linked.indptr[node] : linked.indptr[node + 1]]) for node in (a, b))
        is_loose, is_meant = degree[a] == 1 and a not in joined, gap == 0 and (degree[b] > 1 or is_coarse)
        is_close = is_drawn and a not in joined and gap < doubtful and level < doubtful / 10
        if b not in of_a and (gap < links.touching or (is_loose and gap < joining)):
            joins.append((a, b))
            joined |= {a, b}
        elif doubtful and ((is_loose and not is_meant) or is_close) and b not in of_a and not of_a & of_b:
            raise _near_miss(links, a, b, gap, doubtful)
    if joins:
        log.info(f"joined {len(joined):,} nodes where lines end on each other")
    return joins


def _near_pairs(positions: Positions, degree: np.ndarray, reach: float, is_drawn: bool) -> list[tuple[Any, ...]]:
    """Return the gap, its level part and the two nodes, for the nodes near each dead end or drawn node."""
    from scipy.spatial import KDTree

    space = in_space(positions.coordinates, positions.in_degrees)
    if positions.heights is not None and not is_drawn:  # a drawn end above another may just lack its height
        space = np.column_stack([space, np.nan_to_num(positions.heights)])
    nodes = np.flatnonzero((degree > 0) & np.isfinite(space).all(axis=1))
    asking = nodes if is_drawn else nodes[degree[nodes] == 1]
    levels, found = KDTree(space[nodes], balanced_tree=False).query(space[asking], NEAREST, distance_upper_bound=reach)
    a, b, levels = asking[np.nonzero(is_near := np.isfinite(levels))[0]], nodes[found[is_near]], levels[is_near]
    gaps = np.hypot(levels, positions.rises(a, b) * is_drawn)
    return sorted(zip(*(values[a != b].tolist() for values in (gaps, levels, a, b)), strict=True))


def _near_miss(links: Links, end: int, other: int, gap: float, doubtful: float) -> InputError:
    assert links.positions
    (x, y), metres = links.positions.coordinates[end], links.positions.metres
    key = "columns: {z: none}" if gap > doubtful else f"network.join_within: {1.1 * doubtful * (metres or 1):.2g}"
    return InputError(
        f"{links.mention(end)} at ({x:.9g}, {y:.9g}) lies {gap * (metres or 1):.3g}{' m' * bool(metres)} "
        f"{'above or below' if gap > doubtful else 'from'} {links.mention(other)}, and they are not joined; "
        f"say `{key}` to join such ends, or `network.join_within: 0` to leave them apart"
    )


def refuse_odd_lengths(
    length: np.ndarray,
    level: np.ndarray,
    ratios: np.ndarray,
    scale: float | None,
    place: Callable[[int], str],
    settings: NetworkSettings,
) -> None:
    """Refuse lengths that their `level` lengths by the positions rule out. `ratios` are those of the two.

    `scale` converts the units, if both are known.
    """
    usual = float(np.quantile(ratios, 0.5, method="nearest"))
    if not scale and np.mean(np.abs(np.log(ratios / usual)) < np.log(TO_SCALE)) <= MOST:
        return
    least = level * (scale or usual)
    typical = np.nanmedian(least[least > 0])
    # Rounded positions make a short link seem too short, and a crescent is far longer than the way across.
    is_short = (length < TOO_SHORT * least) & (least - length > TOO_SHORT * typical)
    if (is_odd := is_short | (length > TOO_LONG * np.maximum(least, typical))).any():
        link = int(is_odd.argmax())
        cause = f"{place(link)}: has the length {length[link]:g}, but its positions give {least[link]:.4g}"
        settings.refuse("odd_lengths", f"{cause}, and {is_odd.sum():,} link(s) disagree so", "keep the lengths")
