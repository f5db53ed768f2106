"""Volumes from a file are scaled so that a network can grow."""

import numpy as np
import pytest
from helpers import prepared

import physarum_hpc as physarum
from physarum_hpc import Study


def trips(folder, unit, **keys):
    (folder / "places.csv").write_text("name,x,y\na,1,1\nb,9,2\nc,5,7\n")
    (folder / "trips.csv").write_text(f"origin,destination,volume\na,b,{3 * unit}\nb,c,{unit}\n")
    demands = {"file": folder / "trips.csv", "places": folder / "places.csv"} | keys
    return Study.from_dict({"network": {"grid": [11, 9]}, "demands": demands, "time": {"end": 60}})


def test_the_unit_of_the_volumes_does_not_count(tmp_path):
    few, many = (physarum.run(trips(tmp_path, unit)) for unit in (1e-6, 1e6))
    np.testing.assert_allclose(few.conductivity[0], many.conductivity[0], atol=1e-6)
    assert many.connected.all() and many.cost[0] < 30 and "scaled the volumes by" in many.provenance["notes"]


@pytest.mark.parametrize(("keys", "total"), [({"flow": 0.01}, 0.4), ({"total": 0.5}, 0.5)])
def test_a_given_scale_stands(tmp_path, keys, total):
    problem, notes = prepared(trips(tmp_path, 10, **keys))
    assert problem.demands.flows(problem.settings.demands.flow).sum() == pytest.approx(total)
    assert not any("so that a network can grow" in note for note in notes)
