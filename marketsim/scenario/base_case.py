"""A scenario as a change to its base case, and the trade that then responds to price. See docs/country.md."""

from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

from marketsim.arrays import Floats
from marketsim.assets.borders.fields import TradeBlock
from marketsim.errors import InputError, Problem, some_names
from marketsim.scenario.fields.series import ValuesSeries
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.layers import Layer

MARK = "base_case"
# How a case is run, or fitted. A change in these makes no counterfactual.
SETTINGS = (
    *("format", "name", "description", "start", "days", "step_minutes", "seed", "data_dir"),
    *("parameters", "clearing", "balancing", "indices"),
)
# The edges of the blocks, in money per MWh from the base case's price. Small changes need fine steps.
_EDGES = (0, 0.2, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 60, 100, 200, 500)


def split_base_case(layers: list[Layer]) -> tuple[list[Layer], list[str]]:
    """A copy of the base case's layers, and the sections that later layers change. Takes the marks out.

    The base case is the last layer that is marked, or else the first, with the settings of later ones.
    """
    last = 0
    for index, layer in enumerate(layers):
        if not isinstance(mark := layer.data.pop(MARK, False), bool):
            raise InputError(Problem(f"{MARK} must be true or false", *layer.place((MARK,))))
        last = index if mark else last
    later = layers[last + 1 :]
    changed = sorted({key for layer in later for key in layer.data if key not in SETTINGS})
    if not changed:
        return [], []
    settings = [replace(one, data={k: v for k, v in one.data.items() if k in SETTINGS}) for one in later]
    return copied([*layers[: last + 1], *settings]), changed


def copied(layers: list[Layer]) -> list[Layer]:
    """Loading takes a layer's data apart."""
    return [replace(layer, data=deepcopy(layer.data)) for layer in layers]


def response_warnings(spec: ScenarioSpec, changed: list[str]) -> list[str]:
    if not (names := [name for name, border in spec.borders.items() if border.response]):
        return []
    text = (
        f"this scenario changes {some_names(changed)} of its base case, so trade over {some_names(names)} "
        f"responds to the change in price. To keep the scheduled flow instead, set {MARK}: true"
    )
    lumpy = (
        f"under method {spec.clearing.method}, responsive trade also replaces units that would have started, "
        "even where nothing changes. Compare with a case that changes next to nothing, to see by how much"
    )
    return [text, *[lumpy] * spec.method.commits_units]


def refuse_searched_price(scenario: Scenario, consequence: str, remedy: str) -> None:
    """Only a whole run searches for the price of a cap or a quota. A market in memory would ignore it."""
    for name, limit in scenario.spec.policy.limits():
        if limit.price_range():
            cause = f"policy.{name} takes several runs to find its price, so {consequence}"
            raise InputError(Problem(cause, *scenario.locate(("policy", name)), remedy))


def with_response(scenario: Scenario, base: Scenario, base_price: Floats) -> Scenario:
    """Each `response` as blocks of imports above the base case's price, [zones, steps], and exports below."""
    spec, series, borders = scenario.spec, dict(scenario.series), dict(scenario.spec.borders)

    def named(name: str, values: Floats) -> str:
        while name in series:
            name += "_"
        series[name] = values
        return name

    for name, border in spec.borders.items():
        if not (response := border.response):
            continue
        if (zone := spec.zone_of(border)) not in base.spec.zones or base.calendar != scenario.calendar:
            cause = f"borders.{name}.response needs a base case with its zone and its time zone"
            place = scenario.locate(("borders", name, "response"))
            raise InputError(Problem(cause, *place, f"Set {MARK}: true in the file that adds them."))
        price, fields = base_price[base.spec.zones.index(zone)], {"response": None, "anticipated": False}
        blocks: dict[str, object] = {
            way: tuple(
                TradeBlock(
                    mw=response.mw_per_price * (high - low),
                    price=named(f"{name}_{way}_price_{number}", price + sign * (low + high) / 2),
                )
                for number, (low, high) in enumerate(pairwise(_EDGES), start=1)
            )
            for way, sign in (("imports", 1), ("exports", -1))
        }
        if response.follows_co2_price:
            blocks["prices_at_co2_price"] = named("base_co2_price", base.values(base.spec.policy.co2_price))
        borders[name] = border.model_copy(update=fields | blocks)
    added = {name: ValuesSeries.model_construct(values=()) for name in series if name not in spec.series}
    spec = spec.model_copy(update={"borders": borders, "series": spec.series | added})
    return replace(scenario, spec=spec, series=series, base_case=None)
