"""Synthetic networks, drawn from PyPSA's own attribute tables, exported and solved.

Runs in PyPSA's own environment: FOLDER. There, jobs.json gives for each seed the traits to leave out.
A trait is a table, a component and an attribute. Each has its own random stream, so none changes another.
"""

import json
import logging
import shutil
import sys
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

STRUCTURE = ("name", "bus", "bus0", "bus1", "p_nom", "s_nom", "e_nom")
COMMITMENT = ("start_up", "shut_down", "stand_by", "_time", "ramp_limit", "p_init", "p_min_pu", "p_nom_mod")
CARRIERS = ("gas", "coal", "onwind", "solar", "biomass", "Swindon mix")
ODD_NAMES = ("NA", "total", "Swindon gas", "7", "MW", "# 1", "a;b", "market", "Süd 1.5")
SNAPSHOTS = ((48, "h"), (72, "h"), (48, "30min"), (96, "15min"), (8, "3h"), (10, "h"))
# What PyPSA asks for beside an attribute.
COMPANIONS = {
    "maintainable": {"maintenance_duration": 3.0},
    "overnight_cost": {"discount_rate": 0.05, "lifetime": 20.0},
    **{f"{x}_nom_set": {f"{x}_nom_extendable": True} for x in "pse"},
}


class Draw:
    def __init__(self, seed, dropped):
        self.seed, self.dropped, self.traits = seed, {tuple(trait) for trait in dropped}, []
        self.network = network = pypsa.Network()
        rng = self.stream("network")
        self.money = rng.choice([1, 150], p=[0.9, 0.1])
        count, step = SNAPSHOTS[rng.integers(len(SNAPSHOTS))]
        if rng.random() > 0.3 or not self.keeps("snapshots", "", "snapshots"):
            count, step = 24, "h"
        network.set_snapshots(pd.date_range("2030-01-07", periods=count, freq=step))
        hours = pd.Timedelta(network.snapshots.freq).total_seconds() / 3600
        network.snapshot_weightings = hours * network.snapshot_weightings.astype(float)
        for column in network.snapshot_weightings:
            if rng.random() < 0.02 and self.keeps("snapshots", "", column):
                network.snapshot_weightings[column] *= 2
        self.add_components(rng)

    def stream(self, *key):
        return np.random.default_rng([self.seed, zlib.crc32(repr(key).encode())])

    def keeps(self, *trait):
        if trait not in self.dropped:
            self.traits.append(trait)
        return trait not in self.dropped

    def add_components(self, rng):
        network, odd = self.network, list(rng.permutation(ODD_NAMES))

        def name(plain):
            return str(odd.pop()) if rng.random() < 0.1 and odd else plain

        buses = [name(f"bus {n}") for n in range(rng.integers(1, 4))]
        network.add("Bus", buses)
        network.add("Carrier", list(CARRIERS), co2_emissions=[0.2, 0.34, 0, 0, 0, 0.1])
        for n, bus in enumerate(buses):
            load = 110 + 50 * np.sin(np.arange(len(network.snapshots)) / 3 + n) + self.noise(f"load {n}")
            self.add("Load", name(f"load {n}"), 0.3, bus=bus, p_set=load)
            network.add("Generator", f"backup {n}", bus=bus, p_nom=1000, marginal_cost=(150 + n) * self.money)
        for n in range(rng.integers(2, 5)):
            fields = {"p_nom": 20 * rng.integers(2, 9), "marginal_cost": rng.uniform(5, 100) * self.money}
            self.add("Generator", name(f"generator {n}"), 1.5, bus=str(rng.choice(buses)), **fields)
        for component, chance, fields in (
            ("StorageUnit", 0.35, {"p_nom": 40, "max_hours": 3}),
            ("Store", 0.2, {"e_nom": 100}),
            ("ShuntImpedance", 0.03, {}),
        ):
            if rng.random() < chance:
                self.add(component, name(component.lower()), 3, bus=str(rng.choice(buses)), **fields)
        if rng.random() < 0.05:
            self.add("GlobalConstraint", "limit", 0, sense="<=", constant=200)
        for n in range(rng.integers(len(buses) - 1, len(buses) + 1) if len(buses) > 1 else 0):
            component = str(
                rng.choice(["Link", "Line", "Transformer", "Process"], p=[0.55, 0.25, 0.15, 0.05])
            )
            size = rng.choice([30, 80, np.inf], p=[0.45, 0.45, 0.1])
            fields = (
                {"p_nom": size} if component in ("Link", "Process") else {"s_nom": min(size, 500), "x": 0.1}
            )
            ends = {"bus0": buses[n], "bus1": buses[(n + 1) % len(buses)]}
            if n < len(buses) - 1 or self.keeps("lines", "", "loops"):
                self.add(component, f"branch {n}", 2, **ends, **fields)

    def noise(self, key):
        return self.stream(key, "noise").uniform(-20, 20, len(self.network.snapshots))

    def add(self, component, name, mean_count, **fields):
        """Give it some of the inputs that PyPSA lists for it. Those of commitment are drawn more often."""
        table, rng = self.network.components[component], self.stream(component, name)
        if not self.keeps(table.list_name, name, ""):
            return
        inputs = table.defaults[table.defaults.status.str.startswith("Input")].drop(
            list(STRUCTURE), errors="ignore"
        )
        chosen = list(rng.permutation(inputs.index)[: rng.poisson(mean_count)])
        if component == "Generator":
            chosen += [key for key in ("carrier", "p_max_pu", "marginal_cost") if rng.random() < 0.3]
            committable = rng.random() < 0.4
            chance = 0.25 if committable else 0.06
            chosen += [
                key for key in inputs.index if any(w in key for w in COMMITMENT) and rng.random() < chance
            ]
            chosen += ["committable"] * committable
        size = min(next((fields[key] for key in STRUCTURE[-3:] if key in fields), 50), 200)
        for key in dict.fromkeys(chosen):
            value = self.value(component, key, inputs.loc[key], size, self.stream(component, name, key))
            if value is not None and self.keeps(table.list_name, name, key):
                fields |= {key: value, **COMPANIONS.get(key, {})}
        self.network.add(component, name, **fields)

    def value(self, component, key, row, size, rng):
        """By the type, unit and default that the table gives."""
        if row.type == "boolean":
            return not row.default
        if row.type == "string":
            types = self.network.components["TransformerType" if component == "Transformer" else "LineType"]
            options = {"carrier": CARRIERS, "type": types.static.index, "control": ["PV"], "model": ["pi"]}
            return str(rng.choice(options[key])) if key in options else None
        if row.type == "int":
            return int(rng.integers(0, 7))
        if key.endswith("_mod"):
            return size / rng.integers(1, 5)
        if key == "sign":
            return float(rng.choice([-1, 1, 0.5]))
        low, high = self.bounds(key, row, size, rng)
        if "piecewise" in row.type and rng.random() < 0.3:
            prices = rng.uniform(low, high, 3)
            prices = np.sort(prices) if rng.random() < 0.8 else prices
            return {0.0: 0.0, **dict(zip([0.3, 0.7, 1.0], prices.tolist(), strict=True))}
        if "series" in row.type and rng.random() < 0.4:
            values = rng.uniform(low, high, len(self.network.snapshots))
            if pd.isna(row.default) and rng.random() < 0.4:
                values[rng.random(len(values)) < 0.5] = np.nan
            elif rng.random() < 0.2:
                values[rng.random(len(values)) < 0.2] = 0
            return values
        return 0.0 if pd.isna(row.default) and rng.random() < 0.1 else float(rng.uniform(low, high))

    def bounds(self, key, row, size, rng):
        unit = str(row.unit)
        if "quadratic" in key:
            return 0, 0.2 * self.money
        if unit.startswith("currency"):
            top = self.money * (2000 if unit == "currency" else 100)
            return (-0.2 * top if key == "marginal_cost" and rng.random() < 0.2 else 0), top
        if unit.startswith(("MW", "MVA")):
            return 0, size * (12 if "sum" in key else 0.6)
        if key == "standing_loss":
            return 0, 0.03
        if key == "p_min_pu" and rng.random() < 0.2:
            return -0.6, 0
        if pd.isna(row.default) or not np.isfinite(row.default):
            return 0.1, 1
        if row.default:
            return sorted([0.5 * row.default, (1.2 if key.endswith("max_pu") else 1) * row.default])
        return 0, 0.5


def solve(seed, dropped, folder):
    """One network in four is exported after the solve, with its results."""
    try:
        draw = Draw(seed, dropped)
        shutil.rmtree(folder, ignore_errors=True)
        draw.network.export_to_csv_folder(folder)
        options = {"threads": 1, "mip_rel_gap": 1e-9, "time_limit": 10, "output_flag": False}
        _, condition = draw.network.optimize(solver_name="highs", solver_options=options, progress=False)
    except Exception as error:  # PyPSA refuses some combinations, each in its own way
        return {"cost": None, "why": type(error).__name__}
    if condition != "optimal":
        return {"cost": None, "why": condition}
    if seed % 4 == 0:
        draw.network.export_to_csv_folder(folder)
    return {"cost": draw.network.objective, "traits": draw.traits}


logging.disable(logging.CRITICAL)
warnings.simplefilter("ignore")
work = Path(sys.argv[1])
jobs = json.loads((work / "jobs.json").read_text())
print("\n" + json.dumps({"networks": {s: solve(int(s), gone, work / s) for s, gone in jobs.items()}}))
