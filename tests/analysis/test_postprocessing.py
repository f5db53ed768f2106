"""From a result to tables, pictures and other formats."""

import csv
import json
import shutil

import h5py
import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, ROOT, cli, slow_case, small
from matplotlib.text import Text
from PIL import Image

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.results.layout import FORMAT_VERSION

NAMES = ["=1+1", "$x^{$", "<script>alert(1)</script>", "東京"]


def script(name):
    return (ROOT / "postprocess" / name,)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """Flow against noise, with awkward names and a flow that is too weak to connect."""
    folder = tmp_path_factory.mktemp("swept")
    rows = [
        f"{name},{lat},{lon}"
        for name, (lat, lon) in zip(NAMES, [(35, 139), (35, 140), (36, 140), (35.8, 139.1)], strict=True)
    ]
    (folder / "p.csv").write_text("\n".join(["name,lat,lon", *rows]))
    sweep = {"demands.flow": [0.008, 0.1, 0.2], "model.noise": [0, 0.001, 0.004]}
    data = small(demands={"all_pairs": folder / "p.csv"}, model={}, sweep=sweep, ensemble={"members": 4})
    physarum.run(Study.from_dict(data), folder / "swept.h5").close()
    (folder / "p.csv").unlink()
    return folder / "swept.h5"


def test_filtering_again_gives_the_stored_measures(ensemble):
    again = physarum.measure(ensemble)
    for name in ("robustness", "efficiency", "cost", "connected"):
        np.testing.assert_array_equal(again[name], getattr(ensemble, name))
    assert physarum.measure(ensemble, significance=0.05)["cost"].sum() < again["cost"].sum()
    plain = physarum.measure(ensemble, threshold=0.1)
    np.testing.assert_allclose(plain["cost"], (ensemble.conductivity[:].astype(float) > 0.1) @ ensemble.length)
    for options in ({"significance": 2}, {"threshold": 0.1, "offset": 0}):
        with pytest.raises(InputError):
            physarum.measure(ensemble, **options)


@pytest.mark.parametrize(
    ("name", "options", "columns"),
    [
        ("filter.py", ["--significance", 0.2], "member,robustness,efficiency,cost"),
        ("classify.py", [], "member,class,label"),
    ],
)
def test_scripts_give_the_same_on_any_ranks(ensemble_path, tmp_path, name, options, columns):
    before = ensemble_path.read_bytes()
    outputs = [
        cli(ensemble_path, *options, "--csv", tmp_path / f"{n}.csv", program=script(name), ranks=n).out for n in (0, 3)
    ]
    text = (tmp_path / "0.csv").read_text()
    assert text.startswith(columns) and text.count("\n") == 98 and text == (tmp_path / "3.csv").read_text()
    assert outputs[0] == outputs[1] and "0 of 97 backbones" in outputs[0]
    assert "will not be overwritten" in cli(ensemble_path, "--csv", ensemble_path, program=script(name), status=2).err
    assert ensemble_path.read_bytes() == before


@pytest.mark.parametrize("member", [0, slow_case(40), 96])
def test_a_replay_ends_on_the_stored_bits(ensemble, member):
    replay = physarum.replay(ensemble, member)
    np.testing.assert_array_equal(replay.mean, ensemble.conductivity[member])
    assert (replay.robustness[-1], replay.cost[-1], len(replay.time)) == (
        ensemble.robustness[member],
        ensemble.cost[member],
        250,
    )
    assert (np.abs(replay.raw - replay.mean).max() > 1e-4) == (member > 0)


def test_settling_switches_the_noise_off(ensemble):
    replay = physarum.replay(ensemble, 40, settle=50)
    assert replay.time[-1] == pytest.approx(300) and np.median(replay.raw) == np.float32(1e-12)


FIGURE_SCRIPTS = sorted(
    path.name for path in (ROOT / "postprocess").glob("*.py") if "physarum.plot(" in path.read_text()
)


@pytest.mark.parametrize(
    "name", [name if name.startswith(("tokyo", "phase")) else slow_case(name) for name in FIGURE_SCRIPTS]
)
def test_figure_scripts(swept, tmp_path, name):
    cli(swept, program=script(name), cwd=tmp_path)
    assert (tmp_path / name).with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert np.asarray(Image.open((tmp_path / name).with_suffix(".png")).convert("L")).std() > 10


