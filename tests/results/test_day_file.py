import numpy as np
import pytest
from systems import random_system

from marketsim.results.day_file import read_day, write_day
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market


@pytest.fixture(scope="module", params=range(3))
def record(request):
    market = Market(load_scenario(random_system(request.param, "merit-order")))
    market.step()
    return market.record


def test_a_day_comes_back_as_it_was(record, tmp_path):
    write_day(record, tmp_path / "day")
    one, other = (
        [day.outcome.arrays(), day.notes, vars(day.entries), vars(day.state), day.balances]
        for day in (record, read_day(tmp_path / "day"))
    )
    np.testing.assert_equal(one, other)


def test_one_changed_byte_is_noticed(record, tmp_path):
    write_day(record, path := tmp_path / "day")
    content = bytearray(path.read_bytes())
    content[-100] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        read_day(path)


def test_the_balances_are_the_sums_of_the_entries(record):
    entries, due = record.entries, dict.fromkeys(record.balances, 0.0)
    for payer, payee, amount in zip(entries.payer, entries.payee, entries.amount, strict=True):
        due[entries.accounts[payer]] -= amount
        due[entries.accounts[payee]] += amount
    assert record.balances == pytest.approx(due, abs=1e-6)
