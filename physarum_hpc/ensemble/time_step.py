"""Finds a time step that suits the model, or refuses a given one that does not."""

import math
from dataclasses import replace

import numpy as np

from .. import logs
from ..dynamics.problem import Activation, Problem
from ..dynamics.step_limits import Probe
from ..study.checks.consistency import check_steps
from ..study.document import Origin
from ..study.settings import END, STEP

log = logs.logger(__name__)

PROBED_POINTS = 300


def with_times(problem: Problem, activation: Activation | None, origin: Origin) -> Problem:
    """Return the problem with the step and the end that it is to run with."""
    time, points = problem.settings.time, problem.sweep.points
    chosen = np.unique(np.linspace(0, len(points) - 1, PROBED_POINTS).round().astype(int)).tolist()
    probes = [Probe(problem, point, activation) for point in chosen]
    limits = [limit for probe in probes for limit in probe.limits()]
    step = STEP / max(*(point.gamma for point in points), *(probe.rates.max() for probe in probes))
    best = min(limits, key=lambda limit: limit.best)
    halvings = math.ceil(math.log2(max(step / best.best, 1)) - 1e-9)  # so that windows stay whole numbers of steps
    step /= 2**halvings
    if time.is_given("step"):
        if time.step > (strictest := min(limits, key=lambda limit: limit.longest)).longest:
            remedy = f"time.step={step:g} would do, and without the key the program finds a step"
            raise origin.error(("time", "step"), f"{time.step:g} is too long, since {strictest.cause}; {remedy}")
        step = time.step
    elif halvings:
        log.info(f"time.step: {step:g}, since {best.cause}")
    # Only if even the fastest edge is slower than the model's gamma.
    end = time.end if time.is_given("end") else max(time.end, *(END / probe.rates.max() for probe in probes))
    time = time.model_copy(update={"step": float(step), "end": float(end)})
    check_steps(time, origin)
    return replace(problem, settings=problem.settings.model_copy(update={"time": time}))
