"""The length of each link: from the column that holds it, or from positions, in one unit."""

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import distance
from ...study.settings import NetworkSettings
from ..tables.numbers import is_number
from ..tables.roles import STAND_INS, UNUSED, plain_name
from ..tables.units import METRES, unit_in, unit_of
from .links import Links
from .unplaced import place_between_neighbours

log = logs.logger(__name__)

# How much longer than the straight line links usually are. Rounding and misplaced nodes make some shorter.
DETOURS = (0.75, 2.5)
KILOMETRE_DETOURS = (0.95, 2.5)  # narrower, since a mile is 0.62 of it
TRUE_TO_SCALE = 0.01


def link_lengths(links: Links, real: np.ndarray, settings: NetworkSettings) -> tuple[np.ndarray, str | None]:
    """Return the lengths of the links numbered in `real`, and their unit if it is known."""
    table, positions = links.table, links.positions
    given = table.numbers("length", optional=True) if "length" in table else np.full(len(table), np.nan)
    length = (given if links.portion is None else given * links.portion)[real]
    missing = np.isnan(length)
    title = table.titles.get("length", "")
    if "length" not in settings.columns:
        _check_rivals(links, length, settings.file is not None)
    unit = _stated_unit(title, settings, table.name)
    if missing.all() and not positions:
        if settings.columns.get("length", UNUSED) != UNUSED:
            raise InputError(f"{table.name}: no link has a value for {title!r}")
        if "length" in settings.columns:
            log.info("every link has length 1")
        else:
            log.warning("found neither lengths nor positions (see network.columns), so every link has length 1")
        return np.ones(len(real)), None
    straight, metres = _from_positions(links, real)
    if positions and np.isnan(straight[missing]).any():
        place_between_neighbours(links, real[missing])
        straight[missing] = _from_positions(links, real)[0][missing]
        # What is left lies in pieces without any position. Such a piece shrinks to one node.
        if (unknown := missing & np.isnan(straight)).any() and missing.all():
            straight[unknown] = 0
            log.warning(f"{table.name}: {unknown.sum():,} links have no length, and lead to no position")
    if np.isnan(straight[missing]).any():
        place = table.place(int(real[(missing & np.isnan(straight)).argmax()]))
        raise InputError(
            f"{place}: the link has no length, and its nodes have no positions to take one from; give it a length, "
            "or its nodes positions under network.nodes"
        )

    comparable = (length > 0) & (straight > 0)
    # The straighter links show the unit best.
    ratio = float(np.quantile(length[comparable] / straight[comparable], 0.25)) if comparable.any() else None
    factor, doubt = _conversion(unit, metres, ratio)
    judged = unit_of(metres / factor) if metres and (missing.all() or (ratio and not _is_stand_in(title))) else None
    if unit or missing.all():
        log.info(f"lengths are in {unit or judged or 'the unit of the positions'}")
    elif judged:
        log.info(f"lengths are in {judged}, to judge by the positions")
    else:
        log.info(f"lengths are in the unit of {title!r}, which the file does not state")
    if missing.any():
        length[missing] = straight[missing] * factor
        filling = f"took {missing.sum():,} missing lengths from {'positions' if links.drawn is None else 'their lines'}"
        if doubt and not missing.all():
            log.warning(f"{filling}, {doubt}; `network.length_unit` states the unit")
        else:
            log.info(filling)
    return length, unit or judged


def _conversion(unit: str | None, metres: float | None, ratio: float | None) -> tuple[float, str]:
    """Return the factor from the positions' unit to that of the lengths, and what is doubtful about it."""
    if unit and metres:
        return metres / METRES[unit], ""
    if ratio is None:
        return 1.0, "in their unit, which may not be the others'"
    if DETOURS[0] <= ratio <= DETOURS[1]:
        return 1.0, ""
    usual = [1 / METRES[unit]] if unit else [1e-3, 1 / METRES["mi"], 1 / METRES["ft"], 1e3]
    factor = next(
        (candidate for candidate in usual if KILOMETRE_DETOURS[0] <= ratio / candidate <= KILOMETRE_DETOURS[1]), ratio
    )
    return factor, f"times {factor:.4g} to match the given ones"


def _stated_unit(title: str, settings: NetworkSettings, name: str) -> str | None:
    of_column = None if _is_stand_in(title) else unit_in(title)
    if of_column and settings.length_unit not in (None, of_column):
        raise InputError(
            f"{name}: its column {title!r} is in {of_column}, but network.length_unit is {settings.length_unit}"
        )
    return of_column or settings.length_unit


def _from_positions(links: Links, real: np.ndarray) -> tuple[np.ndarray, float | None]:
    """Return the links' lengths by their positions, and the number of metres in their unit."""
    if not (positions := links.positions):
        return np.full(len(real), np.nan), None
    start, end = links.ends[real].T
    straight = distance(positions.coordinates[start], positions.coordinates[end], positions.in_degrees)
    length = straight if links.drawn is None else links.drawn[real]
    if positions.in_degrees:
        return length, 1.0
    if positions.globe is not None:
        ground = distance(positions.globe[start], positions.globe[end], True)
        known = (ground > 0) & (straight > 0)
        scale = float(np.median(ground[known] / straight[known])) if known.any() else None
        if scale and positions.metres and abs(scale / positions.metres - 1) > TRUE_TO_SCALE:  # as Web Mercator is not
            return length * np.divide(ground, straight, np.full(len(real), scale), where=known), 1.0
        return length, positions.metres or scale
    return length, positions.metres


def _is_stand_in(title: str) -> bool:
    return plain_name(title) in map(plain_name, STAND_INS)


def _check_rivals(links: Links, length: np.ndarray, is_file: bool) -> None:
    """Refuse or warn if no column is plainly the length, and another may be meant than the one that would be taken."""
    table, title = links.table, links.table.titles.get("length", "")
    has_values = not np.isnan(length).all()
    if has_values and not _is_stand_in(title):
        return
    unused = [repr(name) for name in table.header if name and name not in table.titles.values()]
    if unused and not title:
        log.info(f"no column or attribute is known as a length; not used: {', '.join(unused[:10])}")
    rivals = [
        name
        for name, column in table.rivals.items()
        if name != title and any(is_number(cell) and cell.strip() not in ("1", "1.0") for cell in column)
    ]

    def remedy(name: str) -> str:
        return f"say `columns: {{length: {name}}}` under network, or `columns: {{length: {UNUSED}}}` to go without"

    if rivals and has_values:
        raise InputError(f"{table.name}: both {title!r} and {rivals[0]!r} could be the length; {remedy(rivals[0])}")
    if rivals and is_file and not links.positions:
        raise InputError(f"{table.name}: has no length, and {rivals[0]!r} may or may not be one; {remedy(rivals[0])}")
    if rivals:
        log.warning(f"{table.name}: {rivals[0]!r} was not taken for the length; {remedy(rivals[0])}")
    elif has_values and links.positions and plain_name(title) == "cost":
        if (length == 0).any():  # a toll, whose free links would be contracted
            raise InputError(f"{table.name}: both {title!r} and the positions could give the lengths; {remedy(title)}")
        log.warning(f"{table.name}: took {title!r} for the length, and not the positions; {remedy(title)}")
