"""The compiled LP, the exported model and other solvers, each against a solver that shares none of it."""

import csv
import json
import shutil
from functools import cache

import highspy
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import marketsim
from marketsim.lp.incremental import Lp
from marketsim.lp.program import Program


def random_program(rng):
    """Feasible, with fixed columns, rows on one column, and rows that can only just be met."""
    columns, rows = 14, 12
    point = rng.integers(0, 4, columns).astype(float)
    lower = point - rng.integers(0, 3, columns) * (rng.random(columns) < 0.6)
    upper = point + rng.integers(0, 3, columns) * (rng.random(columns) < 0.6)
    matrix = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.25) * 1.0
    row_upper = matrix @ point + rng.integers(0, 3, rows)
    row_lower = np.where(rng.random(rows) < 0.3, matrix @ point, -np.inf)
    whole = np.zeros(columns, dtype=bool)
    return Program(
        rng.normal(size=columns), 5.0, lower, upper, whole, sparse.csr_array(matrix), row_lower, row_upper
    )


def plain_optimum(program, lower, upper):
    bounded = np.isfinite(program.row_lower)
    matrix = program.matrix.toarray()
    limits = np.append(program.row_upper, -program.row_lower[bounded])
    result = linprog(program.cost, np.vstack([matrix, -matrix[bounded]]), limits, bounds=np.c_[lower, upper])
    return result.fun + program.constant if result.success else None


def test_presolve_and_lazy_rows_change_no_optimum():
    infeasible = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        program = random_program(rng)
        lp = Lp(program, lazy=rng.random(12) < 0.5, priced=np.array([0]))
        assert lp.solve()
        assert lp.objective == pytest.approx(plain_optimum(program, program.lower, program.upper), abs=1e-6)
        upper = np.where(rng.random(14) < 0.2, program.lower, program.upper)
        child, expected = lp.within(program.lower, upper), plain_optimum(program, program.lower, upper)
        assert child.solve() == (expected is not None)
        assert expected is None or child.objective == pytest.approx(expected, abs=1e-6)
        infeasible += expected is None
    assert 10 < infeasible < 140


def test_a_priced_row_on_one_column_keeps_its_dual():
    matrix, ones = sparse.csr_array([[1.0, 0.0]]), np.ones(2)
    program = Program(
        7 * ones, 0.0, 0 * ones, 9 * ones, ones < 0, matrix, np.array([3.0]), np.array([np.inf])
    )
    lp = Lp(program, lazy=np.array([False]), priced=np.array([0]))
    assert lp.solve()
    assert lp.duals() == pytest.approx([7])


@cache
def starter_objective(**settings):
    overrides = {"clearing.method": "exact", "clearing.gap": 0, "storage": None} | settings
    return marketsim.run("starter", days=1, overrides=overrides, report=False).summary["solver"]["objective"]


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_the_exported_model_has_the_same_optimum(cli, tmp_path, ending):
    arguments = ("model", "starter", "--set", "storage=null", "--out", f"day.{ending}")
    assert cli(*arguments).returncode == 0
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
        highs.setOptionValue(option, value)
    highs.readModel(str(tmp_path / f"day.{ending}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(starter_objective(), rel=1e-5)
    assert cli(*arguments).returncode == 2


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs the CBC solver")
def test_another_solver_finds_the_same_optimum():
    assert starter_objective(**{"clearing.solver": "cbc"}) == pytest.approx(starter_objective(), rel=1e-5)


def test_a_solver_that_is_not_installed_is_refused():
    with pytest.raises(marketsim.InputError, match="no installed solver 'nonesuch'"):
        starter_objective(**{"clearing.solver": "nonesuch"})


@pytest.mark.parametrize("instance", ["rts_2020-07-06.json", "rts_2020-01-27.json"])
def test_fast_is_within_one_percent_of_the_reference_schedule(cli, data_dir, instance):
    with (data_dir / "pglib-uc" / "bounds.csv").open() as file:
        known = next(row for row in csv.DictReader(file) if row["file"] == instance)
    solved = json.loads(cli("solve", data_dir / "pglib-uc" / instance, "--json").stdout)
    assert solved["violations"] == []
    assert float(known["lower_bound"]) <= solved["objective"] <= 1.01 * float(known["best_schedule"])
    assert solved["bound"] <= float(known["best_schedule"])


def test_fast_stays_near_its_bound_on_greek_days():
    solver = marketsim.run("greece-2030-storage", start="2030-03-30", days=3, report=False).summary["solver"]
    assert solver["bound"] <= solver["objective"] <= 1.01 * solver["bound"]


def test_more_effort_never_costs_more():
    def objective(effort):
        overrides = {"clearing.effort": effort, "clearing.gap": 0.0001}
        return marketsim.run("starter", days=1, overrides=overrides, report=False).summary["solver"][
            "objective"
        ]

    assert objective(3) <= objective(1) + 0.01 <= objective(0) + 0.02


def test_scheduled_purchases_beyond_all_supply_name_the_unit_and_hour(tmp_path):
    exports = {"series.out": {"daily": True, "values": [0] * 5 + [9000] + [0] * 18}}
    overrides = exports | {"borders.cable": {"scheduled_export_mw": "out"}}
    with pytest.raises(marketsim.SolveError, match=r"2030-06-03: at 05:00 .* 'cable'"):
        marketsim.run("starter", days=1, overrides=overrides, out=tmp_path / "run")
