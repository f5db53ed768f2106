"""No output destroys an input or belies its ending, and what is odd about a result is said."""

import json
import shutil
import signal
import zipfile

import numpy as np
import pandas
import pytest
from helpers import FRESH_PYTHON, after, between, cli, finish, launch, sets, small, wait_until, write_study
from PIL import Image

import physarum_hpc as physarum
from physarum_hpc.cli.main import main
from physarum_hpc.measures import tero
from physarum_hpc.plots.drawing.maps import Map
from physarum_hpc.results.result import result_file

FILES = {
    "link.csv": "from,to\n1,2\n2,3\n3,4\n",
    "node.csv": "id,lon,lat\n1,179.90,-16.80\n2,179.98,-16.85\n3,-179.95,-16.80\n4,-179.90,-16.70\n",
    "towns.csv": "name,lon,lat\nElm,179.9,-16.8\nOak,-179.9,-16.7\n",
    "study.yaml": "network: {file: link.csv, nodes: node.csv}\ndemands: {all_pairs: towns.csv, flow: 1}\n"
    "time: {end: 5}",
}


@pytest.fixture
def islands(tmp_path, monkeypatch):
    """A folder with a study across the 180th meridian, and its result r.h5."""
    folder = tmp_path / "islands"
    folder.mkdir()
    monkeypatch.chdir(folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    physarum.run("study.yaml", "r.h5").close()
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("export r.h5 -o towns.csv", "is an input of the study"),
        ("export r.h5 --member 0 -o alias.csv", "is an input of the study"),
        ("filter r.h5 --csv node.csv", "is an input of the study"),
        ("classify r.h5 --shares link.csv", "is an input of the study"),
        ("run study.yaml --overwrite -o link.csv", "is an input of the study"),
        ("run study.yaml -o r.h5 --timings towns.csv", "is an input of the study"),
        ("report r.h5 -o study.yaml", "is a study"),
        ("filter r.h5 --csv bare", "is a study"),
        ("movie r.h5 -o x.mp4", "cannot be written as .mp4; end its name in .gif"),
        ("report r.h5 -o r.pdf", "cannot be written as .pdf; end its name in .html"),
        ("plot r.h5 -o x.html", "cannot be written as .html"),
        ("plot r.h5 all -o x.gif", "cannot be written as .gif"),
        ("filter r.h5 --csv x.xlsx", "cannot be written as .xlsx"),
        ("run study.yaml -o x.csv", "cannot be written as .csv"),
    ],
)
def test_refused_outputs_change_nothing(islands, capsys, command, cause):
    (islands / "alias.csv").symlink_to("link.csv")
    shutil.copy("study.yaml", "bare")
    before = contents(islands)
    with pytest.raises(SystemExit) as ending:
        main(command.split())
    assert ending.value.code == 2 and cause in capsys.readouterr().err and contents(islands) == before


@pytest.mark.parametrize("carry", [shutil.copytree, shutil.move])
def test_inputs_are_known_after_their_folder_moved(islands, carry):
    other = islands.with_name("other")
    carry(islands, other)
    with pytest.raises(physarum.InputError, match="is an input"):
        physarum.measure(other / "r.h5").to_csv(other / "towns.csv")


def test_an_archive_of_inputs_is_kept(islands):
    with zipfile.ZipFile("feed", "w") as archive:
        archive.write("towns.csv")
    result = physarum.run(physarum.Study.from_file("study.yaml", ["demands.all_pairs=feed/towns.csv"]))
    with pytest.raises(physarum.InputError, match="is an input"):
        physarum.report(result, "feed")


def test_the_api_takes_paths_and_outputs_may_be_written_again(islands, monkeypatch):
    searches, find = [], vars(tero)["_find_site_distances"]
    monkeypatch.setattr(tero, "_find_site_distances", lambda *given: searches.append(1) or find(*given))
    physarum.report("r.h5", "page.html")
    assert len(searches) == 1
    frame = pandas.DataFrame(physarum.measure("r.h5"))
    assert frame.shape[0] == 1 and frame["cost"][0] == physarum.replay(islands / "r.h5", 0).cost[-1]
    assert list(pandas.DataFrame(physarum.classify("r.h5").shares)["members"]) == [1]
    for _ in range(2):
        physarum.export("r.h5", "members.csv")
    physarum.movie("r.h5", "growth_0.001", frames=2)
    physarum.plot("r.h5", path="map.jpg")
    with Image.open("map.jpg") as picture, Image.open("growth_0.001") as movie:
        assert (picture.format, movie.format) == ("JPEG", "GIF")
    with pytest.raises(physarum.InputError, match="expected a result or its path, not a Study"):
        physarum.measure(physarum.Study.from_file("study.yaml"))


