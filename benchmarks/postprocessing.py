"""Speed and memory of post-processing on one core, on a large result made by repeating a small one's members."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
from harness import ROOT, overrides, print_table, python


def repeat_members(path: Path, count: int) -> None:
    with h5py.File(path, "r+") as file:
        members = file["members"]
        rows = np.linspace(0, len(members["point"]), count, endpoint=False).astype(int)
        del file["convergence"]
        for name in list(members):
            values = members.pop(name)[:]
            dataset = members.create_dataset(name, (count, *values.shape[1:]), values.dtype)
            for start in range(0, count, 2000):
                dataset[start : start + 2000] = values[rows[start : start + 2000]]


def timed(*words: object) -> tuple[float, int]:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "physarum_hpc", *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{words[0]} failed")
    return time.perf_counter() - start, 1024 * usage.ru_maxrss


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=250_000)
    parser.add_argument("--study", default="two_demands", help="a name in input/")
    arguments, table = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.h5")
        small = overrides({"ensemble.members": 8, "solver.precision": "single"})
        python("-m", "physarum_hpc", ROOT / "input" / f"{arguments.study}.yaml", "-o", result, *small)
        repeat_members(result, arguments.members)
        for verb, *more in (
            ["filter", "--csv", f"{folder}/m.csv"],
            ["classify", "--csv", f"{folder}/c.csv"],
            ["report"],
        ):
            seconds, memory = timed(verb, result, *more)
            table.append([verb, f"{arguments.members / seconds:,.0f}", f"{memory / 1e6:.0f}"])
    print_table([f"{arguments.members:,} members of {arguments.study}", "members a second", "MB"], table)