@pytest.mark.filterwarnings("ignore:.*backbones are empty")
def test_unconnected_backbones_are_counted_everywhere(swept):
    result = physarum.load(swept)
    lost = (~result.connected).sum()
    assert 0 < lost < len(result) and not result.robustness[~result.connected].any()
    note = f"{lost} of {len(result)} backbones leave a demand unconnected"
    for verb in ("info", "filter", "classify"):
        assert note in cli(verb, swept).out
    assert (physarum.classify(result).members["label"] == "unconnected").sum() == lost
    texts = [text.get_text() for text in physarum.plot(result).findobj(Text)]
    assert any(note in text for text in texts) and set(NAMES) <= set(texts)


@pytest.mark.parametrize("sweep", [{}, {"model.kappa": [0.5, 1]}])
def test_the_report_suits_any_sweep_and_stands_alone(tmp_path, sweep):
    graph = nx.relabel_nodes(nx.cycle_graph(4), dict(enumerate(NAMES)))
    nx.set_edge_attributes(graph, 1, "length")
    result = physarum.run(Study.from_networkx(graph, [NAMES[1:3], NAMES[::3]], sweep=sweep, time={"end": 5}))
    physarum.report(result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert page.count('src="data:image/png') == page.count("src=") == 10
    assert "<script" not in page and "&lt;script&gt;" in page
    physarum.export(result, tmp_path / "edges.csv", member=0)
    assert "'=1+1" in (tmp_path / "edges.csv").read_text()
    with pytest.raises(InputError, match="no longitudes"):
        physarum.export(result, tmp_path / "a.geojson")
    with pytest.raises(InputError, match="needs a sweep"):
        physarum.plot(result, "difference")


def test_movie(swept, tmp_path):
    cli("movie", swept, "--member", 12, "--frames", 6, "-o", tmp_path / "m.gif")
    with Image.open(tmp_path / "m.gif") as movie:
        first = np.asarray(movie.convert("L")).mean()
        movie.seek(5)
        assert movie.n_frames == 6 and np.asarray(movie.convert("L")).mean() > first + 5
    assert "no member 999" in cli("movie", swept, "--member", 999, status=2).err


def test_exports(ensemble, ensemble_path, tmp_path):
    cli("export", ensemble_path, "-o", tmp_path / "m.csv")
    with (tmp_path / "m.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["cost_time"]) for row in rows] == ensemble.cost_time.tolist() and rows[-1][
        "model.noise"
    ] == "0.005"
    cli("export", ensemble_path, "--best", "cost", "-o", tmp_path / "b.graphml")
    graph = nx.read_graphml(tmp_path / "b.graphml")
    assert graph.size("length") == pytest.approx(ensemble.cost.min()) and nx.has_path(graph, "25,25", "5,5")


def test_geojson_puts_tokyo_where_it_is(tmp_path):
    result = physarum.run(Study.from_file(INPUT / "tokyo_short.yaml", ["model.noise=0", "time.end=25"]))
    physarum.export(result, tmp_path / "t.geojson")
    features = json.loads((tmp_path / "t.geojson").read_text())["features"]
    tokyo = next(feature for feature in features if feature["properties"].get("name") == "Tokyo")
    assert tokyo["geometry"]["coordinates"] == pytest.approx([139.69, 35.69], abs=0.04)
    assert sum(feature["properties"].get("length", 0) for feature in features) == pytest.approx(result.cost[0])


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        ("missing", "No such file"),
        ("truncated", "truncated"),
        ("text", "not an HDF5"),
        ("foreign", "another program"),
        ("newer", f"newer format {FORMAT_VERSION + 1}"),
        ("gutted", "damaged"),
    ],
)
def test_unusable_results(swept, tmp_path, harm, message):
    path = tmp_path / "r.h5"
    if harm in ("truncated", "text"):
        path.write_bytes(swept.read_bytes()[:20_000] if harm == "truncated" else b"hello")
    elif harm != "missing":
        shutil.copy(swept, path)
        with h5py.File(path, "w" if harm == "foreign" else "r+") as file:
            file.attrs["format_version"] = FORMAT_VERSION + 1 if harm == "newer" else 1
            if harm == "gutted":
                del file["members/cost"]
    error = cli("info", path, status=2).err
    assert error.startswith(f"error: {path}: ") and message in error and error.count("\n") == 1
