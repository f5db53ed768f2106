"""The report in a real browser, and what its findings say."""

import html
import itertools
import re

import numpy as np
import pytest
from helpers import INPUT, cli, small
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.text import Text

import physarum_hpc as physarum
from physarum_hpc import Study
from physarum_hpc.measures.definitions import MEASURES
from physarum_hpc.plots import registry
from physarum_hpc.plots.drawing.axes import Axis
from physarum_hpc.plots.names import DESIGN_FIGURES, STUDY_FIGURES
from physarum_hpc.plots.plot_data import PlotData
from physarum_hpc.plots.report import terms
from physarum_hpc.plots.view import View
from physarum_hpc.results.result import result_file

pytestmark = [pytest.mark.xdist_group("report"), pytest.mark.filterwarnings("ignore:.*backbones are empty")]
GROUP = "the_bridges_across_the_northern_river"


@pytest.fixture(scope="module")
def harmed(tmp_path_factory):
    """A straight line, which noise can only break, with swept keys whose names are long."""
    study = small(
        demands={"pairs": [{"source": [1, 4], "sink": [9, 4]}], "flow": 1},
        model={"exponent": 2, "edges": {GROUP: {"links": [[[0, 0], [1, 0]]]}}},
        sweep={"model.noise": [0, 0.03, 0.05], f"model.edges.{GROUP}.cost_factor": [1, 1.5]},
        ensemble={"members": 8},
        backbone={"method": "threshold", "threshold": 0.45},
        time={"end": 30},
        output={"snapshots": [10, 20]},
    )
    return physarum.run(Study.from_dict(study), tmp_path_factory.mktemp("report") / "<b>harmed.h5")


@pytest.fixture(scope="module")
def page(harmed, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "r.html"
    return path, cli("report", harmed.name, "-o", path).out


def test_a_loss_is_not_called_the_best_noise_and_stands_beside_its_cost(harmed, page):
    assert harmed.robustness[0] == 1 / 8 > harmed.robustness[harmed.point == 2].mean()
    path, printed = page
    text = html.unescape(path.read_text())
    assert "best noise" not in text.lower() and "The smallest loss is at α = 0.0" in text and "and mean cost by" in text
    assert "some members never converged" in text and "<td>none</td>" in text
    assert "figure 1 of" in printed and printed.endswith("r.html\n")


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)])
def test_the_findings_fit_one_screen_and_the_rest_unfolds(page, width, height, browse):
    with browse(page[0], width, height) as tab:
        findings = tab.locator("#findings").bounding_box()
        assert findings["y"] + findings["height"] <= height and tab.locator("h1").inner_text() == "<b>harmed.h5"
        assert tab.locator("img:visible").count() == 1 and not tab.locator("table:visible").count()
        assert tab.locator("#findings img").evaluate("image => image.naturalWidth < 600") == (width < 600)
        for section in ("Figures", "Measures", "Classes", "Input", "Provenance"):
            tab.get_by_text(section, exact=True).click()
        assert tab.locator("img:visible").count() > 10 and tab.locator("th:text-is('dissipation')").is_visible()
        assert tab.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(
    ("values", "is_log"),
    [
        ([0, 0.0001, 0.0003, 0.001, 0.002, 0.003, 0.005], True),
        ([0, *np.geomspace(0.001, 0.005, 4)], True),
        (np.linspace(0, 0.005, 51), False),
        ([0.3, 0.45, 0.6], False),
        ([0, 0.001], False),
        ([-1, 0.01, 0.1, 1], False),
    ],
)
def test_an_axis_is_logarithmic_where_the_sweep_is(values, is_log):
    assert Axis.of("model.noise", np.array(values), None).is_log == is_log


@pytest.mark.parametrize(
    "name",
    ["overview", "network", "gallery", "usage", "means", "rates", "history", "lifetimes", "phase", "transitions"],
)
def test_no_title_is_clipped_or_covers_another(harmed, name):
    assert_titles_fit(physarum.plot(harmed, name, at={"noise": [0, 0.03]}))


