"""The same LP by Benders decomposition, for sizes at which HiGHS is slow on the whole.

A choice is each store's capacity, and then each one's initial level. Under a choice the scenarios are apart
and their limits are plain bounds, so each is solved again quickly from its last basis. Each solve gives a
plane below that scenario's cost, and the planes suggest the next choice, near the best so far.
"""

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from marketsim.analysis.studies.storage_sizing.model import (
    on_longer_steps,
    operation_model,
    read_prices,
    solve_whole,
    with_net_demand,
)
from marketsim.analysis.studies.storage_sizing.problem import Prices, Sizes, Sizing
from marketsim.arrays import Floats
from marketsim.errors import SolveError
from marketsim.lp.compiled import SolvedLp, compile_lp
from marketsim.lp.highs import checked, new_highs, run_highs
from marketsim.lp.highs import solve as solve_lp
from marketsim.lp.program import Program

MOST_STEPS_SOLVED_WHOLE = 2500  # over all scenarios
GAP = 1e-6
MOST_ROUNDS = 1000
FIRST_RADIUS = 0.01  # a round moves each store's capital cost by at most this share of the whole cost
# Devex pricing, as exact edge weights cost more to set up than they save here.
_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "primal_feasibility_tolerance": 1e-10}
_LIMITED = ("charge", "discharge", "stored")


@dataclass(frozen=True)
class Cut:
    """The scenario's running cost is at least `constant + slope @ choice`."""

    scenario: int
    constant: float
    slope: Floats
    row_duals: Floats


def solve(sizing: Sizing) -> tuple[Sizes, Prices]:
    if sizing.net_mw.size <= MOST_STEPS_SOLVED_WHOLE or len(sizing.step_hours) <= 4:
        return solve_whole(sizing)
    guess, _ = solve(on_longer_steps(sizing, 4))
    return solve_in_parts(sizing, guess)


def operate(sizing: Sizing, plan: Sizes) -> Sizes:
    """The best running of another plan's stores, from its initial levels."""
    scenarios, choice = Scenarios(sizing), _choice_of(sizing, plan)
    return scenarios.plan(choice, scenarios.run(choice)[2])


def solve_in_parts(sizing: Sizing, guess: Sizes) -> tuple[Sizes, Prices]:
    scenarios, capital = Scenarios(sizing), sizing.capital_per_mwh
    choice = best = _choice_of(sizing, guess)
    cuts: list[Cut] = []
    least_cost, radius, best_values, at_edge = np.inf, FIRST_RADIUS, [], False
    for _ in range(MOST_ROUNDS):
        running_cost, new_cuts, values = scenarios.run(choice)
        cuts += new_cuts
        if (cost := running_cost + float(capital @ choice[: len(capital)])) < least_cost:
            least_cost, best, best_values = cost, choice, values
            radius *= 2 if at_edge else 1
        else:
            radius = max(0.7 * radius, FIRST_RADIUS / 10)
        _, bound, weights = _master(sizing, cuts, least_cost, best, np.full(len(best), np.inf))
        free = np.full(len(capital), np.inf)
        reach = np.tile(np.divide(radius * least_cost, capital, out=free, where=capital > 0), 2)
        tried, choice = choice, _master(sizing, cuts, least_cost, best, reach)[0]
        # A choice that comes again means that rounding hides any better one. The check then judges the gap.
        if least_cost - bound <= GAP * least_cost or np.allclose(choice, tried, rtol=1e-12, atol=1e-12):
            return scenarios.plan(best, best_values), scenarios.prices(cuts, weights)
        at_edge = bool((np.abs(choice - best) > 0.99 * reach).any())
    raise SolveError(f"the sizes did not settle in {MOST_ROUNDS} rounds. Use fewer technologies or steps.")


def _choice_of(sizing: Sizing, plan: Sizes) -> Floats:
    choice_mwh: Floats = np.append(plan.capacity_mwh, np.minimum(plan.initial_mwh, plan.capacity_mwh))
    return choice_mwh / sizing.unit_mw


