"""Small studies, and ways to run the real program."""

import atexit
import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

from physarum_hpc import Study, logs
from physarum_hpc.checkpoints.storage.records import FINISHED, RecordFile
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.network.kinds import whole

ROOT = Path(__file__).resolve().parents[1]
INPUT = ROOT / "input"
VIRTUAL_CLUSTER = ROOT / "benchmarks/simulation/virtual_cluster.sh"
SHARED = ROOT.parent / "shared"
NETWORKS = SHARED / "data" / "networks"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs outside data in ../shared/data")
TIMEOUT = 200
FRESH_PYTHON = sys.executable

# Taken before any test starts MPI in this process, which leaves variables that would confuse mpirun.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("SLURM")} | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",  # saves the search for other networks
    "HWLOC_PLUGINS_PATH": "/nonexistent",  # and this the search for GPUs and PCI devices
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}

SMALL = {
    "network": {"grid": [11, 9]},
    "demands": {"pairs": [{"source": [5, 7], "sink": [5, 1]}, {"source": [9, 7], "sink": [1, 1]}]},
    "model": {"noise": 0.002},
    "time": {"end": 20},
}
# Four steps a member, with a save after each.
TINY = SMALL | {
    "time": {"end": 0.4},
    "backbone": {"window": 0.3},
    "ensemble": {"members": 20},
    "run": {"checkpoint_every": 1e-9},
}


# A statement under which a group shares the steps of lanes and blocks, however small the network is.
SHARING_STEPS = "import physarum_hpc.solvers.sharing as sharing; sharing.LEAST_GAIN = 0"
# Statements under which a run sees the clock only after six steps, with measures so far and a window half summed.
CLOCK_AFTER_SIX_STEPS = (
    "import itertools",
    "from physarum_hpc.runtime.supervisor import Supervisor as S",
    "S.should_stop = lambda *given, ask=S.should_stop, steps=itertools.count(1): next(steps) > 5 and ask(*given)",
)


def slow_case(*values):
    """A costly case of a test that has others. `make slow-tests` runs it."""
    return pytest.param(*values, marks=pytest.mark.slow)


def small(**sections):
    return SMALL | sections


def write_study(folder, data, name="study.yaml"):
    (folder / name).write_text(yaml.safe_dump(data, sort_keys=False))
    return folder / name


def problem_of(data):
    return prepared(Study.from_dict(data))[0]


def prepared(study):
    """The problem, and the lines that its run would begin with."""
    with logs.collected() as notes:
        return prepare(study), list(map(str, notes))


def lengths(problem):
    """Of each edge, under its ends' names."""
    part = whole(problem.network)
    names = ("-".join(sorted(ends)) for ends in problem.network.labels(part.ends))
    return dict(zip(names, part.length.tolist(), strict=True))


def flows(problem):
    names, demands = problem.demands.site_names, problem.demands
    return {f"{names[a]}>{names[b]}": flow for (a, b), flow in zip(demands.pairs, demands.flows(1), strict=True)}


def terminals(problem):
    """The names of each site's nodes."""
    demands, labels = problem.demands, problem.network.labels
    return {name: labels(demands.nodes_of(site)).tolist() for site, name in enumerate(demands.site_names)}


def between(source, sink):
    return {"pairs": [{"source": source, "sink": sink}]}


def sets(**settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key.replace('__', '.')}={value}")]


@functools.cache
def sleepy_ranks(nap_nanoseconds=1000):
    """Variables under which waiting ranks sleep; sleepy_yield.c says why."""
    library = ROOT / f"build/sleepy_yield_{nap_nanoseconds}.so"
    draft = library.with_suffix(f".{os.getpid()}")
    library.parent.mkdir(exist_ok=True)
    source, define = ROOT / "tests/sleepy_yield.c", f"-DNAP_NANOSECONDS={nap_nanoseconds}"
    subprocess.run(["cc", "-shared", "-fPIC", define, source, "-o", draft], check=True, timeout=TIMEOUT)
    draft.replace(library)
    return {"LD_PRELOAD": f"{ENVIRONMENT.get('LD_PRELOAD', '')} {library}".strip()}


