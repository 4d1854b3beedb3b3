import pandas as pd
import pytest
from sites import THESIS_TARIFF, day, paid, run, site, values

import marketsim
from marketsim.analysis.verify import verify
from marketsim.errors import InputError


def test_a_fixed_tariff_replaces_the_market_price():
    friday_and_saturday = day(1, h9=3, h2=5) + day(1, h9=4)
    results = run(site(friday_and_saturday, tariff=THESIS_TARIFF, start="2030-01-11"))
    energy, power = 18 * 63.88 + (12 + 27) * 50.15, 3 * 7250 * 2 / 31
    assert paid(results, "tariff_energy") == pytest.approx(energy)
    assert paid(results, "demand_charge") == pytest.approx(power)
    assert results.summary["profit"]["mill"] == pytest.approx(-energy - power)


def test_rates_on_top_of_the_market_price_and_the_first_period_wins():
    periods = [
        {"hours": [0, 24], "months": [7], "rate_per_mwh": 999},
        {"hours": [23, 1], "rate_per_mwh": 1},
        {"hours": [0, 6], "rate_per_mwh": "night"},
    ]
    tariff = {"rate_per_mwh": 10, "periods": periods, "plus_market_price": True}
    results = run(site(day(2), tariff=tariff, series={"night": values(day(3))}))
    assert results.summary["profit"]["mill"] == pytest.approx(-2 * (24 * 40 + 2 * 1 + 5 * 3 + 17 * 10))


def test_each_month_pays_for_its_own_peak_and_days():
    load = day(1, h5=9) + day(1) + day(1, h5=2) * 27 + day(1, h5=4) + day(1, h0=3)
    results = run(site(load, tariff={"demand_charge_per_mw_month": 1000}, start="2030-01-30"))
    assert paid(results, "demand_charge") == pytest.approx(9000 * 2 / 31 + 4000 + 3000 / 31)


def test_own_solar_is_netted_at_the_meter():
    tariff = {"rate_per_mwh": 100, "export_rate_per_mwh": 20, "demand_charge_per_mw_month": 310}
    scenario = site(
        day(1, h12=3),
        "optimal-site",
        price=day(40, h12=-80),
        tariff=tariff,
        series={"sun": values(day(0, h12=0.5, h13=1))},
        renewables={"roof": {"owner": "mill", "fuel": "solar", "capacity_mw": 3, "availability": "sun"}},
    )
    assert run(scenario).summary["profit"]["mill"] == pytest.approx(-23.5 * 100 + 2 * 20 - 1.5 * 10)


def test_a_resumed_run_remembers_the_months_peak(tmp_path):
    load = day(1, h9=6) + day(1, h9=3) + day(1, h9=3) + day(1, h9=2)
    scenario = site(
        load, "optimal-site", tariff=THESIS_TARIFF, store={"power_mw": 1, "energy_mwh": 2}, start="2030-01-29"
    )

    def interrupt(done, days):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario, out=tmp_path / "run", progress=interrupt)
    resumed, whole = run(scenario, out=tmp_path / "run", resume=True), run(scenario)
    pd.testing.assert_frame_equal(resumed.table("ledger"), whole.table("ledger"))
    assert paid(resumed, "demand_charge") == pytest.approx(7250 * (5 * 3 / 31 + 1 / 28))


@pytest.mark.parametrize("kind", ["tariff_energy", "demand_charge", "supplier_energy"])
def test_the_verifier_catches_a_wrong_bill(tmp_path, kind):
    run(site(day(1), tariff=THESIS_TARIFF), out=tmp_path)
    ledger = pd.read_parquet(tmp_path / "ledger.parquet")
    ledger.loc[ledger["kind"] == kind, "amount"] *= 1.01
    ledger.to_parquet(tmp_path / "ledger.parquet")
    assert f"ledger.{kind}" in {violation.rule for violation in verify(marketsim.load(tmp_path))}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"demand.other": {"mw": 1, "owner": "mill", "tariff": {}}}, "both have a tariff"),
        ({"demand.load.tariff.rate_per_mwh": "dear"}, "unknown series 'dear'"),
        ({"demand.load.tariff.demand_charge_times.hours": [7, 7]}, "span is empty"),
        (
            {
                "renewables.roof": {"owner": "mill", "fuel": "solar", "capacity_mw": 1},
                "policy.support.fit": {"scheme": "feed-in-tariff", "units": ["roof"], "rate_per_mwh": 9},
            },
            "only a fixed premium",
        ),
    ],
)
def test_bad_tariffs_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        run(site(day(1), tariff=THESIS_TARIFF), overrides=overrides)
