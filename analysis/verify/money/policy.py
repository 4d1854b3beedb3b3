"""What each instrument moves between the government and the owners, worked out from docs/policy.md."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from marketsim.analysis.verify.money.costs import true_costs
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats
from marketsim.assets.demand_response.fields import DemandResponse
from marketsim.assets.fields import Asset
from marketsim.assets.hydro.fields import Hydro
from marketsim.assets.renewables.fields import Renewable
from marketsim.assets.storage.fields import Storage
from marketsim.assets.thermal.fields import Thermal
from marketsim.scenario.actuals import forced_outages

if TYPE_CHECKING:
    from marketsim.policy.support import Support

_BY_CAPACITY = ("capacity_premium", "investment_subsidy", "capacity_payment")
Due = tuple[str, str, Floats, bool]
"""The ledger's kind, the unit, what the government pays its owner, and whether consumers bear it."""


def policy_payments(run: Schedule) -> tuple[dict[tuple[str, str], Floats], Floats]:
    """What the government pays by kind and unit, and the part of it all that consumers bear."""
    paid: dict[tuple[str, str], Floats] = defaultdict(run.zeros)
    levied = run.zeros()
    assets = {name: asset for _, name, asset in run.spec.assets()}
    for rule in (_support, _capacity, _charges, _own):
        for kind, unit, amount, on_consumers in rule(run, assets):
            amount = amount * run.scenario.service_of(assets[unit]) if kind in _BY_CAPACITY else amount
            paid[kind, unit] += amount
            levied += amount * on_consumers
    return paid, levied


def at_day_end(run: Schedule, by_day: Floats) -> Floats:
    amounts = run.zeros()
    amounts[np.array(run.scenario.calendar.day_starts[1:]) - 1] = by_day
    return amounts


def _by_the_day(run: Schedule, per_year: Floats | float) -> Floats:
    years = [run.scenario.calendar.date_of(day).year for day in range(run.spec.days)]
    lengths = np.array([(date(year + 1, 1, 1) - date(year, 1, 1)).days for year in years], dtype=float)
    return at_day_end(run, per_year / lengths)


def _day_mean(run: Schedule, values: Floats) -> Floats:
    return run.day_sums(values) / run.day_sums(np.ones_like(values))


def _support(run: Schedule, assets: dict[str, Asset]) -> Iterator[Due]:
    for support in run.spec.policy.support.values():
        for name in support.units:
            for kind, amount in _scheme(run, support, name, assets[name]):
                yield kind, name, amount, support.funded_by == "levy"


def _scheme(run: Schedule, support: "Support", name: str, asset: Asset) -> Iterator[tuple[str, Floats]]:
    is_store, saved = isinstance(asset, Storage), run.units[name]
    size_mw = run.spec.storage[name].power_mw if is_store else run.spec.renewables[name].capacity_mw
    if support.scheme == "capacity-premium":
        yield "capacity_premium", _by_the_day(run, size_mw * (support.rate_per_mw_year or 0))
        return
    if support.scheme == "investment-subsidy":
        interest, life = support.discount_rate, support.lifetime_years or 1
        annuity = interest / -np.expm1(-life * np.log1p(interest)) if interest else 1 / life
        yield "investment_subsidy", _by_the_day(run, size_mw * (support.grant_per_mw or 0) * annuity)
        return
    price, rate = run.price_at(asset), run.values(support.rate_per_mwh or 0)
    hours = np.where(price < -1e-6, 0, run.hours) if support.suspend_at_negative_prices else run.hours
    kind = "tax_credit" if support.scheme == "production-tax-credit" else "support"
    yield kind, _top_up(run, support, asset, saved["discharge_mw" if is_store else "mw"] * hours)
    if not is_store:
        mwh = saved["curtailed_mw"] * hours
        missed = rate * mwh if support.scheme == "feed-in-tariff" else _top_up(run, support, asset, mwh)
        yield "curtailment_pay", support.curtailed_share_paid * missed


