"""Figures of a design."""

import numpy as np
from matplotlib.figure import Figure

from ...designs.scoring.scoreboard import DESIGN, OWN, TREE, Scoreboard
from ...designs.scoring.text import name_of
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
    data.map.explain(figure, failure_legend() if any(each.failure for each in networks) else [])
    data.notes.append("lines are as wide as their traffic, and places as large as their weight")


def curve(data: PlotData) -> Figure:
    """What each budget buys."""
    figure, axes = panels(1, 1, 6.5, 4.2)
    board, panel = data.scoreboard, axes[0, 0]
    cost, score = board.columns["cost"], board.columns[board.measure]
    for kind, style in ((DESIGN, {"color": INK, "marker": "o", "zorder": 3}), (PLAIN, {"color": GREY, "marker": "."})):
        rows = sorted(board.rows_of(kind), key=cost.__getitem__)
        panel.plot(cost[rows], score[rows], linewidth=1.2, label=kind, **style)
    tree = board.rows_of(TREE)
    panel.plot(cost[tree], score[tree], "s", color=OLD_LINE, label=TREE)
    for number, row in enumerate(row for row in board.rows_of(OWN) if score[row]):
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
    rule = f", adds no loop narrower than {board.options.separation}" if board.options.separation else ""
    rule += f", and {board.options.survival}" if board.options.survive_cut else ""
    over_plain = 100 * gain[[row for row in board.rows_of(PLAIN) if np.isfinite(gain[row])]]
    spread = f" on average, from {over_plain.min():.1f} to {over_plain.max():.1f} %" if len(over_plain) > 1 else ""
    lines = [
        f"Each design connects all {len(board.problem.demands.site_names):,} places within its budget{rule}.",
        f"Against {PLAIN}, the gain in {measure} is {over_plain.mean():.1f} %{spread}." if len(over_plain) else "",
    ]
    for row in board.rows_of(TREE, OWN):
        name = board.entries[row].name
        cost = board.design_problem.written(board.columns["cost"][row])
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
