from html import unescape

import numpy as np
import pytest
from browser import open_page

import marketsim
from marketsim.analysis.report import Table, run_charts
from marketsim.analysis.report.run import run_page
from marketsim.analysis.verify import Violation

SCRIPT = "<script>alert(1)</script>"
DAY = {"start": "2030-03-31", "timezone": "Europe/Athens", "days": 1, "clearing": {"method": "relaxed"}}


@pytest.fixture(scope="module")
def crowded():
    """Two zones, and more stores, fuels and agents than a chart can show."""
    store = {"zone": "a", "power_mw": 1, "energy_mwh": 2, "reserve_mw": {SCRIPT: 1}}
    plants = {f"w{i}": {"zone": "a", "fuel": f"fuel {i}", "capacity_mw": 1 + i / 10} for i in range(25)}
    fields = {
        **dict.fromkeys(("name", "description", "currency"), SCRIPT),
        "step_minutes": 15,
        "zones": ["a", SCRIPT],
        "links": {SCRIPT: {"from_zone": "a", "to_zone": SCRIPT, "limit_mw": 70}},
        "series": {"load": {"values": [30, 90], "daily": True}},
        "reserves": {SCRIPT: {"direction": "up", "requirement_mw": 30}},
        "demand": {"town": {"zone": SCRIPT, "mw": "load"}},
        "thermal": {SCRIPT: {"zone": "a", "max_mw": 50, "cost_per_mwh": 60}},
        "storage": {f"s{i}": store for i in range(10)},
        "renewables": plants | {"odd": {"zone": "a", "fuel": "storage", "capacity_mw": 9}},
    }
    return marketsim.run(DAY | fields, report=False)


def test_the_page_draws_offline_and_keeps_names_as_text(crowded, tmp_path):
    crowded.write_report(tmp_path / "report.html")
    with open_page(tmp_path / "report.html") as visit:
        visit.draw_charts()
        assert (visit.errors, visit.requests) == ([], [])
        assert visit.page.locator("h1").inner_text() == SCRIPT
        assert visit.page.locator(".chart").count() == len(crowded.figures()) == 14
        overview = visit.page.locator("section").first.inner_text()
    assert "Verified" in overview
    assert "of demand was not served" in overview


def test_the_dispatch_stack_adds_up_to_demand(crowded):
    *areas, demand = crowded.figures()["dispatch"].data
    assert len(demand.y) == 92
    supplied = sum(np.array(area.y) for area in areas if area.name != "curtailment")
    assert supplied == pytest.approx(np.array(demand.y), abs=1e-4)


def test_a_long_run_is_drawn_as_means(crowded, monkeypatch):
    monkeypatch.setattr(run_charts, "MOST_POINTS", 30)
    figures = crowded.figures()
    assert list(figures["dispatch"].data[-1].y) == pytest.approx([30] * 11 + [90] * 12)
    curve, prices = figures["price_duration"].data[1].y, crowded.prices.query("zone == @SCRIPT")["price"]
    assert (len(curve), max(curve), min(curve)) == (31, prices.max(), prices.min())


def test_a_notebook_gets_the_pages_figures_with_their_titles(crowded):
    shown, figures = run_page(crowded, []).figures(), crowded.figures().values()
    assert {unescape(figure.layout.title.text): figure.to_json() for figure in figures} == {
        title: figure.to_json() for title, figure in shown.items()
    }


def table(results, title):
    blocks = (block for section in run_page(results, []).sections for block in section.blocks)
    return next(block.frame for block in blocks if isinstance(block, Table) and block.title.startswith(title))


def test_every_agent_has_its_profit_by_source(crowded):
    profits = table(crowded, "Every agent's profit")
    assert set(profits.index) == set(crowded.summary["profit"])
    assert list(profits.drop(columns="Profit").sum(axis=1)) == pytest.approx(list(profits["Profit"]), abs=3)


