import json
import re
from pathlib import Path

import numpy as np
import pytest
from storage_runs import on_prices

import marketsim
from marketsim.agents.registry import Registry

PAGE = (Path(__file__).parents[2] / "docs" / "own-strategy.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"Save this as `(.+?)`.*?```\w+\n(.*?)```", PAGE, flags=re.DOTALL))


@pytest.fixture
def how_to(tmp_path):
    folder = tmp_path / "case"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def run_with(tmp_path, code, **fields):
    file = tmp_path / "own.py"
    file.write_text(f"import numpy as np\nfrom marketsim import *\n{code}\n")
    scenario = on_prices(
        np.tile(np.arange(24.0), 3), [fields.pop("strategy", "own")], plugins=[str(file)], **fields
    )
    return marketsim.run(scenario, report=False)


def test_the_how_to_runs_from_another_folder_and_earns_what_it_says(how_to, cli):
    done = cli("run", "case/scenario.yaml", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["profit"]["battery"] == pytest.approx(6 * 20 * 60)
    assert "7,200" in PAGE


def test_the_page_lists_the_whole_view():
    assert [name for name in dir(marketsim.MarketView) if name[0] != "_" and f"`{name}" not in PAGE] == []


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("agents.battery.strategy.margin", "wide", "margin"),
        ("agents.battery.strategy.margin", float("nan"), "margin"),
        ("agents.battery.strategy.margn", 3, "Did you mean 'margin'"),
        ("agents.battery.forecast.days", 1.5, "days"),
        ("agents.battery.strategy.name", "buy-the-dips", "Did you mean 'buy-the-dip'"),
    ],
)
def test_parameters_are_validated(how_to, key, value, message):
    with pytest.raises(marketsim.InputError, match=message):
        marketsim.run(how_to, overrides={key: value}, report=False)


def install(folder, monkeypatch, module, entries):
    (folder / f"{module}.py").write_text(FILES["mine.py"] + "LIMIT = 3\n")
    (folder / f"{module}_prices.py").write_text(FILES["median.py"])
    info = folder / f"{module}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[marketsim.plugins]\n{entries}\n")
    monkeypatch.syspath_prepend(folder)


def test_entry_points_give_a_class_or_a_module(how_to, monkeypatch):
    install(how_to, monkeypatch, "shared_dip", "dip = shared_dip:BuyTheDip\nprices = shared_dip_prices")
    overrides = {"plugins": [], "agents.battery.strategy": {"name": "dip", "margin": 10}}
    assert marketsim.run(how_to, overrides=overrides, report=False).summary["profit"][
        "battery"
    ] == pytest.approx(7200)


@pytest.mark.parametrize(("target", "message"), [("LIMIT", "is no strategy"), ("Absent", "failed to load")])
def test_a_broken_entry_point_is_named(tmp_path, monkeypatch, target, message):
    install(tmp_path, monkeypatch, f"broken_{target}", f"dip = broken_{target}:{target}")
    with pytest.raises(marketsim.InputError, match=f"broken_{target}.*{message}"):
        Registry.load()


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        ("StorageOffer(buy_below=np.nan, sell_above=9)", "buy_below is nan"),
        ("StorageOffer(buy_below=1, sell_above=np.ones(7))", "shape"),
        ("StorageOffer(buy_below=1, sell_above=9, sell_mw=5)", "sell_mw is 5 MW"),
        ("StorageOffer(buy_below=9, sell_above=1)", "buy_below is above sell_above"),
        ("StorageOffer.scheduled(-1)", "takes the store to 3 MWh"),
        ("RenewableOffer(price=0)", "no offer for an asset in storage"),
        ("None", "no offer"),
        ("view.series('price')", "not known at gate closure"),
        ("1 / 0", r"ZeroDivisionError.*own\.py, line 5"),
    ],
)
def test_a_bad_offer_stops_the_run_naming_the_agent_and_the_day(tmp_path, offer, message):
    code = f"""class Own(StorageStrategy):
    def offer(self, store, view):
        return ({offer}) if view.date.day == 8 else StorageOffer.scheduled(0)"""
    with pytest.raises(marketsim.SolveError, match=f"2030-01-08: agent 's0'.*{message}"):
        run_with(tmp_path, code)


@pytest.mark.parametrize("forecast", ["np.full(24, np.nan)", "np.ones(23)"])
def test_a_bad_forecast_stops_the_run(tmp_path, forecast):
    code = f"class Own(Forecaster):\n    def predict(self, evidence):\n        return {forecast}"
    with pytest.raises(marketsim.SolveError, match=r"2030-01-07: agent 's0'.*forecaster Own"):
        run_with(tmp_path, code, strategy="optimal", forecast="own")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def broken(:", r"own\.py, line 3.*SyntaxError"),
        ("import not_installed_anywhere", r"own\.py, line 3.*ModuleNotFoundError"),
        ("raise SystemExit(0)", "failed to load"),
        ("class Own: pass", "defines no strategy or forecaster"),
        ("class Optimal(StorageStrategy): pass", "'optimal' is taken"),
        ("class Own(Strategy): pass", "covers no kind of asset"),
    ],
)
def test_a_broken_file_is_bad_input(tmp_path, code, message):
    with pytest.raises(marketsim.InputError, match=message):
        run_with(tmp_path, code)


def test_one_agent_cannot_spoil_the_forecast_of_another(tmp_path):
    file = tmp_path / "own.py"
    file.write_text("""from marketsim import *
class Own(StorageStrategy):
    def offer(self, store, view):
        view.price_forecast[:] = 0
        return StorageOffer.scheduled(0)""")
    fields = on_prices(np.tile(np.repeat([10.0, 50], 12), 2), ["own", "optimal"], plugins=[str(file)])
    assert marketsim.run(fields, report=False).summary["profit"]["s1"] == pytest.approx(80)
