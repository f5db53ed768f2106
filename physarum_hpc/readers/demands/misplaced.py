"""One message for all places that cannot have a node of their own, with the keys that let the study run."""

from collections.abc import Sequence
from enum import StrEnum

from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.table import Table

BRIDGE_PRICE = 5  # only an example


class Stranded(StrEnum):
    AT_SEA = "lies in the sea or a lake"
    ON_ISLAND = "lies on an island that no line reaches"
    CUT_OFF = "is cut off from the other places by water or forbidden ground"


def and_the_others(rows: Sequence[int], names: Sequence[str], table: Table) -> str:
    """Return the end of a sentence about the first of these rows, which names the rest."""
    others = ", ".join(f"{names[row]!r} ({table.within_file(row)})" for row in rows[1:])
    return f", and the same holds for {others}" if others else ""


def misplaced(
    sentences: list[str], kinds: set[Stranded], share_nodes: bool, settings: NetworkSettings, spacing: float | None
) -> InputError:
    """`spacing` is that of the grid, if it is one in kilometres."""
    keys = []
    if Stranded.CUT_OFF in kinds and settings.zones:
        keys.append("a price for each forbidden zone that is in the way")
    if kinds and settings.water in (None, "forbidden"):
        keys.append(f"a price for any bridges, such as `network.water: {BRIDGE_PRICE}`")
    if share_nodes:
        keys.append("`demands.merge_places: true`")
        if settings.spacing == "auto":  # which would otherwise choose a coarser grid for merged places
            keys.append(f"`network.spacing: {spacing:g}`")
    remedy = f"the study runs with {' and '.join(keys)}. Or else check" if keys else "check"
    return InputError(f"{'. '.join(sentences)}; {remedy} these places, drop them, or use a finer network")
