import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from marketsim.analysis.run import indices


def test_volatility_of_a_price_that_doubles_and_halves():
    # The returns are ln 2, -ln 2, ln 2, -ln 2, and the differences are 50 either way.
    found = indices.volatility([50, 100, 50, 100, 50])
    assert found.annual == pytest.approx(math.log(2) * math.sqrt(4 / 3) * math.sqrt(8760))
    assert found.of_differences == pytest.approx(50 * math.sqrt(4 / 3))
    assert found.hours_left_out == 0


@pytest.mark.parametrize("undefined", [0, -20, 1e-12, math.nan])
def test_no_return_is_taken_into_or_across_an_undefined_hour(undefined):
    found = indices.volatility([50, 100, undefined, 100, 50])
    assert found.hours_left_out == 2
    assert found.annual == pytest.approx(math.log(2) * math.sqrt(2 * 8760))


@pytest.mark.parametrize("prices", [[], [5], [5, 6], [-1, -2, -3, -4]])
def test_volatility_needs_two_returns(prices):
    assert indices.volatility(prices).annual is None


def test_a_shorter_step_gives_the_figures_of_its_hourly_means():
    hourly = np.array([60.0, 80, 75, 90, 40])
    quarters = np.repeat(hourly, 4) + np.tile([-30, 10, 10, 10], 5)
    assert indices.volatility(quarters, 15) == indices.volatility(hourly)
    assert indices.spikes(quarters, 75, 15) == indices.spikes(hourly, 75) == 2


def test_a_solvers_rounding_is_no_spike():
    assert indices.spikes([75 + 1e-10, 75.01]) == 1


def test_diversity_of_a_half_and_two_quarters():
    assert indices.shannon_wiener([200, 100, 100, 0]) == pytest.approx(1.5 * math.log(2))
    assert indices.herfindahl_hirschman([200, 100, 100, 0]) == pytest.approx(2500 + 625 + 625)
    assert indices.import_dependence([200, 100, 100], [0.5, 0, 1]) == pytest.approx(0.5)


def test_no_supply_has_no_indices_and_negative_supply_is_refused():
    assert indices.shannon_wiener([0, 0]) is indices.herfindahl_hirschman([]) is None
    assert indices.import_dependence([0], [1]) is None
    with pytest.raises(ValueError, match="not negative"):
        indices.shannon_wiener([5, -1])


@given(st.lists(st.floats(1e-3, 1e6), min_size=1, max_size=12))
def test_diversity_lies_between_its_known_limits(supply):
    # The entropy of order 2, which is minus the logarithm of the concentration, is at most Shannon's.
    least = -math.log(indices.herfindahl_hirschman(supply) / 10_000)
    assert least - 1e-9 <= indices.shannon_wiener(supply) <= math.log(len(supply)) + 1e-9
