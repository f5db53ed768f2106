"""Walkers on a GPU, where several repeats step together."""

from pathlib import Path

import numpy as np
from helpers import routes

import physarum_hpc as physarum


def test_the_repeats_are_those_of_the_cpu(repeats_of):
    repeats_of(8, 100)
    model = {"noise": 0.08, "noise_time": 0.2, "edges": {"slow": {"links": [["s", "a", "t"]], "gamma": 0.9}}}
    found = {}
    for device in ("cuda", "cpu"):
        study = routes(
            Path(), 1, 1, model=model, solver={"device": device, "precision": "double"}, rates={"effort": 0.01}
        )
        del study["rates"]["states"]["b"]
        found[device] = physarum.rates(physarum.Study.from_dict(study), f"{device}.h5").lifetimes
    assert np.isfinite(found["cpu"]["lifetime"]).all()
    np.testing.assert_allclose(found["cuda"]["lifetime"], found["cpu"]["lifetime"], rtol=1e-6)
