"""One source that feeds all nodes, with sinks that move or open at random."""

import itertools

import numpy as np
import pytest
from helpers import laplacian, problem_of

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.dynamics.batch import Batch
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
    batch.conductivity[:, 0] = CONDUCTIVITY
    for batch.steps[0] in range(2000):
        assert not batch.solve()
        squares.append(batch.flux[:, 0] ** 2)
    error = np.std(squares, axis=0) / np.sqrt(len(squares))
    assert (abs(np.mean(squares, axis=0) - flows_in(problem, factors) ** 2 @ chances) < 4 * error).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sweep", [{"demands.open_probability": [1, 0.3, 0.03]}, {"demands.moving_sink": [0, 0.2, 1]}])
def test_loops_appear_as_the_fluctuations_grow_and_the_filter_keeps_them_all(sweep):
    result = physarum.run(Study.from_dict(LEAF | {"sweep": sweep}))
    loops = physarum.measure(result)["loops"]
    assert 0 == loops[0] < loops[1] < loops[2] and result.connected.all()
    assert loops.tolist() == ((result.conductivity[:] > 1e-9).sum(axis=1) - 62).tolist()


def test_a_filter_that_drops_living_edges_is_warned_of_and_its_remedy_works(tmp_path, recwarn):
    study = LEAF | {"network": {"grid": [9, 7]}, "backbone": {"method": "disparity"}}
    with pytest.warns(UserWarning, match="the disparity filter drops living edges in 1 of 1 members") as warned:
        physarum.run(Study.from_dict(study), tmp_path / "r.h5").close()
    for function in (physarum.measure, physarum.classify, physarum.plot):
        with pytest.warns(UserWarning, match="drops living edges"):
            function(tmp_path / "r.h5")
    with physarum.load(tmp_path / "r.h5") as result, pytest.warns(UserWarning) as repeated:
        physarum.measure(result), physarum.classify(result), result.member(0)
    assert len(repeated) == 1
    threshold = float(str(warned[0].message).partition("--threshold ")[2].partition("`")[0])
    recwarn.clear()
    assert physarum.measure(tmp_path / "r.h5", threshold=threshold)["connected"].all() and not recwarn.list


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
