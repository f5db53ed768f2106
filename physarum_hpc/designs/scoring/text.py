"""A scoreboard as tables and sentences."""

import math
from collections.abc import Callable

import numpy as np

from ...analysis.links.failures import Failure, Spot
from ...analysis.positions import on_globe
from ...dynamics.problem import Problem
from ...geo.coordinates import shortest_turn
from ...measures.summary import TextTable
from ..options import AIMS
from ..prices import cost_number
from .scoreboard import DESIGN, OWN, Scoreboard

NAMED_PLACES, NAMED_SPURS = 12, 40
SPENT = 0.9  # of a budget


def summary(board: Scoreboard) -> str:
    """Return all that the commands print."""
    parts = score_table(board), f"{planning_table(board)}\n{planning_key(board)}", "\n".join(all_remarks(board))
    return "\n\n".join(filter(None, map(str, parts)))


def name_of(board: Scoreboard, row: int) -> str:
    entry, data = board.entries[row], board.design_data
    if not data or entry.kind != DESIGN:
        return entry.name
    budget = f"budget {data.asked[entry.member]}"
    return budget if data.phases is None else f"phase {data.phases[entry.member]} ({budget})"


def score_table(board: Scoreboard) -> TextTable:
    columns = board.columns
    cells = {
        with_unit("cost", board.problem.cost_unit): [cost_number(board.problem, value) for value in columns["cost"]]
    }
    cells["in trees"] = [f"{value:.3f}x" for value in columns["relative_cost"]]
    if "served" in columns:
        cells["demand served"] = list(map(percent, columns["served"]))
    for name in (name for name in columns if name.endswith(AIMS)):
        cells[name.replace("_", " ")] = [f"{value:.5g}" if value else "unconnected" for value in columns[name]]
    cells["survives a cut"] = list(map(_yes_or_no, columns["survives_cut"]))
    if board.design_data:
        cells["design's gain"] = _cells(columns["design_gain"], lambda value: f"{round(100 * value, 1) + 0:+.1f} %")
    return _table(board, cells)


def planning_table(board: Scoreboard) -> TextTable:
    columns, unit = board.planning_columns, board.problem.unit
    cells = {
        with_unit("length", unit): _cells(columns["length"], "{:.6g}".format),
        with_unit("over water", unit): _cells(columns.get("water_length", np.zeros(0)), "{:.2f}".format),
        with_unit("mean trip", unit): _cells(columns["mean_trip"], "{:.4g}".format),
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
    lines = [_on_lower_bound(board, row), _on_twin_track(board, row), _on_spurs(board, row), _on_rest(board, row)]
    if figures.failure:
        lines.append(f"The worst single failure is at {_harm(figures.links.problem, figures.failure)}")
    elif figures.lost_share == 0:
        lines.append("No failure of one link, junction, place or crossing cuts off another place.")
    if figures.link_failure and figures.link_failure is not figures.failure:
        lines.append(f"Among the links, the worst to lose is {_harm(figures.links.problem, figures.link_failure)}")
    return list(filter(None, lines))


def _on_lower_bound(board: Scoreboard, row: int) -> str:
    bound, cost = board.lower_bounds[row], board.columns["cost"][row]
    if not bound > 0:
        return ""
    step = 10.0 ** (math.floor(math.log10(bound)) - 5)  # both figures are rounded so that they still hold
    start = f"The lower bound on its cost is {board.design_problem.written(math.floor(bound / step + 0.01) * step)}"
    where = " in the grid's directions" if board.problem.region else ""
    if cost <= bound * (1 + 1e-8):
        return f"{start}, so no network{where} is cheaper."
    return f"{start}, so it is at most {math.ceil(1000 * (cost / bound - 1)) / 10:g} % above the best{where}."


def _on_rest(board: Scoreboard, row: int) -> str:
    if board.entries[row].kind != DESIGN or not board.options.separation or board.options.phases:
        return ""
    budget, cost = board.columns["budget"][row], board.columns["cost"][row]
    if cost >= SPENT * budget or not board.columns["connected"][row]:
        return ""
    rest = board.design_problem.written(budget - cost, 4)
    return f"It leaves {rest} unspent: no further line was found that fits it, helps, and keeps the separation."


def _on_spurs(board: Scoreboard, row: int) -> str:
    figures = board.figures(row)
    if not (board.options.survive_cut and board.entries[row].kind == DESIGN and figures.failures):
        return ""
    if not len(spurs := np.flatnonzero(figures.failures.lost_shares)):
        return ""
    links, unit = figures.links, f" {board.problem.unit}" if board.problem.unit else ""
    spurs = spurs[np.argsort(-figures.failures.lost_shares[spurs], kind="stable")]
    listed = "; ".join(f"{links.name_of(link)} ({links.length[link]:.4g}{unit})" for link in spurs[:NAMED_SPURS])
    more = f"; and {len(spurs) - NAMED_SPURS:,} more, whose `lost_share` in the links is above 0" * (
        len(spurs) > NAMED_SPURS
    )
    apart = f" that keeps {board.options.separation} apart" if board.options.separation else ""
    return f"{len(spurs):,} spur(s) cannot be protected, for lack of a second way{apart}: {listed}{more}."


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


def _harm(problem: Problem, failure: Failure) -> str:
    places = problem.demands.listed(failure.cut_off, NAMED_PLACES)
    where = failure.name + _coordinates(problem, failure.spot)
    own = ", beside that place's own trips" if failure.is_place else ""
    return f"{where}. That cuts off {places}, and so {percent(failure.lost_share)} of the demand{own}."


def _coordinates(problem: Problem, spot: Spot) -> str:
    if (globe := on_globe(problem.network)) is None:
        return ""
    point = globe[spot.start] + spot.share * shortest_turn(globe[spot.end] - globe[spot.start])
    return " (longitude {:.3f}, latitude {:.3f})".format(*shortest_turn(point)) if np.isfinite(point).all() else ""


def percent(share: float) -> str:
    """A share that is not zero never looks like zero."""
    return "< 0.1 %" if 1e-9 < share < 0.0005 else f"{round(100 * share, 1) + 0:.1f} %"


def _yes_or_no(value: float) -> str:
    return "yes" if value else "no"


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _cells(values: np.ndarray, written: Callable[[float], str]) -> list[str]:
    return ["" if math.isnan(value) else written(value) for value in values]


def _table(board: Scoreboard, cells: dict[str, list[str]]) -> TextTable:
    cells = {"network": [entry.name for entry in board.entries], **cells}
    if board.design_data:
        members = [entry.member if entry.kind == DESIGN else None for entry in board.entries]
        budgets = ["" if member is None else board.design_data.asked[member] for member in members]
        cells = {"member": ["" if member is None else str(member) for member in members], "budget": budgets, **cells}
    return TextTable(list(cells), list(map(list, zip(*cells.values(), strict=True))))