class Scenarios:
    """Each scenario keeps only its basis between solves, as a solver for each would take gigabytes."""

    def __init__(self, sizing: Sizing) -> None:
        self._sizing, self._lp = sizing, compile_lp(operation_model(sizing, 1))
        self._programs = [
            with_net_demand(self._lp, sizing, slice(s, s + 1)).program
            for s in range(len(sizing.hourly_net_mw))
        ]
        self._bases: dict[int, Any] = {}
        rates = [sizing.of_each(f"{name}_rate_per_hour") for name in _LIMITED[:2]]
        self._per_capacity = dict(zip(_LIMITED, [*rates, np.ones(len(sizing.technologies))], strict=True))

    def run(self, choice: Floats) -> tuple[float, list[Cut], list[Floats]]:
        """The running cost, and each scenario's cut and values."""
        columns, program, unit_cost = self._lp.columns, self._lp.program, self._sizing.unit_cost
        capacity, initial = np.split(choice, 2)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns["initial"].span] = upper[columns["initial"].span] = initial
        for name, factor in self._per_capacity.items():
            upper[columns[name].span] = np.repeat(factor * capacity, len(self._sizing.step_hours))
        total, cuts, values = 0.0, [], []
        for scenario, own in enumerate(self._programs):
            highs = self._solved(scenario, replace(own, lower=lower, upper=upper))
            solution = highs.getSolution()
            reduced, duals = unit_cost * np.array(solution.col_dual), np.array(solution.row_dual)
            by_capacity = sum(
                factor * columns[name].of(reduced).clip(max=0).sum(axis=(1, 2))
                for name, factor in self._per_capacity.items()
            )
            slope = np.append(by_capacity, columns["initial"].of(reduced))
            cuts.append(Cut(scenario, unit_cost * float(duals @ own.row_lower), slope, duals))
            values.append(np.clip(solution.col_value, lower, upper) + 0.0)
            # Not the solver's objective: unserved demand a hair below 0 would pass for a large saving.
            total += unit_cost * own.value(values[-1])
        return total, cuts, values

    def _solved(self, scenario: int, program: Program) -> Any:
        highs = new_highs(program, integer=False, **_OPTIONS)
        if scenario in self._bases:
            checked(highs.setBasis(self._bases[scenario]))
        if run_highs(highs) != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # a basis that went numerically bad: start afresh
            if (status := run_highs(highs)) != highspy.HighsModelStatus.kOptimal:
                raise SolveError(f"HiGHS could not run a scenario: {highs.modelStatusToString(status)}")
        self._bases[scenario] = highs.getBasis()
        return highs

    def plan(self, choice: Floats, values: list[Floats]) -> Sizes:
        running = [
            np.concatenate([self._lp.columns[name].of(x) for x in values], axis=-2)
            for name in (*_LIMITED, "unserved")
        ]
        return Sizes(*(self._sizing.unit_mw * part for part in (*np.split(choice, 2), *running)))

    def prices(self, cuts: list[Cut], weights: Floats) -> Prices:
        """The cuts' duals, mixed as the master mixes the cuts, are duals of the whole LP."""
        duals = np.zeros((len(self._programs), len(cuts[0].row_duals)))
        for cut, weight in zip(cuts, weights, strict=True):
            duals[cut.scenario] += weight * cut.row_duals
        parts = [
            read_prices(self._sizing, SolvedLp(self._lp, "optimal", np.nan, np.zeros(0), row, 0))
            for row in duals
        ]
        return Prices(
            np.concatenate([part.grid for part in parts]),
            np.concatenate([part.stored for part in parts], axis=1),
            np.concatenate([part.final for part in parts], axis=1),
        )


def _master(
    sizing: Sizing, cuts: list[Cut], cost: float, centre: Floats, reach: Floats
) -> tuple[Floats, float, Floats]:
    """The best choice by the cuts within `reach` of `centre`, its cost by them, and each cut's weight."""
    stores, scenarios = len(sizing.technologies), len(sizing.hourly_net_mw)
    money = cost / 10 or 1.0  # a unit in which the gap is well above the solver's tolerances
    least, most = (bound / sizing.unit_mw for bound in sizing.capacity_bounds_mwh)
    lower = np.maximum(np.append(least, np.zeros(stores)), centre - reach)
    upper = np.minimum(np.tile(most, 2), centre + reach)
    planes = np.hstack(
        [np.array([cut.slope for cut in cuts]) / money, -np.eye(scenarios)[[cut.scenario for cut in cuts]]]
    )
    share, one, none = sizing.initial_share, np.eye(stores), np.zeros((stores, scenarios))
    levels = [np.hstack([-(1 if share is None else share) * one, one, none])]
    levels += [] if share is None else [-levels[0]]
    limits = np.append([-cut.constant / money for cut in cuts], np.zeros(stores * len(levels)))
    costs = np.concatenate([sizing.capital_per_mwh / money, np.zeros(stores), np.ones(scenarios)])
    bounds = np.append(lower, np.zeros(scenarios)), np.append(upper, np.full(scenarios, np.inf))
    matrix = sparse.csr_array(np.vstack([planes, *levels]))
    found = solve_lp(
        Program(costs, 0.0, *bounds, np.zeros(len(costs), dtype=bool), matrix, limits - np.inf, limits),
        "HiGHS could not choose the next sizes",
        # A steep cut has a tiny weight, which the default tolerances would lose.
        dual_feasibility_tolerance=1e-10,
        primal_feasibility_tolerance=1e-9,
    )
    capacity, initial = np.split(np.clip(found.x[: 2 * stores], lower, upper), 2)
    initial = np.minimum(initial, capacity) if share is None else share * capacity
    return np.append(capacity, initial), money * found.objective, -found.row_duals[: len(cuts)]
