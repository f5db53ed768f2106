"""Runs the program and the baseline for the benchmarks."""

import argparse
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
# Outside data that may not be copied into the project. docs/methods/performance.md says where to get them.
DATA = ROOT.parent / "shared" / "data"
BASELINE = ROOT / "benchmarks" / "yardsticks" / "baseline.py"
RELEASE = "ce4122c"
SIMULATED = shlex.quote(str(ROOT / "benchmarks" / "simulation" / "virtual_cluster.sh"))  # a launcher
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ}
ONE_GPU = {"CUDA_VISIBLE_DEVICES": os.environ.get("CUDA_VISIBLE_DEVICES", "0").partition(",")[0]}


def has_data(what: str) -> bool:
    """Return whether the outside data are there, and say what is skipped if not."""
    if not DATA.is_dir():
        print(f"skipped {what}: {DATA} is absent")
    return DATA.is_dir()


def python(*words: object, ranks: int = 0, launcher: str = "mpirun", tree: Path = ROOT, **variables: str) -> str:
    """Its output. With no `ranks` it runs without a launcher. `tree` holds the package that it imports."""
    command = [*([*shlex.split(launcher), "-n", str(ranks)] if ranks else []), sys.executable, *map(str, words)]
    if tree != ROOT:
        variables |= {"PYTHONPATH": str(tree), "PYTHONSAFEPATH": "1"}
    done = subprocess.run(command, env=ENVIRONMENT | variables, capture_output=True, text=True, timeout=6 * 3600)
    if done.returncode:
        print(shlex.join(command), done.stdout, done.stderr, sep="\n", file=sys.stderr)
        raise SystemExit(done.returncode)
    return done.stdout


def built(commit: str) -> Path:
    """Return a folder with that commit, ready to run."""
    tree = ROOT / "build" / commit
    if not list(tree.glob("physarum_hpc/kernels/_portable*.so")):
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
        subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=tree, check=True)
    # Or a side that may not write bytecode would compile its source at every start.
    subprocess.run([sys.executable, "-m", "compileall", "-q", tree / "physarum_hpc", ROOT / "physarum_hpc"], check=True)
    return tree


def baseline(case: str, engine: str, steps: int) -> float:
    """Seconds for one member's step."""
    return float(python(BASELINE, case, "--engine", engine, "--steps", steps)) / 1e6


def overrides(settings: Mapping[str, object]) -> list[str]:
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def run(
    study: str | Path, settings: Mapping[str, object], folder: Path | None = None, **options: Any
) -> dict[str, Any]:
    """The timings of a whole run, with `elapsed` taken from outside. `folder` must be one that all ranks reach.

    `study` is a file, or the name of a shipped one.
    """
    file = study if isinstance(study, Path) else ROOT / "input" / f"{study}.yaml"
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        timings, start = Path(scratch, "timings.json"), time.perf_counter()
        words = [file, "-o", Path(scratch, "out.h5"), "--timings", timings]
        python("-m", "physarum_hpc", *words, *overrides(settings), **options)
        return json.loads(timings.read_text()) | {"elapsed": time.perf_counter() - start}


def simulated_gains(study: str | Path, settings: Mapping[str, object], counts: Sequence[int], rounds: int) -> None:
    """Print the simulated gain in `work` of one member on these numbers of ranks. One rank runs between them."""

    def spread(ranks: int) -> dict[str, Any]:
        return run(study, {**settings, "solver.ranks_per_member": ranks}, ranks=ranks, launcher=SIMULATED)

    alone, shared = [spread(1)], []
    for _ in range(rounds):
        shared.append([spread(ranks) for ranks in counts])
        alone.append(spread(1))
    rows = []
    for ranks, runs in zip((1, *counts), (alone, *zip(*shared, strict=True)), strict=True):
        work = [timings["seconds"]["work"] for timings in runs]
        gain = ratio_of([timings["seconds"]["work"] for timings in alone], work) if ranks > 1 else ""
        step = 1e3 * statistics.median(work) / runs[0]["member_steps"]
        rows.append([ranks, f"{step:.3g}", gain, f"{runs[0]['peak_memory'] / 1e6:,.0f}"])
    print_table(["simulated ranks", "ms a step", "gain", "MB on the fullest rank"], rows)


def square_grid(side: int) -> dict[str, object]:
    """The two demands of the baseline's gridN."""
    low, middle, high = side // 6, side // 2, side - 1 - side // 6
    pairs = [{"source": [middle, high], "sink": [middle, low]}, {"source": [high, high], "sink": [low, low]}]
    return {"network.grid": [side, side], "demands.pairs": pairs, "model.noise": 0.002, "ensemble.members": 1}


def ratio_of(theirs: Sequence[float], ours: Sequence[float]) -> str:
    """The median and the range, where each of our times lies between two of theirs."""
    ratios = [(theirs[turn] + theirs[turn + 1]) / 2 / time for turn, time in enumerate(ours)]
    return f"{statistics.median(ratios):.3g}× ({min(ratios):.3g} to {max(ratios):.3g})"


def in_turns(slow: Callable[[], float], fast: Callable[[], float], rounds: int) -> tuple[float, float, str]:
    """The median times, and their ratio."""
    theirs, ours = [slow()], []
    for _ in range(rounds):
        ours.append(fast())
        theirs.append(slow())
    return statistics.median(theirs), statistics.median(ours), ratio_of(theirs, ours)


def run_parts(description: str | None, *parts: Callable[[int], None]) -> None:
    """Run the parts that the command line names. Each takes the number of rounds."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(by_name)} (default: all)")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    for name in arguments.parts or by_name:
        by_name[name](arguments.rounds)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, for docs/methods/performance.md."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
