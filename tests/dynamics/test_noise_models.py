"""Noise that depends on the state or has a memory, against exact moments on edges without flux."""

import numpy as np
import pytest
from helpers import between, small

import physarum_hpc as physarum
from physarum_hpc import Study
from physarum_hpc.dynamics.correlated_noise import NoiseMemory

EDGES, MEMBERS = 2000, 24
SAMPLES = EDGES * MEMBERS


@pytest.fixture
def idle_edges(tmp_path):
    """Runs a star whose hub is the sink, and returns the last D of the rays that carry nothing."""
    (tmp_path / "star.csv").write_text("from,to,length\n" + "".join(f"{ray},hub,1\n" for ray in range(EDGES + 1)))

    def run(end, step=0.1, precision="double", **model):
        study = {
            "network": {"file": tmp_path / "star.csv"},
            "demands": between("0", "hub") | {"flow": 1},
            "model": {"boundary": "truncate", **model},
            "time": {"step": step, "end": end},
            "ensemble": {"members": MEMBERS},
            "backbone": {"window": step / 2},
            "solver": {"precision": precision},
            "output": {"conductivity": "float64"},
        }
        result = physarum.run(Study.from_dict(study))
        return result.conductivity[:][:, (result.names[result.edges] != "0").all(axis=1)].ravel()

    return run


def assert_moments(values, mean, variance):
    """Within four standard errors."""
    assert len(values) == SAMPLES and abs(values.mean() - mean) < 4 * np.sqrt(variance / SAMPLES)
    assert abs(values.var() - variance) < 4 * ((values - mean) ** 2).std() / np.sqrt(SAMPLES)


def covariance_of_integrals(steps, step, tau):
    """The double integral of exp(-|t| / tau) / (2 tau) over each two steps."""
    lag, decay = np.abs(np.subtract.outer(np.arange(steps), np.arange(steps))), np.exp(-step / tau)
    return np.where(lag, tau / 2 * (1 - decay) ** 2 * decay ** np.maximum(lag - 1, 0), step - tau * (1 - decay))


@pytest.mark.parametrize("tau", [1e-4, 0.03, 0.1, 2, 4.9, 5.1, 300])
def test_the_memory_has_the_exact_covariances(tau):
    memory = NoiseMemory.of(tau, 0.1)
    stationary = memory.deviation**2
    first_lag = (1 - memory.loss) * stationary + memory.gain * memory.fresh
    found = [stationary + memory.fresh**2, first_lag, (1 - memory.loss) * first_lag]
    np.testing.assert_allclose(0.1 * np.array(found), covariance_of_integrals(3, 0.1, tau)[0], rtol=1e-8, atol=1e-20)


@pytest.mark.parametrize(
    ("tau", "steps", "precision"), [(0.02, 30, "double"), (0.5, 30, "double"), (5, 1, "double"), (5, 30, "single")]
)
def test_correlated_noise_starts_stationary_and_gives_the_exact_variance(idle_edges, tau, steps, precision):
    values = idle_edges(0.1 * steps, precision=precision, noise=0.01, noise_time=tau, gamma=2)
    weights = 0.8 ** np.arange(steps)
    variance = 2 * 2 * 0.01**2 * weights @ covariance_of_integrals(steps, 0.1, tau) @ weights
    assert_moments(values, 0.5 * 0.8**steps, variance)


def test_with_short_steps_that_variance_is_the_one_of_the_continuous_process(idle_edges):
    assert_moments(idle_edges(6, step=0.02, noise=0.01, noise_time=3), 0.5 * 0.98**300, 0.01**2 / (1 + 3))


def test_noise_in_proportion_to_the_state_is_itos(idle_edges):
    """In Stratonovich's sense the mean would be higher by a fifth."""
    values = idle_edges(2, noise=0.3, noise_formula="D")
    mean, square = 0.5 * 0.9**20, 0.25 * (0.9**2 + 2 * 0.1 * 0.3**2) ** 20
    assert_moments(values, mean, square - mean**2)


def test_a_factor_on_correlated_noise_scales_it(idle_edges):
    plain = idle_edges(1, noise=0.02, noise_time=1)
    scaled = idle_edges(1, noise=0.01, noise_time=1, noise_formula="2 * L")
    np.testing.assert_allclose(scaled, plain, atol=1e-14)


def test_a_noise_time_of_zero_is_white_noise_bit_for_bit(tmp_path):
    white = physarum.run(Study.from_dict(small()), tmp_path / "r.h5")
    swept = physarum.run(Study.from_dict(small(sweep={"model.noise_time": [0, 1]})))
    np.testing.assert_array_equal(swept.conductivity[0], white.conductivity[0])
    assert (swept.conductivity[1] != white.conductivity[0]).any()
    assert len(physarum.run(Study.from_dict(small(model={"noise": 0.002, "noise_time": 0})), tmp_path / "r.h5")) == 1
