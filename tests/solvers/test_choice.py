"""Which solver `auto` takes, and what is refused for want of memory."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, problem_of, sets, small, write_study

import physarum_hpc as physarum
from physarum_hpc.ensemble.setup import set_up
from physarum_hpc.solvers.choice import choose
from physarum_hpc.solvers.memory_estimate import MemoryEstimate


def chosen(side, members=1, ranks=1, memory=16e9, earlier=None, outside="", **solver):
    solver["ranks_per_member"] = ranks
    data = small(network={"grid": [side, side]}, ensemble={"members": members}, solver=solver)
    return choose(MemoryEstimate(problem_of(data)), memory, earlier, outside)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"side": 31}, "lanes"),
        ({"side": 100}, "lanes"),
        ({"side": 100, "members": 100}, "lanes"),
        ({"side": 128}, "fronts"),
        ({"side": 128, "members": 100}, "fronts"),
        ({"side": 400, "precision": "single"}, "fronts"),
        ({"side": 31, "ranks": 2}, "lanes"),
        ({"side": 31, "ranks": 2, "outside": "-pc_type gamg"}, "amg"),
        ({"side": 100, "memory": 2.7e7}, "blocks"),
        ({"side": 4096, "memory": 19.5e9}, "fronts"),
        ({"side": 4096, "memory": 14.6e9}, "amg"),
        ({"side": 4096, "ranks": 256}, "fronts"),
        ({"side": 2048, "ranks": 256, "memory": 80e6}, "fronts"),  # though the rank that writes needs 200 MB more
        ({"side": 400, "petsc_options": "-pc_type gamg"}, "amg"),
        ({"side": 400, "outside": "-ksp_type cg -pc_type gamg"}, "cholesky"),
        ({"side": 400, "outside": "-ksp_view"}, "fronts"),
        ({"side": 400, "earlier": "cholesky"}, "cholesky"),
        ({"side": 400, "earlier": "amg", "ranks": 2}, "amg"),
        ({"side": 400, "earlier": "lanes", "precision": "single"}, "lanes"),
        ({"side": 31, "earlier": "fronts"}, "fronts"),
        ({"side": 400, "earlier": "lanes", "ranks": 2}, "lanes"),
    ],
)
def test_auto_goes_by_size_ranks_and_memory(case, expected):
    assert chosen(**case) == expected


@pytest.mark.parametrize(
    ("pitch", "memory", "expected"), [(1, 1e9, "fronts"), (10, 1e9, "blocks"), (10, 1e8, "fronts")]
)
def test_a_thin_mask_keeps_its_sparse_factor_if_it_can_be_ordered(tmp_path, pitch, memory, expected):
    walls = np.ones((301, 301), bool)
    walls[::pitch] = walls[:, ::pitch] = False
    (tmp_path / "streets.txt").write_text("\n".join("".join(row) for row in np.where(walls, "#", ".")))
    network = {"mask": str(tmp_path / "streets.txt"), "neighbours": 4}
    problem = problem_of(small(network=network, demands={"pairs": [{"source": [0, 0], "sink": [300, 300]}]}))
    assert choose(MemoryEstimate(problem), memory) == expected


@pytest.mark.parametrize(
    ("nodes", "origins", "members", "expected"),
    [(41_000, 2, 1, "blocks"), (41_000, 2, 4, "lanes"), (3000, 400, 100, "blocks"), (3000, 40, 1, "lanes")],
)
def test_a_graph_goes_by_its_size_and_origins_and_never_by_the_ranks(tmp_path, nodes, origins, members, expected):
    (tmp_path / "l.csv").write_text("from,to,length\n" + "".join(f"{n},{n + 1},1\n" for n in range(nodes)))
    demands = {"pairs": [{"source": n, "sink": nodes} for n in range(origins)], "commodities": "origins"}
    problem = problem_of(
        small(network={"file": str(tmp_path / "l.csv")}, demands=demands, ensemble={"members": members})
    )
    for ranks in (1, 8):
        solver = problem.settings.solver.model_copy(update={"ranks_per_member": ranks})
        spread = replace(problem, settings=problem.settings.model_copy(update={"solver": solver}))
        assert choose(MemoryEstimate(spread), 16e9) == expected


def test_fronts_needs_a_grid():
    with pytest.raises(physarum.InputError, match=r"solver\.preconditioner: fronts needs network\.grid"):
        physarum.Study.from_dict(small(network={"file": __file__}, solver={"preconditioner": "fronts"}))


@pytest.mark.parametrize("solver", ["blocks", "fronts"])
def test_a_spread_member_that_cannot_fit_is_refused_before_any_work(tmp_path, monkeypatch, solver):
    """Every rank of blocks holds the whole factor, and those of fronts share it."""
    monkeypatch.setattr("physarum_hpc.runtime.resources.node_memory", lambda: 4e9)
    data = small(network={"grid": [1024, 1024]}, solver={"preconditioner": solver, "ranks_per_member": 16})
    study = physarum.Study.from_dict(data)
    with pytest.raises(physarum.InputError, match="of memory for the 16 rank") if solver == "blocks" else nullcontext():
        assert set_up(study, None, False, None, 16, 16).manifest.preconditioner == "fronts"


def test_a_limit_on_address_space_refuses_what_will_not_fit(tmp_path):
    study = write_study(tmp_path, small(time={"end": 0.1}, solver={"preconditioner": "fronts"}))
    limited = {"prefix": ("bash", "-c", 'ulimit -v 1000000; exec "$@"', "bash"), "cwd": tmp_path}
    refusal = cli(study, *sets(network__grid=[1024, 1024]), status=2, **limited).err
    assert "network" in refusal and "`ulimit -v`" in refusal and "Traceback" not in refusal
    assert [path.name for path in tmp_path.iterdir()] == ["study.yaml"]
    assert "solver: fronts" in cli(study, *sets(network__grid=[400, 400]), **limited).out