def _top_up(run: Schedule, support: "Support", asset: Asset, mwh: Floats) -> Floats:
    """Each day is paid at its period's mean so far, and its last step settles the earlier days anew."""
    price, rate = run.price_at(asset), run.values(support.rate_per_mwh or 0)
    if support.scheme in ("fixed-premium", "production-tax-credit"):
        return rate * mwh
    least = 0 if support.scheme == "sliding-premium" else -np.inf
    if support.reference == "step":
        return np.maximum(rate - price, least) * mwh
    weights = run.zeros() + 1
    if support.reference_weights == "output" and isinstance(asset, Renewable):
        plants = run.spec.renewables.items()
        alike = [
            n for n, p in plants if (p.fuel, run.spec.zone_of(p)) == (asset.fuel, run.spec.zone_of(asset))
        ]
        weights = sum((run.units[name]["mw"] for name in alike), 1e-9 * weights)
    calendar, due = run.scenario.calendar, run.zeros()
    digits = {"year": 4, "month": 7, "day": 10}[support.reference]
    for _, days in groupby(range(calendar.days), lambda day: calendar.date_of(day).isoformat()[:digits]):
        spans = [calendar.day_starts[day : day + 2] for day in days]
        for first, end in spans:
            so_far = slice(spans[0][0], end)
            owed = (
                np.maximum(rate[so_far] - np.average(price[so_far], weights=weights[so_far]), least)
                * mwh[so_far]
            )
            due[first:end] = owed[first - end :]
            due[end - 1] += owed.sum() - due[so_far].sum()
    return due


def _capacity(run: Schedule, assets: dict[str, Asset]) -> Iterator[Due]:
    for payment in run.spec.policy.capacity_payments.values():
        for name in payment.units:
            match asset := assets[name]:
                case Storage():
                    usable_mwh = asset.energy_mwh * (asset.max_charge_level - asset.min_charge_level)
                    lasting_mw = usable_mwh * np.sqrt(asset.round_trip_efficiency) / payment.stress_hours
                    mw = run.values(min(float(lasting_mw), asset.power_mw))
                case Thermal() if run.format > 1:
                    mw = asset.max_mw * run.values(asset.availability)
                    mw[mw < asset.min_mw - 1e-9] = 0
                    if run.spec.redispatches and name in (out := forced_outages(run.scenario)):
                        mw[out[name][1:]] = 0
                case Thermal() | Hydro():
                    mw = asset.max_mw * run.values(asset.availability)
                case Renewable():
                    mw = asset.capacity_mw * run.values(asset.availability)
                case DemandResponse():
                    mw = run.values(asset.max_mw)
            per_year = _day_mean(run, mw) * payment.derating.get(name, 1) * payment.rate_per_mw_year
            yield "capacity_payment", name, _by_the_day(run, per_year), payment.funded_by == "levy"


def _charges(run: Schedule, assets: dict[str, Asset]) -> Iterator[Due]:
    policy = run.spec.policy
    if charge := policy.border_charge:
        per_tonne = run.values(policy.co2_price if charge.price is None else charge.price)
        for name, intensity in charge.co2_t_per_mwh.items():
            tonnes = (
                (run.units[name]["mw"] + run.units[name]["export_mw"]) * run.hours * run.values(intensity)
            )
            yield "border_charge", name, -per_tonne * tonnes, False
    for cap in policy.revenue_caps.values():
        for name in cap.units:
            mwh, price = run.units[name]["mw"] * run.hours, run.price_at(assets[name])
            margin = price * mwh - sum(true_costs(run, name, assets[name]).values(), run.zeros())
            taken = np.minimum((price - run.values(cap.cap_per_mwh)) * mwh, margin).clip(min=0)
            yield "revenue_cap", name, -cap.share * taken, cap.paid_to == "consumers"
    for fee in policy.grid_fees.values():
        for name in fee.units:
            amount = run.units[name]["charge_mw"] * run.hours * run.values(fee.rate_per_mwh)
            yield "grid_fee", name, -amount, fee.paid_to == "consumers"


def _own(run: Schedule, assets: dict[str, Asset]) -> Iterator[Due]:
    for name, choice in run.spec.policy.instruments.items():
        for (kind, unit), amount in run.own_payments.items():
            if kind == f"policy.{name}":
                yield kind, unit, amount, choice.funded_by == "levy"
