"""The step's rules, schedules and initial states."""

import sys
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, NETWORKS, dense_flux, needs_shared, problem_of, small
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

import physarum_hpc as physarum
from physarum_hpc import Study, run
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.parallel import ALONE
from physarum_hpc.results.result import result_file
from physarum_hpc.solvers.choice import direct_solver

EXACT = {"output": {"conductivity": "float64"}}
LAST_STATE = {"backbone": {"window": 1e-9}, **EXACT}


def final(data, **options):
    return run(Study.from_dict(data | EXACT), **options).conductivity[:]


@pytest.mark.parametrize("exponent", [0.5, 1.2, 4])
@pytest.mark.parametrize("flow", [1e-3, 0.45, 50])
@pytest.mark.filterwarnings("ignore:.*total flow")
def test_a_single_path_reaches_its_fixed_point(instruction_set, exponent, flow):
    model = {"exponent": exponent, "kappa": 0.7, "gamma": 2, "floor": 1e-30}
    study = Study.from_networkx(nx.path_graph(6), [(0, 5, flow)], model=model, time={"end": 60}, **EXACT)
    with pytest.warns(match="every link has length 1"):
        result = run(study)
    np.testing.assert_allclose(
        result.conductivity[0], flow**exponent / (0.7**exponent + flow**exponent) / 2, rtol=1e-13
    )


@pytest.mark.parametrize("solver", ["lanes", "cholesky"])
def test_power_law_follows_its_formula(solver):
    model = {"activation": "power", "exponent": 1.7, "conductivity_exponent": -0.4, "kappa": 2, "norm": 2}
    result = run(Study.from_dict(small(model=model, time={"end": 1}, solver={"preconditioner": solver}, **LAST_STATE)))
    expected = np.full(len(result.edges), 0.5)
    for _ in range(10):
        expected += 0.1 * (
            (dense_flux(result_file(result).problem, result_file(result).part, expected) / 2) ** 1.7 * expected**-0.4
            - expected
        )
    np.testing.assert_allclose(result.conductivity[0], expected, rtol=1e-11)


def test_a_python_function_can_be_the_rule():
    data = small(ensemble={"members": 3})
    in_python = final(data, activation=lambda flux, conductivity: flux**1.2 / (1 + flux**1.2))
    np.testing.assert_allclose(in_python, final(data), atol=1e-10)
    with pytest.raises(physarum.RunError, match="one finite number for each edge"):
        final(data, activation=lambda flux, conductivity: flux * np.nan)


def test_another_python_function_is_another_study(tmp_path):
    def rule(power):
        return lambda flux, conductivity: flux**power

    study = Study.from_dict(small())
    result = run(study, tmp_path / "out.h5", activation=rule(1.0))
    with pytest.raises(physarum.InputError, match="activation function"):
        run(study, tmp_path / "out.h5", activation=rule(1.1))
    with pytest.raises(physarum.InputError, match="activation function"):
        physarum.replay(result, 0)
    np.testing.assert_array_equal(physarum.replay(result, 0, activation=rule(1.0)).mean, result.conductivity[0])


@pytest.mark.filterwarnings("ignore:single precision's rounding")
def test_overflow_is_an_error():
    with pytest.raises(physarum.RunError, match="member 0 of point 0 failed"):
        final(
            small(model={"activation": "power", "conductivity_exponent": 9, "initial_conductivity": 5})
            | {"solver": {"precision": "single"}}
        )


@pytest.mark.parametrize("solver", ["lanes", "cholesky"])
def test_one_random_demand_a_step(solver):
    """With f = Q, the mean conductivity of a star's arm is its demand's flow times how often that is chosen."""
    graph = nx.star_graph(3)
    nx.set_edge_attributes(graph, 1.0, "length")
    model = {"activation": "power", "exponent": 1, "demands_per_step": "one"}
    sections = {
        "time": {"end": 310},
        "backbone": {"window": 300},
        "ensemble": {"members": 2},
        "solver": {"preconditioner": solver},
    }
    result = run(Study.from_networkx(graph, [(0, 1, 3), (0, 2, 6), (0, 3, 9)], model=model, **sections))
    chosen = result.conductivity[:] / [3, 6, 9]
    np.testing.assert_allclose(chosen.sum(axis=1), 1, atol=1e-3)
    np.testing.assert_allclose(chosen, 1 / 3, atol=4 * np.sqrt(2 / 9 / 3000))
    assert not np.array_equal(*chosen)


def test_noise_schedule():
    def with_schedule(noise, schedule):
        return final(small(model={"noise": noise, "noise_schedule": schedule}))

    np.testing.assert_array_equal(with_schedule(0.004, [[0, 0.5]]), final(small()))
    np.testing.assert_array_equal(with_schedule(0.002, [[20, 0], [21, 1]]), final(small(model={})))
    annealed = with_schedule(0.002, [[0, 1], [5, 0]])
    assert np.median(annealed) < 1e-6 < 1e-4 < np.median(final(small()))
    assert not np.array_equal(annealed, final(small(model={})))


def test_clamping_leaves_edges_on_the_floor_and_reflection_does_not():
    clamped, reflected = (
        final(small(model={"noise": 0.002, "floor": 1e-5, "boundary": boundary}, **LAST_STATE))
        for boundary in ("clamp", "reflect")
    )
    assert clamped.min() == 1e-5 and (clamped == 1e-5).sum() > 10
    assert reflected.min() > 1e-5


def test_random_initial_states_make_an_ensemble():
    model = {"initial_conductivity": {"random": [1, 3]}}
    values = final(small(model=model, time={"step": 1e-9, "end": 1e-9}, ensemble={"members": 20}))
    assert values.shape[0] == 20 and 0.999 < values.min() < 1.01 and 2.99 < values.max() < 3
    assert abs(values.mean() - 2) < 4 * np.sqrt(1 / 3 / values.size)
    assert abs(np.corrcoef(values[0], values[1])[0, 1]) < 0.25


