"""Each tutorial is followed from top to bottom in an empty folder, and what it says must come true.

MARKETSIM_TUTORIAL_BIN names the bin folder of another environment, such as one with the built wheel.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

DOCS = Path(__file__).parents[2] / "docs"
BIN = Path(os.environ.get("MARKETSIM_TUTORIAL_BIN") or Path(sys.executable).parent).absolute()


class Tutorial:
    def __init__(self, name, folder):
        text = (DOCS / f"tutorial-{name}.md").read_text(encoding="utf-8")
        self.folder, self.prose = folder, " ".join(text.split())
        self.blocks = re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)

    def run(self, language, code):
        assert (BIN / "marketsim").is_file(), f"marketsim is not installed in {BIN}"
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment |= {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "COLUMNS": "80"}
        command = {"sh": ["sh", "-ec"], "python": [BIN / "python", "-c"]}[language]
        return subprocess.run(
            [*command, code], cwd=self.folder, env=environment, capture_output=True, encoding="utf-8"
        )

    def follow(self):
        """Run every block, and return what they printed."""
        printed = ""
        for block in self.blocks:
            done = self.run(*block)
            assert done.returncode == 0, f"{block[1]}\n{done.stderr}"
            printed += done.stdout + done.stderr
        for named in re.findall(r"`([\w-]+/[\w/.-]+)`", self.prose):
            assert (self.folder / named).is_file()
        return printed

    def claims(self, words, is_true):
        assert words in self.prose, f"the page no longer says: {words}"
        assert is_true, f"the page says, wrongly: {words}"

    def read(self, name):
        return json.loads((self.folder / name).read_text(encoding="utf-8"))

    def changes(self):
        comparison = self.read("comparison/comparison.json")
        return comparison["base"], *comparison["differences"]


@pytest.fixture
def tutorial(tmp_path):
    return lambda name: Tutorial(name, tmp_path)


def test_storage_strategies_on_a_price_file(tutorial):
    page = tutorial("storage")
    printed = page.follow()
    table = pd.read_csv(page.folder / "storage" / "strategies.csv", index_col="strategy")
    share = table["foresight_share"].sort_values(ascending=False)
    page.claims("eight synthetic weeks", set(table["days"]) == {56})
    page.claims(
        "10 MW and 20 MWh", set(zip(table["output_mw"], table["energy_mwh"], strict=True)) == {(10, 20)}
    )
    page.claims(
        "The terminal ranks the strategies",
        re.findall(r"^. ([a-z-]+) +. [\d,]+ ", printed.partition("Strategies by profit")[2], re.M)
        == list(share.index),
    )
    page.claims("the two strategies that forecast lead", set(share.index[:2]) == {"optimal", "forecast-bids"})
    page.claims("with about 80% each", list(share[:2]) == approx([0.8, 0.8], abs=0.05))
    page.claims(
        "`back-to-back` comes last, with under 25%", share.idxmin() == "back-to-back" and share.min() < 0.25
    )
    page.claims("The study warns of a part year", "Some years are incomplete" in printed)

    (page.folder / "prices.csv").write_text("mine")
    page.run(*page.blocks[0])
    page.claims("It never replaces a file of yours", (page.folder / "prices.csv").read_text() == "mine")


def test_a_feed_in_tariff_and_a_co2_price(tutorial):
    page = tutorial("policy")
    printed = page.follow()
    base, tariff, co2 = page.changes()
    page.claims("spill energy at times", base["curtailment_mwh"] > 0)
    for case in (tariff, co2):
        page.claims(
            "The gains add up to `welfare`",
            sum(case["welfare_parts"].values()) == approx(case["welfare"], abs=1),
        )

    gains, paid = tariff["welfare_parts"], tariff["consumer_cost"]
    summary = page.read("runs/tariff/summary.json")
    produced_mwh = summary["generation_mwh"]["wind"]
    lowest = pd.read_parquet(page.folder / "runs/tariff/prices.parquet")["price"].min()
    page.claims("The tariff mostly moves money", abs(tariff["welfare"]) < 0.05 * paid)
    page.claims("Consumers pay about 3 million EUR more", paid == approx(3e6, rel=0.15))
    page.claims("wind and sun get most of it", gains["renewables"] > 0.7 * paid)
    page.claims("CO2 changes by less than 1%", abs(tariff["co2_t"]) < 0.01 * base["co2_t"])
    page.claims("earn 90 EUR/MWh at any price", summary["profit"]["wind_farm"] == approx(90 * produced_mwh))
    page.claims("bid down to the floor of -500", lowest == approx(-500, abs=0.1))
    page.claims("The mean price falls", tariff["mean_price"] < 0)
    page.claims("the battery gains", gains["storage"] > 0)
    page.claims("Each is printed with its uncertainty", re.search(r"welfare .* ± .* ± ", printed))
    page.claims("effect on welfare is far outside", -co2["welfare"] > 10 * co2["uncertainty"]["welfare"])

    fuels, gains = co2["generation_mwh"], co2["welfare_parts"]
    page.claims("Gas replaces coal", fuels["gas"] > 0 and fuels["gas"] == approx(-fuels["coal"], rel=0.05))
    page.claims("CO2 falls by about 40%", co2["co2_t"] / base["co2_t"] == approx(-0.4, abs=0.04))
    page.claims("The mean price rises", co2["mean_price"] > 0)
    page.claims("Wind, sun and the state gain", min(gains["renewables"], gains["state"]) > 0)
    page.claims("consumers lose more than all others gain", gains["consumers"] < co2["welfare"] < 0)
    page.claims("about 75 EUR for each tonne avoided", co2["cost_per_tonne_avoided"] == approx(75, abs=5))


def test_a_regulation_experiment(tutorial):
    page = tutorial("regulation")
    printed = page.follow()
    _, rule, cost, co2 = page.changes()
    page.claims(
        "Each line is a change",
        [line.split()[0] for line in printed.splitlines()] == ["rule", "least-cost", "least-co2"],
    )
    page.claims(
        "Import dependence falls by about 1.5 points", rule["import_dependence"] == approx(-0.015, abs=0.003)
    )
    fuels = rule["generation_mwh"]
    page.claims(
        "CO2 rises, because coal replaces gas", rule["co2_t"] > 0 and fuels["coal"] > 0 > fuels["gas"]
    )
    page.claims("less diverse", rule["swi"] < 0)
    page.claims("The TSO loses money under the rule", rule["profit"]["tso"] < 0)
    page.claims(
        "cuts dependence about as much",
        cost["import_dependence"] == approx(rule["import_dependence"], rel=0.2),
    )
    page.claims("and makes a profit", cost["profit"]["tso"] > 0)
    page.claims(
        "stores gas power to displace coal", co2["generation_mwh"]["gas"] > 0 > co2["generation_mwh"]["coal"]
    )
    page.claims(
        "Emissions fall, dependence rises, and welfare falls",
        max(co2["co2_t"], co2["welfare"]) < 0 < co2["import_dependence"],
    )
    left_mwh = page.read("runs/rule/summary.json")["stored_energy_gain_mwh"]["tso_store"]
    page.claims("with the store more than half full", left_mwh > 300)
