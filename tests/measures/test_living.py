"""The default filter: it keeps every living edge, and none that is only noise."""

import numpy as np
import pytest
from helpers import INPUT, between, cli, small, write_study

import physarum_hpc as physarum
from physarum_hpc import Study

CROSSING = {"pairs": [{"source": [7, 12], "sink": [7, 2]}, {"source": [12, 12], "sink": [2, 2]}]}
LATTICE = {"network": {"grid": [15, 15], "lattice": "triangular"}, "demands": CROSSING}
NOISES = {
    "white": {},
    "clamp": {"boundary": "clamp"},
    "reflect": {"boundary": "reflect"},
    "correlated": {"noise_time": 3},
    "rising": {"noise_schedule": [[0, 0.2], [60, 3]]},
    "falling": {"noise_schedule": [[0, 3], [58, 3], [59, 0.01]]},
    "of the state": {"noise_formula": "2 + 10 * D"},
    "slow decay": {"edges": {"slow": {"links": [[[x, 0] for x in range(11)]], "gamma": 0.3}}},
}


def run(data, **sections):
    return physarum.run(Study.from_dict(data | sections))


def on_links(folder, links, pairs, **sections):
    (folder / "links.csv").write_text("from,to,length\n" + links.replace(" ", "\n"))
    pairs = [{"source": source, "sink": sink, "flow": flow} for source, sink, flow in pairs]
    return run({"network": {"file": folder / "links.csv"}, "demands": {"pairs": pairs}}, **sections)


@pytest.mark.parametrize("network", [{"neighbours": 8}, {"neighbours": 4}, {"lattice": "triangular"}], ids=str)
@pytest.mark.parametrize("noise", NOISES)
def test_a_dead_network_is_empty_under_any_noise(noise, network):
    model = {"formula": "max(Q - 2, 0)"} | NOISES[noise]
    study = small(network={"grid": [11, 9]} | network, model=model, ensemble={"members": 4}, time={"end": 60})
    result = run(study, sweep={"model.noise": [1e-6, 0.004]})
    assert len(result) == 8 and not result.cost.any() and not result.robustness.any() and not result.connected.any()


def test_a_network_at_the_floor_is_not_the_most_robust():
    result = run(LATTICE, model={"formula": "max(Q - 0.1, 0)"}, sweep={"demands.flow": [0.05, 0.1, 1]})
    assert result.cost.tolist() == [0, 0, pytest.approx(30)]
    assert result.robustness.tolist() == [0, 0, pytest.approx(2 / 15)]


def test_noise_on_dead_edges_is_no_gain():
    sweep = {"model.noise": [0, 0.001, 0.002, 0.004]}
    result = run(LATTICE, demands=CROSSING | {"flow": 0.1}, sweep=sweep, ensemble={"members": 8}, time={"end": 100})
    assert result.cost[0] == pytest.approx(30) and result.cost.max() < 35
    assert result.robustness.max() < 1.15 * result.robustness[0]


def test_a_demand_that_only_dead_edges_join_is_unconnected(tmp_path):
    model = {"formula": "max(Q - 0.1, 0)", "noise": 0.001}
    result = on_links(tmp_path, "a,b,1 b,c,2", [("a", "b", 1), ("b", "c", 0.05)], model=model)
    assert (result.cost[0], result.connected[0], result.robustness[0]) == (1, False, 0)


@pytest.mark.parametrize("noise", [0, 1e-7])
def test_a_road_that_carries_one_small_demand_lives(tmp_path, noise):
    result = on_links(tmp_path, "a,b,1 b,c,2 a,c,9", [("a", "b", 1), ("b", "c", 1e-4)], model={"noise": noise})
    assert result.conductivity[0].max() > 1e4 * np.sort(result.conductivity[0])[1] and result.cost.tolist() == [3]


def test_a_route_that_is_still_dying_does_not_live(tmp_path):
    result = on_links(tmp_path, "a,b,1 b,c,1 a,d,1.2 d,c,1.2", [("a", "c", 0.45)], time={"end": 12})
    assert result.conductivity[0].min() > 0.01 * result.conductivity[0].max() and result.cost.tolist() == [2]


