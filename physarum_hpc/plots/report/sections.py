"""The content of a report: a screen of findings, and the sections that are folded away below it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from matplotlib.figure import Figure

from ... import logs
from ...analysis.comparison import comparison
from ...analysis.replaying import DivergedError
from ...designs.scoring import text
from ...designs.scoring.scoreboard import DESIGN, Scoreboard
from ...measures import summary
from ...measures.definitions import MAIN_MEASURES, all_measures
from ...measures.filter_check import filter_note, other_filter_note
from ...results.result_file import ResultFile
from ...topology.history import transition_table
from ...topology.shares import share_table
from ..drawing.style import as_png, data_url
from ..figures import findings, overview
from ..plot_data import PlotData
from ..registry import OF_SEVERAL, OF_STUDIES, caption_of, draw
from ..view import NotApplicable
from . import design_text, terms
from .blocks import Block, Folded, Lines, Picture, TableBlock, Text
from .design_map import design_map

log = logs.logger(__name__)

REPLAYED = ("stages", "series")
LONGEST_REPLAY = 2e8  # edges times steps; about a minute
LEAST_PIXELS_PER_INCH = 50
INTERVALS = "Intervals are at 95 %. That of a gain is widened for having picked the highest of several means."
MEANS = "Means ± standard errors. Relative values are against the terminals' minimum spanning tree."
GAIN = "A gain is that of the design for the same budget, or else of the best design that costs no more."
TRANSITIONS = "Changes of class from one snapshot to the next. A rate is their number over the time spent in the class."


class Content(NamedTuple):
    findings: list[Block]
    sections: list[Block]


class Writer:
    """Makes the content, and says what it is working on."""

    def of_study(self, data: PlotData) -> Content:
        result, alone = data.result, {"": data}
        log.info(f"{result.name}: measuring and classifying {len(result):,} member(s)")
        data.surveyed_measures = names = all_measures(result)
        measures = {name: data.measured[name] for name in names}
        note = Text(f"{summary.unconnected_note(result.connected)}.")
        by_slice = findings.findings_table(data)
        opening = [*self._overview(data), Lines(findings.sentences(data), "findings"), _cautions(data)]
        # Without a sweep of the noise, the overview is the network.
        further = [name for name in OF_STUDIES if name != "overview" and (by_slice.rows or name != "network")]
        figures: list[Block] = []
        for number, name in enumerate(further, 1):
            log.info(f"{result.name}: figure {number} of {len(further)}, {name}")
            figures += self._figure(alone, name)
        classes: list[Block] = [TableBlock(share_table(result, data.shares)), note]
        if result.snapshots:
            classes += [Text(TRANSITIONS), TableBlock(transition_table(result, data.history.transitions))]
        table = TableBlock(summary.point_table(result, measures))
        sections: list[Block] = [
            Folded("What noise gains", [TableBlock(by_slice), Text(INTERVALS, "small")] if by_slice.rows else []),
            Folded("Figures", figures),
            Folded(
                "Measures",
                [
                    Text(MEANS),
                    table,
                    note,
                    Lines(
                        [*summary.undefined_notes(measures), *filter(None, [filter_note(result, data.filter.settings)])]
                    ),
                ],
            ),
            Folded("Classes", classes),
            Folded("Terms", [Lines(terms.of_study(data, names)), Text(terms.PAPER)]),
        ]
        return Content(opening, sections + _closing(result))

    def of_design(self, data: PlotData) -> Content:
        log.info(f"{data.result.name}: scoring and drawing {len(data.result):,} design(s)")
        alone, board = {"": data}, data.scoreboard
        tables: list[Block] = [
            TableBlock(text.score_table(board)),
            Text(GAIN, "small"),
            TableBlock(text.planning_table(board)),
            Text(text.planning_key(board), "small"),
            Lines(text.all_remarks(board)),
        ]
        sections: list[Block] = [
            Folded("What each budget buys", self._figure(alone, "curve")),
            Folded("Maps", [block for name in ("designs", "network", "rivals") for block in self._figure(alone, name)]),
            Folded("Links", [Folded(text.name_of(board, row), _links(board, row)) for row in board.rows_of(DESIGN)]),
            Folded("Tables", tables),
            Folded("Terms", [Lines(terms.of_design(board))]),
        ]
        opening: list[Block] = [
            design_map(data),
            Lines(design_text.sentences(board), "findings"),
            Lines(list(map(str, board.notes))),
        ]
        return Content(opening, sections + _closing_of_design(data))

    def of_comparison(self, named_data: Mapping[str, PlotData]) -> Content:
        each: list[Block] = []
        for name, data in named_data.items():
            content = self.of_study(data)
            each.append(Folded(name, content.findings + content.sections))
        table = comparison({name: data.measured for name, data in named_data.items()}, MAIN_MEASURES)
        means = self._figure(named_data, OF_SEVERAL, is_fitted=True)
        cautions = [f"{name}: {caution}" for name, data in named_data.items() for caution in _notes(data).values()]
        opening = [
            *means,
            Lines(findings.of_comparison(table, list(named_data)), "findings"),
            Folded(f"{len(cautions)} caution(s) on these results", [Lines(cautions)] * bool(cautions), "cautions"),
        ]
        verdicts = Lines([f"{name}: {findings.verdict(data)}" for name, data in named_data.items()])
        full_size = [replace(each, is_fitted=False) for each in means if isinstance(each, Picture)]
        differences = Folded("Differences", [Text(str(table), "code"), *full_size])
        return Content(opening, [Folded("What noise gains in each", [verdicts]), differences, *each])

    def _overview(self, data: PlotData) -> list[Block]:
        alone = {"": data}
        if not findings.findings(data):
            return self._figure(alone, "network", is_fitted=True)
        wide, narrow = (_data_url(draw(alone, "overview", drawer)) for drawer in (None, overview.narrow_overview))
        return [Picture("overview", caption_of(data, "overview"), wide, 0, is_fitted=True, narrow=narrow)]

    def _figure(self, named_data: Mapping[str, PlotData], name: str, is_fitted: bool = False) -> list[Block]:
        first = next(iter(named_data.values()))
        problem = first.result.problem
        if name in REPLAYED and problem.network.edge_count * problem.steps > LONGEST_REPLAY:
            return [Text(f"The figure “{name}” needs a long replay, and is left to `physarum-hpc plot`.")]
        try:
            figure = draw(named_data, name)
        except NotApplicable:
            return []
        except DivergedError as error:
            return [Text(f"The figure “{name}” is left out. {error}.")]
        least_width = int(LEAST_PIXELS_PER_INCH * figure.get_figwidth())
        return [Picture(name, caption_of(first, name), _data_url(figure), least_width, is_fitted)]


def _data_url(figure: Figure) -> str:
    return data_url(as_png(figure))


def _notes(data: PlotData) -> dict[str, str]:
    """Return the reasons not to take a result at face value, each under a few words."""
    result = data.result
    notes = {
        "the study is incomplete": summary.incomplete_note(result),
        "another filter measured it": other_filter_note(result),
        "some backbones are empty": summary.empty_note(result),
        "some backbones are unconnected": "" if result.connected.all() else summary.unconnected_note(result.connected),
        "some members never converged": summary.unconverged_note(result),
        "the growth rule is not stored": summary.PYTHON_RULE if result.manifest.has_custom_rule else "",
    }
    return {words: note for words, note in notes.items() if note}


def _cautions(data: PlotData) -> Folded:
    notes = _notes(data)
    return Folded(f"Caution: {'; '.join(notes)}", [Lines(list(notes.values()))] * bool(notes), "cautions")


def _links(board: Scoreboard, row: int) -> list[Block]:
    table, count = design_text.links_table(board, row), len(board.figures(row).links)
    more = [Text(f"These are the busiest of {count:,} links. `export --links` writes all.", "small")]
    return [TableBlock(table), *more * (count > len(table.rows))]


def _closing_of_design(data: PlotData) -> list[Block]:
    board, provenance = data.scoreboard, data.result.provenance
    assert board.design_data
    opening = "The study has these keys:" if board.design_data.study else f"Save this as {design_text.STAND_IN}:"
    steps: list[Block] = [
        Text(opening),
        Text(design_text.relevant_input(board), "code"),
        Text(f"With physarum_hpc {provenance['version']}, this command gives the same designs on any number of ranks:"),
        Text(design_text.command(board), "command"),
    ]
    return [Folded("What was read", [Lines(provenance["notes"].splitlines())]), Folded("How to repeat it", steps)]


def _closing(result: ResultFile) -> list[Block]:
    provenance = {key: value for key, value in result.provenance.items() if key not in ("manifest", "notes")}
    study = result.input
    if result.manifest.has_custom_rule:
        study = re.sub(r"\bactivation: \w+", "activation: <a Python function>", study, count=1)
    return [
        Folded("Summary", [Lines(summary.facts(result))]),
        Folded("Input", [Text(study, "code")]),
        Folded("Provenance", [Text("\n".join(f"{key}: {value}" for key, value in provenance.items()), "code")]),
    ]
