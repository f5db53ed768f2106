"""The final write of a large result against a plain copy of it, on the file system of --folder."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import ROOT, overrides, print_table, python


def seconds_of(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, timeout=3600)
    return time.perf_counter() - start


def one_round(folder: Path, arguments: argparse.Namespace) -> tuple[float, float, int]:
    """Both sides end with their bytes on the disk, and both read what was written just before."""
    result, timings, copy = folder / "result.h5", folder / "timings.json", folder / "copy"
    # Eleven points, as the shipped study has, so that rows do not lie in the order of work.
    noise = {"from": 0.0001, "to": 0.005, "count": 11}
    study = {"time.end": 0.1, "ensemble.members": -(-arguments.members // 11), "sweep.model.noise": noise}
    words = [ROOT / "input/two_demands.yaml", "-o", result, "--timings", timings, *overrides(study)]
    python("-m", "physarum_hpc", *words, ranks=arguments.ranks, launcher=arguments.launcher)
    copying = seconds_of("cp", "--reflink=never", "--sparse=never", result, copy) + seconds_of("sync", copy)
    return json.loads(timings.read_text())["seconds"]["final_write"], copying, result.stat().st_size


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="one that all ranks reach")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--launcher", default="mpirun", help="it is given -n RANKS")
    parser.add_argument("--members", type=int, default=50_000)
    parser.add_argument("--rounds", type=int, default=5)
    arguments, rounds = parser.parse_args(), []
    for _ in range(arguments.rounds):
        with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
            rounds.append(one_round(Path(scratch), arguments))
    writes, copies, sizes = zip(*rounds, strict=True)
    ratios = [write / copy for write, copy, _ in rounds]
    times = [f"{statistics.median(seconds):.2f}" for seconds in (writes, copies)]
    ratio = f"{statistics.median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})"
    header = ["ranks", "MB", "final write, s", "copy, s", "ratio"]
    print_table(header, [[arguments.ranks, f"{sizes[0] / 1e6:.0f}", *times, ratio]])
