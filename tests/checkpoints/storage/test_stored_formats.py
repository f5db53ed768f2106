"""Files that earlier releases stored still open. Never remake tests/stored: add a folder for a new format.

Each folder has a study, its result, and mostly the checkpoint of a run of it that was stopped.
"""

import gzip
import json
import re

import numpy as np
import pytest
from helpers import ROOT, checkpoint_of, cli, members, overwrite, sets

import physarum_hpc as physarum
from physarum_hpc import Study


def unpack(name, folder):
    source = ROOT / "tests/stored" / name
    for path in filter(lambda path: path.is_file(), source.rglob("*")):
        target = folder / str(path.relative_to(source)).removesuffix(".gz").replace(
            "checkpoint", "stopped.h5.checkpoint"
        )
        target.parent.mkdir(exist_ok=True, parents=True)
        target.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    return folder


def restoring(folder, output, study="study.yaml"):
    """The settings that a refusal names, under which a study file means what it meant when `output` was stored."""
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with pytest.raises(physarum.InputError, match="from a study that differs") as refusal:
        physarum.run(Study.from_file(folder / study, ["solver.ranks_per_member=1"]), folder / output)
    assert all(path.read_bytes() == content for path, content in before.items())
    return re.findall(r'--set "(.+?)"', str(refusal.value))


def as_stored(folder, output, *changes, study="study.yaml"):
    return Study.from_file(folder / study, [*restoring(folder, output, study), *changes])


def rerun(folder, output, *words, **options):
    restored = [word for setting in restoring(folder, output) for word in ("--set", setting)]
    return cli("study.yaml", "-o", output, *restored, *words, cwd=folder, **options).out


@pytest.fixture
def stored(tmp_path):
    """A finished study of four members, and the checkpoint of one that was stopped with two under way."""
    return unpack("format_1", tmp_path)


def assert_ends_as_stored(folder):
    """To rounding, since the samples may come from another kind of processor."""
    ours, theirs = members(folder / "stopped.h5"), members(folder / "done.h5")
    for name in ours:
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-6)
    assert not checkpoint_of(folder / "stopped.h5").exists()


def test_a_result_opens_whole_replays_and_extends(stored):
    with physarum.load(stored / "done.h5") as result:
        assert result.complete and result.point.tolist() == [0, 1, 1, 1] and result.connected.all()
        np.testing.assert_allclose(physarum.measure(result)["robustness"], result.robustness, rtol=1e-12)
        np.testing.assert_allclose(physarum.replay(result, 2).mean, result.conductivity[2], atol=1e-6)
    assert "4 members are finished" in rerun(stored, "done.h5", *sets(ensemble__members=4))


@pytest.mark.parametrize("precision", ["double", "auto"])
def test_a_checkpoint_resumes(stored, precision):
    out = rerun(stored, "stopped.h5", *sets(solver__precision=precision))
    assert "2 members are finished and 2 under way" in out and "damaged" not in out
    assert_ends_as_stored(stored)
    assert [set(physarum.load(stored / name).precision) for name in ("stopped.h5", "done.h5")] == [{"double"}] * 2


@pytest.mark.parametrize(
    ("name", "ranks"),
    [("format_1_spread", 3), ("checkpoint_2", 1), ("two_precisions", 1), ("checkpoint_4", 1), ("format_4", 3)],
)
def test_a_member_saved_by_two_ranks_resumes_on_others(tmp_path, name, ranks):
    """Of three members of six steps, one was finished and one half-way."""
    words = "--timings", "t.json", *sets(solver__ranks_per_member=ranks)
    out = rerun(unpack(name, tmp_path), "stopped.h5", *words, ranks=ranks)
    assert "1 members are finished and 1 under way" in out and "damaged" not in out
    assert json.loads((tmp_path / "t.json").read_text())["member_steps"] == 9
    assert_ends_as_stored(tmp_path)


def test_a_result_in_two_precisions_replays_in_each(tmp_path):
    with physarum.load(unpack("two_precisions", tmp_path) / "done.h5") as result:
        assert result.precision.tolist() == ["double", "single"]
        for member in (0, 2):
            np.testing.assert_allclose(physarum.replay(result, member).mean, result.conductivity[member], atol=1e-6)


