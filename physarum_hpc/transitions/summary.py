"""The tables and notes that `rates`, `info` and the report show."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..measures.summary import TextTable
from .estimates import AGEING, DISAGREE, FOUND, NOT_REACHED, NOT_SAMPLED
from .findings import Findings, Rows
from .text import interval_text
from .weights import UNKNOWN

SHOWN_SHARE = 0.1  # of the networks elsewhere, with many states
MEANING = {
    AGEING: "ageing: members still move on within the state, so this holds only for those that began in it recently",
    DISAGREE: "repeats disagree: there are only bounds; a larger rates.effort may settle it",
    NOT_REACHED: "not reached: no walker got there, and the bound holds for the kinds of path that the walkers tried",
    NOT_SAMPLED: "not sampled: the job stopped before its first repeats were finished",
    UNKNOWN: "unknown: the weight depends on rates that were not found, or on where members return from elsewhere",
}


class Part(NamedTuple):
    title: str
    table: TextTable
    notes: list[str]

    def __str__(self) -> str:
        return "\n".join([self.title, str(self.table) if self.table.rows else "none", *self.notes])


def parts(findings: Findings) -> dict[str, Part]:
    """Return the text of each table, by its name."""
    keys = findings.stored.problem.sweep.keys

    def part(title: str, rows: Rows, header: list[str], cells: Callable[[dict[str, Any]], list[str]]) -> Part:
        swept = [key for key in keys if not rows or key in rows[0]]
        table = TextTable([*swept, *header], [[*(f"{row[key]:g}" for key in swept), *cells(row)] for row in rows])
        statuses = {row.get("status") for row in rows}
        return Part(title, table, [text for status, text in MEANING.items() if status in statuses])

    def of(name: str, digits: int = 2) -> Callable[[dict[str, Any]], list[str]]:
        return lambda row: [
            interval_text(row[name], row[f"{name}_low"], row[f"{name}_high"], digits),
            row["status"] * (row["status"] != FOUND),
        ]

    # With many states, the pairs that nobody reached would bury the others.
    is_long = len(findings.stored.states) > 2
    shown = [row for row in findings.rates if not is_long or row["status"] not in (NOT_REACHED, NOT_SAMPLED)]
    found = {
        "rates": part(
            "rates per unit of time, with 95 % intervals",
            shown,
            ["from", "to", "rate", "", "edge that fails first"],
            lambda row: [row["from"], row["to"], *of("rate")(row), row["fails_first"]],
        ),
        "lifetimes": part(
            "lifetimes",
            findings.lifetimes,
            ["state", "lifetime", "", "repeats", "walkers", "steps"],
            lambda row: [row["state"], *of("lifetime")(row), *(f"{row[n]:,}" for n in ("repeats", "walkers", "steps"))],
        ),
        "weights": part(
            "stationary weights, among the named states",
            findings.weights,
            ["state", "weight", ""],
            lambda row: [row["state"], *of("weight", 3)(row)],
        ),
        "barriers": part(
            "barriers B, in rate = A exp(-B / noise²), ± one standard error",
            findings.barriers,
            ["from", "to", "B", "A", "noise", "Arrhenius form"],
            _barrier_cells,
        ),
        "networks": part(
            "the commonest networks elsewhere",
            [row for row in findings.networks if not is_long or row["share"] >= SHOWN_SHARE],
            ["from", "network", "share of the escapes", "member"],
            lambda row: [
                row["from"],
                row["network"],
                f"{100 * row['share']:.2g} %".replace("1e+02", "100"),
                str(row["member"]),
            ],
        ),
    }
    if hidden := len(findings.rates) - len(shown):
        found["rates"].notes.append(f"{hidden:,} more were not reached or not sampled; the full table has their bounds")
    found["rates"].notes.extend(shortfalls(findings))
    return found


def _barrier_cells(row: dict[str, Any]) -> list[str]:
    test = row["arrhenius"] + ("" if math.isnan(row["p_value"]) else f" (p = {row['p_value']:.2g})")
    return [
        row["from"],
        row["to"],
        f"{row['barrier']:.3g} ± {row['barrier_error']:.2g}",
        f"{row['prefactor']:.2g}",
        f"{row['noise_low']:g} to {row['noise_high']:g}",
        test + ", of ageing rates" * row["ageing"],
    ]


def shortfalls(findings: Findings) -> list[str]:
    if not findings.is_complete:
        return ["INCOMPLETE: the job was stopped, and the same command resumes it"]
    error = findings.stored.problem.settings.rates.error
    count = sum(row["error"] > error for row in findings.rates)
    return [f"{count:,} rate(s) have an error above {error:g}, since rates.effort allowed no more work"] * bool(count)


def summary(findings: Findings) -> str:
    return "\n\n".join(str(part) for name, part in parts(findings).items() if part.table.rows or name == "rates")


def facts(findings: Findings) -> list[str]:
    """Return lines that say what was run."""
    provenance = findings.stored.provenance
    made = "rates format {format_version}, written {created} by physarum_hpc {version} on {ranks} rank(s)"
    state = "complete" if findings.is_complete else "incomplete"
    return [made.format_map(provenance), state, *provenance["notes"].splitlines(), f"solver: {provenance['solver']}"]


def headlines(findings: Findings) -> list[str]:
    """Return a sentence for each point, on the state that has the most weight and the one that lives longest."""
    lines, count = [], len(findings.stored.states)
    for point in findings.points:
        weights, lives = (rows[point * count : (point + 1) * count] for rows in (findings.weights, findings.lifetimes))
        heaviest, longest = (
            max(weights, key=lambda row: row["weight_low"]),
            max(lives, key=lambda row: row["lifetime_low"]),
        )
        life = interval_text(longest["lifetime"], longest["lifetime_low"], longest["lifetime_high"])
        life += f", {AGEING}" * (longest["status"] == AGEING)
        weight = interval_text(heaviest["weight"], heaviest["weight_low"], heaviest["weight_high"], 3)
        winner = f"{heaviest['state']} wins, with the weight {weight}" if heaviest["weight_low"] > 0.5 else ""
        if not winner:
            winner = (
                "no state has most of the weight for certain"
                if heaviest["status"] == FOUND
                else "the winner is unknown"
            )
        place = ", ".join(f"{key} = {value:g}" for key, value in findings.stored.swept(point).items())
        verdict = [winner] * (count > 1) + [f"{longest['state']} has the lifetime {life}"]
        lines.append(f"{place}: " * bool(place) + "; ".join(verdict) + ".")
    return [*shortfalls(findings), *lines]
