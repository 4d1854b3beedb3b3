"""The charts of a run's report that show who earned what, and who paid whom."""

from collections import defaultdict

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from marketsim.analysis.report import Chart, charts, colours_for
from marketsim.analysis.report.page import format_value
from marketsim.analysis.run.totals import accounts, payments
from marketsim.results.reading import SavedRun
from marketsim.scenario.scenario import Scenario
from marketsim.system.accounts import GOVERNMENT, MARKET, OUTSIDE, TSO

MOST_AGENTS = 30
_CONSUMERS = "Consumers"
_ROLES = {
    "thermal": "Thermal plants",
    "hydro": "Hydro plants",
    "borders": "Traders",
}
_ACCOUNTS = {MARKET: "Market", TSO: "TSO", GOVERNMENT: "Government"}
_MERGED_KINDS = {
    **dict.fromkeys(("variable", "no_load", "start", "cycling", "reserve_cost"), "running costs"),
    **dict.fromkeys(("import_purchase", "export_sale", "scheduled_trade"), "trade abroad"),
    "fast_start_make_whole": "make whole",
    "balancing_charge": "system charge",
}
_SOURCE_COLOURS = {
    "energy": "#0077bb",
    "reserve": "#9cf0a0",
    "support": "#009988",
    "levy": "#009988",
    "make whole": "#f7e04a",
    "system charge": "#f7e04a",
    "imbalance": "#ee88aa",
    "fuel": "#e8842c",
    "co2": "#555555",
    "water": "#88ccee",
    "running costs": "#882255",
    "trade abroad": "#c9c9c9",
}
_OUTSIDE_BY_KIND = {
    "fuel": "Fuel suppliers",
    "water": "Value of water",
    "import_purchase": "Sellers abroad",
    "export_sale": "Buyers abroad",
    "scheduled_trade": "Scheduled trade",
    "energy": "Outside market",
    "hydrogen_sale": "Hydrogen buyers",
    "unmet_demand": "Unmet needs",
    **dict.fromkeys(("certificate_sale", "certificate_purchase"), "Certificate market"),
}


def money_charts(run: SavedRun) -> dict[str, Chart]:
    paid, roles, currency = payments(run), _roles(run.scenario), run.scenario.spec.currency
    if paid.empty:
        return {}
    by_kind = accounts(run, paid)["profit"].unstack().fillna(0.0)
    by_kind = by_source(by_kind.drop(index=[GOVERNMENT, TSO], errors="ignore"))
    consumes = by_kind.index.map(roles) == _CONSUMERS
    found = {
        "profits": _bars(by_kind[~consumes], "Profit by source", "profit", "Income less cost", currency),
        "bills": _bars(-by_kind[consumes], "What the owners of load paid", "bill", "Paid", currency),
        "money_flow": _flow(paid, roles, currency),
    }
    return {name: chart for name, chart in found.items() if chart}


def by_source(by_kind: pd.DataFrame) -> pd.DataFrame:
    """Columns of ledger kinds, with the minor ones merged."""
    sources = [
        _MERGED_KINDS.get(kind, kind.removeprefix("policy.").replace("_", " ")) for kind in by_kind.columns
    ]
    return by_kind.set_axis(sources, axis=1).T.groupby(level=0, sort=False).sum().T


def money_unit(largest: float, currency: str) -> tuple[float, str]:
    """A divisor that keeps an axis's labels short, and the unit that goes with it."""
    return (1e6, f"million {currency}") if largest >= 1e7 else (1, currency)


def _roles(scenario: Scenario) -> dict[str, str]:
    owned = defaultdict(set)
    for kind, name, _ in scenario.spec.assets():
        owned[scenario.owners[name]].add(kind)

    def role(kinds: set[str]) -> str:
        if "demand" in kinds:
            return _CONSUMERS
        return (
            _ROLES.get(min(kinds), min(kinds).replace("_", " ").capitalize())
            if len(kinds) == 1
            else "Mixed portfolios"
        )

    return {agent: role(kinds) for agent, kinds in owned.items()} | _ACCOUNTS


def _bars(by_kind: pd.DataFrame, title: str, total: str, axis: str, currency: str) -> Chart | None:
    if by_kind.empty:
        return None
    shown = by_kind.loc[by_kind.abs().sum(axis=1).nlargest(MOST_AGENTS).index]
    shown = shown.loc[shown.sum(axis=1).sort_values(ascending=False).index, shown.any()]
    divisor, unit = money_unit(shown.abs().sum(axis=1).max(), currency)
    figure = charts.stacked_bars(
        shown / divisor, x_title=f"{axis} ({unit})", y_title="Agent", total=total, horizontal=True
    )
    for source, colour in _SOURCE_COLOURS.items():
        figure.update_traces(marker_color=colour, selector={"name": source})
    note = f"The {MOST_AGENTS} of {len(by_kind)} with the largest turnover. The table has them all."
    return Chart(figure, title, note if len(by_kind) > MOST_AGENTS else "")


def _flow(paid: pd.DataFrame, roles: dict[str, str], currency: str) -> Chart | None:
    def group(account: str, kind: str) -> str:
        return _OUTSIDE_BY_KIND.get(kind, "Running costs") if account == OUTSIDE else roles[account]

    net: dict[tuple[str, str], float] = defaultdict(float)
    for payer, payee, kind, amount in paid.itertuples(index=False):
        source, target = group(payer, kind), group(payee, kind)
        net[source, target] += amount
        net[target, source] -= amount
    links = {pair: amount for pair, amount in net.items() if amount >= 0.005}
    if not links:
        return None
    nodes = list(dict.fromkeys(name for pair in links for name in pair))
    colours = colours_for(nodes)
    divisor, unit = money_unit(max(links.values()), currency)

    def label(node: str) -> str:
        through = max(sum(amount for pair, amount in links.items() if pair[end] == node) for end in (0, 1))
        return f"{node}: {format_value(through / divisor)}"

    sankey = go.Sankey(
        valueformat=",.0f",
        valuesuffix=f" {charts.plain_text(currency)}",
        node={
            "label": list(map(label, nodes)),
            "color": [colours[name] for name in nodes],
            "pad": 18,
            "line": {"width": 0},
        },
        link={
            "source": [nodes.index(source) for source, _ in links],
            "target": [nodes.index(target) for _, target in links],
            "value": list(links.values()),
            "color": [f"rgba{(*hex_to_rgb(colours[target]), 0.3)}" for _, target in links],
        },
    )
    style = charts.blank_figure("Payer", "Payee").layout
    layout = {"template": {}, "font": style.font, "height": 520, "margin": dict.fromkeys("lrtb", 24)}
    caption = (
        "Net payments between groups, from left to right. Each shows what passes through it. "
        "Point at a band for its amount. What owners take in and do not pass on is their profit."
    )
    return Chart(go.Figure(sankey, layout), f"The flow of money ({unit})", caption)