def test_damage_to_a_version_1_checkpoint_is_redone(tmp_path):
    overwrite(unpack("format_1_spread", tmp_path) / "stopped.h5.checkpoint/finished", 100, bytes(50))
    out = rerun(tmp_path, "stopped.h5", *sets(solver__ranks_per_member=1))
    assert "1 saved records are damaged" in out and "0 members are finished" in out
    assert_ends_as_stored(tmp_path)


@pytest.mark.parametrize("name", ["done.h5", "stopped.h5"])
def test_format_1_takes_more_values(stored, name):
    with physarum.load(stored / "done.h5") as result:
        before, noises = result.conductivity[:], result.sweep["model.noise"].tolist()
    result = physarum.run(as_stored(stored, name, f"sweep.model.noise={[0.009, *noises]}"), stored / name)
    assert result.point.tolist() == [0, 0, 0, 1, 2, 2, 2]
    np.testing.assert_allclose(result.conductivity[3:], before, atol=0 if name == "done.h5" else 1e-6)


def test_format_2_resumes_replays_and_goes_on(tmp_path):
    """Its sweep grew while members were under way, so its checkpoint has journals of the earlier sweep."""
    out = rerun(unpack("format_2", tmp_path), "stopped.h5")
    assert "3 under way" in out and "damaged" not in out
    assert_ends_as_stored(tmp_path)
    with physarum.load(tmp_path / "done.h5") as done, physarum.load(tmp_path / "stopped.h5") as resumed:
        np.testing.assert_allclose(resumed.snapshots[0][:], done.snapshots[0][:], atol=1e-6)
        np.testing.assert_allclose(physarum.replay(done, 0).mean, done.conductivity[0], atol=1e-6)
        np.testing.assert_allclose(physarum.measure(done)["cost"], done.cost, rtol=1e-12)
    later = physarum.run(as_stored(tmp_path, "done.h5", "time.end=4"), tmp_path / "done.h5")
    np.testing.assert_allclose(physarum.replay(later, 3).mean, later.conductivity[3], atol=1e-6)


def test_a_list_of_cases_and_their_merged_result_open(tmp_path):
    unpack("cases_1", tmp_path)
    assert physarum.compare(tmp_path / "done.h5")["result"].tolist() == ["second"] * 3
    assert set(physarum.run(as_stored(tmp_path, "done.h5"), tmp_path / "done.h5")) == {"first", "second"}
    with physarum.load(tmp_path / "merged.h5") as merged:
        np.testing.assert_allclose(physarum.replay(merged, 3).mean, merged.conductivity[3], atol=1e-6)
        physarum.export(merged, tmp_path / "best.geojson")


@pytest.mark.filterwarnings("ignore:.*crowd new ones")
def test_format_3_keeps_its_map_and_replays(tmp_path):
    """A study in kilometres, with a coast, a zone and an existing line."""
    with physarum.load(unpack("format_3", tmp_path) / "done.h5") as result:
        assert result.cost[0] == pytest.approx(91.46, abs=0.01)
        np.testing.assert_allclose(physarum.replay(result, 1).mean, result.conductivity[1], atol=1e-6)
        physarum.export(result, tmp_path / "a.geojson", member=0)
    shapes = [feature["geometry"] for feature in json.loads((tmp_path / "a.geojson").read_text())["features"]]
    points = np.array([shape["coordinates"] for shape in shapes if shape["type"] == "Point"])
    assert abs(points - (10.05, 56.05)).max(axis=1).min() < 0.05


def test_a_study_under_blocks_resumes_on_other_ranks_and_replays(tmp_path):
    """One member with 70 origins, in three blocks, which two ranks had taken half-way."""
    out = rerun(unpack("blocks", tmp_path), "stopped.h5", *sets(solver__ranks_per_member=1))
    assert "1 under way" in out and "damaged" not in out and "solver: blocks" in out
    assert_ends_as_stored(tmp_path)
    with physarum.load(tmp_path / "done.h5") as result:
        np.testing.assert_allclose(physarum.replay(result, 0).mean, result.conductivity[0], atol=1e-6)


