"""One source that feeds all nodes, with sinks that move or open at random."""

import itertools

import numpy as np
import pytest
from helpers import laplacian, problem_of

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.measures import tero
from physarum_hpc.measures.flux import FluxSolver
from physarum_hpc.network.kinds import whole
from physarum_hpc.solvers.lanes import LanesSolver

CONDUCTIVITY = np.random.default_rng(3).uniform(0.1, 1, 20)
SINKS = 8
LEAF = {
    "network": {"grid": [9, 7], "lattice": "triangular"},
    "demands": {"source": [0, 3], "flow": 1},
    "model": {"activation": "power", "exponent": 4 / 3, "initial_conductivity": {"random": [0.5, 1]}},
    "time": {"step": 0.2, "end": 200},
}


def tiny(model=None, **demands):
    study = {"network": {"grid": [3, 3]}, "demands": {"source": [0, 0], "flow": 2, **demands}, "model": model}
    return problem_of(study)


def states(moving_sink=0, open_probability=1):
    """The chance of every state, and the factor on each sink in it."""
    if moving_sink:
        return np.full(SINKS, 1 / SINKS), 1 - moving_sink + moving_sink * SINKS * np.eye(SINKS)
    is_open = np.array(list(itertools.product([0, 1], repeat=SINKS)))
    return np.where(is_open, open_probability, 1 - open_probability).prod(axis=1), is_open / open_probability


def flows_in(problem, factors):
    """[edge, state], by a dense solve."""
    part = whole(problem.network)
    loads = np.vstack([factors.sum(axis=1), -factors.T]) * 2 / SINKS
    potential = np.linalg.pinv(laplacian(part.ends, CONDUCTIVITY / part.length, 9)) @ loads
    return (CONDUCTIVITY / part.length)[:, None] * np.subtract(*potential[part.ends.T])


@pytest.mark.parametrize("sinks", [{}, {"moving_sink": 1}, {"moving_sink": 0.4}, {"open_probability": 0.3}])
def test_the_flux_is_the_root_mean_square_over_all_states(sinks):
    problem, (chances, factors) = tiny(**sinks), states(**sinks)
    expected = np.sqrt(flows_in(problem, factors) ** 2 @ chances)
    np.testing.assert_allclose(FluxSolver(problem).flux(CONDUCTIVITY, 0, 0), expected, rtol=1e-10)


@pytest.mark.parametrize("sinks", [{"moving_sink": 0.4}, {"open_probability": 0.3}])
def test_one_state_a_step_has_that_mean_square(sinks):
    problem, (chances, factors) = tiny({"demands_per_step": "one"}, **sinks), states(**sinks)
    batch, squares = Batch(problem, LanesSolver(problem)), []
    batch.enter(0, batch.initial_state(0, 0))
    for batch.steps[0] in range(2000):
        squares.append(batch.flux_under({0: CONDUCTIVITY})[0] ** 2)
    error = np.std(squares, axis=0) / np.sqrt(len(squares))
    assert (abs(np.mean(squares, axis=0) - flows_in(problem, factors) ** 2 @ chances) < 4 * error).all()


@pytest.mark.parametrize("sweep", [{"demands.open_probability": [1, 0.3, 0.03]}, {"demands.moving_sink": [0, 0.2, 1]}])
def test_loops_appear_as_the_fluctuations_grow_and_the_filter_keeps_them_all(sweep):
    result = physarum.run(Study.from_dict(LEAF | {"sweep": sweep}))
    loops = physarum.measure(result)["loops"]
    assert 0 == loops[0] < loops[1] < loops[2] and result.connected.all()
    assert loops.tolist() == ((result.conductivity[:] > 1e-9).sum(axis=1) - 62).tolist()


def test_the_source_feeds_only_what_it_can_reach(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,length\na,b,1\nb,c,1\nx,y,1\n")
    problem = problem_of({"network": {"file": tmp_path / "links.csv"}, "demands": {"source": "b"}})
    assert problem.demands.site_names == ("b", "a", "c") and problem.demands.flows(1).tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"demands": {"source": [0, 3], "moving_sink": 1, "open_probability": 0.5}}, "not both"),
        ({"demands": {"pairs": [{"source": [0, 0], "sink": [1, 1]}], "moving_sink": 1}}, "goes with demands.source"),
        ({"sweep": {"demands.open_probability": [0.5, 2]}}, "must be at most 1, not 2"),
        ({"demands": {"source": [20, 3]}}, r"demands\.source: \[20, 3\] is off the grid"),
        ({"network": {"grid": [200, 200]}}, "must reach from 1 to 10,000 other nodes"),
    ],
)
def test_sinks_that_make_no_sense_are_refused(sections, message):
    with pytest.raises(InputError, match=message):
        problem_of(LEAF | sections)


def test_the_spanning_tree_of_a_large_leaf_needs_no_table_of_all_pairs():
    problem = problem_of(LEAF | {"network": {"grid": [40, 40], "lattice": "triangular"}})
    part = whole(problem.network)
    assert tero.site_distances(part, problem.demands)[0].nnz <= 6 * 1600
    assert tero.spanning_tree(part, problem.demands)[0] == pytest.approx(1599)


def test_a_leaf_that_is_too_large_is_refused_before_its_lattice_is_built(monkeypatch):
    monkeypatch.setattr("physarum_hpc.readers.build.lattice", pytest.fail)
    with pytest.raises(InputError, match="not 3,999,999"):
        problem_of(LEAF | {"network": {"grid": [2000, 2000], "lattice": "triangular"}})
