"""Members that start from a class, from their own predecessors, or from an exported backbone."""

import numpy as np
import pytest
from helpers import assert_identical, between, cli, small, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

SWEEP = {"model.noise": [0, 0.002, 0.004]}
# Too short a step to change anything.
STILL = {"time": {"step": 1e-12, "end": 1e-12}}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    path = tmp_path_factory.mktemp("first") / "first.h5"
    network = {"grid": [11, 9], "bounds": [10, 50, 11, 51]}
    study = small(network=network, sweep=SWEEP, ensemble={"members": 6}, time={"end": 80})
    study |= {"model": {"boundary": "clamp"}, "backbone": {"method": "disparity"}}
    with physarum.run(Study.from_dict(study), path) as result:
        yield result


def run(start, *output, noise=0.002, members=6, **sections):
    model = {"noise": noise, "initial_conductivity": start}
    return physarum.run(Study.from_dict(small(model=model, ensemble={"members": members}, **STILL | sections)), *output)


def test_each_member_starts_from_its_own_predecessor(first):
    result = run({"result": first.name, "member": "each"}, sweep=SWEEP)
    assert result.point.tolist() == first.point.tolist()
    np.testing.assert_allclose(result.conductivity[:], first.conductivity[:], atol=1e-7)
    at_one_noise = run({"result": first.name, "member": "each"}, noise=0.004, members=2)
    np.testing.assert_allclose(at_one_noise.conductivity[:], first.conductivity[7:9], atol=1e-7)


def test_at_a_new_value_the_predecessors_are_all_members_in_order(first):
    result = run({"result": first.name, "member": "each"}, noise=0.003, members=13)
    np.testing.assert_allclose(result.conductivity[:], first.conductivity[:], atol=1e-7)


def test_members_start_from_a_class_by_any_of_its_names(first):
    classes = physarum.classify(first).members
    commonest = max(classes["class"].tolist(), key=classes["class"].tolist().count)
    is_in_class = classes["class"] == commonest
    for column in ("class", "name", "caption"):
        result = run(
            {"result": first.name, "class": classes[column][is_in_class][0]},
            members=is_in_class.sum(),
            backbone={"method": "disparity"},
        )
        assert set(physarum.classify(result).members["class"]) == {commonest}
        assert sorted(result.cost) == sorted(first.cost[is_in_class]) and len(result) > 1


def test_such_members_draw_new_noise(first):
    def kick(start):
        with_noise, without = (run(start, noise=noise, members=1, time={"end": 0.1}) for noise in (0.002, 1e-30))
        return with_noise.conductivity[0] - without.conductivity[0]

    assert np.corrcoef(kick(0.5), kick(0.4))[0, 1] > 0.99
    assert abs(np.corrcoef(kick(0.5), kick({"result": first.name, "member": "each"}))[0, 1]) < 0.2


def test_the_starts_are_stored_so_that_a_study_extends_and_replays_on_any_ranks(first, tmp_path):
    start, time = {"result": first.name, "member": "each"}, {"end": 2}
    run(start, tmp_path / "grown.h5", members=2, time=time).close()
    run(start, tmp_path / "grown.h5", members=5, time=time).close()
    study = small(model={"noise": 0.002, "initial_conductivity": start}, ensemble={"members": 5}, time=time)
    cli(write_study(tmp_path, study), "-o", tmp_path / "whole.h5", ranks=2)
    assert_identical(tmp_path / "grown.h5", tmp_path / "whole.h5")
    with physarum.load(tmp_path / "grown.h5") as result:
        np.testing.assert_array_equal(physarum.replay(result, 4).mean, result.conductivity[4])


@pytest.mark.parametrize("ending", ["csv", "graphml", "geojson"])
def test_an_exported_backbone_is_a_start(first, tmp_path, ending):
    physarum.export(first, tmp_path / f"best.{ending}", member=3)
    result = run({"file": tmp_path / f"best.{ending}"}, noise=0)
    kept = physarum.replay(first, 3).backbone
    np.testing.assert_allclose(result.conductivity[0][kept], first.conductivity[3][kept], rtol=1e-6)
    assert np.delete(result.conductivity[0], kept).max() < 1e-11
    with pytest.raises(InputError, match=rf"best\.{ending}: has the edge .* not in this study's network"):
        run({"file": tmp_path / f"best.{ending}"}, network={"grid": [4, 4]}, demands=between([0, 0], [3, 3]))


@pytest.mark.parametrize(
    ("start", "sections", "message"),
    [
        ({"class": "Z"}, {}, r"class: .*first\.h5 has no member of the class 'Z', but of .*no\. 1"),
        ({"member": "each"}, {"members": 7}, r"ensemble\.members: .* has only 6 member"),
        ({"member": "each"}, {"sweep": {"model.noise": [0.002, 0.003]}}, "has no member at 0.003"),
        ({"member": "all"}, {}, "or `each`"),
        ({"member": "each", "class": "F"}, {}, "not both"),
    ],
)
def test_starts_that_are_not_there_are_refused(first, start, sections, message):
    with pytest.raises(InputError, match=message):
        run({"result": first.name} | start, **sections)
