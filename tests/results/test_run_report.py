import numpy as np
import pytest
from browser import open_page

import marketsim
from marketsim.analysis.report import run_charts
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
