"""Checks a GPU's first steps against the CPU's, before a run trusts it."""

from contextlib import closing
from copy import deepcopy

import numpy as np

from ..dynamics.backend import State
from ..dynamics.batch import Batch, FlowSolver
from ..errors import RunError
from .batch import DeviceBatch
from .driver import DeviceError
from .form import KernelForm
from .program import Program

STEPS, POINTS = 3, 3
AGREEMENT = {"double": 1e-11, "single": 1e-5}  # of the largest value
# The flux is the same under any multiple of the conductivities, so what differs among these is the CPU's own rounding.
MULTIPLES, TIMES_ROUNDING = (1, 3, 5, 7), 100
OF_CHANGE = 1e-5  # a CPU without fused multiply-adds rounds the noise's floats otherwise


def check_first_steps(program: Program, solver: FlowSolver, width: int) -> None:
    """Raise a DeviceError if they disagree. `solver` is one of the CPU's, and `width` is that of the run's batches."""
    points = points_to_check(program.form, width)
    on_cpu = Batch(program.form.plan.problem, solver)
    with closing(DeviceBatch(program, width, keeps_flux=True)) as on_gpu:
        on_gpu.start([(points[lane % len(points)], 0) for lane in range(width)])
        for _ in range(STEPS):
            states = [deepcopy(on_gpu.state(lane)) for lane in range(len(points))]
            fluxes = _step(on_gpu, on_cpu, states)
            for lane, state in enumerate(states):
                _compare_step(state, fluxes[lane], on_gpu.state(lane), on_cpu, AGREEMENT[program.form.precision])
        check_copies(on_gpu, len(points))


def points_to_check(form: KernelForm, width: int) -> list[int]:
    points = np.flatnonzero(np.array(form.plan.problem.precisions) == form.precision)[::-1]
    return points[:: -(-len(points) // min(POINTS, width))].tolist()


def check_copies(on_gpu: DeviceBatch, members: int) -> None:
    """The lanes hold so many members over and over."""
    for lane in range(members, on_gpu.width):
        copy, first = on_gpu.state(lane), on_gpu.state(lane % members)
        if copy.conductivity.tobytes() != first.conductivity.tobytes():
            raise untrusted(f"two copies of one member differ after {copy.step} steps")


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
        raise untrusted(f"on it alone, {failure}") from None


def _compare_step(before: State, flux: np.ndarray, after: State, on_cpu: Batch, agreement: float) -> None:
    """The CPU takes the step under the GPU's flux, since a rule with a jump would magnify the rounding in that."""
    on_cpu.enter(0, before)
    floored = np.maximum(before.conductivity, on_cpu.problem.sweep.points[before.point].floor)
    fluxes = np.array([on_cpu.flux_under({0: multiple * floored})[0] for multiple in MULTIPLES])
    if np.isfinite(fluxes).all():  # else the run itself will say why
        _compare(
            f"flux in step {after.step}", flux, fluxes[0], agreement, TIMES_ROUNDING * np.ptp(fluxes, axis=0).max()
        )
    on_cpu.step_under({0: flux})
    compare_states(before, after, on_cpu.state(0), agreement)


def compare_states(before: State, found: State, expected: State, agreement: float) -> None:
    allowance = OF_CHANGE * np.abs(expected.conductivity - before.conductivity).max()
    _compare(f"conductivity in step {found.step}", found.conductivity, expected.conductivity, agreement, allowance)
    _compare(f"window's total in step {found.step}", found.window_total, expected.window_total, agreement, allowance)


def _compare(what: str, found: np.ndarray, expected: np.ndarray, agreement: float, allowance: float) -> None:
    off, largest = np.abs(found - expected).max(), np.abs(expected).max()
    if np.isfinite(largest) and not off <= agreement * largest + allowance:
        raise untrusted(f"its {what} differs from the CPU's by {off:.2g} in {largest:.2g}")


def untrusted(cause: str) -> DeviceError:
    return DeviceError(f"the GPU cannot be trusted: {cause}")