def test_a_design_opens_and_its_stopped_twin_starts_again_with_true_positions(tmp_path):
    words = "design", "study.yaml", "--budget", "least", "--budget", "110km", "--effort", 0.2, "--separation", 0, "-o"
    assert "differs in" in cli(*words, "designed.h5", cwd=unpack("format_3", tmp_path), status=2).err
    done = cli(*words, "stopped.h5", cwd=tmp_path)
    assert "moved its places to the grid; its work is redone" in done.out + done.err
    stored, again = physarum.score(tmp_path / "designed.h5"), physarum.score(tmp_path / "stopped.h5")
    assert stored["cost"][:4] == pytest.approx([51.9411, 54, 109.742, 108.426], abs=1e-3)
    assert again["connected"].all() and 100 < again["cost"][2] <= 110
    physarum.export(tmp_path / "designed.h5", tmp_path / "links.gpkg", links=True)
    assert physarum.score(tmp_path / "designed.h5", tmp_path / "links.gpkg")["cost"][-1] == pytest.approx(
        109.742, abs=1e-3
    )
    physarum.report(tmp_path / "designed.h5", tmp_path / "d.html")
    assert "Save this as study.yaml" in (tmp_path / "d.html").read_text()


def test_a_design_with_a_separation_opens(tmp_path):
    words = "design", "towns.yaml", "--budget", "least", "--budget", "2.4x", "--separation", 2, "--survive-cut"
    assert "already complete" in cli(*words, "-o", "designed.h5", cwd=unpack("format_4", tmp_path)).out
    table = physarum.score(tmp_path / "designed.h5")
    assert table["cost"][[0, 2]] == pytest.approx([27.8995, 44.2132], abs=1e-3) and table["survives_disc"][[0, 2]].all()
    assert "for a separation of 2." in str(table)


def test_a_study_whose_path_is_not_valid_utf8_opens(tmp_path):
    folder = tmp_path / "caf\udce9"
    folder.mkdir()
    (folder / "links.csv").write_text("from,to,length\na,b,2\n")
    study = {"network": {"file": folder / "links.csv"}, "demands": {"pairs": [{"source": "a", "sink": "b"}]}}
    assert physarum.run(physarum.Study.from_dict(study | {"time": {"end": 1}})).cost.tolist() == [2]


def earlier_reading(folder, case):
    """The study of one case with a further member, and the result that release 90c8f07 made of it."""
    changes = ["ensemble.members=2", "model.boundary=clamp"]
    return Study.from_file(unpack("earlier_readings", folder) / "study.yaml", changes).cases[
        case
    ], folder / f"{case}.h5"


def test_a_map_that_is_read_as_it_was_extends(tmp_path):
    study, path = earlier_reading(tmp_path, "slope")
    before = members(path)["conductivity"]
    with physarum.run(study, path) as result:
        np.testing.assert_array_equal(result.conductivity[:-1], before)


