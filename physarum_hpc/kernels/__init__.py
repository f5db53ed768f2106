"""The compiled core, and the choice of its build for this processor."""

import importlib
import math
import os
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from ..errors import InputError
from ..parallel import Communicator
from . import _graph

if TYPE_CHECKING:
    from ._vector import BatchKernel, MemberKernel, VectorCode

CACHE_LINE = 64


def instruction_set() -> str:
    """Return the widest build that this processor runs, unless PHYSARUM_ISA names another."""
    usable = _graph.instruction_sets()
    wanted = os.environ.get("PHYSARUM_ISA") or usable[0]
    if wanted not in usable:
        raise InputError(f"PHYSARUM_ISA: this processor runs {', '.join(usable)}, but not {wanted!r}")
    return wanted


@cache
def _build(name: str) -> "VectorCode":
    return importlib.import_module(f"._{name}", __name__)  # type: ignore[return-value]


def vector_code() -> "VectorCode":
    return _build(instruction_set())


def batch_kernel(precision: str, members: int | None = None, build: str | None = None) -> "BatchKernel":
    """Return the kernel for a batch. Idle lanes cost time, so a few `members` take AVX2, which gives the same bits."""
    build = build or instruction_set()
    kernel = getattr(_build(build), precision)
    may_narrow = build == "avx512" and not os.environ.get("PHYSARUM_ISA")
    return getattr(_build("avx2"), precision) if may_narrow and members and 2 * members <= kernel.width else kernel


def common_instruction_set(group: Communicator) -> str:
    """Return the narrowest of the ranks' builds, which all their processors run."""
    return min(group.allgather(instruction_set()), key=("portable", "avx2", "avx512").index)


def member_kernel(precision: str, build: str | None = None) -> "MemberKernel":
    """Return the kernel of our direct solvers for one member at a time."""
    return getattr(_build(build or instruction_set()), f"member_{precision}")


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Return an array that starts on a cache line, as the vector code requires."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)
