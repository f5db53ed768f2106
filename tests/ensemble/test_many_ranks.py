"""One member on more ranks than there are cores, under the simulated cluster, whose waiting ranks sleep."""

import numpy as np
import pytest
from helpers import SHARING_STEPS, VIRTUAL_CLUSTER, after, assert_identical, cli, sets, small, write_study


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "ranks"), [("fronts", 5), ("fronts", 16), ("blocks", 5)])
def test_a_mask_with_many_origins_has_the_bits_of_one_rank(has_mpi_headers, tmp_path, solver, ranks):
    """Its fronts are wide enough for chains of slabs, with more panels than buffers."""
    rng = np.random.default_rng(0)
    walls = rng.random((170, 200)) < 0.1
    walls[::10] = walls[:, 0] = False
    (tmp_path / "walls.txt").write_text("\n".join("".join(row) for row in np.where(walls[::-1], "#", ".")))
    places = [[x, y] for y in range(0, 170, 10) for x in range(y // 10, 200, 50)]
    pairs = [{"source": source, "sink": sink} for source, sink in zip(places, places[31:] + places[:31], strict=True)]
    data = small(network={"mask": "walls.txt"}, demands={"pairs": pairs, "commodities": "origins", "flow": 0.2})
    data |= {"time": {"end": 0.6}, "backbone": {"window": 0.2}, "solver": {"preconditioner": solver}}
    data |= {"model": {"noise": 1e-6, "initial_conductivity": 1e-4}, "output": {"conductivity": "float64"}}
    study = write_study(tmp_path, data)
    cli(study, "-o", tmp_path / "one.h5")
    spread = study, "-o", tmp_path / "many.h5", *sets(solver__ranks_per_member=ranks)
    cli(*spread, prefix=(VIRTUAL_CLUSTER, "-n", ranks), program=after(SHARING_STEPS))
    assert_identical(tmp_path / "many.h5", tmp_path / "one.h5")


@pytest.mark.slow
def test_shares_of_more_than_two_gibibytes_reach_their_ranks():
    """As the members' columns do in the final write, from 1.6 million members on 16 writers."""
    script = """
import numpy as np
from physarum_hpc import parallel
world, size = parallel.world(), 2**31 + 5
share = parallel.scatter_large(world, [None, np.ones(size, np.uint8)] if world.rank == 0 else [])
back = parallel.gather_large(world, share)
print(back and len(back[1]) == size and back[1].all())
"""
    assert "True" in cli(program=("-c", script), ranks=2).out
