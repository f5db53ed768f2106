"""The step's coefficients, the noise schedule and the initial state, as the kernel takes them."""

import math
from enum import IntEnum

import numpy as np

from ..study.settings import NOISE_TIME, InitialState, Settings
from ..study.sweep import Point
from .correlated_noise import NoiseMemory
from .problem import Problem
from .randomness import Purpose, normal, uniform

COEFFICIENTS = 10  # their number
NOISE_SCALE, FLOOR = 2, 3  # the indices of two of them


class Boundary(IntEnum):
    CLAMP = 0
    REFLECT = 1
    TRUNCATE = 2


def coefficients(settings: Settings, point: Point) -> list[float]:
    """Return the numbers that one step needs, in the order of `Coefficients` in euler_step.hpp."""
    step = settings.time.step
    return [
        step,
        1 - point.gamma * step,
        noise_scale(settings, point),
        point.floor,
        point.exponent,
        -point.exponent * math.log2(point.kappa),
        point.conductivity_exponent,
        *noise_memory(settings, point),
    ]


def noise_memory(settings: Settings, point: Point) -> NoiseMemory:
    return NoiseMemory.of(dict(point.others).get(NOISE_TIME, settings.model.noise_time), settings.time.step)


def initial_noise_memory(problem: Problem, point: int, member: int, edges: np.ndarray) -> np.ndarray:
    """Return a draw from the stationary state of correlated noise."""
    draws = normal(problem.noise_seed, Purpose.NOISE_MEMORY, problem.stream_of[point], member, 0, edges)
    return noise_memory(problem.settings, problem.sweep.points[point]).deviation * draws


def noise_scale(settings: Settings, point: Point) -> float:
    """Return the standard deviation that noise adds to a conductivity in one step."""
    return point.noise * math.sqrt(2 * point.gamma * settings.time.step)


def noise_schedule(settings: Settings) -> tuple[tuple[float, float], ...]:
    """Return pairs of a time and a factor on the noise. Without a schedule the factor is always 1."""
    return settings.model.noise_schedule or ((0, 1),)


def noise_factor(settings: Settings, steps: np.ndarray) -> np.ndarray:
    """Return the schedule's factor at the start of these steps: linear between its times, and constant outside them."""
    times, factors = zip(*noise_schedule(settings), strict=True)
    return np.interp(steps * settings.time.step, times, factors)


def initial_conductivity(problem: Problem, point: int, member: int, edges: np.ndarray) -> np.ndarray:
    values = problem.sweep.points[point]
    start = values.initial_conductivity
    if not isinstance(start, InitialState):
        conductivity = np.full(len(edges), float(start))
    elif start.random:
        low, high = start.random
        draws = uniform(
            problem.settings.ensemble.seed, Purpose.INITIAL_STATE, problem.stream_of[point], member, 0, edges
        )
        conductivity = low + (high - low) * draws
    elif problem.starts:
        rows = problem.starts.rows_for(problem.settings, values)
        conductivity = problem.starts.conductivity[rows[member % len(rows)], edges].astype(float)
    else:
        assert problem.initial is not None
        conductivity = problem.initial[edges]
    return np.maximum(conductivity, values.floor)


def initial_range(problem: Problem, point: Point) -> tuple[float, float]:
    """Return the smallest and the largest conductivity from which a member of this point may start."""
    start = point.initial_conductivity
    if not isinstance(start, InitialState):
        return start, start
    return start.random or problem.range_of_given_starts
