from itertools import combinations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from browser import check_page, open_page

from marketsim.analysis.report import (
    Chart,
    Headline,
    Headlines,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
    colour_for,
    colours_for,
    write_page,
)
from marketsim.analysis.report.colours import FUEL_COLOURS
from marketsim.analysis.report.page import format_value, with_index_as_columns

NAME = '</script><script>alert(1)</script><a href="x">&amp;</a><b>%{y} $x$ {{ 1 }}'


def athens(start, count, step="h"):
    return pd.date_range(start, periods=count, freq=step, tz="Europe/Athens")


def page_of(*blocks):
    return Page("Title", "", [Section("Section", blocks)])


def test_a_users_text_stays_text_everywhere(tmp_path):
    frame = pd.DataFrame({NAME: [1.0, -2, 3], "gas": [2.0, 2, 2]}, athens("2030-07-01", 3))
    named = frame.set_axis([NAME, "b", "c"])
    titles = {"x_title": NAME, "y_title": NAME}
    figures = [
        charts.time_lines(frame, y_title=NAME),
        charts.stacked_areas(frame, y_title=NAME, line=frame[NAME]),
        charts.duration_curves(frame, y_title=NAME),
        charts.curves(named, **titles),
        charts.stacked_bars(named, **titles, total=NAME),
        charts.heat_map(named, **titles, colour_title=NAME, best=("b", "gas")),
        charts.daily_heat_map(frame["gas"], colour_title=NAME),
        charts.scatter(frame["gas"], frame, **titles, diagonal=True),
    ]
    blocks = [Paragraph(NAME), Notice("ok", NAME), Headlines([Headline(NAME, NAME, NAME, NAME)])]
    blocks += [Table(named, NAME, NAME), *(Chart(figure, NAME, NAME) for figure in figures)]
    blocks += [Chart(go.Figure(go.Bar(x=['<a href="x">link</a>'], y=[1])))]
    write_page(Page(NAME, NAME, [Section(NAME, blocks)]), tmp_path / "a.html")
    with open_page(tmp_path / "a.html") as visit:
        page = visit.page
        assert page.locator(".chart").last.locator("svg").count() == 0  # not drawn until it is near
        visit.draw_charts()
        assert page.title() == NAME
        for selector in (
            "h1",
            "h2",
            "h3",
            ".text",
            ".notice span",
            "dt",
            "th.n",
            "td",
            ".legendtext",
            ".ytitle",
        ):
            assert page.locator(selector).first.text_content() == NAME, selector
        for index in range(len(figures)):
            assert NAME in page.locator(".chart").nth(index).locator("text").all_text_contents()
        for index in (0, 5):
            chart = page.locator(".chart").nth(index)
            chart.locator(".nsewdrag").hover(position={"x": 30, "y": 30}, force=True)
            chart.locator(".hoverlayer text").first.wait_for(state="attached")
            assert NAME in chart.locator(".hoverlayer").text_content()
        assert page.locator("main a, main script, [data-title*='Share' i]").count() == 0
        assert (visit.errors, visit.requests) == ([], [])


def test_the_browser_draws_the_values_given_on_the_local_clock(tmp_path):
    values = np.linspace(-50, 4000, 300)
    values[7] = np.nan
    summer = pd.Series(values, athens("2030-07-01", 300))
    spring = pd.Series(26_905_935.0, athens("2030-03-31", 300))
    grid = pd.Series(np.arange(240.0), athens("2030-07-01", 240))
    figures = [charts.time_lines(series, y_title="MW") for series in (summer, spring)]
    figures += [charts.daily_heat_map(grid, colour_title="MW")]
    write_page(page_of(*map(Chart, figures)), tmp_path / "a.html")
    with open_page(tmp_path / "a.html") as visit:
        visit.draw_charts()
        first, second, cells = visit.page.evaluate(
            """[...document.querySelectorAll('.chart')].map(chart => chart.calcdata[0].map(
                point => point.z ? point.z.map(row => [...row]) : [point.x, point.y ?? NaN]))"""
        )
    for drawn, series in (first, summer), (second, spring):
        points = np.array(drawn, dtype=float)
        known = series.notna().to_numpy()
        assert list(pd.to_datetime(points[known, 0], unit="ms")) == list(
            series.index.tz_localize(None)[known]
        )
        np.testing.assert_allclose(points[:, 1], series, rtol=1e-7)
    assert second[0][1] == 26_905_935
    assert cells[0][5][2] == 2 * 24 + 5


def test_the_browser_check_sees_errors_and_requests(tmp_path):
    (tmp_path / "a.html").write_text("<img src='absent.png'><script>broken()</script>")
    errors, requests = check_page(tmp_path / "a.html")
    assert any("broken" in error for error in errors)
    assert requests == [(tmp_path / "absent.png").as_uri()]


