"""What the figures show, read back from their artists."""

import html

import numpy as np
import pytest
from helpers import INPUT, cli, slow_case, small
from matplotlib.collections import LineCollection, PatchCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.text import Annotation, Text
from scipy import stats

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.plots import plot_data
from physarum_hpc.plots.drawing.class_legend import colour_of
from physarum_hpc.results.result_file import ResultFile
from physarum_hpc.topology.survey import are_mostly_rare

NOISES, FLOWS = [0, 0.0001, 0.001, 0.004], [0.004, 0.3, 0.45]
pytestmark = [
    pytest.mark.xdist_group("figures"),
    pytest.mark.filterwarnings("ignore:.*(total flow|Precision loss|backbones are empty)"),
]


@pytest.fixture(scope="module")
def three_keys(tmp_path_factory):
    """The weakest flow connects nothing."""
    sweep = {"model.exponent": [1.2, 1.5], "demands.flow": FLOWS, "model.noise": NOISES[::-1]}
    data = small(model={}, sweep=sweep, ensemble={"members": 8}, output={"snapshots": [5, 10]})
    return physarum.run(Study.from_dict(data), tmp_path_factory.mktemp("figures") / "three.h5")


@pytest.fixture(scope="module")
def tokyo():
    return physarum.run(
        Study.from_file(
            INPUT / "tokyo_short.yaml", ["time.end=30", "ensemble.members=8", "model.noise=0.001", "demands.flow=0.01"]
        )
    )


