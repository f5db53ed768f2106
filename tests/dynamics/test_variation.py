"""Models that differ from edge to edge and in time, against the formulas written out."""

import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import (
    NETWORKS,
    SHARING_STEPS,
    after,
    assert_identical,
    cli,
    demand_loads,
    laplacian,
    needs_shared,
    sets,
    small,
    write_study,
)

import physarum_hpc as physarum
from physarum_hpc import InputError, Study, run
from physarum_hpc.kernels import vector_code
from physarum_hpc.results.result import result_file

LAST_STATE = {
    "time": {"step": 0.1, "end": 2},
    "backbone": {"window": 1e-9, "method": "threshold", "threshold": 0.01},
    "output": {"conductivity": "float64"},
}
ROW = [[x, 4] for x in range(11)]
GROUPS = {
    "row": {"links": [ROW], "gamma": 2, "exponent": 1.6, "cost_factor": 0.25, "gamma_drive": {"phase": 0.25}},
    "one": {"links": [[[5, 7], [5, 6]]], "cost_factor": 0.5, "gamma_drive": {"schedule": [[0.2, 1], [1, 3]]}},
}
VARIED = {"noise": 0.01, "edges": GROUPS, "gamma_drive": {"amplitude": 0.5, "period": 1.3}}


def cosine(time, amplitude, period, phase=0, mean=1):
    return mean + amplitude * np.cos(2 * np.pi * (time / period - phase))


def flux(result, conductance, flows, norm=1):
    loads = demand_loads(result_file(result).problem) * flows
    potential = np.linalg.pinv(laplacian(result.edges, conductance, len(loads)), hermitian=True, rcond=1e-13) @ loads
    return conductance * np.linalg.norm(potential[result.edges[:, 0]] - potential[result.edges[:, 1]], norm, axis=1)


def along(result, path):
    pairs = {frozenset("{},{}".format(*node) for node in pair) for pair in itertools.pairwise(path)}
    return np.array([frozenset(ends) in pairs for ends in result.names[result.edges].tolist()])


@pytest.mark.parametrize(
    ("solver", "precision", "boundary", "tolerance"),
    [
        ("lanes", "double", "clamp", 1e-11),
        ("lanes", "single", "truncate", 1e-5),
        ("fronts", "double", "truncate", 1e-11),
        ("fronts", "single", "clamp", 1e-5),
        ("cholesky", "double", "reflect", 1e-11),
        ("amg", "double", "clamp", 1e-7),
    ],
)
def test_edges_follow_their_own_numbers_and_drives(solver, precision, boundary, tolerance):
    model = VARIED | {"boundary": boundary, "kappa": 0.8}
    result = run(
        Study.from_dict(small(model=model, solver={"preconditioner": solver, "precision": precision}, **LAST_STATE))
    )
    row, one = along(result, ROW), along(result, GROUPS["one"]["links"][0])
    gamma, exponent, cost = np.where(row, 2, 1), np.where(row, 1.6, 1.2), np.select([row, one], [0.25, 0.5], 1)
    state, edges = np.full(len(row), 0.5), np.arange(len(row), dtype=np.int32)
    for step in range(20):
        time = step * 0.1
        factor = np.where(one, np.interp(time % 1.3, [0.2, 1], [1, 3]), cosine(time, 0.5, 1.3, 0.25 * row))
        power = (flux(result, np.maximum(state, 1e-12) / (cost * result.length), 0.45) / 0.8) ** exponent
        kick = 0.01 * np.sqrt(0.2 * gamma) * vector_code().draw(1, step, 0, 0, edges, True)
        state = state + 0.1 * (power / (1 + power) - gamma * factor * state) + kick
        state = {"clamp": np.maximum(state, 1e-12), "reflect": 1e-12 + abs(state - 1e-12), "truncate": state}[boundary]
    np.testing.assert_allclose(result.conductivity[0], state, atol=tolerance)
    kept = physarum.replay(result, 0).backbone
    assert one[kept].any() and result.cost[0] == pytest.approx((cost * result.length)[kept].sum())
    assert physarum.measure(result)["cost"][0] == result.cost[0]


