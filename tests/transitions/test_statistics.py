"""The parts of `rates` that need no dynamics, against exact answers and simulated repeats."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from physarum_hpc.results.samples import Repeat, Samples
from physarum_hpc.study.settings import RatesSettings
from physarum_hpc.transitions.barriers import fitted
from physarum_hpc.transitions.estimates import Estimate, estimates
from physarum_hpc.transitions.importance import resampled
from physarum_hpc.transitions.schedule import first_size, standing
from physarum_hpc.transitions.weights import log_weights, stationary_weights

FIRST, TIME = first_size(4), 50.0
TAILS = np.tile(np.logspace(0, -20, 100), (2, 1))


def repeats(rates, late=1, size=FIRST, moved=(0, 0), hopped=0):
    def halves(rate):
        return TIME * rate * np.array([1, late])

    return [
        Repeat(
            size, at, 1, np.full(2, TIME), {"b": halves(rate)} if rate else {}, halves(hopped), np.array(moved), TAILS
        )
        for at, rate in enumerate(rates)
    ]


def estimate(rates, **options):
    return estimates(repeats(rates, **options), ["b", "elsewhere"], 1)


def around(rate, spread=0.2, count=8, seed=0):
    return rate * np.random.default_rng(seed).lognormal(-(spread**2) / 2, spread, count)


def test_resampling_keeps_the_total_weight_and_each_walkers_on_average():
    random = np.random.default_rng(2)
    weights, wanted = np.repeat([1e-200, 1], 6) * random.uniform(1, 3, 12), random.uniform(0.1, 3, 12)
    wanted[:6] *= wanted[6:].sum() / wanted[:6].sum() * 1.0001
    means = np.zeros(12)
    for draw in (np.arange(2000) + 0.5) / 2000:
        parents, new = resampled(weights, np.arange(12), wanted, draw)
        assert new.sum() == pytest.approx(weights.sum(), 1e-14) and (new > 0).all()
        means += np.bincount(parents, new, 12) / 2000
    np.testing.assert_allclose(means, weights, rtol=0.01)


@pytest.mark.parametrize("spread", [0.2, 0.6, 0.8])
def test_the_interval_covers_the_mean_of_skewed_repeats(spread):
    found = [estimate(around(1e-30, spread, seed=seed))["b"] for seed in range(150)]
    assert 0.9 < np.mean([each.low < 1e-30 < each.high for each in found if each.status == "found"]) < 0.99


def test_what_was_not_found_has_bounds_and_no_value():
    never, once = estimate([0] * 8)["b"], estimate([0] * 7 + [8e-9])["b"]
    assert (never.status, never.low, never.high) == ("not reached", 0, pytest.approx(2e-20)) and math.isnan(never.rate)
    assert once.status == "repeats disagree" and math.isnan(once.rate) and 0 < once.low < 1e-9 < once.high
    assert estimates([], ["b"], 1)["b"].status == "not sampled"


def test_no_bound_on_escapes_lies_below_the_rate_of_rare_hops_within_the_state():
    rare, frequent = (estimate([0] * 8, hopped=rate)["b"].high for rate in (1e-12, 0.1))
    assert rare >= 1e-12 > frequent


def test_a_flux_that_grows_or_walkers_that_move_on_make_a_rate_ageing():
    rates = around(1e-6)
    for steady in ({}, {"hopped": 1e-7}, {"hopped": 0.1}):
        assert estimate(rates, **steady)["b"].status == "found"
    for changing in ({"late": 1.5}, {"moved": (1, 2)}, {"hopped": 1e-5}):
        assert estimate(rates, **changing)["b"].status == "ageing"


def test_the_schedule_adds_what_the_repeats_lack():
    def next_after(rates, late=1, **settings):
        samples = Samples(1, {(each.size, each.number): each for each in repeats(rates, late)})
        found = standing(samples, 4, RatesSettings(**settings))
        return found.size.walkers // FIRST.walkers, found.size.segments // FIRST.segments, found.wanted

    assert next_after(around(1e-9))[2] == []
    assert next_after(around(1e-9), error=0.01) == (1, 1, [*range(8, 16)])
    assert next_after([0] * 8) == next_after([0] * 7 + [1e-9]) == (4, 1, [*range(8)])
    assert next_after(around(1e-9), late=2) == (1, 2, [*range(8)])
    assert next_after([0] * 8, effort=0.1)[2] == []


def test_weights_of_irreversible_rates_over_hundreds_of_decades_match_the_tree_formula():
    powers = np.random.default_rng(3).integers(0, 400, (4, 4)).tolist()

    def trees_into(root):
        total = Fraction(0)
        for parents in itertools.product(range(4), repeat=4):
            if parents[root] == root and all(parents[parents[parents[node]]] == root for node in range(4)):
                total += Fraction(1, 10 ** sum(powers[node][parents[node]] for node in range(4) if node != root))
        return total

    shares = [trees_into(root) / sum(map(trees_into, range(4))) for root in range(4)]
    exact = [math.log(share.numerator) - math.log(share.denominator) for share in shares]
    np.testing.assert_allclose(log_weights(-math.log(10) * np.array(powers, float)), exact, atol=1e-9)


def test_a_weight_is_unknown_only_if_it_depends_on_what_was_not_found():
    def weights(back, lost=1e-30):
        nowhere = Estimate("not reached", math.nan, 0, lost)
        found = {"a": {"b": estimate(around(1e-9))["b"], "elsewhere": nowhere}, "b": {"a": back, "elsewhere": nowhere}}
        return stationary_weights("ab", found)

    a, b = weights(back := estimate(around(3e-9, seed=1))["b"])
    assert a.low < 0.75 < a.high < 0.82 and a.weight + b.weight == pytest.approx(1)
    a, b = weights(Estimate("not reached", math.nan, 0, 1e-13))
    assert (a.status, a.low, b.status) == ("unknown", 0, "found") and math.isnan(a.weight)
    assert 1e-4 < a.high < 2e-4 and 0.9998 < b.low < 0.9999
    assert [each.status for each in weights(back, lost=1e-8)] == ["unknown"] * 2
    assert weights(estimate(around(3e-9), late=2)["b"])[0].status == "unknown"


def test_the_barrier_is_covered_and_another_form_is_rejected():
    noises = [0.01, 0.012, 0.015, 0.02]

    def fit(power, seed):
        rates = [math.exp(-(0.05**power) / noise**power) for noise in noises]
        return fitted(noises, [estimate(around(rate, seed=[seed, at]))["b"] for at, rate in enumerate(rates)])

    fits = [fit(2, seed) for seed in range(40)]
    assert np.mean([abs(each.barrier - 0.0025) < 2 * each.barrier_error for each in fits]) >= 0.9
    assert np.mean([each.arrhenius == "holds" for each in fits]) >= 0.9 and fit(3, 0).arrhenius == "fails"
