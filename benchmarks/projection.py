"""Projects the shipped studies to large jobs, from costs measured on one rank here. No cluster is measured."""

import argparse
import math

from harness import ROOT, print_table, run

from physarum_hpc import Study
from physarum_hpc.kernels import vector_code
from physarum_hpc.study.sweep import Sweep

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, nargs="+", default=[256, 4096])
    arguments, lanes, rows = parser.parse_args(), vector_code().double.width, []
    for name, batches in (("tokyo", 2), ("two_demands", 8)):
        trial = run(
            name,
            {
                "sweep": {},
                "demands.flow": 0.01 if name == "tokyo" else 0.45,
                "model.noise": 0.002,
                "ensemble.members": batches * lanes,
            },
            ranks=1,
        )
        seconds = trial["seconds"]
        start, batch = trial["elapsed"] - seconds["wall"] + seconds["start"], seconds["work"] / batches
        members = Sweep(Study.from_file(ROOT / "input" / f"{name}.yaml").settings).members
        # As if the file system were no faster for many ranks than this disk is for one.
        many = run(name, {"sweep": {}, "model.noise": 0.002, "time.end": 0.1, "ensemble.members": 2000}, ranks=1)
        output = members * many["seconds"]["output"] / 2000
        for ranks in arguments.ranks:
            most = math.ceil(members / ranks)
            rounds = math.ceil(most / lanes)
            use = [min(members, ranks), f"{members / ranks / most:.0%}", f"{members / (ranks * rounds * lanes):.0%}"]
            times = start, rounds * batch, output, start + rounds * batch + output
            rows.append([name, ranks, *use, *(f"{value:.1f}" for value in times)])
    header = ["projection", "ranks", "busy", "balance", "lanes in use", "start, s", "work, s", "output, s", "all, s"]
    print_table(header, rows)