@pytest.mark.parametrize("norm", [1, 2])
@pytest.mark.parametrize("commodities", ["pairs", "origins"])
def test_demands_follow_their_drives(norm, commodities):
    places = [[1, 1], [9, 1], [9, 7], [1, 7], [5, 4], [5, 0]]  # enough for the sum by sorting, if all were alike
    pairs = [{"source": source, "sink": sink} for source, sink in itertools.combinations(places, 2)]
    pairs[-1]["drive"] = {"schedule": [[0, -1], [1.5, 2]], "period": 1.6}
    demands = {"pairs": pairs, "flow": 0.1, "drive": {"amplitude": 1.5, "period": 0.9}, "phases": {"9,1": 0.4}}
    result = run(
        Study.from_dict(small(demands=demands | {"commodities": commodities}, model={"norm": norm}, **LAST_STATE))
    )
    sources = result_file(result).problem.demands.pairs[:, 0]
    state = np.full(len(result.edges), 0.5)
    for time in np.arange(20) * 0.1:
        flows = 0.1 * cosine(time, 1.5, 0.9, 0.4 * (sources == 1))
        flows[-1] = 0.1 * np.interp(time % 1.6, [0, 1.5], [-1, 2])
        potential = np.linalg.pinv(laplacian(result.edges, state / result.length, 99), hermitian=True, rcond=1e-13)
        potential = potential @ (demand_loads(result_file(result).problem) * flows)
        if commodities == "origins":
            potential = potential @ (sources[:, None] == np.unique(sources))
        drops = potential[result.edges[:, 0]] - potential[result.edges[:, 1]]
        power = (state / result.length * np.linalg.norm(drops, norm, axis=1)) ** 1.2
        state += 0.1 * (power / (1 + power) - state)
    np.testing.assert_allclose(result.conductivity[0], state, atol=1e-11)


def test_a_drive_scales_the_one_demand_of_a_step():
    def final(flow, **drive):
        demands = small()["demands"] | {"flow": flow} | drive
        return run(
            Study.from_dict(small(demands=demands, model={"demands_per_step": "one"}, **LAST_STATE))
        ).conductivity[0]

    np.testing.assert_allclose(final(0.3, drive={"schedule": [[0, 2]]}), final(0.6), atol=1e-12)


def test_swept_numbers_are_those_of_single_studies(tmp_path):
    data = small(model=VARIED | {"noise": 0}, **LAST_STATE)
    axes = {
        "model.edges.row.cost_factor": [0.5, 3],
        "model.gamma_drive.period": [1.1, 2],
        "demands.drive.amplitude": [0.7],
    }
    study = write_study(tmp_path, data | {"sweep": axes, "demands": data["demands"] | {"drive": {"period": 1}}})
    swept = run(study)
    for point in (1, 2):
        alone = run(Study.from_file(study, [f"{key}={values[point]}" for key, values in swept.sweep.items()]))
        assert not alone.sweep and alone.cost[0] == swept.cost[point]
        np.testing.assert_array_equal(alone.conductivity[0], swept.conductivity[point])


def test_a_spread_member_has_the_same_bits(tmp_path):
    study = write_study(tmp_path, small(model=VARIED, solver={"preconditioner": "fronts"}, time={"end": 2}))
    run(study, tmp_path / "one.h5")
    cli(study, "-o", tmp_path / "two.h5", *sets(solver__ranks_per_member=2), ranks=2, program=after(SHARING_STEPS))
    assert_identical(tmp_path / "one.h5", tmp_path / "two.h5")


LINKS = "from,to,length,mode,decay,cost\ns,a,1,rail,0.5,0.5\na,t,2,rail,,0.5\ns,t,2,road,2,\nx,y,1,road,1,1\n"
COLUMNS = {"layer": "mode", "gamma": "decay", "cost_factor": "cost"}


def layered(folder, text=LINKS, kind="csv", columns=COLUMNS, **model):
    (folder / "links.csv").write_text(text)
    if kind == "graphml":
        header, *rows = (line.split(",") for line in text.splitlines())
        edges = [(*row[:2], {key: cell for key, cell in zip(header[2:], row[2:], strict=True) if cell}) for row in rows]
        nx.write_graphml(nx.Graph(edges), folder / "links.graphml")
    network = {"file": folder / f"links.{kind}", "columns": columns}
    demands = {"pairs": [{"source": "s", "sink": "t", "flow": 1}]}
    return Study.from_dict({"network": network, "demands": demands, "model": model, "time": {"step": 0.1, "end": 100}})


@pytest.mark.parametrize("kind", ["csv", "graphml"])
def test_columns_and_layers_send_the_flow_the_cheap_way(tmp_path, kind):
    result = run(layered(tmp_path, kind=kind, edges={"rail": {"exponent": 2}}, kappa=2), tmp_path / "r.h5")
    found = dict(zip(map("".join, np.sort(result.names[result.edges])), result.conductivity[0], strict=True))
    assert found == pytest.approx({"as": 0.2 / 0.5, "at": 0.2, "st": 0}, abs=1e-5)
    assert "in no group: 1 edges, of the layers 'road'" in result.provenance["notes"]
    assert (result.cost[0], result.efficiency[0]) == pytest.approx((1.5, 1 / 3))
    with pytest.raises(InputError, match="differs in each edge's gamma"):
        run(
            layered(tmp_path, LINKS.replace("0.5,0.5", "0.6,0.5"), kind, edges={"rail": {"exponent": 2}}, kappa=2),
            tmp_path / "r.h5",
        )


