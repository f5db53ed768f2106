"""The checksum that results store."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from physarum_hpc.results import checksums


def by_definition(values, offset):
    total = 0
    for index, bits in enumerate(values.view(f"u{values.itemsize}").tolist()):
        mixed = ((offset + index * values.itemsize) * 0x9E3779B97F4A7C15 + bits) % 2**64
        for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed = (mixed ^ mixed >> 31) * factor % 2**64
        total += mixed
    return total % 2**64


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@given(size=st.integers(0, 70), offset=st.integers(0, 2**40))
def test_the_kernel_follows_the_definition(instruction_set, dtype, size, offset):
    values = np.random.default_rng(size).random(size).astype(dtype)
    assert checksums.of_values(values, offset) == by_definition(values, offset)


@given(st.lists(st.booleans(), min_size=1, max_size=60))
def test_pieces_add_up_however_they_are_cut(choice):
    numbers, values, first = np.arange(len(choice)), np.random.default_rng(1).random(len(choice)), np.array(choice)
    pieces = sum(checksums.of_edges(numbers[piece], values[piece]) for piece in (first, ~first))
    assert pieces % 2**64 == checksums.of_edges(numbers, values)