def assert_titles_fit(figure):
    figure.draw_without_rendering()
    titles = [panel.title.get_window_extent() for panel in figure.axes if panel.get_title()]
    labels = [axis.label for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)] + figure.texts
    boxes = titles + [label.get_window_extent() for label in labels if label.get_text()]
    assert titles and all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.get_points())
    assert not [text for text in figure.findobj(Text) if "mathdefault" in text.get_text()]
    assert not any(first.overlaps(second) for first, second in itertools.combinations(titles, 2))


def test_tall_titles_above_rows_of_maps_are_not_clipped():
    sweep = {"demands.flow": [0.3, 0.6], "model.exponent": [1.2, 1.4], "model.noise": [0.002, 0.004]}
    result = physarum.run(Study.from_dict(small(network={"grid": [11, 11]}, sweep=sweep, ensemble={"members": 4})))
    assert_titles_fit(physarum.plot(result, "gallery", group="class"))


def test_an_unconverged_rate_is_a_bound_without_an_error_bar(harmed):
    figure = physarum.plot(harmed, "rates", at={"cost_factor": 1})
    panel = figure.axes[0]
    assert not harmed.converged[harmed.point == 2].all()
    assert any(line.get_marker() == "v" and 0.03 in line.get_xdata() for line in panel.lines)
    bars = [bar for bars in panel.findobj(LineCollection)[2:] for bar in bars.get_segments() if len(bar)]
    assert 0.03 not in [bar[0, 0] for bar in bars]
    assert "only an upper bound" in " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def test_sources_differ_from_sinks(harmed):
    sources, sinks = physarum.plot(harmed).axes[0].findobj(PathCollection)
    assert (sources.get_offsets().tolist(), sinks.get_offsets().tolist()) == ([[1, 4]], [[9, 4]])
    assert (sources.get_facecolor() != sinks.get_facecolor()).any()


def test_a_small_picture_is_of_a_grown_member():
    study = small(model={}, time={"end": 100}, output={"snapshots": [1, 3, 5, 8, 60]}, backbone={"method": "spanning"})
    result = physarum.run(Study.from_dict(study))
    assert len(set(physarum.classify(result).history["class"])) > 2
    pictures = [panel.findobj(LineCollection)[0].get_segments() for panel in physarum.plot(result, "history").axes[1:]]
    assert list(map(len, pictures)) == [len(result.member(0).backbone)]


def test_the_help_lists_every_figure():
    assert set(STUDY_FIGURES) == {registry.OF_SEVERAL, *registry.OF_ONE} and set(DESIGN_FIGURES) == set(
        registry.OF_DESIGN
    )
    words = cli("plot", "--help").out.replace(",", " ").replace(".", " ").split()
    assert {*STUDY_FIGURES, *DESIGN_FIGURES} <= set(words)


def test_a_dead_slice_is_no_headline_and_the_terms_are_defined(tmp_path):
    """At the small flow nothing grows, and no change in nothing would beat the other slice's loss."""
    study = small(
        demands={"pairs": [{"source": [1, 4], "sink": [9, 4]}]},
        model={"exponent": 2},
        sweep={"model.noise": [0, 0.05], "demands.flow": [1e-3, 1]},
        ensemble={"members": 4},
        backbone={"method": "threshold", "threshold": 0.45},
        time={"end": 30},
    )
    physarum.report(physarum.run(Study.from_dict(study)), tmp_path / "r.html")
    text = html.unescape((tmp_path / "r.html").read_text())
    assert re.search(r"What follows is for \S+ = 1, where it does least harm\. That leaves out 1 slice", text)
    assert "Physical Review Letters 130, 267401" in text
    assert all(f"<li>{name.replace('_', ' ')}: " in text for name in MEASURES)


def test_the_papers_class_letters_are_defined(tmp_path):
    result = physarum.run(Study.from_file(INPUT / "two_demands.yaml", ["sweep=", "ensemble.members=1", "time.end=2"]))
    lines = terms.of_study(PlotData(result_file(result), View()), [])
    assert [line[:7] for line in lines[-7:]] == [f"class {letter}" for letter in "ABCDEFG"]
    assert "top – bottom (2 routes)" in lines[-5]