def test_a_networkx_graph_has_columns_groups_and_drives():
    graph = nx.Graph([(0, 1, {"length": 1, "decay": 2}), (1, 2, {"length": 1})])
    demands = {"pairs": [{"source": 0, "sink": 2, "flow": 0.5, "drive": {"schedule": [[0, 2]]}}]}
    model, network = {"edges": {"last": {"links": [[2, 1]], "gamma": 4}}}, {"columns": {"gamma": "decay"}}
    result = run(Study.from_networkx(graph, demands, network=network, model=model, time={"end": 30}))
    np.testing.assert_allclose(result.conductivity[0], [0.5 / 2, 0.5 / 4])


def test_merged_links_of_different_layers_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"links.csv:6: .* another layer"):
        run(layered(tmp_path, LINKS + "t,s,3,rail,2,\n"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"text": LINKS.replace("road,2", "road,0")}, "links.csv:4: gamma must be greater than 0"),
        ({"text": LINKS.replace("road,2", "road,20")}, "0.1 is too long, since an edge's gamma reaches 20"),
        ({"columns": {"gamma": "rate"}}, "no column .*'rate'"),
        ({"edges": {"rial": {}}}, "did you mean 'rail'"),
        ({"edges": {"rail": {}}, "columns": {}}, "needs `links`"),
        ({"edges": {"own": {"layer": "tram"}}}, "no link is in this layer"),
        ({"edges": {"a.b": {}}}, "a name has"),
        ({"edges": {"rail": {}, "own": {"links": [["a", "s"]]}}}, "shares an edge with the group 'rail'"),
        ({"edges": {"own": {"links": [["s", "a", "a"]]}}}, r"links\[0\]: no edge joins 'a' and 'a'"),
        ({"edges": {"own": {"links": [["s", "q"]]}}}, "no node or place 'q'"),
        ({"edges": {"rail": {"gamma_drive": {"phase": 0.5}}}}, "rail.gamma_drive: needs an amplitude"),
        ({"gamma_drive": {"amplitude": 0.5}}, "needs a period"),
        ({"gamma_drive": {"amplitude": 1.5, "period": 9}}, "must not be negative"),
        ({"gamma_drive": {"amplitude": 0.5, "period": 0.2}}, "longer than two steps"),
        ({"gamma_drive": {"schedule": [[1, 1], [1, 2]]}}, "times must rise"),
        ({"gamma_drive": {"schedule": [[0, 1], [9, 2]], "period": 5}}, "past its period"),
        ({"gamma_drive": {"schedule": [[0, 1]], "amplitude": 1}}, "not both"),
        ({"gamma_drive": {"schedule": [[0, 1], [9, 6]]}}, "gamma reaches 12; time.step=0.0125 would do"),
    ],
)
def test_bad_models(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        run(layered(tmp_path, **changes))


@needs_shared
def test_a_fast_cosine_load_approaches_the_averaged_result_on_bordeaux(tmp_path):
    data = np.load(NETWORKS / "bordeaux/nstark_result.npz")
    edges, load = data["edges"].tolist(), data["load"]
    rows = zip(edges, data["length"].tolist(), data["mu0"].tolist(), strict=True)
    (tmp_path / "l.csv").write_text(
        "from,to,length,mu\n" + "".join(f"{u},{v},{size},{mu}\n" for (u, v), size, mu in rows)
    )
    trips = "".join(f"{load.argmax()},{node},{-load[node]}\n" for node in np.flatnonzero(load < 0))
    (tmp_path / "t.csv").write_text("origin,destination,volume\n" + trips)
    model = {"activation": "power", "exponent": 2, "conductivity_exponent": -1, "norm": 2}
    demands = {"file": tmp_path / "t.csv", "commodities": "origins"}
    study = LAST_STATE | {
        "network": {"file": tmp_path / "l.csv"},
        "demands": demands,
        "model": model | {"initial_conductivity": {"file": tmp_path / "l.csv"}},
    }

    def final(step, **changes):
        result = run(Study.from_dict(study | changes | {"time": {"step": step, "end": 0.1 * int(data["n_updates"])}}))
        place = {frozenset(pair): edge for edge, pair in enumerate(result.names[result.edges].astype(int).tolist())}
        return result.conductivity[:][:, [place[frozenset(edge)] for edge in edges]]

    def distance(ours, theirs):
        return np.abs(ours - theirs).max(axis=1) / data["mu"].max()

    periods, drive = np.array([4, 1, 0.25, 0.064, 0.016]), {"mean": 0, "amplitude": 2**0.5}
    driven = final(0.004, demands=demands | {"drive": drive}, sweep={"demands.drive.period": periods})
    steady = final(0.004)
    from_theirs, from_steady, of_step = (
        distance(driven, data["mu"]),
        distance(driven, steady),
        distance(steady, data["mu"]),
    )
    print(f"{from_theirs=} {from_steady=} {of_step=} {distance(final(0.1), data['mu'])=}")
    assert distance(final(0.1), data["mu"]) < 1e-6
    # A ripple of period / 4 pi rides on the averaged state, and their result has the error of a step of 0.1.
    assert (np.diff(from_theirs) < 0).all() and (from_steady < periods / 4 / np.pi).all()
