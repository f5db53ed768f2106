"""Small studies that between them take every path of the GPU's kernel."""

import itertools
from pathlib import Path

import h5py
import numpy as np
from helpers import small
from scipy.spatial import Delaunay

import physarum_hpc as physarum
from physarum_hpc.runtime.supervisor import Supervisor

EACH_STEP = {"run": {"checkpoint_every": 1e-9}}
SHORT = {"time": {"end": 0.3, "step": 0.1}, "sweep": {}, "ensemble": {"members": 1}}
SHORT["output"] = {"conductivity": "float64", "final_state": True}
RAIL = {"links": [[[5, 7], [5, 6], [5, 5]]], "gamma": 1.5, "exponent": 1.1, "cost_factor": 2}
WAVE = {"amplitude": 0.5, "period": 1.3}
PAUSING = {"source": [9, 7], "sink": [1, 1], "drive": {"schedule": [[2, 1], [2.1, 0], [5, 0], [5.1, 1]]}}
ALL_OPERATIONS = "tanh(Q)**p / (1 + abs(-D)) * (1 + sin(t) / L / 10) * min(exp(-D), cos(D)) - step(-1) * log(max(L, 2))"
LEAF = {"network": {"grid": [7, 6]}, "demands": {"source": [0, 3], "flow": 5, "drive": WAVE}}


def sites(count):
    rows = (f"T{number},{node % 11},{node // 11},{1 + number % 3}" for number, node in enumerate(range(count)))
    Path("sites.csv").write_text("\n".join(["name,x,y,people", *rows]))
    return "sites.csv"


def roads():
    """Two separate networks, one with a hub and a long dead end, and trips in both."""
    rng = np.random.default_rng(1)
    triangles = Delaunay(rng.uniform(0, 1, (40, 2))).simplices.tolist()
    pairs = {tuple(sorted(pair)) for corners in triangles for pair in itertools.combinations(corners, 2)}
    pairs |= {(0, leaf) for leaf in range(40, 50)} | set(itertools.pairwise(range(49, 60))) | {(60, 61), (61, 62)}
    Path("links.csv").write_text(
        "from,to,length\n" + "".join(f"n{a},n{b},{rng.uniform(1, 3)}\n" for a, b in sorted(pairs))
    )
    trips = [*rng.permutation(40).reshape(-1, 2).tolist(), (3, 59), (3, 45), (60, 62)]
    Path("trips.csv").write_text("from,to,flow\n" + "".join(f"n{a},n{b},0.3\n" for a, b in trips))
    return {"network": {"file": "links.csv"}, "demands": {"file": "trips.csv"}}


def existing():
    Path("old.csv").write_text('from,to\n"5,7","5,4"\n"0,0","0,3"\n')
    return {"grid": [11, 9], "existing": "old.csv"}


def maze():
    Path("maze.txt").write_text("...#...\n.#.#.#.\n.#...#.\n...#...\n")
    return {"network": {"mask": "maze.txt"}, "demands": {"pairs": [{"source": [0, 0], "sink": [6, 3]}]}}


def earlier():
    physarum.run(physarum.Study.from_dict(small(ensemble={"members": 2}, time={"end": 1})), "first.h5").close()
    return {"result": "first.h5"}


