"""The column that holds the cost of building each link."""

import re
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...network.graph import COST
from ...study.money import CODES, SIGNS, are_one_currency
from ...study.settings import NetworkSettings
from ..tables.roles import UNUSED
from ..tables.table import Table

log = logs.logger(__name__)
CURRENCY = rf"(?<![a-z])(?:{'|'.join(CODES)})(?![a-z])|[{''.join(SIGNS)}]"
# Any other title may mean the cost of a trip, of a kilometre, or in millions.
PLAIN_TITLE = (
    rf"(?:(?:construction|build|building|capital|link)[ _]?)?costs?[ _]?(?:in[ _])?[(\[]?(?:{CURRENCY})?[)\]]?"
)


def with_costs(table: Table, settings: NetworkSettings) -> tuple[Table, str | None]:
    """Give the column of costs its role. Return its currency too, which is None if there is no such column."""
    if COST not in settings.columns and (title := _title(table)):
        table = replace(table, titles=table.titles | {COST: title}, cells=table.cells | {COST: table.unused[title]})
    if COST not in table:
        return table, None
    title, price = table.titles[COST], settings.price
    currency = match[0].upper() if (match := re.search(CURRENCY, title, re.IGNORECASE)) else ""
    if price and not are_one_currency(currency, price.currency):
        raise InputError(f"{table.name}: its {title!r} is in {currency}, but network.price is in {price.currency}")
    is_blank = np.isnan(table.numbers(COST, optional=True))
    if is_blank.any() and not (price and price.per_km):
        remedy = "give it one, or `network.price: {per_km: AMOUNT}` for such links"
        raise InputError(f"{table.place(int(is_blank.argmax()))}: the link has no {title!r}; {remedy}")
    log.info(f"{title!r} is the cost of building each link")
    return table, currency


def _title(table: Table) -> str:
    lengths = table.cells["length"].blocks if "length" in table else None
    costs = ((title, cells) for title, cells in table.unused.items() if "cost" in title.casefold())
    titles = [title for title, cells in costs if any(cells) and cells.blocks != lengths]
    plain = [title for title in titles if re.fullmatch(PLAIN_TITLE, title.strip(), re.IGNORECASE)]
    if titles and len(plain) != 1:
        raise InputError(
            f"{table.name}: {titles[0]!r} may or may not be the whole cost of building each link; "
            f"say `columns: {{cost: {titles[0]!r}}}` under network, or `columns: {{cost: {UNUSED}}}`"
        )
    return plain[0] if plain else ""


def refuse_lost_costs(table: Table, rows: np.ndarray) -> None:
    """`rows` are links whose two ends have become one node."""
    for row in rows[table.numbers(COST, optional=True)[rows] > 0][:1] if COST in table else ():
        raise InputError(f"{table.place(int(row))}: the link has a cost, but its ends are one node; give it a length")