def test_a_year_of_quarter_hours_makes_a_small_file(tmp_path):
    times = athens("2030", 35_040, "15min")
    frame = pd.DataFrame(np.random.default_rng(0).random((len(times), 12)), times, list(FUEL_COLOURS)[:12])
    figures = [charts.stacked_areas(frame, y_title="MW"), charts.time_lines(frame - 1, y_title="MW")]
    write_page(page_of(*map(Chart, figures)), tmp_path / "a.html")
    html = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert len(html) < 11e6
    assert html.count("* plotly.js v") == html.count("2030-06-01T12:15") == 1


def test_a_failed_write_keeps_the_old_page(tmp_path):
    write_page(page_of(Paragraph("old")), tmp_path / "a.html")
    with pytest.raises(UnicodeError):
        write_page(page_of(Paragraph("\ud800")), tmp_path / "a.html")
    assert [path.name for path in tmp_path.iterdir()] == ["a.html"]
    assert ">old<" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_only_an_index_that_numbers_the_rows_is_dropped():
    assert list(with_index_as_columns(pd.DataFrame({"a": [5, 6]}, [1, 0]))) == ["a"]
    assert list(with_index_as_columns(pd.DataFrame({"a": [5, 6]}, [250, 500]))["index"]) == [250, 500]


def test_a_table_keeps_a_meaningful_index_and_says_when_it_is_cut(tmp_path):
    frame = pd.DataFrame({"MW": [1234.56, 0.04, 7]}, pd.Index([2030, 2031, 2032], name="Year"))
    write_page(page_of(Table(frame, max_rows=2), Table(pd.DataFrame())), tmp_path / "a.html")
    html = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(text in html for text in (">Year<", ">2031<", ">1,235<", ">0.04<", "first 2 of 3", "No rows"))
    assert ">2032<" not in html


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (26_905_935.2, "26,905,935"),
        (84.567, "84.57"),
        (0.6009, "0.6009"),
        (2.5, "2.5"),
        (-0.0, "0"),
        (3e-9, "3e-09"),
        (np.int64(2030), "2030"),
        (np.nan, "n/a"),
        (np.inf, "inf"),
        (np.True_, "yes"),
        (athens("2030-07-01", 1)[0], "2030-07-01 00:00 EEST"),
    ],
)
def test_values_are_rounded_for_reading(value, text):
    assert format_value(value) == text


def test_time_never_runs_backward_when_the_clocks_go_back():
    figure = charts.time_lines(pd.Series(1.0, athens("2030-10-27 02:00", 7, "30min")), y_title="MW")
    assert [x[11:16] for x in Chart(figure, "Load").standalone().data[0].x] == [
        "02:00",
        "02:30",
        "03:00",
        "03:15",
        "03:30",
        "03:45",
        "04:00",
    ]


def test_stacks_keep_each_sign_apart_and_lose_nothing():
    frame = pd.DataFrame({"gas": [5.0, 6], "storage": [-2.0, 3], "oil": 0.0}, athens("2030", 2))
    figure = charts.stacked_areas(frame, y_title="MW")
    assert [(t.name, t.stackgroup, list(t.y), t.showlegend) for t in figure.data] == [
        ("gas", "up", [5, 6], True),
        ("storage", "up", [0, 3], True),
        ("storage", "down", [-2, 0], False),
    ]
    assert (figure.data[0].x0, figure.data[0].dx) == ("2030-01-01T00:00:00", 3_600_000)


def test_a_duration_curve_gives_the_share_at_or_above_each_value():
    (curve,) = charts.duration_curves(pd.Series([1, np.nan, 4, 2, 3]), y_title="MW").data
    assert (curve.dx, list(curve.y)) == (25, [4, 4, 3, 2, 1])


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="zone-aware"):
        charts.time_lines(pd.Series(1.0, pd.date_range("2030", periods=2)), y_title="MW")
    with pytest.raises(ValueError, match="title"):
        charts.duration_curves(pd.Series([1.0]), y_title="")
    with pytest.raises(ValueError, match="level"):
        Notice("fine", "text")
    with pytest.raises(TypeError, match="not Figure"):
        Section("a", [go.Figure()])


def test_colours_are_fixed_for_fuels_and_distinct_within_a_chart():
    assert colour_for("Natural Gas") == colour_for("gas") == FUEL_COLOURS["gas"]
    names = ["pv", "solar", *(f"agent {number}" for number in range(40))]
    colours = colours_for(names)
    assert colours == colours_for(reversed(names))
    assert len(set(colours.values())) == len(names)
    assert colours["solar"] == FUEL_COLOURS["solar"]


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("names", [FUEL_COLOURS, "abcdefgh"], ids=["fuels", "others"])
def test_colours_stay_apart_for_colour_blind_readers(vision, names):
    def cielab(colour):
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        seen = np.clip(VISION[vision] @ rgb**2.2, 0, 1)
        xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]) @ seen
        x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    seen = {colour: cielab(colour) for colour in colours_for(names).values()}
    distances = {(a, b): np.linalg.norm(seen[a] - seen[b]) for a, b in combinations(seen, 2)}
    assert {pair: distance for pair, distance in distances.items() if distance < 10} == {}