def after(*statements):
    """The program, started after these statements have changed its surroundings.

    In a fork the package is loaded already, so patch a name in the module that uses it.
    """
    first = "import physarum_hpc.cli.main as main; main._prepare_process()"  # as it would before NumPy loads
    return "-c", "\n".join([first, *statements, "import runpy; runpy.run_module('physarum_hpc', run_name='__main__')"])


def without(*modules):
    """The program, on a Python that lacks these modules."""
    return after(f"import sys; sys.modules.update(dict.fromkeys({modules}))")


def many_writers(piece_bytes):
    """A statement that makes every rank write even a small result, in many rounds."""
    return (
        f"import physarum_hpc.results.writing.plan as plan; plan.BYTES_PER_WRITER, plan.PIECE_BYTES = 1, {piece_bytes}"
    )


def failing(log, *injections):
    """A prefix under which system calls go wrong, such as `flock:error=37`."""
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    calls = ",".join(injection.partition(":")[0] for injection in injections)
    rules = [word for injection in injections for word in ("-e", f"inject={injection}")]
    return "strace", "--seccomp-bpf", "-f", "-o", log, "-e", f"trace={calls}", *rules


@functools.cache
def forked_python():
    """A program that stands in for Python, and is quicker to start; fork_server.py says how."""
    if "PHYSARUM_TEST_FRESH" in ENVIRONMENT:
        return FRESH_PYTHON
    folder = Path(tempfile.mkdtemp())
    script, address, python = ROOT / "tests/fork_server.py", folder / "socket", folder / "python"
    server = start([sys.executable, script, "serve", address], sleepy_ranks(), stdin=subprocess.PIPE, stderr=None)
    atexit.register(shutil.rmtree, folder)
    atexit.register(server.communicate)
    assert server.stdout.readline() == "ready\n"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S "{script}" run "{address}" "$@"\n')
    python.chmod(0o755)
    return str(python)


def launch(*words, ranks=0, env=None, program=("-m", "physarum_hpc"), prefix=(), python=None, **options):
    """Start the program. It runs in a fork, unless a `prefix` such as strace must act on its process."""
    python = python or (FRESH_PYTHON if prefix else forked_python())
    launcher = [shutil.which("mpirun"), "-n", ranks] if ranks else []
    command = [*prefix, *launcher, python, *program, *words]
    return start(command, (sleepy_ranks() if ranks else {}) | (env or {}), **options)


def start(command, env, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL, "text": True}
    return subprocess.Popen(list(map(str, command)), env=ENVIRONMENT | env, **pipes | options)


def ranks_of(process):
    """The processes that a launcher started."""
    children = Path(f"/proc/{process.pid}/task").glob("*/children")
    with contextlib.suppress(OSError):
        return sorted(int(pid) for file in children for pid in file.read_text().split())
    return []


def send(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


def finish(process, status=0, seconds=TIMEOUT):
    try:
        process.out, process.err = process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        send([*ranks_of(process), process.pid], signal.SIGKILL)
        raise
    assert status is None or process.returncode == status, process.out + process.err
    return process


def cli(*words, status=0, **options):
    """Run the program to its end."""
    return finish(launch(*words, **options), status)


def wait_until(condition, seconds=TIMEOUT, pause=0.01):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "timed out"
        time.sleep(pause)


def checkpoint_of(output):
    return output.with_name(f"{output.name}.checkpoint")


def files_of(output, pattern="*.records"):
    """In the checkpoint, which may come and go meanwhile."""
    with contextlib.suppress(OSError):
        return set(checkpoint_of(output).glob(pattern))
    return set()


def saved_records(output):
    """The file, offset and label of each intact record."""
    found = []
    with contextlib.suppress(OSError):
        manifest = json.loads((checkpoint_of(output) / "study.json").read_text())["content"]["manifest"]
        for path in sorted(files_of(output)):
            with contextlib.closing(RecordFile(path, manifest["fingerprint"])) as file:
                found += [(path, offset, label) for offset, label in file.scan() if label]
    return found


def has_saved(output, finished=False):
    return any((label.step == FINISHED) == finished for _, _, label in saved_records(output))


def overwrite(path, position, content):
    with path.open("r+b") as file:
        file.seek(position)
        file.write(content)


def members(path):
    with h5py.File(path) as file:
        return {name: dataset[:] for name, dataset in file["members"].items() if name != "checksum"}


def assert_identical(path, other):
    ours, theirs = members(path), members(other)
    assert ours.keys() == theirs.keys()
    for name in ours:
        np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name)


