"""Writes the text that goes around a kernel of kernels/src/cuda: one study's constants and formulas.

Only numbers and the names of fixed lists reach it, and never a user's text.
"""

import numpy as np

from ..dynamics.active_demands import ActiveDemands
from ..measures.backbone import OF_LARGEST
from ..solvers.direct import largest_offset
from ..study.formula import ARRAYS, OPERATIONS, Formula
from .form import KernelForm
from .layout import LOG_ENTRY, ORDER, WINDOW_RULE, Columns

MOST_CONSTANT = 4096  # numbers in one table; the constant memory is quick, but has only 64 kB


def source_of(form: KernelForm) -> str:
    records = {"Lane": form.lane, "Workspace": form.workspace, "Background": form.background}
    rows = {name: rows for record in records.values() for name, (rows, _) in record.shapes.items()}
    plain = {"Arguments": form.arguments, "Order": ORDER, "LogEntry": LOG_ENTRY, "WindowRule": WINDOW_RULE}
    lines = [
        "#define FOR_DEVICE",
        '#include "cuda/choices.hpp"',
        f"using R = {'float' if form.precision == 'single' else 'double'};",
        *(_declaration(name, value) for name, value in (form.constants() | _constants(form)).items()),
        "namespace rows {",
        *(f"constexpr int {name} = {count};" for name, count in rows.items()),
        "}",
        *(_function(key, form.plan.tables.formulas.get(key)) for key in ("formula", "noise_formula")),
        f'#include "{form.source}"',
        *(
            check
            for name, record in (records | plain | form.records()).items()
            for check in _layout_checks(name, record)
        ),
    ]
    return "\n".join(lines) + "\n"


def _constants(form: KernelForm) -> dict[str, object]:
    plan = form.plan
    problem, loads, settings = plan.problem, plan.loads, plan.problem.settings
    return {
        "EDGES": form.edges,
        "LOADS": len(plan.load_nodes),
        "COLUMNS": loads.columns,
        "STRIDE": form.stride,
        "TERMS": plan.terms,
        "COMBINATION": f"Combination::{loads.combination.name.lower()}",
        "NORM": loads.norm,
        "LARGEST_OFFSET": float(largest_offset(problem, form.precision)),
        "DRAWS_DEMANDS": loads.one_at_a_time,
        "CHOICES": loads.choices,
        "FEEDS_ALL": loads.feeds_all,
        "SEED": f"{int(problem.noise_seed)}ull",
        "STEP": float(settings.time.step),
        "RULE": f"Rule::{plan.tables.rule}",
        "BOUNDARY": f"Boundary::{settings.model.boundary}",
        "HAS_NOISE_FORMULA": "noise_formula" in plan.tables.formulas,
        "DRIVES_DECAY": "drive_of_edge" in plan.tables.common,
        "FILTER": f"Filter::{form.filter}",
        "COMES_TO_REST": bool(problem.comes_to_rest),
        "LOGS_EVERY_WINDOW": ActiveDemands(problem).may_pause,  # since one backbone may then have other measures
        "LEAST_SHARE": OF_LARGEST,
        "OFFSET": float(settings.backbone.offset),
        "THRESHOLD": float(settings.backbone.threshold),
    }


def _declaration(name: str, value: object) -> str:
    if isinstance(value, type):
        return f"using {name} = {np.dtype(value).name}_t;"
    if isinstance(value, list):
        space = "__constant__" if len(value) <= MOST_CONSTANT else "__device__"
        return f"{space} const int {name}[] = {{{', '.join(map(str, value))}}};"
    literal = value.hex() if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else value
    return f"constexpr auto {name} = {literal};"


def _function(name: str, formula: Formula | None) -> str:
    """Return a formula as a function. Its values are numbered as the instructions' operands are."""
    values = list(ARRAYS)
    if formula:
        values += [
            "t" if row == formula.time_row else f"repeated<4>(number[{row}])" for row in range(len(formula.numbers))
        ]
        values += [f"apply<Operation::{OPERATIONS[kind]}>(v{a}, v{b})" for kind, a, b in formula.instructions]
    body = "".join(f"    [[maybe_unused]] const V v{number} = {value};\n" for number, value in enumerate(values))
    head = f"template <class V> INLINE V {name}(const V& Q, const V& D, const V& L, const V& t, const R* number)"
    return f"{head} {{\n{body}    return v{len(values) - 1};\n}}"


def _layout_checks(name: str, record: Columns | np.dtype) -> list[str]:
    if isinstance(record, Columns):
        size, offsets = record.size, record.offsets
    else:
        size, offsets = record.itemsize, {field: place[1] for field, place in (record.fields or {}).items()}
    of_fields = [f"static_assert(offsetof({name}, {field}) == {at});" for field, at in offsets.items()]
    # NVRTC lacks offsetof, but the tests' compiler has it.
    return [f"static_assert(sizeof({name}) == {size});", "#ifdef offsetof", *of_fields, "#endif"]
