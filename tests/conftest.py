import fcntl
import gc
import os
import shutil
import subprocess
from contextlib import contextmanager

for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"

import pytest  # noqa: E402
from helpers import INPUT  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

import physarum_hpc as physarum  # noqa: E402
from physarum_hpc.kernels import _graph  # noqa: E402
from physarum_hpc.measures.definitions import MEASURES  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
QUIET_BROWSER = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector from searching all loaded modules again and again."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Send the tests that share one of these costly fixtures to one worker, so that it is made only once."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")  # the longest, which would end on one core
    for item in items:
        for name in {"swept", "three_keys", "noisy", "unbroken", "kanto"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(name))


def pytest_addoption(parser):
    parser.addoption("--share", type=float, default=1, help="the part of each campaign to run")
    parser.addoption("--tokyo", help="input/tokyo.yaml's result from one process, to save a campaign from making it")
    parser.addoption("--gpu", action="store_true", help="run tests/devices on a real GPU, and fail without one")
    parser.addoption("--need-cluster", action="store_true", help="fail, and do not skip, without the test cluster")


@pytest.fixture(autouse=True)
def without_added_measures():
    known = set(MEASURES)
    yield
    for name in MEASURES.keys() - known:
        del MEASURES[name]


@pytest.fixture(params=["avx512", "avx2", "portable"])
def instruction_set(request, monkeypatch):
    if request.param not in _graph.instruction_sets():
        pytest.skip(f"this processor lacks {request.param}")
    monkeypatch.setenv("PHYSARUM_ISA", request.param)
    return request.param


@pytest.fixture
def has_mpi_headers(pytestconfig):
    """For the simulated cluster, whose clock is compiled against Open MPI."""
    compiler = ["mpicc", "-E", "-include", "mpi.h", "-x", "c", os.devnull]
    if not shutil.which("mpicc") or subprocess.run(compiler, capture_output=True, timeout=60).returncode:
        (pytest.fail if pytestconfig.getoption("--need-cluster") else pytest.skip)("needs Open MPI's headers")


@pytest.fixture(scope="session")
def ensemble_path(tmp_path_factory):
    """The two-demand study with 32 members at four noise values, under the default boundary."""
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "two.h5"  # one for all workers
    overrides = ["ensemble.members=32", "sweep.model.noise=[0, 0.0001, 0.001, 0.005]", "model.boundary=clamp"]
    with path.with_suffix(".turn").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        physarum.run(physarum.Study.from_file(INPUT / "two_demands.yaml", overrides), path).close()
    return path


@pytest.fixture
def ensemble(ensemble_path):
    with physarum.load(ensemble_path) as result:
        yield result


@pytest.fixture
def browse(pytestconfig):
    """Opens a file or a site in Chromium. It must load nothing else, and its scripts must not fail."""
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if pytestconfig.getoption("--need-cluster") else pytest.skip)("needs Chromium")
    from playwright.sync_api import sync_playwright

    @contextmanager
    def opened(place, width=1366, height=768):
        address = place if isinstance(place, str) else place.as_uri()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)
            tab, requests, errors = browser.new_page(viewport={"width": width, "height": height}), [], []
            tab.on("request", lambda request: requests.append(request.url))
            tab.on("pageerror", lambda error: errors.append(error))
            tab.goto(address)
            yield tab
            assert not [url for url in requests if not url.startswith(("data:", address))] and not errors

    return opened


@pytest.fixture
def repeats_of(monkeypatch):
    """Makes `rates` begin with repeats of so many walkers and segments."""

    def shrink(walkers, segments):
        monkeypatch.setattr("physarum_hpc.transitions.schedule.MOST_FIRST_WALKERS", walkers)
        monkeypatch.setattr("physarum_hpc.transitions.schedule.SEGMENTS", segments)

    return shrink
