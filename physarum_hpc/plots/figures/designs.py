"""Figures of a design."""

import numpy as np
from matplotlib.figure import Figure

from ...designs.scoring.scoreboard import DESIGN, OWN, TREE
from ...designs.scoring.text import name_of, percent
from ...designs.search.trees import PLAIN
from ..drawing.design_maps import draw_design, failure_legend
from ..drawing.style import INK, OLD_LINE, TERMINAL, panels, wrapped_panels
from ..plot_data import PlotData
from ..view import NotApplicable

GREY = "#8a93a0"
OWN_MARKERS = "DPXv^<>"


def title_of(data: PlotData, row: int) -> str:
    board = data.scoreboard
    cost, score = board.columns["cost"][row], board.columns[board.measure][row]
    value = f"{board.options.measure} {score:.4g}" if score else "UNCONNECTED"
    if not score and "served" in board.columns:
        value = f"serves {percent(board.columns['served'][row])}"
    return f"{name_of(board, row)}\ncost {board.design_problem.written(cost)}, {value}"


def network(data: PlotData) -> Figure:
    """One design, with the names of its places."""
    figure, axes = panels(1, 1, 7, 7)
    _draw(data, figure, axes[0], [data.scoreboard.rows_of(DESIGN)[data.member]])
    data.map.name_terminals(axes[0, 0], data.backbone(data.member))
    return figure


def designs(data: PlotData) -> Figure:
    """The design for each budget."""
    return _maps(data, data.some(data.scoreboard.rows_of(DESIGN), "budgets"))


def rivals(data: PlotData) -> Figure:
    """The networks that the designs are set against."""
    board = data.scoreboard
    plain = board.rows_of(PLAIN)[data.member]
    return _maps(data, data.some([*board.rows_of(TREE), plain, *board.rows_of(OWN)], "networks"))


def _maps(data: PlotData, rows: list[int]) -> Figure:
    figure, axes = wrapped_panels(len(rows), 2 if len(rows) == 4 else 3, 3.8 if len(rows) > 1 else 5.5)
    _draw(data, figure, axes, rows)
    return figure


def _draw(data: PlotData, figure: Figure, axes: np.ndarray, rows: list[int]) -> None:
    networks = list(map(data.scoreboard.figures, rows))
    most_traffic = max(each.links.traffic_share.max(initial=0) for each in networks)
    for panel, row, figures in zip(axes, rows, networks, strict=True):
        draw_design(data.map, panel, title_of(data, row), figures, most_traffic)
    data.map.explain(figure, failure_legend(networks))
    data.notes.append("lines are as wide as their traffic, and places as large as their weight")


def curve(data: PlotData) -> Figure:
    """What each budget buys."""
    figure, axes = panels(1, 1, 6.5, 4.2)
    board, panel = data.scoreboard, axes[0, 0]
    is_partial = not board.columns["connected"][board.rows_of(DESIGN)].all()
    cost, score = board.columns["cost"], board.columns["served" if is_partial else board.measure]
    for kind, style in ((DESIGN, {"color": INK, "marker": "o", "zorder": 3}), (PLAIN, {"color": GREY, "marker": "."})):
        rows = sorted(board.rows_of(kind), key=cost.__getitem__)
        panel.plot(cost[rows], score[rows], linewidth=1.2, label=kind, **style)
    tree = board.rows_of(TREE)
    panel.plot(cost[tree], score[tree], "s", color=OLD_LINE, label=TREE)
    for number, row in enumerate(row for row in board.rows_of(OWN) if score[row]):
        marker = OWN_MARKERS[number % len(OWN_MARKERS)]
        panel.plot(cost[row], score[row], marker, color=TERMINAL, label=board.entries[row].name, zorder=4)
    unit, tree_cost = board.problem.cost_unit, board.design_problem.tree.weight
    panel.set(xlabel=f"cost ({unit})" if unit else "cost", ylim=(0, None))
    panel.set_ylabel("share of the demand served" if is_partial else board.options.measure)
    in_trees = panel.secondary_xaxis(
        "top", (lambda value: np.divide(value, tree_cost), lambda value: np.multiply(value, tree_cost))
    )
    in_trees.set_xlabel("in spanning trees")
    panel.legend(loc="lower right")
    return figure


OF_DESIGN = {"network": network, "designs": designs, "curve": curve, "rivals": rivals}


def check_applies(data: PlotData, name: str) -> None:
    if data.result.design and name not in OF_DESIGN:
        raise NotApplicable(f"{data.result.name}: is a design, whose figures are {', '.join(OF_DESIGN)}")
    if not data.result.design and name in OF_DESIGN and name != "network":
        raise NotApplicable(f"{data.result.name}: the figure `{name}` is of a design, and this is a study's result")
