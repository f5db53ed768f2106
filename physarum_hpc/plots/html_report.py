"""The report: one HTML page that needs no other file."""

import base64
import io
import re
from collections.abc import Iterable, Mapping
from html import escape
from os import PathLike
from pathlib import Path

from .. import parallel
from ..analysis.comparison import comparison
from ..designs.scoring import Paths
from ..dynamics.problem import Activation
from ..measures.definitions import MAIN_MEASURES, MEASURES
from ..measures.summary import (
    PYTHON_RULE,
    TextTable,
    disconnection_note,
    empty_note,
    facts,
    incomplete_note,
    outdated_note,
    point_table,
    unconnected_note,
)
from ..results.files import atomic_write, check_output
from ..results.result_file import ResultFile
from ..results.several import ResultsOrPaths
from ..topology.history import transition_table
from ..topology.shares import share_table
from .drawing.style import styled
from .figures import designs, findings
from .plot_data import PlotData, plot_data_of
from .registry import OF_SEVERAL, OF_STUDIES, caption_of, draw
from .view import NotApplicable, View

REPLAYED = ("stages", "series")
LONGEST_REPLAY = 2e8  # edges times steps; about a minute
INTERVALS = "Intervals are at 95 %. That of a gain is widened for having picked the best of the noises."
GAIN = "A gain is that of the design for the same budget, or else of the best design that costs no more."
TRANSITIONS = "Changes of class from one snapshot to the next. A rate is their number over the time spent in the class."
STYLE = """
body {font: 15px/1.45 system-ui, sans-serif; color: #1b2a41; max-width: 84rem; margin: 2rem auto; padding: 0 1rem}
h2 {border-bottom: 1px solid #d9dde3; margin-top: 2.2rem}
nav a {margin-right: 1rem}
.table {overflow: auto; max-height: 36rem}
table {border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums}
th, td {padding: .15rem .6rem; text-align: right; white-space: nowrap}
th {position: sticky; top: 0; background: #e9ecf1}
tr:nth-child(even), pre {background: #f5f6f8}
figure {margin: 1.5rem 0} img {max-width: 100%} pre {padding: .8rem; overflow: auto}
figcaption {font-weight: 600}
.findings {font-size: 17px} .findings li {margin: .3rem 0} .small {font-size: 13px; color: #666}
summary {font-size: 19px; font-weight: 600; margin-top: 1rem; cursor: pointer}
"""


def report(
    result: ResultsOrPaths, path: str | PathLike[str], *, activation: Activation | None = None, own: Paths = ()
) -> None:
    """Write one HTML page with the findings, the tables, the input, and every figure that suits the result.

    Args:
        result: A result or its path. Several are compared, and are given as a list, a dict by name, or the output of
            a study with cases.
        path: The file to write, which must end in `.html` or `.htm`. The page needs no other file.
        activation: The growth rule that was passed to `run`, if any.
        own: The files of networks to set beside a design, as map files with lines or as edge lists.

    Raises:
        InputError: If the path has another ending, or would replace an input.

    Examples:
        >>> import physarum_hpc as physarum
        >>> from pathlib import Path
        >>> physarum.report("example.h5", "example.html")
        >>> "<h1>example.h5</h1>" in Path("example.html").read_text("utf-8")
        True
    """
    named_data = plot_data_of(result, View(activation=activation, own=own))
    check_output(path, (".html", ".htm"), [file for data in named_data.values() for file in data.result.input_files])
    first = next(iter(named_data.values()))
    if len(named_data) == 1:
        title = Path(first.result.name).name
        sections = _design_sections(first) if first.result.design else _sections(first)
    else:
        title = ", ".join(named_data)
        sections = _comparing_sections(named_data)
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{STYLE}</style><h1>{escape(title)}</h1><nav>"
        + " ".join(f'<a href="#{name}">{name}</a>' for name in sections)
        + "</nav>"
        + "".join(f'<h2 id="{name}">{name}</h2>{body}' for name, body in sections.items())
        + "</html>"
    )
    if parallel.is_root():
        with atomic_write(path) as draft:
            draft.write_text(page, "utf-8")