def test_a_stores_trades_are_priced_by_their_energy():
    store = {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1, "end_value_per_mwh": 0}
    fields = {
        "series": {"price": [10, 20, *[50] * 19, 70, 90]},
        "clearing": {"method": "price-series", "prices": "price"},
        "storage": {"battery": store | {"cycling_cost_per_mwh": 1}},
    }
    traded = table(marketsim.run(DAY | fields, report=False), "What each store traded")
    assert list(traded.loc["battery"]) == pytest.approx([2, 2, 15, 80])


def test_the_real_time_price_is_drawn_beside_the_day_ahead_price():
    plants = {"cheap": {"max_mw": 10, "cost_per_mwh": 20}, "dear": {"max_mw": 10, "cost_per_mwh": 70}}
    fields = {"demand": {"town": {"mw": 8}}, "thermal": plants, "balancing": {"actual": {"town": 12}}}
    figures = marketsim.run(DAY | fields | {"clearing": {"method": "fast"}}, report=False).figures()
    drawn = {line.name: set(np.round(line.y, 6)) for line in figures["real_time_prices"].data}
    assert drawn == {"real time": {70}, "day-ahead": {20}}


def test_a_long_run_has_daily_means_opens_on_its_peak_and_survives_one_spike():
    load = np.full(40 * 24 - 1, 5.0)
    load[-1] = 29  # on 9 May, and more than the plant can serve
    load[::2] -= 1
    plants = {"a": {"max_mw": 4.5, "cost_per_mwh": 20}, "b": {"max_mw": 5, "cost_per_mwh": 30}}
    fields = {"series": {"load": list(load)}, "demand": {"town": {"mw": "load"}}, "thermal": plants}
    long = {"days": 40, "clearing": {"method": "merit-order"}}
    figures = marketsim.run(DAY | fields | long, report=False).figures()
    daily = figures["daily_dispatch"].data[-1].y
    assert (len(daily), daily[0], daily[1], daily[-1]) == pytest.approx((40, 103 / 23, 4.5, 5.5))
    assert figures["dispatch"].layout.xaxis.range == ("2030-05-02 23:00:00", "2030-05-09 23:00:00")
    cells = figures["price_heat_map"].data[0]
    assert (cells.zmin, cells.zmax, np.nanmax(cells.z)) == (20, 30, 4000)


def test_a_long_run_of_a_store_has_its_mean_day():
    store = {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 1, "cycling_cost_per_mwh": 1}
    fields = {
        "start": "2030-01-01",
        "days": 32,
        "series": {"price": {"values": [*[50] * 4, 10, *[50] * 14, 90, *[50] * 4], "daily": True}},
        "clearing": {"method": "price-series", "prices": "price"},
        "storage": {"battery": store | {"end_value_per_mwh": 0}},
    }
    (day,) = marketsim.run(DAY | fields, report=False).figures()["storage_day"].data
    assert {hour: mw for hour, mw in zip(day.x, day.y.round(6), strict=True) if mw} == {4: -1, 19: 1}


def test_violations_are_shown(crowded, tmp_path):
    crowded.write_report(tmp_path / "report.html", [Violation("thermal.min_up", "s1", "", "stopped early")])
    html = (tmp_path / "report.html").read_text()
    assert "Do not rely" in html
    assert "stopped early" in html
    assert "Verified:" not in html


@pytest.mark.parametrize(
    ("fields", "drawn"),
    [
        ({"demand": {"town": {"mw": 0}}}, {"dispatch"}),
        ({"thermal": {"idle": {"max_mw": 5, "cost_per_mwh": 3}}}, set()),
        (
            {
                "clearing": {"method": "price-series", "prices": 40},
                "storage": {"battery": {"power_mw": 1, "energy_mwh": 1}},
            },
            {"storage_power", "stored_energy"},
        ),
    ],
)
def test_a_run_with_little_in_it_has_only_the_charts_that_apply(fields, drawn):
    results = marketsim.run(DAY | fields)
    assert (results.folder / "report.html").is_file()
    assert set(results.figures()) == {"prices", "price_duration", "price_heat_map", *drawn}
