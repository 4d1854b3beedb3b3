"""The store-and-release kernel, against cases worked by hand and a plain loop."""

from dataclasses import replace

import numpy as np
import pytest

from marketsim.analysis.studies import _store_kernel
from marketsim.analysis.studies._balance import check_balance
from marketsim.analysis.studies._store_kernel import Store, operate
from marketsim.errors import CheckError

SUPPLY, DEMAND = np.array([10.0, 8, 0, 1, 0]), np.array([2.0, 2, 3, 4, 1])


def small(**store):
    return operate([(SUPPLY, 1)], [(DEMAND, 1)], Store(6, 0.5, 0.8, start_share=0, **store), 1, trace=True)


def test_partial_release_by_hand():
    # 8 MW store 4, and 4 of the next 6 MW fill it. 3 MW draw 3.75, and the last 2.25 give 1.8 MW.
    done = small()
    assert done.trace.level[:, 0] == pytest.approx([4, 6, 2.25, 0, 0])
    assert done.trace.shortfall_mw[:, 0] == pytest.approx([0, 0, 0, 1.2, 1])
    totals = (done.direct_mwh, done.charged_mwh, done.spilled_mwh, done.released_mwh, done.shortfall_hours)
    assert np.ravel(totals) == pytest.approx([5, 12, 2, 4.8, 2])
    peaks = (done.peak_surplus_mw, done.peak_charge_mw, done.peak_release_mw, done.peak_shortfall_mw)
    assert np.ravel(peaks) == pytest.approx([8, 8, 3, 1.2])


def test_all_or_nothing_keeps_its_content_for_a_smaller_deficit():
    done = small(all_or_nothing=True)
    assert done.trace.release_mw[:, 0] == pytest.approx([0, 0, 3, 0, 1])
    assert (done.shortfall_hours[0], done.end_level[0]) == pytest.approx((1, 1))


def test_power_limits_by_hand():
    done = small(charge_mw=5, release_mw=2)
    assert done.trace.level[:, 0] == pytest.approx([2.5, 5, 2.5, 0, 0])
    assert small(release_mw=2, all_or_nothing=True).trace.release_mw[:, 0] == pytest.approx([0, 0, 0, 0, 1])


@pytest.mark.parametrize("whole", [False, True])
def test_a_store_that_is_just_enough_rejects_nothing(whole):
    store = Store(0.7, start_share=1, all_or_nothing=whole)
    assert operate([(np.zeros(7), 1)], [(np.full(7, 0.1), 1)], store, 1).shortfall_hours[0] == 0


def plain_loop(net_mw, usable, gains, efficiency, charge_mw, release_mw, level, whole, hours):
    rows = []
    for net, gain in zip(net_mw, gains, strict=True):
        charge = release = 0
        if net > 0:
            charge = min(net, charge_mw, (usable - level) / gain / hours)
        elif not whole or min(release_mw, level * efficiency / hours) >= -net:
            release = min(-net, release_mw, level * efficiency / hours)
        level += (charge * gain - release / efficiency) * hours
        rows.append((charge, release, max(net, 0) - charge, max(-net, 0) - release, level))
    return np.array(rows).T


def random_case(seed):
    rng = np.random.default_rng(seed)
    steps, sizes = rng.integers(1, 150), rng.integers(1, 7)
    supply = [(rng.random(steps) ** 2, rng.uniform(0, 8, sizes)) for _ in range(2)]
    demand = [(rng.uniform(0, 3, steps), rng.uniform(0.5, 2, sizes))]
    usable = rng.choice([0, 1, 10, 300], sizes) * rng.random(sizes)
    limits = rng.choice([0, 1.3, 4, np.inf], (2, sizes))
    store = Store(usable, rng.uniform(0.4, 9, steps), rng.uniform(0.1, 1), *limits, rng.random())
    return supply, demand, store, rng.choice([0.25, 0.5, 1])


@pytest.mark.parametrize("whole", [False, True])
def test_random_cases_match_a_plain_loop(whole, monkeypatch):
    monkeypatch.setattr(_store_kernel, "BLOCK_CELLS", 64)
    for seed in range(40):
        supply, demand, store, hours = random_case(seed)
        seen = []
        done = operate(
            supply,
            demand,
            replace(store, all_or_nothing=whole),
            hours,
            trace=True,
            each_block=lambda steps, flows, seen=seen: seen.extend(range(steps.start, steps.stop)),
        )
        assert seen == list(range(len(demand[0][0])))
        for n, usable in enumerate(store.usable):
            net = sum(s * w[n] for s, w in supply) - demand[0][0] * demand[0][1][n]
            figures = (store.stored_per_mwh, store.mwh_per_stored, store.charge_mw[n], store.release_mw[n])
            expected = plain_loop(net, usable, *figures, store.start_share * usable, whole, hours)
            f = done.trace
            got = np.array([f.charge_mw, f.release_mw, f.spill_mw, f.shortfall_mw, f.level])[:, :, n]
            np.testing.assert_allclose(got, expected, atol=1e-7)
            totals = [done.charged_mwh, done.released_mwh, done.spilled_mwh, done.shortfall_mwh]
            np.testing.assert_allclose(np.array(totals)[:, n], expected[:4].sum(axis=1) * hours, atol=1e-7)
            assert done.shortfall_hours[n] == (expected[3] > 1e-7).sum() * hours


def test_by_default_the_store_ends_as_it_starts():
    for seed in range(60):
        supply, demand, store, hours = random_case(seed)
        done = operate(supply, demand, replace(store, start_share=None), hours)
        np.testing.assert_allclose(done.end_level, done.start_level, atol=1e-9)


def test_a_store_that_leaks_fails_the_balance(monkeypatch):
    levels = _store_kernel._Plant._levels
    monkeypatch.setattr(_store_kernel._Plant, "_levels", lambda *given: 0.999 * levels(*given))
    with pytest.raises(CheckError, match="content does not balance"):
        small()


def test_a_store_that_charges_from_nothing_fails_the_balance(monkeypatch):
    wishes = _store_kernel._Plant._wishes
    monkeypatch.setattr(_store_kernel._Plant, "_wishes", lambda self, steps, mw: wishes(self, steps, 2 * mw))
    with pytest.raises(CheckError, match="supply does not balance"):
        operate([(np.full(3, 2.0), 1)], [(np.ones(3), 1)], Store(100, start_share=0), 1)


def test_a_balance_with_a_nan_fails():
    with pytest.raises(CheckError):
        check_balance("air", [np.array([1, np.nan])], [np.ones(2)])


@pytest.mark.parametrize(
    ("supply", "store"),
    [(-SUPPLY, Store(1)), (SUPPLY[:3], Store(1)), (SUPPLY, Store(-1)), (SUPPLY, Store(1, start_share=2))],
)
def test_impossible_arguments_are_refused(supply, store):
    with pytest.raises(ValueError, match=r"must|need"):
        operate([(supply, 1)], [(DEMAND, 1)], store, 1)
