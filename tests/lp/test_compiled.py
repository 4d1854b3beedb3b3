"""The layer by which a study solves a Pyomo LP."""

import numpy as np
import pyomo.environ as pyo
import pytest

from marketsim.errors import SolveError
from marketsim.lp.compiled import compile_lp

METHODS = [{"solver": "simplex"}, {"solver": "ipm"}, {"solver": "ipm", "run_crossover": "off"}]


def merit_order(demand_mw):
    model = pyo.ConcreteModel()
    hours = range(len(demand_mw))
    model.output = pyo.Var(["cheap", "dear"], hours, bounds=(0, 10))
    model.imports = pyo.Var()
    model.imports.fix(1)
    model.balance = pyo.Constraint(
        hours, rule=lambda m, t: m.output["cheap", t] + m.output["dear", t] + m.imports == demand_mw[t]
    )
    model.band = pyo.Constraint([1], rule=lambda m, t: (2, m.output["dear", t] + 1, 9))
    model.cost = pyo.Objective(
        expr=7 + sum(20 * model.output["cheap", t] + 50 * model.output["dear", t] for t in hours)
    )
    return model


@pytest.mark.parametrize("options", METHODS)
def test_values_and_duals_come_back_by_name(options):
    lp = compile_lp(merit_order([15, 6]))
    solved = lp.solve(**options)
    assert lp.size == {"rows": 3, "columns": 5, "nonzeros": 5}
    assert solved.objective == pytest.approx(7 + 20 * 14 + 50 * 5)
    assert solved.values("output") == pytest.approx(np.array([[10, 4], [4, 1]]), abs=1e-6)
    assert solved.values("imports") == 1
    assert solved.duals("balance") == pytest.approx([50, 20])
    assert solved.duals("band", absent=-1) == pytest.approx([-1, 30])


@pytest.mark.parametrize("options", [*METHODS, {"allow_unbounded_or_infeasible": True}])
@pytest.mark.parametrize(("demand_mw", "outcome"), [(15, "unbounded"), (30, "infeasible")])
def test_infeasible_is_told_from_unbounded(options, demand_mw, outcome):
    model = merit_order([demand_mw, 6])
    model.gift = pyo.Var(bounds=(0, None))
    model.cost.expr -= model.gift
    solved = compile_lp(model).solve(**options)
    assert solved.outcome == outcome
    with pytest.raises(SolveError, match=outcome):
        solved.values("output")


def test_what_is_no_lp_is_refused():
    model = merit_order([15, 6])
    model.square = pyo.Constraint(expr=model.output["dear", 0] ** 2 <= 4)
    with pytest.raises(ValueError, match="square is not linear"):
        compile_lp(model)
    model.square.deactivate()
    model.cost.sense = pyo.maximize
    with pytest.raises(ValueError, match="minimise"):
        compile_lp(model)
