"""Checks a GPU's first steps against the CPU's, before a run trusts it."""

from contextlib import closing
from copy import deepcopy

import numpy as np

from ..dynamics.backend import State
from ..dynamics.batch import Batch, FlowSolver
from ..errors import RunError
from .batch import DeviceBatch
from .driver import DeviceError
from .program import Program

STEPS, POINTS = 3, 3
AGREEMENT = {"double": 1e-11, "single": 1e-5}  # of the largest value
# The flux is the same under any multiple of the conductivities, so what differs among these is the CPU's own rounding.
MULTIPLES, TIMES_ROUNDING = (1, 3, 5, 7), 100
OF_CHANGE = 1e-5  # a CPU without fused multiply-adds rounds the noise's floats otherwise


def check_first_steps(program: Program, solver: FlowSolver, width: int) -> None:
    """Raise a DeviceError if they disagree. `solver` is one of the CPU's, and `width` is that of the run's batches."""
    problem = program.form.plan.problem
    points = np.flatnonzero(np.array(problem.precisions) == program.form.precision)[::-1]
    points = points[:: -(-len(points) // min(POINTS, width))].tolist()
    on_cpu = Batch(problem, solver)
    with closing(DeviceBatch(program, width, keeps_flux=True)) as on_gpu:
        on_gpu.start([(points[lane % len(points)], 0) for lane in range(width)])
        for _ in range(STEPS):
            states = [deepcopy(on_gpu.state(lane)) for lane in range(len(points))]
            fluxes = _step(on_gpu, on_cpu, states)
            for lane, state in enumerate(states):
                _compare_step(state, fluxes[lane], on_gpu.state(lane), on_cpu, AGREEMENT[program.form.precision])
        ends = [on_gpu.state(lane).conductivity.tobytes() for lane in range(width)]
    if any(end != ends[lane % len(points)] for lane, end in enumerate(ends)):
        raise _untrusted(f"two copies of one member differ after {STEPS} steps")


def _step(on_gpu: DeviceBatch, on_cpu: Batch, states: list[State]) -> np.ndarray:
    """Return the flux. A member that fails on the CPU too is no fault of the GPU's, and raises as in a run."""
    try:
        on_gpu.advance(1)
        return on_gpu.last_flux()
    except DeviceError:
        raise
    except RunError as failure:
        for state in states:
            on_cpu.enter(0, state)
            on_cpu.advance(1)
        raise _untrusted(f"on it alone, {failure}") from None


def _compare_step(before: State, flux: np.ndarray, after: State, on_cpu: Batch, agreement: float) -> None:
    """The CPU takes the step under the GPU's flux, since a rule with a jump would magnify the rounding in that."""

    def compare(what: str, found: np.ndarray, expected: np.ndarray, allowance: float) -> None:
        off, largest = np.abs(found - expected).max(), np.abs(expected).max()
        if np.isfinite(largest) and not off <= agreement * largest + allowance:
            raise _untrusted(f"its {what} in step {after.step} differs from the CPU's by {off:.2g} in {largest:.2g}")

    on_cpu.enter(0, before)
    floored = np.maximum(before.conductivity, on_cpu.problem.sweep.points[before.point].floor)
    fluxes = np.array([on_cpu.flux_under({0: multiple * floored})[0] for multiple in MULTIPLES])
    if np.isfinite(fluxes).all():  # else the run itself will say why
        compare("flux", flux, fluxes[0], TIMES_ROUNDING * np.ptp(fluxes, axis=0).max())
    on_cpu.step_under({0: flux})
    expected = on_cpu.state(0)
    allowance = OF_CHANGE * np.abs(expected.conductivity - before.conductivity).max()
    compare("conductivity", after.conductivity, expected.conductivity, allowance)
    compare("window's total", after.window_total, expected.window_total, allowance)


def _untrusted(cause: str) -> DeviceError:
    return DeviceError(f"the GPU cannot be trusted: {cause}")
