"""Projects ensembles and one large member to many ranks, from one rank's costs here. No cluster is measured."""

import argparse
import math
import time

import numpy as np
from harness import ROOT, print_table, run
from large_grids import step

from physarum_hpc import Study
from physarum_hpc.ensemble.estimate import GROUP_EFFICIENCY
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.kernels import batch_kernel, fronts_kernel
from physarum_hpc.solvers.fronts.dissection import Task, share_out
from physarum_hpc.solvers.fronts.redistribution import PLANES

BYTES_A_SECOND = 5e9  # between two ranks: assumed, not measured


def ensembles(counts: list[int]) -> None:
    """A batch in double takes as long as one in single, which has twice the members."""
    lanes, rows = {each: batch_kernel(each).width for each in ("single", "double")}, []
    for name, trial_batches in (("tokyo", 2), ("two_demands", 8)):
        point = {"sweep": {}, "model.noise": 0.002, "demands.flow": 0.01 if name == "tokyo" else 0.45}
        trial = run(name, point | {"ensemble.members": trial_batches * lanes["single"]}, ranks=1)
        seconds = trial["seconds"]
        start, batch = trial["elapsed"] - seconds["wall"] + seconds["start"], seconds["work"] / trial_batches
        problem = prepare(Study.from_file(ROOT / "input" / f"{name}.yaml"))[0]
        members = problem.sweep.members
        of_members = np.array(problem.precisions)[problem.sweep.point_and_number(np.arange(members))[0]]
        batches = sum(math.ceil((of_members == each).sum() / width) for each, width in lanes.items())
        # As if the file system were no faster for many ranks than this disk is for one.
        many = run(name, point | {"time.end": 0.1, "ensemble.members": 2000}, ranks=1)
        output = members * many["seconds"]["output"] / 2000
        for ranks in counts:
            rounds = math.ceil(batches / ranks)
            times = start, rounds * batch, output, start + rounds * batch + output
            rows.append([name, ranks, f"{batches / (ranks * rounds):.0%}", *(f"{value:.1f}" for value in times)])
    print_table(["ensemble", "ranks", "lanes in use", "start, s", "work, s", "output, s", "all, s"], rows)


def task_seconds(task: Task) -> float:
    """Of its elimination and back substitution, the best of three."""
    fronts, times = fronts_kernel("double").Fronts(task.box, task.is_whole, 2), []
    cells, potential = np.ones(PLANES * task.reach.size), np.zeros((task.nodes.size, 2))
    for _ in range(3):
        start = time.perf_counter()
        fronts.factor(cells)
        fronts.back_substitute(potential)
        times.append(time.perf_counter() - start)
    return min(times)


def longest_path(tasks: list[Task]) -> float:
    """A task starts when its rank is free and its halves' updates have arrived."""
    free, ready = dict.fromkeys((task.rank for task in tasks), 0.0), [0.0] * len(tasks)
    for index, task in sorted(enumerate(tasks), key=lambda item: (not item[1].is_whole, -item[1].depth)):
        free[task.rank] = done = max(free[task.rank], ready[index]) + task_seconds(task)
        if task.parent is not None:
            sending = 8 * task.box.update_size / BYTES_A_SECOND if tasks[task.parent].rank != task.rank else 0
            ready[task.parent] = max(ready[task.parent], done + sending)
    return max(free.values())


def one_member(side: int, counts: list[int]) -> None:
    whole_step, amg = (step(side, solver)[0] for solver in ("fronts", "amg"))
    paths = {ranks: longest_path(share_out(side, side, ranks)) for ranks in (1, *counts)}
    over_edges, rows = max(whole_step - paths[1], 0), []
    for ranks, path in paths.items():
        seconds, amg_seconds = path + over_edges / ranks, amg / max(1, ranks * GROUP_EFFICIENCY)
        rows.append(
            [ranks, f"{1e3 * seconds:.0f}", f"{(paths[1] + over_edges) / seconds:.1f}×", f"{1e3 * amg_seconds:.0f}"]
        )
    print_table([f"ranks on {side}²", "fronts, ms a step", "gain", "amg, ms a step"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, nargs="+", default=[256, 4096], help="for the ensembles")
    parser.add_argument("--ranks-per-member", type=int, nargs="+", default=[2, 4, 16, 64, 256])
    parser.add_argument("--side", type=int, default=1024, help="of the one member's grid")
    arguments = parser.parse_args()
    ensembles(arguments.ranks)
    one_member(arguments.side, arguments.ranks_per_member)
