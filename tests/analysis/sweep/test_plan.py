import pytest

from marketsim import InputError
from marketsim.analysis.sweep.case_list import list_cases
from marketsim.analysis.sweep.execute import Subject
from marketsim.analysis.sweep.labels import unit_of
from marketsim.analysis.sweep.plan import Case, Draw, make_plan, parse_vary
from marketsim.scenario.actuals import as_it_happened, forced_outages


def plan_of(*assignments, listed=(), seeds=None, years=None, **options):
    return make_plan(parse_vary(assignments), listed, seeds, years, **options)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,50, 1e2", [0, 50, 100]),
        ("0:1:0.25", [0, 0.25, 0.5, 0.75, 1]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("10:-10:-15", [10, -5]),
        ("50,50.0,60", [50, 60]),
        ("fast,null,true", ["fast", None, True]),
        ("[1,2],{a: 1, b: [2,3]}", [[1, 2], {"a": 1, "b": [2, 3]}]),
        ("'a,b',it's,c's", ["a,b", "it's", "c's"]),
        ("08:00:00", ["08:00:00"]),
    ],
)
def test_values_are_read_as_typed(text, values):
    assert [case.parameters["x"] for case in plan_of(f"x={text}").cases] == values


def test_every_case_meets_every_draw_and_a_varied_seed_is_a_draw():
    plan = plan_of("a=1,2", "b=x,y,z", "seed=4,9", years=[2015, 2016])
    assert plan == plan_of("a=1,2", "weather_year=2015:2016:1", "b=x,y,z", seeds=[4, 9])
    assert len({(case.name, draw) for case, draw in plan.runs}) == len(plan.runs) == 24
    assert plan.cases[1].name == "a=1, b=y"
    assert plan.draws == [Draw(4, 2015), Draw(9, 2015), Draw(4, 2016), Draw(9, 2016)]


