"""Counts the switches between two routes of two edges each, by brute force. The flows have a closed form."""

import numpy as np

FLOW, STEP, FLOOR, LIVING = 0.45, 0.1, 1e-12, 0.168
LEAD = 0.14  # of the other route's mean conductivity, at which a switch counts
MEMBERS, BURN_IN = 4096, 300  # the second in steps


def switches(longer: float, noise: float, wanted: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return the switches from each route, and the time spent on it. The second is `longer` times as long."""
    random, lengths = np.random.default_rng(seed), np.array([[1], [longer]], np.float32)
    is_on_second = np.arange(MEMBERS) % 2 == 1
    conductivity = np.zeros((2, 2, MEMBERS), np.float32)  # [edge, route, member]
    conductivity += LIVING * np.array([~is_on_second, is_on_second])
    counts, times, step = np.zeros(2, int), np.zeros(2), 0
    while counts.min() < wanted:
        conductance = 1 / (lengths * (1 / np.maximum(conductivity, FLOOR)).sum(axis=0))
        squared_flux = np.square(FLOW * conductance / conductance.sum(axis=0))
        conductivity += STEP * (squared_flux / (1 + squared_flux) - conductivity)
        conductivity += noise * (2 * STEP) ** 0.5 * random.standard_normal(conductivity.shape, np.float32)
        first, second = conductivity.mean(axis=0)
        has_switched = np.where(is_on_second, first - second, second - first) > LEAD
        if (step := step + 1) > BURN_IN:
            on_second = np.count_nonzero(is_on_second)
            times += STEP * (MEMBERS - on_second), STEP * on_second
            counts += np.bincount(is_on_second[has_switched], minlength=2)
        is_on_second ^= has_switched
    return counts, times
