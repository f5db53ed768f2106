"""The length of each link: from the column that holds it, or from positions, in one unit."""

import re

import numpy as np

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.numbers import is_missing, parse_column
from ..tables.roles import STAND_INS, UNUSED, looks_like_length, plain_name
from ..tables.table import Table
from ..tables.units import METRES, unit_in, unit_of
from .checks import refuse_odd_lengths
from .links import Links
from .unplaced import with_unplaced_nodes

log = logs.logger(__name__)
# How much longer than the straight line links in the same unit are. Rounding and misplaced nodes make some shorter.
DETOURS = (0.75, 2.5)
STRAIGHT = (0.97, 1.1)  # the same for the straightest links, where it alone shows the unit
ROUNDING = 1e-9
CLIFF = 100  # metres; a side that rises by more, and by more than it runs, has a wrong height


def link_lengths(links: Links, real: np.ndarray, settings: NetworkSettings) -> tuple[np.ndarray, str | None]:
    """Return the lengths of the links numbered in `real`, and their unit if it is known."""
    table, sides, title = links.table, links.sides, links.table.titles.get("length", "")
    length = _given(links)[real]
    level = sides.lengths(with_heights=False)[real] if sides else np.full(len(real), np.nan)
    missing, is_stand_in = np.isnan(length), plain_name(title) in map(plain_name, STAND_INS)
    unit = None if is_stand_in else unit_in(title)
    if unit and settings.length_unit not in (None, unit):
        raise InputError(f"{table.name}: its {title!r} is in {unit}, but network.length_unit is {settings.length_unit}")
    unit, metres = unit or settings.length_unit, sides.vertices.metres if sides and not sides.vertices.doubt else None
    if "unit" in table and not missing.all():
        _refuse_mixed_units(table, unit)
    if "length" not in settings.columns and (is_stand_in or missing.all()):
        _refuse_rivals(links, "" if missing.all() else title, level, real)
    if "shape" in table and not links.drawn:
        _refuse_unused_shapes(links, real[missing])
    if missing.all() and not sides:
        if title and "length" in settings.columns:
            raise InputError(f"{table.name}: no link has a value for {title!r}")
        say = log.info if "length" in settings.columns else log.warning
        say("found neither lengths nor positions (see network.columns), so every link has length 1")
        return np.ones(len(real)), None
    scale = metres / METRES[unit] if metres and unit else None
    ratios = (length / np.where(level > 0, level, np.nan))[(length > 0) & (level > 0) & (not is_stand_in)]
    if len(ratios):
        refuse_odd_lengths(length, level, ratios, scale, lambda link: links.place(real[link]), settings)
    if missing.any():
        length[missing] = _measured(links, real[missing], settings) * (scale or 1)
        if not (scale or missing.all() or (len(ratios) and DETOURS[0] <= np.quantile(ratios, 0.25) <= DETOURS[1])):
            key = "" if is_stand_in else f", or state the unit with `network.{'length_unit' if metres else 'crs'}`"
            cause = f"the link has no length, and {title!r} is not in the unit of the positions"
            raise InputError(f"{links.place(real[missing][0])}: {cause}; give it one{key}")
        unit = unit or (unit_of(metres) if metres else None)
    judged = _evident_unit(ratios / metres) if metres and len(ratios) and not unit else None
    unknown = "the unit of the positions" if missing.all() else f"the unit of {title!r}, which the file does not state"
    log.info(f"lengths are in {unit or (f'{judged}, to judge by the positions' if judged else unknown)}")
    if missing.any():
        log.info(f"took {missing.sum():,} missing lengths from {'their lines' if links.drawn else 'positions'}")
    return length, unit or judged


def _given(links: Links) -> np.ndarray:
    """Return the lengths in the file, or NaN. A line that was cut shares its length among its links."""
    if "length" not in links.table:
        return np.full(len(links.ends), np.nan)
    drawn = links.drawn.lengths(with_heights=True) if links.drawn else np.ones(len(links.ends))
    whole = np.bincount(links.rows, drawn)[links.rows]
    portion = np.divide(drawn, whole, np.ones(len(whole)), where=whole > 0)
    return links.table.numbers("length", optional=True)[links.rows] * portion


