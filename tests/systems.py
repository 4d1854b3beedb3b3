"""Tiny scenarios as mappings, for `marketsim.run`."""

import numpy as np

import marketsim


def system(*, method="exact", days=1, load=None, clearing=None, **fields):
    """A scenario from 7 January 2030 in UTC. `load` is a number, or a value for each step."""
    scenario = {"start": "2030-01-07", "days": days, "forecast": "naive", **fields}
    scenario["clearing"] = {"method": method, **({"gap": 0} if method == "exact" else {}), **(clearing or {})}
    if load is not None:
        scenario["demand"] = {"load": {"mw": load if np.isscalar(load) else "load"}}
    if load is not None and not np.isscalar(load):
        scenario["series"] = {**scenario.get("series", {}), "load": series(load)}
    return scenario


def series(values):
    return {"values": [float(value) for value in values]}


def plant(max_mw, cost, **fields):
    return {"max_mw": max_mw, "cost_per_mwh": cost, **fields}


def run(scenario, out=None, **overrides):
    """Raises CheckError unless the run verifies clean."""
    return marketsim.run(scenario, out=out, overrides=overrides, report=False)


def column(results, unit, name="mw", market="day_ahead"):
    table = results.table("dispatch")
    return table.loc[(table["unit"] == unit) & (table["market"] == market), name].to_numpy()


def prices(results, market="day_ahead", zone=None):
    table = results.table("prices")
    return table.loc[
        (table["market"] == market) & (table["zone"] == zone if zone else True), "price"
    ].to_numpy()


def random_system(seed, method, *, step_minutes=None, days=None, thermal_units=None):
    """Every kind of asset, with awkward features drawn at random. The seed alone sets the system."""
    return _RandomSystem(seed, step_minutes, days).scenario(method, thermal_units)


def with_flexible_demand(scenario, seed):
    """A random system with one asset of each kind of flexible demand."""
    draw = _RandomSystem(seed + 1000, None, scenario["days"])
    draw.zones, draw.series = list(scenario["zones"]), scenario["series"]

    def common():
        return draw.place() | draw.some(0.3, shortfall_cost_per_mwh=draw.number(20, 300))

    sale = {"hydrogen_price_per_kg": draw.wave(1, 6)}
    quota = {"hydrogen_kg_per_day": draw.wave(1500, 5000), **draw.some(min_mw=2)}
    fleet = {
        "battery_mwh": draw.pick(25, 200),
        "driving_mw": draw.wave(0, 4),
        "plugged_in_share": draw.wave(0.4, 1),
    }
    process = {"usual_mw": draw.wave(4, 16), **draw.some(min_mw=3, shift_hours=draw.pick(0, 1.5, 4))}
    loads = {
        "stack": {"kind": "electrolyser", "max_mw": 20, **draw.pick(sale, quota, sale | quota)},
        "cars": {"kind": "ev_fleet", "max_mw": 30, **fleet, **draw.some(min_charge_level=draw.wave(0, 0.5))},
        "mill": {"kind": "process", "max_mw": 20, **process},
    }
    return scenario | {"flexible_demand": {name: load | common() for name, load in loads.items()}}