@pytest.mark.parametrize(
    ("case", "why"),
    [
        ("whole", "differs in each edge's existing"),
        ("pieces", "differs in each edge's existing"),
        ("zones", "differs in each edge's cost_factor"),
        ("spur", "crowd new ones out of the backbone, as member 0 shows"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*crowd new ones")
def test_a_result_of_another_map_or_filter_opens_and_replays_but_does_not_go_on(tmp_path, case, why):
    study, path = earlier_reading(tmp_path, case)
    stored = path.read_bytes()
    with physarum.load(path) as result:
        np.testing.assert_allclose(physarum.replay(result, 0).mean, result.conductivity[0], atol=1e-6)
    with pytest.raises(physarum.InputError, match=f"{why}.*--overwrite"):
        physarum.run(study, path)
    assert path.read_bytes() == stored and len(physarum.run(study, path, overwrite=True)) == 2


def test_measures_of_another_filter_are_flagged_and_not_merged(tmp_path):
    study, path = earlier_reading(tmp_path, "spur")
    with pytest.warns(UserWarning, match="stored measures may differ from new ones"):
        assert physarum.measure(path)["cost"].tolist() == [6] and physarum.load(path).cost.tolist() == [2]
    with pytest.raises(physarum.InputError, match="crowd new ones out"):
        physarum.merge([path, physarum.run(study)], tmp_path / "both.h5")


def test_measures_of_version_3_keep_the_price_of_the_ground_and_extend(tmp_path):
    study = as_stored(unpack("measures_3", tmp_path), "done.h5", "ensemble.members=2")
    stored, fresh = physarum.score(tmp_path / "done.h5"), physarum.score(physarum.run(study))
    assert stored["relative_cost"] == pytest.approx(fresh["relative_cost"]) and stored["relative_cost"] < 1
    assert len(physarum.run(study, tmp_path / "done.h5")) == 2


def test_format_4_replays_without_its_first_result_and_goes_on(tmp_path):
    """A leaf on a lattice, with formulas and correlated noise, whose members start from those of first.h5."""
    study = as_stored(unpack("format_4", tmp_path), "done.h5", "time.end=1", "solver.ranks_per_member=1")
    straight = physarum.run(study).conductivity[:]
    np.testing.assert_allclose(physarum.run(study, tmp_path / "done.h5").conductivity[:], straight, atol=1e-6)
    (unpack("format_4", tmp_path / "again") / "first.h5").unlink()
    with physarum.load(tmp_path / "again/done.h5") as result:
        assert result.provenance["format_version"] == 4
        np.testing.assert_allclose(physarum.replay(result, 2).mean, result.conductivity[2], atol=1e-6)
        np.testing.assert_allclose(physarum.measure(result)["cost"], result.cost, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:edges will saturate")
def test_a_study_of_old_defaults_replays_and_extends_only_with_the_keys_that_restore_them(tmp_path):
    keys = restoring(unpack("old_defaults", tmp_path), "done.h5")
    assert set(keys) >= {
        "cases.plain.model.boundary=clamp",
        "cases.plain.backbone.method=disparity",
        "cases.slow.time.step=0.1",
        "cases.slow.time.end=250",
        "cases.leaf.backbone.method=median",
        "cases.trips.demands.flow=1",
        "cases.moved.backbone.demands=all",
    }
    before = {}
    for name in ("plain", "slow", "leaf", "trips", "moved"):
        with physarum.load(tmp_path / f"done.{name}.h5") as result:
            before[name] = result.conductivity[:]
            np.testing.assert_allclose(physarum.replay(result, 2).mean, before[name][2], atol=1e-6)
            np.testing.assert_allclose(physarum.measure(result)["robustness"], result.robustness, rtol=1e-12)
    study = Study.from_file(tmp_path / "study.yaml", [*keys, "ensemble.members=3"])
    results = physarum.run(study, tmp_path / "done.h5")
    for name, conductivity in before.items():
        np.testing.assert_array_equal(results[name].conductivity[:-1], conductivity)


def test_old_and_new_defaults_are_not_merged(tmp_path):
    new = physarum.run(unpack("old_defaults", tmp_path) / "grown.yaml", tmp_path / "new.h5")
    with pytest.raises(physarum.InputError, match=r"backbone\.method, model\.boundary"):
        physarum.merge([tmp_path / "grown.h5", new], tmp_path / "both.h5")


def test_a_checkpoint_whose_sweep_had_grown_resumes(tmp_path):
    (unpack("old_defaults", tmp_path) / "grown.yaml").replace(tmp_path / "study.yaml")
    out = rerun(tmp_path, "stopped.h5")
    assert "under way" in out and "damaged" not in out
    (tmp_path / "grown.h5").replace(tmp_path / "done.h5")
    assert_ends_as_stored(tmp_path)


def test_a_design_of_old_defaults_is_complete(tmp_path):
    words = "design", "towns.yaml", "--budget", "1.5x", "--effort", 0.05, "--separation", 0, "-o", "designed.h5"
    assert "already complete" in cli(*words, cwd=unpack("old_defaults", tmp_path)).out


def test_format_5_resumes_and_replays(tmp_path):
    """With the living filter, a step that was found, and a demand that is switched off."""
    out = cli("study.yaml", "-o", "stopped.h5", cwd=unpack("format_5", tmp_path)).out
    assert "3 under way" in out and "damaged" not in out
    assert_ends_as_stored(tmp_path)
    with physarum.load(tmp_path / "done.h5") as result:
        np.testing.assert_allclose(physarum.replay(result, 2).mean, result.conductivity[2], atol=1e-6)
        np.testing.assert_allclose(physarum.measure(result)["cost"], result.cost, rtol=1e-12)


def test_format_6_keeps_where_its_members_ran(tmp_path):
    """Two members of each ran on the emulated GPU, and the third of the stopped study began there."""
    out = cli("study.yaml", "-o", "stopped.h5", cwd=unpack("format_6", tmp_path)).out
    assert "2 members are finished and 1 under way" in out and "damaged" not in out
    assert_ends_as_stored(tmp_path)
    assert physarum.load(tmp_path / "stopped.h5").device.tolist() == ["cuda", "cuda", "both"]
    assert "members: 1 on cpu, 2 on cuda" in cli("info", tmp_path / "done.h5").out
    assert physarum.load(unpack("format_5", tmp_path) / "done.h5").device.tolist() == ["cpu"] * 3


def test_a_design_checkpoint_of_version_2_resumes(tmp_path):
    words = "design", "towns.yaml", "--budget", "1.5x", "--effort", 0.3, "-o", "stopped.h5"
    assert "as with `--separation 0`" in cli(*words, cwd=unpack("design_2", tmp_path), status=2).err
    out = cli(*words, "--separation", 0, cwd=tmp_path).out
    assert "resuming: " in out and "damaged" not in out
    stored, resumed = physarum.score(tmp_path / "designed.h5"), physarum.score(tmp_path / "stopped.h5")
    np.testing.assert_allclose(resumed["robustness"], stored["robustness"], rtol=0.01)


def test_format_7_keeps_a_designs_ground_and_streets_and_its_checkpoint_resumes(tmp_path):
    """The design on the lake was stopped while it planned its phases."""
    words = "design", "lake.yaml", "--budget", "400M", "--budget", "800M", "--phases", "--effort", 0.05
    assert "already complete" in cli(*words, "-o", "lake.h5", cwd=unpack("format_7", tmp_path)).out
    assert "resuming: " in cli(*words, "-o", "stopped.h5", cwd=tmp_path).out
    stored, resumed = (physarum.score(tmp_path / name, tmp_path / "plan.geojson") for name in ("lake.h5", "stopped.h5"))
    np.testing.assert_allclose(resumed["robustness"], stored["robustness"], rtol=0.01)
    assert stored["water_length"][-1] == pytest.approx(22.26, abs=0.01) and "cost (EUR)" in str(stored)
    # 111.32 km, of which 22.26 lie in water at five times the price, and 11.13 in a zone at twice.
    assert stored["cost"][-1] == pytest.approx(2e6 * (111.32 + 4 * 22.264 + 11.132), rel=1e-3)
    physarum.export(tmp_path / "streets.h5", tmp_path / "links.csv", links=True)
    assert 'Lake Crescent,EPSG:4326,"LINESTRING (10 50, 10 50.004,' in (tmp_path / "links.csv").read_text()


def test_rates_of_version_1_open_whole_and_go_on(tmp_path):
    stored = physarum.rates(unpack("rates_1", tmp_path) / "done.h5")
    assert stored.complete and stored.rates["rate"] == pytest.approx([1.76867e-3], rel=1e-5)
    assert stored.networks["living_edges"].tolist() == [2] and physarum.plot(stored, "paths").axes
    again = physarum.rates(Study.from_file(tmp_path / "study.yaml", ["rates.error=0.1"]), tmp_path / "done.h5")
    assert again.rates["rate"].tolist() == stored.rates["rate"].tolist()
