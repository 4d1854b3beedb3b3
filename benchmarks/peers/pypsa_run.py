"""A described system in PyPSA's rolling horizon. Runs in PyPSA's own environment: SYSTEM.json."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pypsa

LONG_AGO = 1000
AMPLE_MW = 1e5
system = json.loads(Path(sys.argv[1]).read_text())

began = time.perf_counter()
network = pypsa.Network()
network.set_snapshots(range(len(system["load"])))
network.add("Bus", "bus")
network.add("Load", "load", bus="bus", p_set=system["load"])
network.add("Generator", "lost load", bus="bus", p_nom=AMPLE_MW, marginal_cost=system["price_cap"])
network.add(
    "Generator",
    "surplus",
    bus="bus",
    p_nom=AMPLE_MW,
    p_min_pu=-1,
    p_max_pu=0,
    marginal_cost=system["price_floor"],
)
for name, offer in system["offers"].items():
    limit = offer["sign"] * np.array(offer["mw"])
    bounds = {"p_min_pu": np.minimum(limit, 0), "p_max_pu": np.maximum(limit, 0)}
    network.add("Generator", name, bus="bus", p_nom=1, marginal_cost=offer["price"], **bounds)
for name, plant in system["hydro"].items():
    network.add("Generator", name, bus="bus", p_nom=plant["mw"])
for name, unit in system["thermal"].items():
    ramp = unit["ramp_mw"] / unit["max_mw"] if unit["ramp_mw"] < unit["max_mw"] - unit["min_mw"] else np.nan
    network.add(
        "Generator",
        name,
        bus="bus",
        committable=True,
        p_nom=unit["max_mw"],
        p_min_pu=unit["min_mw"] / unit["max_mw"],
        marginal_cost=unit["price"],
        stand_by_cost=unit["no_load"],
        start_up_cost=unit["start_cost"],
        shut_down_cost=unit["stop_cost"],
        min_up_time=unit["up"],
        min_down_time=unit["down"],
        ramp_limit_up=ramp,
        ramp_limit_down=ramp,
        up_time_before=LONG_AGO * unit["initial_on"],
        down_time_before=LONG_AGO * (not unit["initial_on"]),
        p_init=unit["initial_mw"],
    )


def release_water(network, snapshots):
    output = network.model["Generator-p"].sel(name=list(system["hydro"])).sum("snapshot")
    due = [plant["mwh"][snapshots[0] // 24] for plant in system["hydro"].values()]
    network.model.add_constraints(output == np.array(due), name="water")


network.optimize.optimize_with_rolling_horizon(
    horizon=24,
    extra_functionality=release_water,
    solver_name="highs",
    solver_options={"threads": 1, "mip_rel_gap": 0.001, "time_limit": 30, "output_flag": False},
)
seconds = time.perf_counter() - began

output = network.generators_t.p
if not np.allclose(output.sum(axis=1), system["load"], atol=1e-3):
    sys.exit("PyPSA left a day unsolved.")
cost = float((output * network.get_switchable_as_dense("Generator", "marginal_cost")).sum().sum())
for name, unit in system["thermal"].items():
    on = network.generators_t.status[name].to_numpy().round()
    change = np.diff(on, prepend=unit["initial_on"])
    cost += (
        on.sum() * unit["no_load"]
        + (change > 0).sum() * unit["start_cost"]
        + (change < 0).sum() * unit["stop_cost"]
    )
print(json.dumps({"seconds": seconds, "cost": cost}))
