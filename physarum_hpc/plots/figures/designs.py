"""Figures of a design."""

import numpy as np
from matplotlib.figure import Figure

from ...designs.budgets import written
from ...designs.scoring.scoreboard import DESIGN, OWN, TREE, Scoreboard
from ...designs.search.trees import PLAIN
from ..drawing.style import INK, OLD_LINE, TERMINAL, panels, wrapped_panels
from ..plot_data import PlotData
from ..view import NotApplicable

GREY = "#8a93a0"
OWN_MARKERS = "DPXv^<>"


def title_of(data: PlotData, row: int) -> str:
    board = data.scoreboard
    entry, cost, score = board.entries[row], board.columns["cost"][row], board.columns[board.measure][row]
    name = entry.name
    if board.design_data and entry.kind == DESIGN:
        name = f"budget {board.design_data.asked[entry.member]}"
    value = f"{board.options.measure} {score:.4g}" if score else "UNCONNECTED"
    return f"{name}\ncost {written(cost, board.design_problem)}, {value}"


def rows_of(board: Scoreboard, *kinds: str) -> list[int]:
    return [row for row, entry in enumerate(board.entries) if entry.kind in kinds]


def network(data: PlotData) -> Figure:
    """One design, with the names of its places."""
    figure, axes = panels(1, 1, 7, 7)
    kept = data.backbone(data.member)
    data.map.frame(axes[0, 0], title_of(data, rows_of(data.scoreboard, DESIGN)[data.member]))
    data.map.backbone(axes[0, 0], kept)
    data.map.explain(figure)
    data.map.name_terminals(axes[0, 0], kept)
    return figure


def designs(data: PlotData) -> Figure:
    """The design for each budget."""
    return _maps(data, data.some(rows_of(data.scoreboard, DESIGN), "budgets"))


def rivals(data: PlotData) -> Figure:
    """The networks that the designs are set against."""
    board = data.scoreboard
    plain = rows_of(board, PLAIN)[data.member]
    return _maps(data, data.some([*rows_of(board, TREE), plain, *rows_of(board, OWN)], "networks"))


def _maps(data: PlotData, rows: list[int]) -> Figure:
    figure, axes = wrapped_panels(len(rows), 2 if len(rows) == 4 else 3, 3.8 if len(rows) > 1 else 5.5)
    for panel, row in zip(axes, rows, strict=True):
        data.map.frame(panel, title_of(data, row))
        data.map.backbone(panel, data.scoreboard.entries[row].edges)
    data.map.explain(figure)
    return figure


def curve(data: PlotData) -> Figure:
    """What each budget buys."""
    figure, axes = panels(1, 1, 6.5, 4.2)
    board, panel = data.scoreboard, axes[0, 0]
    cost, score = board.columns["cost"], board.columns[board.measure]
    for kind, style in ((DESIGN, {"color": INK, "marker": "o", "zorder": 3}), (PLAIN, {"color": GREY, "marker": "."})):
        rows = sorted(rows_of(board, kind), key=cost.__getitem__)
        panel.plot(cost[rows], score[rows], linewidth=1.2, label=kind, **style)
    tree = rows_of(board, TREE)
    panel.plot(cost[tree], score[tree], "s", color=OLD_LINE, label=TREE)
    for number, row in enumerate(row for row in rows_of(board, OWN) if score[row]):
        marker = OWN_MARKERS[number % len(OWN_MARKERS)]
        panel.plot(cost[row], score[row], marker, color=TERMINAL, label=board.entries[row].name, zorder=4)
    unit, tree_cost = board.problem.unit, board.design_problem.tree.weight
    panel.set(xlabel=f"cost ({unit})" if unit else "cost", ylabel=board.options.measure, ylim=(0, None))
    in_trees = panel.secondary_xaxis(
        "top", (lambda value: np.divide(value, tree_cost), lambda value: np.multiply(value, tree_cost))
    )
    in_trees.set_xlabel("in spanning trees")
    panel.legend(loc="lower right")
    return figure


def sentences(board: Scoreboard) -> list[str]:
    """Say in words what the table of scores shows."""
    gain, measure = board.columns["design_gain"], board.options.measure
    rule = ", and survives any one cut" if board.options.survive_cut else ""
    over_plain = 100 * gain[[row for row in rows_of(board, PLAIN) if np.isfinite(gain[row])]]
    spread = f" on average, from {over_plain.min():.1f} to {over_plain.max():.1f} %" if len(over_plain) > 1 else ""
    lines = [
        f"Each design connects all {len(board.problem.demands.site_names):,} places within its budget{rule}.",
        f"Against {PLAIN}, the gain in {measure} is {over_plain.mean():.1f} %{spread}." if len(over_plain) else "",
    ]
    for row in rows_of(board, TREE, OWN):
        name = board.entries[row].name
        cost = written(board.columns["cost"][row], board.design_problem)
        if not board.columns["connected"][row]:
            verdict = "It leaves a demand unconnected."
        elif np.isnan(gain[row]):
            verdict = "Give that cost as a budget to compare it with a design."
        else:
            verdict = f"The best design that costs no more has {100 * gain[row]:+.1f} % in {measure}."
        lines.append(f"The cost of {name} is {cost}. {verdict}")
    return lines


OF_DESIGN = {"network": network, "designs": designs, "curve": curve, "rivals": rivals}


def check_applies(data: PlotData, name: str) -> None:
    if data.result.design and name not in OF_DESIGN:
        raise NotApplicable(f"{data.result.name}: is a design, whose figures are {', '.join(OF_DESIGN)}")
    if not data.result.design and name in OF_DESIGN and name != "network":
        raise NotApplicable(f"{data.result.name}: the figure `{name}` is of a design, and this is a study's result")