def solved(problem, solver, conductivities):
    """The flux in each lane."""
    batch = Batch(problem, solver)
    batch.start([(0, lane) for lane in range(batch.width)])
    fluxes = batch.flux_under(dict(enumerate(conductivities.T[: batch.width])))
    solver.close()
    flux = np.stack(list(fluxes.values()), axis=1)
    assert np.isfinite(flux).all()
    return flux


def laplacian(edges, conductance, nodes):
    incidence = np.zeros((len(edges), nodes))
    incidence[np.arange(len(edges))[:, None], edges] = [1, -1]
    return incidence.T @ (conductance[:, None] * incidence)


def demand_loads(problem):
    """[node, demand], for a unit flow."""
    demands = problem.demands
    loads = np.zeros((problem.network.node_count, len(demands)))
    for column, pair in enumerate(demands.pairs):
        for site, sign in zip(pair, (1, -1), strict=True):
            np.add.at(loads[:, column], demands.nodes_of(site), sign / len(demands.nodes_of(site)))
    return loads


def dense_flux(problem, part, conductivity):
    """The model's flux by the pseudo-inverse, with one solve for each commodity."""
    settings, conductance = problem.settings, conductivity / part.length
    loads = demand_loads(problem) * problem.demands.flows(settings.demands.flow)
    if settings.demands.commodities == "origins":
        sources = problem.demands.pairs[:, 0]
        loads = loads @ (sources[:, None] == np.unique(sources))
    potential = np.linalg.pinv(laplacian(part.ends, conductance, len(loads)), hermitian=True, rcond=1e-13) @ loads
    drops = potential[part.ends[:, 0]] - potential[part.ends[:, 1]]
    return conductance * np.linalg.norm(drops, settings.model.norm, axis=1)


def routes(folder, *halves, noise=0.02, **sections):
    """Routes a, b, … of two edges each, with these lengths, as a study that names each route as a state."""
    names = "abc"[: len(halves)]
    rows = (f"s,{name},{half}\n{name},t,{half}\n" for name, half in zip(names, halves, strict=True))
    (folder / "routes.csv").write_text("from,to,length\n" + "".join(rows))
    for name in names:
        (folder / f"{name}.csv").write_text(f"from,to,conductivity\ns,{name},0.17\n{name},t,0.17\n")
    study = {
        "network": {"file": str(folder / "routes.csv")},
        "demands": between("s", "t"),
        "model": {"exponent": 2, "noise": noise},
        "solver": {"precision": "single"},
        "rates": {"states": {name: {"file": str(folder / f"{name}.csv")} for name in names}},
    }
    return study | {name: study.get(name, {}) | keys for name, keys in sections.items()}


def small_repeats(walkers, segments):
    """A statement under which `rates` begins with repeats of this size."""
    return f"import physarum_hpc.transitions.schedule as s; s.MOST_FIRST_WALKERS, s.SEGMENTS = {walkers}, {segments}"


def stored_samples(path):
    """Every array of a result of `rates` that the repeats gave."""
    arrays = {}
    with h5py.File(path) as file:
        file["samples"].visititems(
            lambda name, item: arrays.update({name: item[()].tobytes()}) if isinstance(item, h5py.Dataset) else None
        )
    return arrays
