"""The report: one HTML page that needs no other file."""

import base64
import io
from html import escape
from os import PathLike
from pathlib import Path

from .. import parallel
from ..analysis.exporting import choose_member
from ..analysis.remeasure import MEASURES, measure
from ..analysis.tables import TextTable, empty_note, facts, point_table, unconnected_note
from ..dynamics.problem import Activation
from ..results.files import check_output, replacing
from ..results.result import ResultOrPath, opened
from ..topology.classes import share_table
from .figures import FIGURES, draw
from .scene import NotApplicable, Scene
from .style import styled

REPLAYED = ("stages", "series")
LONGEST_REPLAY = 2e8  # edges times steps; about a minute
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
"""


def report(result: ResultOrPath, path: str | PathLike[str], *, activation: Activation | None = None) -> None:
    """Write the input, provenance, tables and every figure that suits the result as one page."""
    result = opened(result)
    check_output(path, (".html", ".htm"), result._inputs)
    scene, measures = Scene(result, choose_member(result), activation), measure(result)
    note = f"<p>{escape(unconnected_note(result.connected))}.</p>"
    provenance = {key: value for key, value in result.provenance.items() if key not in ("manifest", "notes")}
    sections = {
        "Summary": "<ul>"
        + "".join(f"<li>{escape(line)}</li>" for line in filter(None, [*facts(result), empty_note(result)]))
        + "</ul>",
        "Measures": "<p>Means ± standard errors. Relative values are against the terminals' minimum spanning tree.</p>"
        + _table(point_table(result, {name: measures[name] for name in MEASURES}))
        + note,
        "Classes": _table(share_table(result, scene.classes.shares)) + note,
        "Figures": "".join(_figure(scene, name) for name in FIGURES),
        "Input": f"<pre>{escape(result.input)}</pre>",
        "Provenance": "<pre>" + escape("\n".join(f"{key}: {value}" for key, value in provenance.items())) + "</pre>",
    }
    title = escape(Path(result.name).name)
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{title}</title><style>{STYLE}</style><h1>{title}</h1><nav>"
        + "".join(f'<a href="#{name}">{name}</a>' for name in sections)
        + "</nav>"
        + "".join(f'<h2 id="{name}">{name}</h2>{body}' for name, body in sections.items())
        + "</html>"
    )
    if parallel.is_first():
        with replacing(path) as draft:
            draft.write_text(page, "utf-8")


def _table(table: TextTable) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = row(table.header, "th") + "".join(row(cells, "td") for cells in table.rows)
    return f'<div class="table"><table>{rows}</table></div>'


def _figure(scene: Scene, name: str) -> str:
    problem = scene.result._problem
    if name in REPLAYED and problem.network.edge_count * problem.steps > LONGEST_REPLAY:
        return f"<p>The figure “{name}” needs a long replay, and is left to <code>physarum-hpc plot</code>.</p>"
    try:
        figure = draw(scene, name)
    except NotApplicable:
        return ""
    picture = io.BytesIO()
    with styled():
        figure.savefig(picture, format="png", dpi=100)
    caption, data = escape(FIGURES[name].__doc__ or name), base64.b64encode(picture.getvalue()).decode()
    return f'<figure><figcaption>{caption}</figcaption><img alt="{name}" src="data:image/png;base64,{data}"></figure>'
