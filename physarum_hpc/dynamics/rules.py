"""The strength, memory and schedule of the noise, and the initial state."""

import math

import numpy as np

from ..study.settings import NOISE_TIME, InitialState, Settings
from ..study.sweep import Point
from ..study.variation import Drive
from .correlated_noise import NoiseMemory
from .problem import Problem
from .randomness import Purpose, normal, uniform


def noise_memory(settings: Settings, point: Point) -> NoiseMemory:
    return NoiseMemory.of(dict(point.others).get(NOISE_TIME, settings.model.noise_time), settings.time.step)


def initial_noise_memory(problem: Problem, point: int, member: int, edges: np.ndarray) -> np.ndarray:
    """Return a draw from the stationary state of correlated noise."""
    draws = normal(problem.noise_seed, Purpose.NOISE_MEMORY, problem.stream_of[point], member, 0, edges)
    return noise_memory(problem.settings, problem.sweep.points[point]).deviation * draws


def noise_scale(settings: Settings, point: Point) -> float:
    """Return the standard deviation that noise adds to a conductivity in one step."""
    return point.noise * math.sqrt(2 * point.gamma * settings.time.step)


def noise_drive(settings: Settings) -> Drive:
    """Return the factor on the noise."""
    return Drive(schedule=settings.model.noise_schedule)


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
