"""A user's program and commands, written against the docs of release 0.1.

Add to them, and change them only by an upgrade step of the changelog.
"""

import json

import networkx as nx
import numpy as np
import pytest
from helpers import cli

import physarum_hpc as physarum

STUDY = """
network: {grid: [9, 7]}
demands:
  pairs: [{source: [1, 3], sink: [7, 3]}]
  flow: 0.45
time: {step: 0.1, end: 10}
backbone: {method: disparity}  # the upgrade to 0.3.0
ensemble: {members: 2, seed: 1}
sweep: {model.noise: [0, 0.002]}
solver: {preconditioner: auto, precision: double, ranks_per_member: 1, petsc_options: ""}
run: {wall_time: "12:00:00", checkpoint_every: 60}
"""


def test_a_program(tmp_path):
    (tmp_path / "s.yaml").write_text(STUDY)
    physarum.run(physarum.Study.from_file(tmp_path / "s.yaml"), tmp_path / "r.h5", overwrite=True).close()
    larger = physarum.Study.from_file(tmp_path / "s.yaml", ["ensemble.members=3"])
    physarum.run(larger, output=str(tmp_path / "r.h5"), verbose=False).close()
    with physarum.load(tmp_path / "r.h5") as result:
        assert result.complete and len(result) == 4 and result.number.tolist() == [0, 0, 1, 2]
        assert result.sweep["model.noise"].tolist() == [0, 0.002] and "grid" in result.input
        assert {"version", "solver", "ranks", "driver", "notes", "manifest"} <= result.provenance.keys()
        assert result.conductivity[0].shape == result.length.shape == result.edges[:, 0].shape
        assert physarum.measure(result, significance=0.3)["cost"].tolist() == result.cost.tolist()
        assert len(physarum.classify(result).members["label"]) == 4
        np.testing.assert_array_equal(physarum.replay(result, 2, settle=0).mean, result.conductivity[2])
        physarum.export(result, tmp_path / "best.graphml", best="robustness")
    assert nx.read_graphml(tmp_path / "best.graphml").number_of_edges() > 0

    roads = nx.Graph([("a", "b", {"length": 1}), ("b", "c", {"length": 1}), ("a", "c", {"length": 3})])
    study = physarum.Study.from_networkx(roads, [("a", "c")], time={"end": 30})
    assert physarum.run(study, activation=lambda flux, conductivity: np.tanh(flux) ** 1.2).cost.tolist() == [2]
    with pytest.raises(SystemExit) as ending, physarum.script():
        physarum.Study.from_dict({"network": {}})
    assert ending.value.code == 2


def test_commands(tmp_path):
    (tmp_path / "s.yaml").write_text(STUDY)
    cli("s.yaml", "--set", "time.end=1000", "--set", "run.wall_time=0", status=75, cwd=tmp_path)
    assert (tmp_path / "s.h5.checkpoint").is_dir()
    cli("run", "s.yaml", "--overwrite", "--timings", "t.json", cwd=tmp_path)
    seconds = json.loads((tmp_path / "t.json").read_text())["seconds"]
    assert {"solve", "update", "measures", "output", "checkpoints", "start", "work", "wall"} <= seconds.keys()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["s.h5", "s.yaml", "t.json"]


# Written against the docs of commit 90c8f07.

CASES = """
network: {grid: [9, 7]}
demands:
  pairs: [{source: [1, 3], sink: [7, 3]}]
  drive: {amplitude: 0.2, period: 5}
model: {boundary: truncate}
time: {end: 10}
ensemble: {members: 2}
sweep: {model.noise: [0, 0.002]}
solver: {precision: auto}
output: {snapshots: [5], final_state: true}
cases: {first: {}, second: {ensemble.seed: 2}}
"""


@pytest.mark.filterwarnings("ignore:.*once")
def test_a_program_with_cases_and_a_design(tmp_path):
    (tmp_path / "s.yaml").write_text(CASES)
    results = physarum.run(tmp_path / "s.yaml", tmp_path / "r.h5")
    first = results["first"]
    assert first.snapshot_times.tolist() == [5] and first.snapshots[0][1].shape == first.length.shape
    assert first.precision.tolist() == ["double"] * 2 and len(first.settling_time) == len(first.connected) == 3
    assert first.names[first.edges].shape == (len(first.length), 2) and first.coordinates.shape == (63, 2)
    classes = physarum.classify(first, group="loops")
    assert "time" in classes.history and "rate" in classes.transitions and "name" in classes.members
    assert physarum.compare(results, measures=["cost"])["difference"][0] == 0
    physarum.merge(tmp_path / "r.h5", tmp_path / "pooled.h5", overwrite=True)
    assert len(physarum.load(tmp_path / "pooled.h5")) == 5
    assert physarum.plot(results, "means", at={"noise": 0.002}, measure="cost", xscale="linear").axes

    roads = nx.Graph([("a", "b", {"length": 1}), ("b", "c", {"length": 1}), ("a", "c", {"length": 3})])
    study = physarum.Study.from_networkx(roads, [("a", "c")])
    designs = physarum.design(study, ["least", "2.5x"], aim="robustness", weighted=False, survive_cut=False, effort=0.1)
    physarum.export(designs, tmp_path / "mine.csv", member=1)
    scores = physarum.score(designs, own=[tmp_path / "mine.csv"], weighted=True)
    assert designs.cost.tolist() == [2, 5] and scores["cost"][-1] == 5 and scores["member"][-1] == -1
    assert {"network", "relative_cost", "survives_cut", "weighted_robustness", "budget", "design_gain"} <= scores.keys()
