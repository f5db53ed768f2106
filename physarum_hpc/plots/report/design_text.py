"""What a design's report says in words, for a reader who has not seen the program."""

import itertools
import shlex
from typing import Any

import numpy as np
import yaml

from ...analysis.links.layers import link_columns
from ...designs.prices import cost_number
from ...designs.scoring.scoreboard import DESIGN, OWN, TREE, Scoreboard
from ...designs.scoring.text import name_of, percent, with_unit
from ...designs.search.trees import PLAIN
from ...measures.summary import TextTable

MOST_ROWS = 2000  # of a table of links
STAND_IN = "study.yaml"


def sentences(board: Scoreboard) -> list[str]:
    """Say what the designs do, what each further budget buys, and how they compare."""
    rows = sorted(board.rows_of(DESIGN), key=lambda row: board.columns["budget"][row])
    further = [_further(board, *pair) for pair in itertools.pairwise(rows)]
    others = [_beside(board, row) for row in board.rows_of(TREE, OWN)]
    return [_promise(board), *further, _against_plain(board), *others]


def _promise(board: Scoreboard) -> str:
    options, rows = board.options, board.rows_of(DESIGN)
    places = f"all {len(board.problem.demands.site_names):,} places"
    if board.columns["connected"][rows].all():
        text = f"Each design connects {places} within its budget."
    else:
        text = f"A budget that cannot connect {places} serves as much of the demand as the search found a way to."
    if options.phases and len(rows) > 1:
        text += " Each phase keeps all that the one before has built."
    if options.separation and not any(board.figures(row).twin_share > 0 for row in rows):
        text += f" Second routes keep {options.separation} apart."
    if options.survive_cut:
        has_weak_spots = any(board.figures(row).failure or board.figures(row).survives_disc == 0 for row in rows)
        text += f" {'Wherever a second way was found, each' if has_weak_spots else 'Each'} {options.survival}."
    return text


def _further(board: Scoreboard, before: int, after: int) -> str:
    columns, (old, new) = board.columns, map(board.figures, (before, after))
    opening = f"{_capital(name_of(board, after))} costs"
    if (extra := columns["cost"][after] - columns["cost"][before]) <= 1e-9 * columns["cost"][after]:
        return f"{opening} no more than {name_of(board, before)}: the rest is too little for a useful line."
    unit, gains = f" {board.problem.unit}" if board.problem.unit else "", []
    if "served" in columns and columns["served"][after] != columns["served"][before]:
        gains.append(
            f"serves {percent(columns['served'][after])} of the demand, not {percent(columns['served'][before])}"
        )
    elif old.mean_trip > 0:
        if f"{old.mean_trip:.4g}" != f"{new.mean_trip:.4g}":
            verb = "shortens" if new.mean_trip < old.mean_trip else "lengthens"
            gains.append(f"{verb} the mean trip from {old.mean_trip:.4g} to {new.mean_trip:.4g}{unit}")
        if percent(old.lost_share) != percent(new.lost_share):
            verb = "lowers" if new.lost_share < old.lost_share else "raises"
            shares = f"{percent(old.lost_share)} to {percent(new.lost_share)}"
            gains.append(f"{verb} the demand that one failure can cut off from {shares}")
    if (score := columns[board.measure])[before]:
        gains.append(f"changes the {board.options.measure} by {100 * (score[after] / score[before] - 1):+.1f} %")
    listed = " and ".join(filter(None, [", ".join(gains[:-1]), *gains[-1:]])) or "adds second routes"
    return (
        f"{opening} {board.design_problem.written(extra, 4)} more than {name_of(board, before)}, and for that {listed}."
    )


def _against_plain(board: Scoreboard) -> str:
    gain = board.columns["design_gain"][board.rows_of(PLAIN)]
    if not len(gain := 100 * gain[np.isfinite(gain)]):
        return ""
    spread = f" on average, from {gain.min():.1f} to {gain.max():.1f} %" if len(gain) > 1 else ""
    return f"Against {PLAIN}, the gain in {board.options.measure} is {gain.mean():.1f} %{spread}."


def _beside(board: Scoreboard, row: int) -> str:
    columns, designs = board.columns, np.array(board.rows_of(DESIGN))
    cost, gain = columns["cost"], columns["design_gain"][row]
    opening = f"The cost of {board.entries[row].name} is {board.design_problem.written(cost[row])}."
    if not columns["connected"][row]:
        return f"{opening} It leaves a demand unconnected."
    if np.isnan(gain):
        cause = ", but it does not survive a cut" * bool(board.options.survive_cut and not columns["survives_cut"][row])
        return f"{opening} That is less than for any design here that connects all places{cause}."
    designs = designs[cost[designs] <= cost[row] * (1 + 1e-9)]
    best = designs[columns[board.measure][designs].argmax()]
    saving = percent(max(1 - cost[best] / cost[row], 0) if cost[row] else 0)
    change = f"{round(100 * gain, 1) + 0:+.1f} % in {board.options.measure}"
    return f"{opening} The design for {name_of(board, best)} costs {saving} less, and has {change}."


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def links_table(board: Scoreboard, row: int) -> TextTable:
    """The busiest links come first."""
    links, problem = board.figures(row).links, board.problem
    columns, order = link_columns(links), np.argsort(-links.traffic_share, kind="stable")[:MOST_ROWS]
    writers = {
        "from": ("from", str),
        "to": ("to", str),
        "name": ("along", str),
        "phase": ("phase", lambda phase: str(phase or "built")),
        "length": (with_unit("length", problem.unit), "{:.4g}".format),
        "water_length": (with_unit("over water", problem.unit), "{:.2f}".format),
        "cost": (
            with_unit("cost", problem.cost_unit),
            lambda cost: cost_number(problem, cost, 4) if cost else "exists",
        ),
        "traffic_share": ("share of trips", percent),
        "traffic": ("traffic", _flow),
        "most_traffic": ("most after a failure", _flow),
        "lost_share": ("cut off by its loss", percent),
    }
    cells = {
        title: list(map(write, columns[name][order])) for name, (title, write) in writers.items() if name in columns
    }
    return TextTable(list(cells), list(map(list, zip(*cells.values(), strict=True))))


def _flow(value: float) -> str:
    return "" if np.isnan(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def command(board: Scoreboard) -> str:
    """Return the command that gives the same designs, with every default written out."""
    assert board.design_data
    options, words = board.options, ["physarum-hpc", "design", *(board.design_data.study or [STAND_IN])]
    words += [word for budget in board.design_data.asked for word in ("--budget", budget)]
    words += ["--aim", options.aim, "--weighted" if options.weighted else "--unweighted"]
    words += ["--separation", str(options.separation or 0).replace(" ", ""), "--effort", f"{options.effort:g}"]
    flags = {"--survive-cut": options.survive_cut, "--phases": options.phases, "--partial": options.partial}
    return shlex.join([*words, *(flag for flag, is_set in flags.items() if is_set), "-o", "repeated.h5"])


def relevant_input(board: Scoreboard) -> str:
    """Return the keys of the study on which a design depends, as far as they differ from their defaults."""
    settings = board.problem.settings
    wanted: Any = {"network": True, "demands": True, "model": {"edges"}}
    keys = settings.model_dump(mode="json", by_alias=True, exclude_defaults=True, include=wanted)
    keys = {name: section for name, section in keys.items() if section} | {"ensemble": {"seed": settings.ensemble.seed}}
    return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None)
