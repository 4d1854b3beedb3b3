"""One pglib-uc instance in Egret. Runs in Egret's own environment: INSTANCE SECONDS."""

import json
import sys
import time

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

began = time.perf_counter()
model = create_tight_unit_commitment_model(
    create_ModelData(sys.argv[1]), network_constraints="copperplate_power_flow"
)
solver = Highs()
solver.config.mip_gap, solver.config.time_limit, solver.config.load_solution = (
    0.001,
    float(sys.argv[2]),
    False,
)
solver.highs_options["threads"] = 1
results = solver.solve(model)
print(json.dumps({"seconds": time.perf_counter() - began, "objective": results.best_feasible_objective}))
