"""Checks a step of a large grid without the CPU's solve, which could take longer than the GPU's whole run.

The potentials must obey Kirchhoff's law at every node, and under them the CPU must take the GPU's step.
"""

from contextlib import closing
from copy import deepcopy

import numpy as np

from ...dynamics.batch import Batch, SolverParts
from ...dynamics.loads import Entries, Loads
from ...dynamics.problem import Problem
from ...kernels import aligned_zeros, member_kernel
from ...network.graph import Part
from ...network.mask import NODES_AT_A_TIME
from ...solvers.direct import padded_columns, with_drawn_loads
from ..batch import DeviceBatch
from ..first_steps import AGREEMENT, check_copies, compare_states, points_to_check, untrusted
from ..program import Program
from .form import StepGraphs

OF_CURRENTS = 10  # times `AGREEMENT`, of the current that a node's edges would carry under the largest potential


class GivenPotentials:
    """A `FlowSolver` that solves nothing. It checks the potentials that it is given."""

    description = "potentials from a GPU"

    def __init__(self, problem: Problem, precision: str, part: Part) -> None:
        self.problem, self.part, self.kernel = problem, part, member_kernel(precision)
        self.dtype: type = np.float32 if precision == "single" else np.float64
        self.loads, self.guess = Loads(problem.demands, problem.settings), np.zeros(0)
        self.weights = aligned_zeros((len(self.loads.weights(1)), 1), self.dtype)
        self.potential: np.ndarray = np.zeros((len(part.nodes), padded_columns(self.loads), 1), self.dtype)
        self.tolerance = OF_CURRENTS * AGREEMENT[precision]

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        self._entries, self._load = entries, entries.fixed + entries.share * flow

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        loads, part = self.loads, self.part
        shape = (len(part.nodes), padded_columns(loads), loads.columns)
        summing = self.kernel.Flux(part.ends, part.length, *shape, loads.combination, loads.norm, loads.pairs)
        return with_drawn_loads(self, SolverParts(self._check, summing, self.potential), drawn_nodes)

    def close(self) -> None:
        pass

    def _check(self, conductivity: np.ndarray) -> int:
        potential, part = self.potential[:, : self.loads.columns, 0], self.part
        excess, strength = np.zeros(potential.shape[::-1]), np.zeros(len(potential))
        excess[self._entries.column, self._entries.node] = -self._load
        for first in range(0, len(part.ends), NODES_AT_A_TIME):
            edges = slice(first, first + NODES_AT_A_TIME)
            conductance, ends = conductivity[edges, 0] / part.length[edges], part.ends[edges]
            nodes = slice(int(ends.min()), int(ends.max()) + 1)
            (u, v), count = ends.T.astype(int) - nodes.start, nodes.stop - nodes.start
            strength[nodes] += np.bincount(u, conductance, count) + np.bincount(v, conductance, count)
            for of_column, net in zip(potential[nodes].T, excess[:, nodes], strict=True):
                current = conductance * (of_column[u] - of_column[v])
                net += np.bincount(u, current, count) - np.bincount(v, current, count)
        excess[:, self.problem.network.grounds(self.problem.demands.site_nodes)] = 0
        for net, of_column in zip(excess, potential.T, strict=True):
            if not (is_good := np.abs(net) <= self.tolerance * np.abs(of_column).max() * strength).all():
                node = int(is_good.argmin())
                raise untrusted(f"its potentials leave a current of {net[node]:.2g} at node {node}")
        return 0


def check_second_step(program: Program, solver: GivenPotentials, width: int) -> None:
    """Raise a DeviceError if it is wrong. The first step is less telling, since most starts are uniform."""
    points = points_to_check(program.form, width)
    on_cpu = Batch(solver.problem, solver)
    with closing(DeviceBatch(program, width)) as on_gpu:
        assert isinstance(on_gpu.launcher, StepGraphs)
        on_gpu.start([(points[lane % len(points)], 0) for lane in range(width)])
        on_gpu.advance(1)
        states = [deepcopy(on_gpu.state(lane)) for lane in range(len(points))]
        on_gpu.advance(1)
        for lane, before in enumerate(states):
            after = on_gpu.state(lane)
            solver.potential[:, : solver.loads.columns, 0] = on_gpu.launcher.potentials(lane)
            on_cpu.enter(0, before)
            on_cpu.advance(1)
            compare_states(before, after, on_cpu.state(0), AGREEMENT[program.form.precision])
        check_copies(on_gpu, len(points))