@pytest.mark.parametrize(
    ("assignments", "options", "message"),
    [
        ([f"{key}=1:1000:1" for key in "abcde"], {}, "1,000,000,000,000,000 runs"),
        (["a=0:999999999999:1"], {}, "1,000,000,000,000 runs"),
        (["a=1,2"], {"seeds": 10**9}, "2,000,000,000 runs"),
        (["a=1,2,3"], {"most_runs": 2}, "3 runs, over the limit of 2"),
        ([], {}, "nothing is varied"),
        (["a"], {}, "not KEY=V1,V2"),
        (["a=1,,2"], {}, "a value is empty"),
        (["a=1,.nan"], {}, "not finite"),
        (["a=1:5:0"], {}, "never lead"),
        (["a=5:1:1"], {}, "never lead"),
        (["a=1", "a=2"], {}, "varied twice"),
        (["seed=1,2"], {"seeds": 2}, "varied twice"),
        (["seed=1,x"], {}, "whole number"),
        ([], {"seeds": 0}, "no values"),
        ([], {"years": [15]}, "a year from"),
        (["a=1,2"], {"fixed": ["a"]}, "both varied and set"),
        (["a={b: 1},{b: 2}"], {"fixed": ["a.b"]}, "a.b is both varied and set"),
        (["a={b: 1},{b: 2}", "a.b=3,4"], {}, "a.b is varied twice"),
        (["weather_year=2015"], {"years": [2016]}, "varied twice"),
        ([], {"listed": [Case("own", {"case": "mine"})]}, "case is not a field"),
        (["a.b=1,2"], {"listed": [Case("own", {"a": {"b": 3}})]}, "'own' sets a.b, which is also varied"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(assignments, options, message):
    with pytest.raises(InputError, match=message):
        plan_of(*assignments, **options)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("c.csv", "case,policy.co2_price,clearing.method\nbase,,\ntëx,80.5,relaxed\n", "utf-8"),
        ("c.csv", "Name;policy.co2_price;clearing.method\r\nbase;;\r\ntëx;80,5;relaxed\r\n", "utf-16"),
        ("c.yaml", "base:\ntëx: {policy.co2_price: 80.5, clearing.method: relaxed}\n", "utf-8-sig"),
    ],
)
def test_each_spelling_of_a_list_gives_the_same_cases(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert {case.name: case.parameters for case in list_cases(tmp_path / name)} == {
        "base": {},
        "tëx": {"policy.co2_price": 80.5, "clearing.method": "relaxed"},
    }


def test_a_listed_path_starts_at_its_file_and_a_typo_names_its_line(tmp_path):
    hours = "".join(f"2030-06-03 {hour:02}:00,777\n" for hour in range(24))
    (tmp_path / "load.csv").write_text(f"time,mw\n{hours}")
    (tmp_path / "cases.csv").write_text("case,series.demand,series.demnd\nown,load.csv,\nslip,,load.csv\n")
    own, typo = list_cases(tmp_path / "cases.csv")
    subject = Subject("starter", {"days": 1, "start": "2030-06-03"})
    assert set(subject.load(own, Draw()).series["demand"]) == {777}
    with pytest.raises(InputError, match=r"cases.csv, line 3: .*'demnd'.*Did you mean 'demand'"):
        subject.load(typo, Draw())


def test_a_case_and_the_overrides_both_hold_within_one_group_of_fields(tmp_path):
    shared = {"days": 1, "clearing": {"price_cap": 900}}
    (case,) = plan_of("clearing={price_floor: -9}", listed=[Case("own", {"clearing": {"effort": 0}})]).cases
    clearing = Subject("starter", shared).load(case, Draw()).spec.clearing
    assert (clearing.price_cap, clearing.price_floor, clearing.effort) == (900, -9, 0)


def test_a_listed_case_refines_the_strategy_and_the_series_that_are_set_for_all(toy, tmp_path):
    (tmp_path / "cases.csv").write_text("case,agents.gas.strategy.mood,series.load.scale\nown,odd,2\n")
    shared = {"agents.gas.strategy": "moody", "series.load": str(toy / "load.csv")}
    scenario = Subject(toy, shared).load(*list_cases(tmp_path / "cases.csv"), Draw())
    assert scenario.spec.agents["gas"].strategy[0].parameters == {"mood": "odd"}
    assert set(scenario.series["load"]) == {200}


def test_cases_share_the_errors_and_outages_of_a_draw():
    chance = {"forecast_errors": {"wind": {"std_share": 0.2}}, "outages": {"thermal": {"rate": 0.5}}}

    def happened(case, seed):
        scenario = Subject("starter", {"days": 1, "balancing": chance}).load(case, Draw(seed))
        wind = as_it_happened(scenario).series["actual wind_farm"]
        return wind.tolist(), forced_outages(scenario)["turbine_2"].tolist()

    base, smaller = Case("base"), Case("smaller", {"thermal.coal_plant": None, "storage.battery": None})
    assert happened(base, 1) == happened(smaller, 1)
    assert all(one != other for one, other in zip(happened(base, 1), happened(base, 2), strict=True))


def test_cases_share_the_weather_of_a_draw_and_draws_do_not():
    def wind(case, draw):
        return Subject("starter", {"days": 1}).load(case, draw).series["wind"].tolist()

    base, taxed = Case("base"), Case("taxed", {"policy.co2_price": 99, "storage.battery": None})
    assert wind(base, Draw(3, 2015)) == wind(taxed, Draw(3, 2015))
    assert wind(base, Draw(3, 2015)) != wind(base, Draw(4, 2015)) != wind(base, Draw(4, 2016))


def test_a_weather_year_reads_that_year_of_a_file(tmp_path):
    rows = [f"{year}-02-28 {hour:02}:00,{year}\n" for year in (2015, 2016) for hour in range(24)]
    (tmp_path / "load.csv").write_text("time,mw\n" + "".join(rows))
    subject = Subject(
        "starter", {"days": 1, "start": "2032-02-28", "series.demand": str(tmp_path / "load.csv")}
    )
    assert [subject.load(Case(""), Draw(None, y)).series["demand"][5] for y in (2015, 2016)] == [2015, 2016]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("policy.co2_price", "EUR/t"),
        ("fuels.gas.price_per_mwh", "EUR/MWh"),
        ("fuels.gas.co2_t_per_mwh", "t/MWh"),
        ("storage.big_mwh.power_mw", "MW"),
        ("profit.plant_mw", "EUR"),
        ("generation_mwh.gas", "MWh"),
        ("mean_reserve_price.fcr", "EUR/MW an hour"),
        ("co2_cap.price", "EUR/t"),
        ("policy.co2_cap.max_price", "EUR/t"),
        ("policy.border_charge.price", "EUR/t"),
        ("policy.support.pv.grant_per_mw", "EUR/MW"),
        ("reserves.fcr.shortfall_price", "EUR/MW an hour"),
        ("demand.town.mw", "MW"),
        ("solver.days_over_gap", "days"),
        ("clearing.method", None),
    ],
)
def test_an_axis_has_its_unit(name, unit):
    assert unit_of(name, "EUR") == unit


@pytest.mark.parametrize("last", ["total,80", "\nbase,"])
def test_a_last_case_is_not_taken_for_a_footer(tmp_path, last):
    (tmp_path / "c.csv").write_text(f"case,policy.co2_price\nlow,10\nhigh,90\n{last}\n")
    assert [case.name for case in list_cases(tmp_path / "c.csv")][2:] == [last.strip().split(",")[0]]
