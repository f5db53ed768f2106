import os

for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"

import pytest  # noqa: E402
from helpers import INPUT  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

import physarum_hpc as physarum  # noqa: E402
from physarum_hpc.kernels import _graph  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(params=["avx512", "avx2", "portable"])
def instruction_set(request, monkeypatch):
    if request.param not in _graph.instruction_sets():
        pytest.skip(f"this processor lacks {request.param}")
    monkeypatch.setenv("PHYSARUM_ISA", request.param)
    return request.param


@pytest.fixture(scope="session")
def ensemble_path(tmp_path_factory):
    """The two-demand study with 32 members at four noise values."""
    path = tmp_path_factory.mktemp("ensemble") / "two.h5"
    overrides = ["ensemble.members=32", "sweep.model.noise=[0, 0.0001, 0.001, 0.005]"]
    physarum.run(physarum.Study.from_file(INPUT / "two_demands.yaml", overrides), path).close()
    return path


@pytest.fixture
def ensemble(ensemble_path):
    with physarum.load(ensemble_path) as result:
        yield result