def test_a_run_can_go_on_from_an_earlier_result_or_a_file(tmp_path):
    half = small(model={}, time={"end": 5}, **LAST_STATE)
    first = run(Study.from_dict(half), tmp_path / "first.h5")
    rows = [
        f'"{v}","{u}",{value!r}'
        for (u, v), value in zip(first.names[first.edges], first.conductivity[0].tolist(), strict=True)
    ]
    (tmp_path / "d.csv").write_text("\n".join(["from,to,conductivity", *rows[::-1]]))
    for start in ({"result": tmp_path / "first.h5"}, {"file": tmp_path / "d.csv"}):
        np.testing.assert_array_equal(
            final(half | {"model": {"initial_conductivity": start}}), final(half | {"time": {"end": 10}})
        )
    (tmp_path / "d.csv").write_text("\n".join(["from,to,conductivity", *rows[1:]]))
    with pytest.raises(physarum.InputError, match="no conductivity for the edge 0,0 - 1,0"):
        final(half | {"model": {"initial_conductivity": {"file": tmp_path / "d.csv"}}})


def test_each_point_of_a_sweep_is_its_own_study():
    pairs = [{"source": [5, 7], "sink": [5, 1], "flow": 0.3}, {"source": [9, 7], "sink": [1, 1]}]
    sweep = {"model.gamma": [0.7, 2], "demands.flow": [0.3, 0.6], "model.kappa": {"from": 0.5, "to": 1, "count": 2}}
    study = small(model={}, demands={"pairs": pairs}, time={"step": 0.1, "end": 20})
    swept = run(Study.from_dict(study | {"sweep": sweep, "ensemble": {"members": 9}}))
    assert swept.point.tolist() == list(range(8))
    for point, (gamma, flow, kappa) in enumerate(zip(*swept.sweep.values(), strict=True)):
        alone = run(
            Study.from_dict(
                study | {"model": {"gamma": gamma, "kappa": kappa}, "demands": {"pairs": pairs, "flow": flow}}
            )
        )
        np.testing.assert_array_equal(swept.conductivity[point], alone.conductivity[0])
        assert (swept.cost_time[point], swept.robustness[point]) == (alone.cost_time[0], alone.robustness[0])


def test_the_maze_ends_on_its_shortest_path():
    result = run(Study.from_file(INPUT / "maze.yaml"))
    graph = csr_matrix((result.length, tuple(result.edges.T)), (21 * 21,) * 2)
    from_source, from_sink = dijkstra(graph, directed=False, indices=[1 * 21 + 1, 19 * 21 + 19])
    shortest = from_source[19 * 21 + 19]
    on_path = (from_source + from_sink == shortest)[result.edges].all(axis=1)
    assert on_path.sum() == shortest < len(result.edges) / 3
    np.testing.assert_allclose(result.conductivity[0], on_path, atol=1e-6)
    assert (result.cost[0], 1 / result.efficiency[0]) == pytest.approx((shortest, shortest))


@needs_shared
def test_mcopt_on_the_paris_metro(tmp_path):
    data = np.load(NETWORKS / "paris/mcopt_result.npz")
    edges, forcing = data["edges"].tolist(), data["forcing"]
    rows = zip(edges, data["length"].tolist(), data["mu0"].tolist(), strict=True)
    (tmp_path / "links.csv").write_text(
        "from,to,length,mu\n" + "".join(f"{u},{v},{length},{mu}\n" for (u, v), length, mu in rows)
    )
    trips = "".join(f"{origin},{node},{-forcing[node, origin]}\n" for node, origin in np.argwhere(forcing < 0))
    (tmp_path / "trips.csv").write_text("origin,destination,volume\n" + trips)
    model = {"activation": "power", "exponent": 2, "conductivity_exponent": -1, "norm": 2}
    study = {
        "network": {"file": tmp_path / "links.csv"},
        "demands": {"file": tmp_path / "trips.csv", "commodities": "origins"},
        "model": model | {"initial_conductivity": {"file": tmp_path / "links.csv"}},
        "time": {"step": 0.5, "end": 149 * 0.5},
    }
    result = run(Study.from_dict(study | LAST_STATE))
    ours = dict(
        zip(map(frozenset, result.names[result.edges].astype(int).tolist()), result.conductivity[0], strict=True)
    )
    error = np.abs([ours[frozenset(edge)] for edge in edges] - data["mu"]).max() / data["mu"].max()
    print(f"error {error:.2g}")
    assert error < 1e-6
    physarum.plot(result, path=tmp_path / "paris.png")


@pytest.mark.parametrize("members", [1, 3])
def test_no_python_runs_in_a_step_but_the_solve(members):
    wave = {"amplitude": 0.5, "period": 2}
    model = {"formula": "Q / (1 + Q + t)", "noise_formula": "D", "noise": 0.01, "noise_schedule": [[0, 1], [1, 0]]}
    model |= {"demands_per_step": "one", "gamma_drive": wave}
    problem = problem_of(small(model=model, demands=small()["demands"] | {"drive": wave}))
    batch, callers = Batch(problem, direct_solver(problem, "lanes", "double", ALONE, members)), []
    batch.start([(0, number) for number in range(members)])

    def note(frame, event, _):
        if event == "call" and frame.f_back.f_code is Batch.advance.__code__:
            callers.append(frame.f_code.co_name)

    sys.setprofile(note)
    batch.advance(20)
    sys.setprofile(None)
    assert batch.steps[0] == 20
    assert [name for name, count in Counter(callers).items() if count > 1] == ["solve"] * (members == 1)