# Each writes its files into the current folder.
# Where noise can close a dead end, a high floor keeps the potentials' digits.
STUDIES = {
    "plain": lambda: {"sweep": {"model.noise": [0, 0.002], "model.gamma": [1, 0.7]}},
    "weak edges that fade slowly": lambda: {"model": {"exponent": 1, "noise": 0}, "time": {"end": 40}},
    "all pairs": lambda: {
        "demands": {"all_pairs": sites(20), "flow": 0.007, "drive": WAVE},
        "backbone": {"method": "disparity"},
    },
    "very many sites": lambda: {"demands": {"all_pairs": sites(70), "flow": 0.005}, "time": {"end": 1}},
    "listed pairs in the 2-norm": lambda: {
        "demands": {"all_pairs": sites(6), "gravity": "people"},
        "model": {"norm": 2, "boundary": "reflect", "activation": "power", "conductivity_exponent": -0.2, "kappa": 2},
        "backbone": {"method": "threshold"},
    },
    "formulas and correlated noise": lambda: {
        "model": {
            "formula": ALL_OPERATIONS,
            "noise_formula": "sqrt(D) + Q",
            "noise_schedule": [[0.3, 1], [0.4, 0], [1, 1]],
        },
        "sweep": {"model.parameters.p": [1.1, 1.3], "model.noise_time": [0, 0.7]},
    },
    "edge numbers and a schedule": lambda: {
        "network": existing(),
        "model": {"edges": {"rail": RAIL}, "noise_schedule": [[2, 1], [4, 3]], "boundary": "clamp"},
    },
    "drives": lambda: {
        "network": existing(),
        "demands": {"pairs": [{"source": [5, 7], "sink": [5, 1]}, PAUSING]},
        "model": {"edges": {"rail": RAIL | {"gamma_drive": WAVE}}},
        "backbone": {"method": "disparity"},
    },
    "one demand a step": lambda: (
        (it := roads())
        | {"demands": it["demands"] | {"drive": WAVE}, "model": {"demands_per_step": "one", "floor": 1e-4}}
    ),
    "origins": lambda: (
        (it := roads()) | {"demands": it["demands"] | {"commodities": "origins"}, "backbone": {"method": "spanning"}}
    ),
    "mean over sinks": lambda: LEAF | {"sweep": {"demands.moving_sink": [0.3, 1]}},
    "drawn sinks": lambda: (
        LEAF | {"model": {"demands_per_step": "one"}, "sweep": {"demands.open_probability": [0.3, 1]}}
    ),
    "a mask from random starts": lambda: maze() | {"model": {"initial_conductivity": {"random": [0.1, 1]}}},
    "earlier starts": lambda: {"model": {"initial_conductivity": earlier()}},
}
ON_GRIDS = [name for name in STUDIES if name not in ("one demand a step", "origins")]


def by_fronts(device="cuda", precision="double"):
    return {"device": device, "precision": precision, "preconditioner": "fronts"}


def study(name="plain", device="cuda", precision="double", **sections):
    common = {"time": {"end": 8}, "ensemble": {"members": 3}, "solver": {"device": device, "precision": precision}}
    common["output"] = {"conductivity": "float64", "final_state": True, "snapshots": [0.5]}
    data = small(**common | STUDIES[name]() | sections)
    return data | {"model": {"noise": 0.002} | data["model"]}


def run(path, *given, **sections):
    physarum.run(physarum.Study.from_dict(study(*given, **sections)), path).close()
    return stored(path)


def stopped(monkeypatch, path, polls, *given, **sections):
    with monkeypatch.context() as patch:
        count = itertools.count(1)
        patch.setattr(Supervisor, "should_stop", lambda *_: next(count) == polls)
        run(path, *given, **EACH_STEP | sections)
    assert Path(f"{path}.checkpoint").exists()


def stored(path):
    """All that a result holds of its members, with the measures of every window."""
    with h5py.File(path) as file:
        groups = [file[name] for name in ("members", "final", "snapshots", "convergence") if name in file]
        return {each.name: each[:] for group in groups for each in group.values() if "checksum" not in each.name}


def assert_agree(found, expected, tolerance=0):
    assert found.keys() == expected.keys() and len(expected["/members/cost"])
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, tolerance, tolerance, err_msg=name)


def kill_after_launch(number):
    """Return the lines that make a program kill itself."""
    return (
        "import itertools, os; from physarum_hpc.devices.batch import DeviceBatch as B",
        "launches, go = itertools.count(), B.advance",
        f"B.advance = lambda *given: (go(*given), next(launches) == {number} and os.kill(os.getpid(), 9))",
    )