def words(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def chosen(result, noise, flow, exponent):
    at = {"model.noise": noise, "demands.flow": flow, "model.exponent": exponent}
    return np.all([result.sweep[key][result.point] == value for key, value in at.items()], axis=0)


def hatched(panel, mark):
    """The boxes of those cells."""
    marked = [each for each in panel.findobj(PatchCollection) if each.get_hatch() == mark]
    return [path.get_extents() for each in marked for path in each.get_paths()]


def test_means_stand_at_true_places_with_their_errors(three_keys):
    figure = physarum.plot(three_keys, "means", at={"flow": 0.45, "exponent": 1.2}, measure="cost")
    (panel,) = figure.axes
    samples = [three_keys.cost[chosen(three_keys, noise, 0.45, 1.2)] for noise in NOISES]
    np.testing.assert_allclose(panel.lines[0].get_xydata(), np.transpose([NOISES, list(map(np.mean, samples))]))
    bars = panel.findobj(LineCollection)[0].get_segments()
    assert np.ptp(bars[3][:, 1]) == pytest.approx(2 * stats.sem(samples[3])) and panel.get_xscale() == "symlog"
    panel = physarum.plot(three_keys, "rates", at={"noise": 0.001, "exponent": 1.2}, x="flow", xscale="log").axes[0]
    assert panel.get_xscale() == "log" and panel.lines[0].get_xdata().tolist() == FLOWS


def test_no_slice_is_dropped_in_silence(three_keys, monkeypatch):
    titles = {panel.get_title() for panel in physarum.plot(three_keys, "rates").axes}
    assert titles == {f"exponent n = {exponent}, flow = {flow}" for exponent in (1.2, 1.5) for flow in FLOWS}
    monkeypatch.setattr(plot_data, "MOST_PANELS", 2)
    assert "shows 2 of 6 slices" in words(physarum.plot(three_keys, "shares"))


def test_the_phase_diagram_marks_what_is_unsure_or_unconnected(three_keys):
    panel = physarum.plot(three_keys, "phase", measure="robustness", at={"exponent": 1.2}).axes[0]
    cells = panel.findobj(QuadMesh)[0].get_array().reshape(3, 4)
    lost, unsure = hatched(panel, "xxx"), hatched(panel, "///")
    for (row, column), value in np.ndenumerate(cells):
        noise, flow = NOISES[column], FLOWS[row]
        values, quiet = (three_keys.robustness[chosen(three_keys, strength, flow, 1.2)] for strength in (noise, 0))
        is_lost = (values == 0).mean() > 0.5
        is_unsure = bool(
            noise and not is_lost and not stats.ttest_1samp(values.round(12), quiet[0].round(12)).pvalue < 0.05
        )
        assert value == pytest.approx(values.mean())
        assert [any(box.contains(noise, flow) for box in boxes) for boxes in (lost, unsure)] == [is_lost, is_unsure]
    assert lost and unsure and len(lost) + len(unsure) < 9


def test_a_class_keeps_its_colour_and_has_a_short_name(three_keys):
    shares = physarum.classify(three_keys).shares
    figure = physarum.plot(three_keys, "phase", at={"exponent": 1.5}, x="flow", y="noise", group="class")
    mesh = figure.axes[0].findobj(QuadMesh)[0]
    row = np.flatnonzero(
        (shares["model.exponent"] == 1.5) & (shares["demands.flow"] == 0.45) & (shares["model.noise"] == 0)
    )[0]
    name, caption = shares["name"][row], shares["caption"][row]
    assert to_hex(mesh.to_rgba(mesh.get_array().reshape(4, 3)[0, 2])) == colour_of(name)
    for drawn in (figure, physarum.plot(three_keys, "shares", at={"exponent": 1.5, "flow": 0.45}, group="class")):
        (picture,) = (panel for panel in drawn.axes if panel.get_title().split() == caption.split())
        assert to_hex(picture.spines["left"].get_edgecolor()) == colour_of(name) and picture.findobj(LineCollection)
        assert shares["class"][row] not in words(drawn) and name.split()[-1] not in words(drawn)


def test_tokyo_is_grouped_by_loops(tokyo):
    loops = physarum.measure(tokyo)["loops"][tokyo.connected]
    text = words(physarum.plot(tokyo, "shares"))
    assert "grouped by their number of loops" in text and all(f"{count} loops" in text for count in loops)


@pytest.mark.parametrize(("sizes", "expected"), [([1] * 8, True), ([4] * 100, True), ([300] + [1] * 100, False)])
def test_loops_are_the_default_where_most_members_are_in_rare_classes(sizes, expected):
    classes = np.repeat(np.arange(len(sizes)), sizes)
    assert are_mostly_rare({"class": classes, "robustness": np.ones(len(classes))}) == expected


def test_names_cover_no_link(tokyo):
    panel = physarum.plot(tokyo).axes[0]
    panel.figure.draw_without_rendering()
    links = panel.findobj(LineCollection)[0]
    boxes = [Text.get_window_extent(name) for name in panel.findobj(Annotation)]
    paths = [panel.transData.transform_path(path) for path in links.get_paths()]
    assert len(boxes) == 33 and not any(path.intersects_bbox(box, filled=False) for box in boxes for path in paths)


@pytest.mark.parametrize("figure", [slow_case("history"), slow_case("transitions"), "difference", "overview"])
def test_further_figures_take_a_slice_and_a_logarithmic_axis(three_keys, tmp_path, figure):
    at = {"exponent": 1.2} | ({"noise": 0.004} if figure in ("history", "transitions") else {})
    drawn = physarum.plot(three_keys, figure, tmp_path / "f.png", at=at, xscale="log")
    assert "exponent n = 1.2" in words(drawn) and "exponent n = 1.5" not in words(drawn)


def test_plot_movie_and_export_take_the_filter(three_keys, tmp_path):
    member, measures = len(three_keys) - 20, physarum.measure(three_keys, threshold=0.001)
    kept = (three_keys.conductivity[member] > 0.001).sum()
    assert 0 < measures["cost"][member] != three_keys.cost[member]
    figure = physarum.plot(three_keys, member=member, threshold=0.001)
    assert len(figure.axes[0].findobj(LineCollection)[0].get_segments()) == kept and "D > 0.001" in words(figure)
    cli("export", three_keys.name, "--member", member, "--threshold", 0.001, "-o", tmp_path / "e.csv")
    assert (tmp_path / "e.csv").read_text().count("\n") == kept + 1
    physarum.export(three_keys, tmp_path / "m.csv", threshold=0.001)
    np.testing.assert_array_equal(
        np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)["cost"], measures["cost"]
    )
    for name, options in (("all.gif", {}), ("few.gif", {"threshold": 0.6})):
        physarum.movie(three_keys, tmp_path / name, member=member, frames=2, until=0.2, **options)
    assert (tmp_path / "few.gif").stat().st_size < (tmp_path / "all.gif").stat().st_size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": {"flow": 0.5}}, "has no demands.flow = 0.5, only 0.004, 0.3, 0.45"),
        ({"at": {"demands.flw": 0.3}}, "did you mean 'demands.flow'"),
        ({"at": {"flow": "high"}}, "must be a number"),
        ({"x": "noise", "y": "model.noise"}, "both model.noise"),
        ({"measure": "robustnes"}, "did you mean 'robustness'"),
        ({"xscale": "cubic"}, "linear or log"),
        ({"at": {"flow": 0.3, "exponent": 1.2}}, "needs a sweep of two keys"),
    ],
)
def test_bad_choices(three_keys, options, message):
    with pytest.raises(InputError, match=message):
        physarum.plot(three_keys, "phase", **options)


def test_the_report_opens_with_findings_and_reads_the_members_once(ensemble, tmp_path, monkeypatch):
    blocks, rows = ResultFile.iter_blocks, []
    monkeypatch.setattr(
        ResultFile, "iter_blocks", lambda self, members, dataset: rows.extend(members) or blocks(self, members, dataset)
    )
    physarum.report(ensemble, tmp_path / "r.html")
    page = html.unescape((tmp_path / "r.html").read_text())
    gains = ensemble.robustness[ensemble.point == 2] / ensemble.robustness[0] - 1
    low, high = stats.t.interval(1 - 0.05 / 3, 31, gains.mean(), stats.sem(gains))
    assert "The best noise is α = 0.001." in page and f"by {gains.mean():+.1%} ({low:+.1%} to {high:+.1%})" in page
    assert "There the commonest class is F" in page and "With no noise the network is of the class A" in page
    assert page.index("<img") < page.index("best noise") < page.index("<table") and rows == list(range(len(ensemble)))