def _refuse_mixed_units(table: Table, stated: str | None) -> None:
    cells = table.texts("unit")
    units = [unit for unit in dict.fromkeys((stated, *map(unit_in, dict.fromkeys(cells)))) if unit]
    if len(units) > 1:
        row = next(row for row, cell in enumerate(cells) if unit_in(cell) == units[1])
        raise InputError(
            f"{table.place(row)}: its {table.titles['unit']!r} is {units[1]}, but lengths are in {units[0]}; "
            f"give all lengths in one unit, or say `columns: {{unit: {UNUSED}}}` if it is not theirs"
        )


def _measured(links: Links, wanted: np.ndarray, settings: NetworkSettings) -> np.ndarray:
    """Return the lengths of these links along their lines, or between their nodes."""
    if links.positions and not links.drawn:
        links.positions = with_unplaced_nodes(links, wanted, settings)
    length = np.full(len(wanted), np.nan)
    if (sides := links.sides) and (nodes := links.positions):
        vertices, start, end, link = sides
        if doubt := vertices.doubt or nodes.height_doubt:
            raise InputError(doubt)
        run, rise = vertices.runs(start, end), vertices.rises(start, end)
        is_cliff = (rise > run) & (rise * (vertices.metres or 0) > CLIFF) & np.isin(link, wanted)
        for side in np.flatnonzero(is_cliff)[:1]:
            cause = (
                f"{links.place(link[side])}: rises by {rise[side]:.4g} over {run[side]:.4g}, so a height may be wrong"
            )
            settings.refuse("odd_lengths", cause, "use these heights, or `columns: {z: none}` to go without")
        length = sides.lengths(with_heights=True)[wanted]
        length[length < ROUNDING * np.nanmax(run, initial=0)] = 0  # as that to a dead end without a position
        if vertices.heights is None:  # level lines between nodes that have heights
            length = np.hypot(length, nodes.rises(*links.ends[wanted].T))
    if np.isnan(length).any():
        cause = "the link has no length, and its nodes have no positions; give it one, or list them under network.nodes"
        raise InputError(f"{links.place(wanted[np.isnan(length).argmax()])}: {cause}")
    return length


def _refuse_unused_shapes(links: Links, wanted: np.ndarray) -> None:
    cells, title = links.table.texts("shape") if len(wanted) else [], links.table.titles["shape"]
    for link in (link for link in wanted if not is_missing(cells[link])):
        raise InputError(
            f"{links.place(link)}: has no length, and {title!r} is used only in a table whose rows all have a line; "
            f"give it a length, or say `columns: {{shape: {UNUSED}}}` to go without the shapes"
        )


def _evident_unit(per_metre: np.ndarray) -> str | None:
    low, straightest = np.quantile(per_metre, (0.05, 0.25))
    units = (unit for unit in ("m", "km", "ft", "mi") if low * METRES[unit] >= STRAIGHT[0])
    return next((unit for unit in units if straightest * METRES[unit] <= STRAIGHT[1]), None)


def _refuse_rivals(links: Links, title: str, level: np.ndarray, real: np.ndarray) -> None:
    """No column is plainly the length. Refuse if the study might mean another than the `title` that would be taken."""
    table, taken = links.table, repr(title) if title else "the positions" if links.positions else ""
    rivals = [title] if links.positions and plain_name(title) == "cost" else []
    for name, column in table.unused.items():
        is_id = re.fullmatch(r"|.*id|key|index|unnamed\d*", plain_name(name))
        is_of_shape = links.drawn and "shape" in name.casefold()  # a GIS adds it, in whatever unit the file has
        if (looks_like_length(name) and not is_of_shape) or not (taken or is_id):
            values = parse_column(column, ".", lambda cell, _: 0 if re.match(r"\s*\d[\d.,]*\s*$", cell) else np.nan)
            says_the_same = not title and np.allclose(values[links.rows[real]], level, rtol=0.01)
            rivals += [name] if np.nansum(np.abs(values - 1)) and not says_the_same else []
    if rivals:
        taken = "the positions" if rivals[0] == title else taken
        cause = f"both {taken} and {rivals[0]!r} could give" if taken else f"{rivals[0]!r} may or may not give"
        other = title if title and rivals[0] != title else UNUSED
        raise InputError(
            f"{table.name}: {cause} the lengths; "
            f"say `columns: {{length: {rivals[0]}}}` under network, or `columns: {{length: {other}}}`"
        )
