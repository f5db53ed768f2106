"""A scoreboard as tables and sentences."""

import math
from collections.abc import Callable

import numpy as np

from ...analysis.positions import on_globe
from ...geo.coordinates import shortest_turn
from ...measures.summary import TextTable
from ..options import AIMS
from .failures import Failure, Spot
from .scoreboard import DESIGN, OWN, Scoreboard

NAMED_PLACES = 12  # that a failure cuts off


def summary(board: Scoreboard) -> str:
    """Return all that the commands print."""
    parts = score_table(board), f"{planning_table(board)}\n{planning_key(board)}", "\n".join(all_remarks(board))
    return "\n\n".join(filter(None, map(str, parts)))


def name_of(board: Scoreboard, row: int) -> str:
    entry = board.entries[row]
    return (
        f"budget {board.design_data.asked[entry.member]}" if board.design_data and entry.kind == DESIGN else entry.name
    )


def score_table(board: Scoreboard) -> TextTable:
    columns = board.columns
    cells = {_with_unit(board, "cost"): [f"{value:.6g}" for value in columns["cost"]]}
    cells["in trees"] = [f"{value:.3f}x" for value in columns["relative_cost"]]
    for name in (name for name in columns if name.endswith(AIMS)):
        cells[name.replace("_", " ")] = [f"{value:.5g}" if value else "unconnected" for value in columns[name]]
    cells["survives a cut"] = list(map(_yes_or_no, columns["survives_cut"]))
    if board.design_data:
        cells["design's gain"] = _cells(columns["design_gain"], lambda value: f"{round(100 * value, 1) + 0:+.1f} %")
    return _table(board, cells)


def planning_table(board: Scoreboard) -> TextTable:
    columns = board.planning_columns
    cells = {
        _with_unit(board, "length"): _cells(columns["length"], "{:.6g}".format),
        _with_unit(board, "mean trip"): _cells(columns["mean_trip"], "{:.4g}".format),
        "detour": _cells(columns["detour"], percent),
        "twin track": _cells(columns["twin_share"], percent),
        "survives a disc": _cells(columns["survives_disc"], _yes_or_no),
        "worst failure": _cells(columns["lost_share"], percent),
    }
    return _table(board, {name: column for name, column in cells.items() if any(column)})


def planning_key(board: Scoreboard) -> str:
    key = "The length is that of the new lines. The worst failure is the share of the demand that it disconnects."
    if separation := board.planner.written_separation:
        key += f"\nTwin track is a share of the cost. It and the disc are for a separation of {separation}."
    return key


def all_remarks(board: Scoreboard) -> list[str]:
    return [f"{name_of(board, row)}: {line}" for row in board.rows_of(DESIGN, OWN) for line in remarks(board, row)]


def remarks(board: Scoreboard, row: int) -> list[str]:
    """Return the sentences on one network: how near the best it is, its twin track, and its worst failure."""
    figures = board.figures(row)
    lines = [_on_lower_bound(board, row), _on_twin_track(board, row)]
    if figures.failure:
        lines.append(f"The worst single failure is at {_harm(board, figures.failure)}")
    elif figures.lost_share == 0:
        lines.append("No failure of one link, junction or crossing cuts off a place.")
    if figures.link_failure and figures.link_failure is not figures.failure:
        lines.append(f"Among the links, the worst to lose is {_harm(board, figures.link_failure)}")
    return list(filter(None, lines))


def _on_lower_bound(board: Scoreboard, row: int) -> str:
    bound, cost = board.lower_bounds[row], board.columns["cost"][row]
    if not bound > 0:
        return ""
    step = 10.0 ** (math.floor(math.log10(bound)) - 5)  # both figures are rounded so that they still hold
    start = f"The lower bound on its cost is {board.design_problem.written(math.floor(bound / step + 0.01) * step)}"
    if cost <= bound * (1 + 1e-8):
        return f"{start}, so no network is cheaper."
    return f"{start}, so it is at most {math.ceil(1000 * (cost / bound - 1)) / 10:g} % above the best."


def _on_twin_track(board: Scoreboard, row: int) -> str:
    share = board.figures(row).twin_share
    if board.entries[row].kind != DESIGN or not share > 0:
        return ""
    if not board.options.separation:
        cause = "`--separation` keeps lines apart"
    elif board.planner.separation == board.options.separation:
        cause = "the search found no way to avoid it"
    else:
        cause = "it was designed for another separation"
    return f"Twin track takes {percent(share)} of the cost; {cause}."


def _harm(board: Scoreboard, failure: Failure) -> str:
    places = board.problem.demands.listed(failure.cut_off, NAMED_PLACES)
    where = failure.name + _coordinates(board, failure.spot)
    return f"{where}. That cuts off {places}, and so {percent(failure.lost_share)} of the demand."


def _coordinates(board: Scoreboard, spot: Spot) -> str:
    if (globe := on_globe(board.problem.network)) is None:
        return ""
    point = globe[spot.start] + spot.share * shortest_turn(globe[spot.end] - globe[spot.start])
    return " (longitude {:.3f}, latitude {:.3f})".format(*shortest_turn(point)) if np.isfinite(point).all() else ""


def percent(share: float) -> str:
    """A share that is not zero never looks like zero."""
    return "< 0.1 %" if 1e-9 < share < 0.0005 else f"{round(100 * share, 1) + 0:.1f} %"


def _yes_or_no(value: float) -> str:
    return "yes" if value else "no"


def _with_unit(board: Scoreboard, name: str) -> str:
    return f"{name} ({board.problem.unit})" if board.problem.unit else name


def _cells(values: np.ndarray, written: Callable[[float], str]) -> list[str]:
    return ["" if math.isnan(value) else written(value) for value in values]


def _table(board: Scoreboard, cells: dict[str, list[str]]) -> TextTable:
    cells = {"network": [entry.name for entry in board.entries], **cells}
    if board.design_data:
        members = [entry.member if entry.kind == DESIGN else None for entry in board.entries]
        budgets = ["" if member is None else board.design_data.asked[member] for member in members]
        cells = {"member": ["" if member is None else str(member) for member in members], "budget": budgets, **cells}
    return TextTable(list(cells), list(map(list, zip(*cells.values(), strict=True))))