class _RandomSystem:
    def __init__(self, seed, step_minutes, days):
        self.rng = np.random.default_rng(seed)
        drawn = self.pick(60, 60, 30, 15), self.pick(2, 3)
        self.step_minutes, self.days = step_minutes or drawn[0], days or drawn[1]
        self.hours = 24 * self.days + 1
        self.zones = ["north", "south", "isle"][: self.pick(1, 1, 2, 3)]
        self.products = ["fast_up", "fast_down", "slow_up"][: self.pick(0, 1, 2, 3, 3)]
        self.series = {}

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 2)

    def some(self, chance=0.5, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < chance}

    def named(self, hourly):
        name = f"series_{len(self.series)}"
        self.series[name] = {**series(np.round(hourly, 3)), "step_minutes": 60}
        return name

    def wave(self, low, high):
        swing = np.sin(np.arange(self.hours) * 2 * np.pi / self.pick(9, 17, 24) + self.number(0, 6))
        return self.named(
            low + (high - low) * np.clip(0.5 + 0.5 * swing + self.rng.normal(0, 0.1, self.hours), 0, 1)
        )

    def outages(self):
        share = np.ones(self.hours)
        for first in self.rng.integers(0, self.hours, 2):
            share[first : first + self.pick(1, 3, 8)] = self.pick(0, 0, 0.2, 0.7)
        return self.named(share)

    def place(self):
        return {"zone": self.pick(*self.zones), **self.some(0.4, owner=self.pick("alpha", "zeta", "tso"))}

    def provider(self):
        held = self.some(0.6, **{product: self.number(2, 30) for product in self.products})
        cost = self.some(**{product: self.number(0, 5) for product in held})
        return {**self.place(), "reserve_mw": held, "reserve_cost_per_mw_h": cost}

    def starts(self):
        starts, after, sync, soak = {}, 0, 0, 0
        for name in ["hot", "warm", "cold"][: self.pick(1, 2, 3)]:
            sync, soak = sync + self.pick(0, 0, 0.5, 1), soak + self.pick(0, 0, 1, 2)
            starts[name] = {"after_hours": after, "sync_hours": sync, "soak_hours": soak}
            starts[name] |= {"cost": self.number(0, 900), "fuel_mwh": self.number(0, 10)}
            after += self.pick(1.5, 4, 9, 20)
        return starts

    def thermal(self):
        max_mw = self.pick(40, 80, 120)
        min_mw = max_mw * self.pick(0, 0.25, 0.5, 0.5, 1)
        blocks = [
            {"up_to_mw": (min_mw + max_mw) / 2, "efficiency": 0.55},
            {"up_to_mw": max_mw, "efficiency": 0.42, "extra_cost_per_mwh": self.number(0, 9)},
        ]
        unit = {"fuel": self.pick("gas", "coal"), "efficiency": self.number(0.3, 0.6), **self.provider()}
        unit |= plant(max_mw, self.number(0, 9), min_mw=min_mw)
        unit |= self.some(
            0.6,
            blocks=blocks,
            starts=self.starts(),
            no_load_cost_per_h=self.number(0, 200),
            stop_cost=self.number(0, 200),
            sync_mw=min_mw * 0.3,
            desync_hours=self.pick(0.5, 1, 2, 3),
            min_up_hours=self.pick(1.5, 3, 6, 30),
            min_down_hours=self.pick(1.5, 3, 6, 26),
            ramp_up_mw_per_h=self.number(4, 50),
            ramp_down_mw_per_h=self.number(4, 50),
        )
        unit |= self.some(
            0.25,
            start_limit_mw=self.number(min_mw, max_mw),
            stop_limit_mw=self.number(min_mw, max_mw),
            co2_t_per_mwh_fuel=0.1,
            must_run=self.pick(True, False),
        )
        held = {"initial_hours": self.pick(0.5, 1, 2, 5, 40)}
        on = {"initial_on": True, "initial_mw": self.number(min_mw, max_mw), **held}
        off = {"initial_on": False, **held}
        return unit | self.pick(
            {}, on, off, {"availability": self.outages()}, {"availability": self.outages(), **off}
        )

    def hydro(self):
        water = [
            {"mwh_per_day": self.wave(20, 150), "price": self.wave(20, 120)}
            for _ in range(self.pick(0, 1, 2))
        ]
        pump = {
            "max_mw": 25,
            "min_mw": self.pick(0, 15),
            "energy_mwh": 90,
            "initial_share": self.number(0, 1),
        }
        return {"max_mw": 45, "units": self.pick(1, 3), "water": water, **self.provider()} | self.some(
            unit_min_mw=self.number(2, 12),
            availability=self.outages(),
            mandatory_mwh_per_day=self.wave(0, self.pick(200, 200, 2000)),
            priced_water_mwh_per_year=self.number(20, 250),
            pump=pump,
        )

    def store(self):
        kind = self.pick("battery", "battery", "pumped_hydro", "compressed_air")
        store = {"kind": kind, "power_mw": 30, "energy_mwh": self.number(15, 150), **self.provider()}
        if kind == "compressed_air":
            store |= {"fuel": "gas", "fuel_mwh_per_mwh": 1.1, "round_trip_efficiency": 1.3}
        return store | self.some(
            0.35,
            charge_power_mw=self.number(10, 40),
            min_charge_level=0.1,
            max_charge_level=0.9,
            initial_charge_level=0.5,
            units=2,
            min_charge_share=0.6,
            min_discharge_share=0.3,
            self_discharge_per_day=0.1,
            cycling_cost_per_mwh=self.number(0, 9),
            end_value_per_mwh=self.number(0, 90),
        )

    def renewable(self):
        farm = {"fuel": "wind", "capacity_mw": self.pick(30, 90, 160), "availability": self.wave(0, 1)}
        return farm | self.place() | self.some(0.3, curtailable_share=self.number(0, 1), cost_per_mwh=3)

    def border(self):
        def blocks(low, high):
            return [
                {"mw": self.wave(0, 25), "price": self.wave(low, high)} for _ in range(self.pick(0, 1, 2))
            ]

        return {"imports": blocks(30, 160), "exports": blocks(-20, 70), **self.place()} | self.some(
            0.4,
            import_limit_mw=15,
            export_limit_mw=10,
            scheduled_import_mw=self.wave(-8, 8),
            scheduled_export_mw=3,
        )

    def reserve(self, name):
        product = {"direction": name.partition("_")[2], "requirement_mw": self.wave(0, 20)}
        return product | self.some(
            demand_share=0.05,
            renewable_share=0.1,
            max_mw=22,
            shortfall_price=self.pick(60, 5000),
            sustain_minutes=60,
            within_ramp=True,
        )

    def link(self, zone):
        link = {"from_zone": self.zones[0], "to_zone": zone, "limit_mw": self.wave(10, 90)}
        return link | self.some(reverse_limit_mw=self.number(0, 60))

    def scenario(self, method, thermal_units):
        support = {"scheme": self.pick("feed-in-tariff", "fixed-premium"), "units": ["wind_0", "wind_1"]}
        support |= {"rate_per_mwh": self.number(5, 60), "funded_by": self.pick("state", "levy")}
        response = {"max_mw": self.wave(0, 15), "cost_per_mwh": self.number(60, 300), **self.place()}
        look_ahead = self.pick(0, 0, 5, 24)
        fields = {
            "start": self.pick("2030-01-07", "2030-03-30", "2030-10-26", "2030-12-31"),
            "timezone": "Europe/Athens",
            "step_minutes": self.step_minutes,
            "seed": self.pick(0, 1, 2),
            "zones": self.zones,
            "links": {f"to_{zone}": self.link(zone) for zone in self.zones[1:]},
            "fuels": {
                "gas": {"price_per_mwh": self.wave(25, 40), "co2_t_per_mwh": 0.2},
                "coal": {"price_per_mwh": 10, "co2_t_per_mwh": 0.34},
            },
            "policy": {"co2_price": self.wave(20, 40), "support": self.some(scheme=support)},
            "reserves": {name: self.reserve(name) for name in self.products},
            "thermal": {f"unit_{i}": self.thermal() for i in range(thermal_units or self.pick(2, 3, 4))},
            "hydro": {"lake": self.hydro()},
            "storage": {f"store_{i}": self.store() for i in range(self.pick(1, 1, 2))},
            "renewables": {f"wind_{i}": self.renewable() for i in range(3)},
            "demand": {f"load_{i}": {"mw": self.wave(25, 110), **self.place()} for i in range(3)},
            "demand_response": {"works": response | self.some(max_mwh_per_day=30)},
            "borders": {"abroad": self.border()},
        }
        clearing = {"look_ahead_hours": look_ahead} if method in ("exact", "fast", "relaxed") else {}
        if method == "merit-order":
            fields["links"] = {}
        if method == "exact":
            clearing["gap"] = 0.02
        if method == "price-series":
            clearing["prices"] = self.wave(-30, 150)
            clearing["reserve_prices"] = {name: self.wave(0, 20) for name in self.products}
        return system(method=method, days=self.days, clearing=clearing, series=self.series, **fields)