def _sections(data: PlotData) -> dict[str, str]:
    result, alone = data.result, {"": data}
    note = f"<p>{escape(unconnected_note(result.connected))}.</p>"
    by_slice = findings.findings_table(data)
    caveats = [empty_note(result), disconnection_note(result), incomplete_note(result), outdated_note(result.problem)]
    caveats.append(PYTHON_RULE if result.manifest.has_custom_rule else "")
    caveats.append("" if result.connected.all() else unconnected_note(result.connected))
    # Without a sweep of the noise, the overview is the network.
    further = [name for name in OF_STUDIES if name != "overview" and (by_slice.rows or name != "network")]
    classes = _table(share_table(result, data.shares)) + note
    if result.snapshots:
        classes += f"<p>{TRANSITIONS}</p>" + _table(transition_table(result, data.history.transitions))
    return {
        "Findings": _figure(alone, "overview")
        + _list(findings.sentences(data), "findings")
        + (_table(by_slice) if len(by_slice.rows) > 1 else "")
        + (f'<p class="small">{INTERVALS}</p>' if by_slice.rows else "")
        + _list(caveats),
        "Figures": "".join(_figure(alone, name) for name in further),
        "Measures": "<p>Means ± standard errors. Relative values are against the terminals' minimum spanning tree.</p>"
        + _table(point_table(result, {name: data.measured[name] for name in MEASURES}))
        + note,
        "Classes": classes,
        **_closing_sections(result),
    }


def _design_sections(data: PlotData) -> dict[str, str]:
    alone, board = {"": data}, data.scoreboard
    return {
        "Findings": _figure(alone, "curve") + _list(designs.sentences(board), "findings"),
        "Maps": "".join(_figure(alone, name) for name in ("designs", "network", "rivals")),
        "Table": _table(board.text_table()) + f'<p class="small">{GAIN}</p>' + _list(board.notes),
        **_closing_sections(data.result),
    }


def _closing_sections(result: ResultFile) -> dict[str, str]:
    provenance = {key: value for key, value in result.provenance.items() if key not in ("manifest", "notes")}
    study = result.input
    if result.manifest.has_custom_rule:
        study = re.sub(r"\bactivation: \w+", "activation: <a Python function>", study, count=1)
    return {
        "Summary": _list(facts(result)),
        "Input": f"<pre>{escape(study)}</pre>",
        "Provenance": "<pre>" + escape("\n".join(f"{key}: {value}" for key, value in provenance.items())) + "</pre>",
    }


def _comparing_sections(named_data: Mapping[str, PlotData]) -> dict[str, str]:
    table = comparison({name: data.measured for name, data in named_data.items()}, MAIN_MEASURES)
    each = [
        f"<details><summary>{escape(name)}</summary>"
        + "".join(f"<h3>{title}</h3>{body}" for title, body in _sections(data).items())
        + "</details>"
        for name, data in named_data.items()
    ]
    findings_of_each = "".join(
        f"<h3>{escape(name)}</h3>{_list(findings.sentences(data))}" for name, data in named_data.items()
    )
    return {
        "Findings": _figure(named_data, OF_SEVERAL)
        + _list(findings.of_comparison(table, list(named_data)), "findings")
        + findings_of_each,
        "Differences": f"<pre>{escape(str(table))}</pre>",
        "Results": "".join(each),
    }


def _list(lines: Iterable[str], style: str = "") -> str:
    return f'<ul class="{style}">' + "".join(f"<li>{escape(line)}</li>" for line in lines if line) + "</ul>"


def _table(table: TextTable) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = row(table.header, "th") + "".join(row(cells, "td") for cells in table.rows)
    return f'<div class="table"><table>{rows}</table></div>'


def _figure(named_data: Mapping[str, PlotData], name: str) -> str:
    first = next(iter(named_data.values()))
    problem = first.result.problem
    if name in REPLAYED and problem.network.edge_count * problem.steps > LONGEST_REPLAY:
        return f"<p>The figure “{name}” needs a long replay, and is left to <code>physarum-hpc plot</code>.</p>"
    try:
        figure = draw(named_data, name)
    except NotApplicable:
        return ""
    picture = io.BytesIO()
    with styled():
        figure.savefig(picture, format="png", dpi=100)
    is_network = name == "overview" and len(figure.axes) <= 1
    caption = escape(caption_of(first, "network" if is_network else name))
    encoded = base64.b64encode(picture.getvalue()).decode()
    return (
        f'<figure><figcaption>{caption}</figcaption><img alt="{name}" src="data:image/png;base64,{encoded}"></figure>'
    )