def test_the_180th_meridian(islands):
    result = physarum.load("r.h5")
    assert np.ptp(Map(result_file(result)).places[:, 0]) == pytest.approx(0.2 * np.cos(np.radians(16.79)), rel=1e-3)
    physarum.export(result, "net.geojson")
    geometries = [feature["geometry"] for feature in json.loads((islands / "net.geojson").read_text())["features"]]
    (cut,) = [geometry["coordinates"] for geometry in geometries if geometry["type"] == "MultiLineString"]
    crossing = -16.85 + 0.05 * 2 / 7
    np.testing.assert_allclose(cut, [[[179.98, -16.85], [180, crossing]], [[-180, crossing], [-179.95, -16.8]]])
    again = physarum.run(
        physarum.Study.from_dict({"network": {"file": "net.geojson"}, "demands": between("Elm", "Oak")})
    )
    assert again.cost[0] == pytest.approx(result.cost[0]) and len(again.edges) == 3


def test_a_projected_network_is_exported_in_degrees(islands):
    (islands / "utm.csv").write_text("id,x,y\n" + "".join(f"{n},{499_000 + 1000 * n},0\n" for n in range(1, 5)))
    network = {"file": "link.csv", "nodes": "utm.csv", "crs": 32632}
    physarum.export(physarum.run(physarum.Study.from_dict({"network": network, "demands": between(1, 4)})), "u.geojson")
    first = json.loads((islands / "u.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"][0] == pytest.approx([9, 0])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["backbone.method=disparity"], "no node has more than 3; try `backbone.method: living`"),
        (["backbone={method: threshold, threshold: 2}"], "is not above the threshold"),
        (["model.noise=0.01", "demands.flow=1e-4"], "every edge has died.*raise `demands.flow`"),
    ],
)
def test_an_empty_backbone_is_explained(islands, capsys, overrides, cause):
    result = physarum.run(physarum.Study.from_file("study.yaml", overrides), "empty.h5")
    with pytest.warns(UserWarning, match=f"member 0 is empty: .*{cause}"):
        physarum.export(result, "edges.csv", member=0)
    for verb in ("info", "filter"):
        main([verb, "empty.h5"])
        assert "1 of 1 backbones are empty" in capsys.readouterr().out
    assert physarum.measure(result, fraction=0.05)["connected"].all()


def test_check_points_to_origins_where_pairs_abound(tmp_path):
    zones = [f'"{x},{y}"' for x in range(9) for y in range(7)]
    rows = (f"{a},{b},{1 + i * j % 7}\n" for i, a in enumerate(zones) for j, b in enumerate(zones) if a != b)
    (tmp_path / "od.csv").write_text("origin,destination,volume\n" + "".join(rows))
    study = write_study(tmp_path, small(demands={"file": "od.csv", "total": 3}, time={"end": 0.2}))
    out = cli("check", study).out
    assert "`demands.commodities: origins` would save" in out and "changes the model" in out and "read od.csv" in out
    assert "hint" not in cli("check", study, *sets(demands__commodities="origins")).out


# Stands still at a point well inside each verb, and says so.
STALL = """
import importlib, pathlib, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # as in a terminal; a background job ignores it
def stall(*_, **__):
    pathlib.Path("stalled").touch()
    try:
        time.sleep(60)
    except BaseException as error:
        raise ImportError from error
setattr(importlib.import_module("physarum_hpc.{}"), "{}", stall)
"""


@pytest.mark.parametrize(
    ("command", "module", "function"),
    [
        ("run study.yaml", "study.study", "parse_yaml"),
        ("check study.yaml", "ensemble.estimate", "_trial"),
        ("export r.h5 -o members.csv", "results.files", "move_into_place"),
    ],
)
def test_ctrl_c_ends_a_verb_with_one_line_and_no_draft(islands, command, module, function):
    before = contents(islands)
    process = launch(*command.split(), program=after(STALL.format(module, function)), python=FRESH_PYTHON, cwd=islands)
    wait_until((islands / "stalled").exists)
    process.send_signal(signal.SIGINT)
    assert finish(process, 130).err == "interrupted\n" and contents(islands) == before | {"stalled": b""}
