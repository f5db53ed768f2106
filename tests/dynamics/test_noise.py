"""The generator, and the noise as the time step applies it."""

import numpy as np
import pytest
from helpers import problem_of, small
from scipy import stats

from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.kernels import vector_code
from physarum_hpc.solvers.lanes import LanesSolver


def philox(counter, key):
    (a, b, c, d), (low, high), word = counter, key, 2**32
    for _ in range(10):
        first, second = divmod(0xD2511F53 * a, word), divmod(0xCD9E8D57 * c, word)
        a, b, c, d = second[0] ^ b ^ low, second[1], first[0] ^ d ^ high, first[1]
        low, high = (low + 0x9E3779B9) % word, (high + 0xBB67AE85) % word
    return [a, b, c, d]


def normal(count=1_000_000, seed=1, step=0, member=0, stream=0):
    return vector_code().draw(seed, step, member, stream, np.arange(count), True)


def test_the_generator_is_philox(instruction_set):
    assert philox((0, 0, 0, 0), (0, 0)) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]  # Random123's known answer
    edges = np.array([0, 1, 2, 3, 3, 7, 5, 2**30 + 2, *range(100, 200)])
    words = vector_code().draw(5 + (9 << 32), 11, 2**32 - 1, 13, edges, False) * 2**32 - 0.5
    assert words.tolist() == [philox((edge // 4, 11, 2**32 - 1, 13), (5, 9))[edge % 4] for edge in edges.tolist()]


def test_variance_shape_and_tails(instruction_set):
    values = normal(8_000_000)
    assert abs(values.mean()) < 4 / np.sqrt(len(values))
    assert abs(values.var() - 1) < 4 * np.sqrt(2 / len(values))
    assert stats.kstest(values[:1_000_000], "norm").pvalue > 1e-3
    for sigmas in (2, 3, 4, 4.5):
        expected = stats.norm.sf(sigmas) * len(values)
        for side in (values, -values):
            assert abs((side > sigmas).sum() - expected) < 4 * np.sqrt(expected)


def test_independence():
    values = normal()
    others = [normal(**{key: 2}) for key in ("seed", "step", "member", "stream")]
    for other in others + [np.roll(values, lag) for lag in (1, 2, 3, 4, 32)]:
        for power in (1, 2):
            assert abs(np.corrcoef(values**power, other**power)[0, 1]) < 4 / np.sqrt(len(values))


@pytest.mark.parametrize("precision", ["double", "single"])
def test_a_step_adds_the_keyed_noise_at_the_right_strength(instruction_set, precision):
    data = small(model={"gamma": 2}, sweep={"model.noise": [0, 0.01]}, solver={"precision": precision})
    problem = problem_of(data | {"time": {"step": 0.1}})
    batch = Batch(problem, LanesSolver(problem))
    last = batch.width - 1
    for lane, point, number in ((0, 0, 0), (last, 1, 77)):
        state = batch.initial_state(point, number)
        state.step = 5
        batch.enter(lane, state)
    batch.advance(1)
    expected = 0.01 * np.sqrt(2 * 2 * 0.1) * normal(problem.network.edge_count, step=5, member=77, stream=1)
    kick = batch.state(last).conductivity - batch.state(0).conductivity
    np.testing.assert_allclose(kick, expected, atol=1e-15 if precision == "double" else 1e-7)
