"""A user's instrument, from a file and as a Python object."""

import re
from pathlib import Path

import numpy as np
import pytest
from systems import column, plant, prices, random_system, run, system, with_flexible_demand

import marketsim
from marketsim import Instrument, Rate

PAGE = (Path(__file__).parents[2] / "docs" / "own-instrument.md").read_text(encoding="utf-8")
FUELS = {"coal": {"price_per_mwh": 0}}
PLANTS = {"coal": plant(100, 30, fuel="coal", efficiency=0.4), "gas": plant(100, 45)}


def two_plants(instrument, method="fast"):
    return system(
        method=method,
        days=2,
        load=60,
        fuels=FUELS,
        thermal=PLANTS,
        policy={"instruments": {"own": instrument}},
    )


@pytest.mark.parametrize("method", ["fast", "relaxed", "merit-order"])
@pytest.mark.parametrize(("tax", "price", "income"), [(10, 40, 10 * 60 * 48), (20, 45, 0)])
def test_the_docs_coal_tax_moves_bids_and_reaches_the_state(tmp_path, method, tax, price, income):
    (tmp_path / "tax.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    results = run(
        two_plants({"name": "coal-tax", "per_mwh": tax}, method), plugins=[str(tmp_path / "tax.py")]
    )
    assert prices(results) == pytest.approx([price] * 48)
    assert results.summary["state_budget"] == pytest.approx(income)
    assert results.summary["costs"]["variable"] == pytest.approx(60 * 48 * (30 if income else 45))
    assert run(results.folder).summary["profit"] == results.summary["profit"]


class Bonus(Instrument):
    per_day: float = 100

    def payments(self, day):
        return {"gas": self.per_day, "coal": -0.5 * (day.price(["coal"]) * day.output_mwh(["coal"]))[0]}


def test_payments_after_the_day_change_no_bid_and_a_levy_passes_them_on():
    results = run(two_plants({"name": Bonus, "per_day": 7, "funded_by": "levy"}))
    assert column(results, "coal") == pytest.approx([60] * 48)
    assert results.summary["profit"]["gas"] == pytest.approx(14)
    assert results.summary["accounts"]["load"]["levy"]["profit"] == pytest.approx(15 * 60 * 48 - 14)
    assert any("payments of your own instruments as given" in text for text in results.summary["warnings"])


class Everything(Instrument):
    def rates(self, day):
        return {
            name: Rate(n % 5 * 4 - 6 + 5 * (day.hour > 12), 3 - n % 3 * 4)
            for n, name in enumerate(day.units())
        }


@pytest.mark.parametrize("method", ["fast", "merit-order", "price-series"])
def test_rates_on_every_kind_verify_and_add_up_in_a_comparison(method):
    scenario = with_flexible_demand(random_system(3, method, step_minutes=60, days=2), 3)
    change = marketsim.compare(run(scenario), run(scenario, **{"policy.instruments.all": Everything()}))[
        "differences"
    ][0]
    assert sum(change["welfare_parts"].values()) == pytest.approx(change["welfare"], abs=0.1)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"col": Rate(1)}, "unknown unit 'col'. Did you mean 'coal'"),
        ({"coal": 5}, "must be a Rate"),
        ({"coal": Rate(np.nan)}, "the rate of 'coal' is nan"),
        ({"coal": Rate(np.ones(3))}, "shape"),
    ],
)
def test_a_faulty_answer_names_the_instrument(rates, message):
    class Faulty(Instrument):
        def rates(self, day):
            return rates

    with pytest.raises(marketsim.SolveError, match=f"instrument 'own'.*{message}"):
        run(two_plants(Faulty))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("bonus", "unknown instrument 'bonus'"),
        ({"name": Bonus, "per_dy": 1}, "per_day"),
        (marketsim.StorageStrategy, "this is no instrument"),
    ],
)
def test_a_wrong_choice_is_refused(choice, message):
    with pytest.raises(marketsim.InputError, match=message):
        run(two_plants(choice))


class Misspelt(marketsim.Instrument):
    def rate(self, day):
        return {}


class OnCole(marketsim.Instrument):
    def rates(self, day):
        return dict.fromkeys(day.units(fuel="cole"), marketsim.Rate(output=-1))


class Levied(OnCole):
    funded_by: str = "levy"


class Silent(marketsim.Instrument):
    def payments(self, day):
        pass


@pytest.mark.parametrize(
    ("instrument", "message"),
    [
        (Misspelt, "defines neither"),
        (OnCole, "Did you mean 'coal'"),
        (Levied, "field `funded_by`"),
        (Silent, "must return a dictionary"),
    ],
)
def test_an_instrument_that_would_do_nothing_is_refused(instrument, message):
    with pytest.raises(marketsim.MarketsimError, match=message):
        marketsim.run(
            "starter",
            days=1,
            overrides={"clearing.method": "merit-order", "policy.instruments.own": instrument},
        )