def test_one_backbone_at_every_flow_under_a_homogeneous_rule():
    model = {"activation": "power", "exponent": 1, "norm": 2}
    result = run(LATTICE, network={"grid": [15, 15]}, model=model, sweep={"demands.flow": [0.01, 0.1, 0.45, 2, 10]})
    np.testing.assert_allclose(result.cost, 20 + 10 * 2**0.5)


def test_the_units_of_gamma_and_kappa_do_not_count():
    def in_units(gamma, kappa):
        model = {"gamma": gamma, "kappa": kappa, "noise": 0.003 / gamma, "initial_conductivity": 0.5 / gamma}
        demands = small()["demands"] | {"flow": 0.45 * kappa}
        return run(small(model=model, demands=demands, time={"end": 40 / gamma}, ensemble={"members": 6}))

    plain = in_units(1, 1)
    for other in (in_units(64, 1), in_units(1 / 32, 1024)):
        for measure in ("cost", "robustness"):
            np.testing.assert_allclose(getattr(other, measure), getattr(plain, measure), rtol=1e-9)
    assert len(set(plain.cost)) > 1


def test_the_unit_of_length_does_not_count(tmp_path):
    def cost(unit):
        links = " ".join(
            f"{ends},{length * unit}" for ends, length in {"a,b": 1, "b,c": 1, "a,c": 2.3, "c,d": 4}.items()
        )
        return on_links(tmp_path, links, [("a", "c", 0.45)], model={"noise": 0.002}).cost[0] / unit

    assert [cost(1e-4), cost(1), cost(1e5)] == pytest.approx([2, 2, 2])


def test_it_agrees_with_the_papers_filter_where_that_works():
    changes = ["ensemble.members=16", "sweep.model.noise=[0, 0.001, 0.003]"]
    result = physarum.run(Study.from_file(INPUT / "two_demands.yaml", changes))
    living = physarum.measure(result, method="living")["robustness"]
    assert "method: disparity" in result.input
    np.testing.assert_allclose(
        np.bincount(result.point, living), np.bincount(result.point, result.robustness), rtol=0.01
    )


def test_a_named_filter_gets_a_count_and_no_warning(tmp_path):
    study = small(demands={"source": [0, 3], "flow": 1}, model={"activation": "power", "exponent": 4 / 3})
    study |= {"backbone": {"method": "threshold", "threshold": 0.01}, "time": {"end": 100}}
    done = cli(write_study(tmp_path, study), cwd=tmp_path)
    with physarum.load(tmp_path / "study.h5") as result:
        dropped = len(result.member(0, method="living").backbone) - len(result.member(0).backbone)
    assert f"the threshold filter drops {dropped} living edges in 1 of 1 members, and adds 0 others" in done.out
    assert dropped > 0 and "warning" not in done.out + done.err


def test_a_demand_that_is_switched_off_at_the_end_is_not_measured():
    first, second = (between([7, 12], sink)["pairs"][0] for sink in ([2, 2], [12, 2]))
    pairs = [first | {"drive": {"schedule": [[50, 1], [60, 0]]}}, second | {"drive": {"schedule": [[50, 0], [60, 1]]}}]
    result = run({"network": {"grid": [15, 15]}, "demands": {"pairs": pairs}})
    assert result.connected.all() and result.efficiency[0] == pytest.approx(1 / result.cost[0])
    assert physarum.measure(result)["robustness"] == pytest.approx(result.robustness)
    assert physarum.replay(result, 0).robustness[-1] == pytest.approx(result.robustness[0])


@pytest.mark.parametrize("method", ["living", "disparity"])
def test_convergence_times_need_only_the_late_windows(method):
    """With the final state, all windows are measured."""
    study = small(time={"end": 60}, ensemble={"members": 12}, backbone={"method": method})
    study |= {"model": {}, "sweep": {"model.noise": [0, 0.002, 0.02]}}
    late, every = run(study), run(study, output={"final_state": True})
    for name in ("robustness_time", "cost_time", "settling_time"):
        np.testing.assert_array_equal(getattr(late, name), getattr(every, name))
