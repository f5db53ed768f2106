"""Random numbers keyed on what they are for, so that no order of work can change them."""

from enum import IntEnum

import numpy as np

from ..kernels import vector_code


class Purpose(IntEnum):
    NOISE = 0
    INITIAL_STATE = 1
    CHOICE_OF_DEMAND = 2
    NOISE_MEMORY = 3
    WALKERS = 4


def stream(purpose: Purpose, of_point: int) -> int:
    return purpose << 28 | int(of_point)


def uniform(seed: int, purpose: Purpose, of_point: int, member: int, step: int, edges: np.ndarray) -> np.ndarray:
    return vector_code().draw(seed, step, member, stream(purpose, of_point), edges, False)


def normal(seed: int, purpose: Purpose, of_point: int, member: int, step: int, edges: np.ndarray) -> np.ndarray:
    return vector_code().draw(seed, step, member, stream(purpose, of_point), edges, True)
