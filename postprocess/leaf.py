"""Draws a leaf at three strengths of its sinks' fluctuations, and its loops against those. See input/leaf.yaml."""

import argparse

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import physarum_hpc as physarum

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("result")
parser.add_argument("-o", "--output", default="leaf.png")
arguments = parser.parse_args()

with physarum.script(), physarum.load(arguments.result) as result:
    if len(result.sweep) != 1:
        raise physarum.InputError(f"{result.name}: needs a sweep of one key, such as demands.open_probability")
    ((key, values),) = result.sweep.items()
    name = key.removeprefix("demands.").replace("_", " ")
    loops = physarum.measure(result, measures=["loops"])["loops"]
    figure = Figure((9, 6), dpi=110, layout="constrained")
    *maps, chart = figure.subplots(2, 2).ravel()
    for panel, point in zip(maps, (0, (len(values) - 1) // 3, len(values) - 1), strict=True):
        row = int(np.flatnonzero(result.point == point)[0])
        member = result.member(row)
        widths = 0.4 + 4 * np.sqrt(member.conductivity[member.backbone] / member.conductivity.max())
        veins = result.coordinates[member.edges[member.backbone]]
        panel.add_collection(LineCollection(veins, linewidths=widths, color="#1b5e3b", capstyle="round"))
        panel.set(aspect="equal", title=f"{name} {values[point]:g}: {loops[row]} loops")
        panel.autoscale()
        panel.set_axis_off()
    chart.plot(values[result.point], loops, "o", color="#1b5e3b", fillstyle="none")
    chart.set(xlabel=name, ylabel="loops in each member", xscale="log" if values.min() > 0 else "linear")
    chart.xaxis.set_inverted(values[0] > values[-1])
    figure.savefig(arguments.output)
