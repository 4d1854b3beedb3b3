"""A stand-in for the Energy-Charts API on loopback, and its synthetic country as a folder of downloads.

    with EnergyChartsServer() as server:
        monkeypatch.setenv("MARKETSIM_ENERGY_CHARTS_URL", server.address)
        monkeypatch.setenv("MARKETSIM_CACHE", str(tmp_path))

The synthetic country has the size and the clock of Czechia, so ask for `CZ`.
"""

import json
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

CODE, ZONE, YEARS = "CZ", "Europe/Prague", range(2019, 2027)
TERMS = "Synthetic prices, for private and internal use only"
FUEL_PRICES = {"gas": 35.0, "hard_coal": 15.0, "co2": 65.0}
PUMPING, TRADE = "Hydro pumped storage consumption", "Cross border electricity trading"
CAPACITY_MW = {
    "Nuclear": 2000,
    "Fossil hard coal": 2500,
    "Fossil gas": 4500,
    "Hydro Run-of-River": 400,
    "Hydro water reservoir": 800,
    "Hydro pumped storage": 500,
    "Biomass": 300,
    "Wind onshore": 3500,
    "Solar": 5000,
}


@cache
def synthetic_year(year: int) -> pd.DataFrame:
    """Hourly MW under the API's names and signs, which balance the load, and a `price` by merit order."""
    local = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq="h", tz=ZONE, inclusive="left")
    random, times = np.random.default_rng(year), local.tz_convert("UTC")
    winter, hour = np.cos(2 * np.pi * (local.day_of_year.to_numpy() - 10) / 365), local.hour.to_numpy()

    def weather(hours: int) -> np.ndarray:
        knots = random.normal(size=len(times) // hours + 2)
        return np.interp(np.arange(len(times)) / hours, np.arange(len(knots)), knots)

    daytime = np.exp(-(((hour - 11) / 4) ** 2)) + np.exp(-(((hour - 19) / 3) ** 2))
    weekly = np.where(local.day_of_week > 4, 0.88, 1)
    load = (6300 + 700 * winter + 1700 * daytime + 150 * weather(48)) * weekly
    sun = np.maximum(np.cos(2 * np.pi * (times.hour.to_numpy() - 10.5) / 24) - 0.4 * winter, 0)
    mw = {
        "Nuclear": np.where(local.month == 5, 950.0, 1900.0),
        "Biomass": np.full(len(times), 220.0),
        "Hydro Run-of-River": 220 + 60 * winter + 20 * weather(240),
        "Wind onshore": 3300 / (1 + np.exp(1.2 - 0.5 * winter - 1.5 * weather(18))),
        "Solar": 5000 * sun * np.clip(0.42 + 0.12 * weather(24), 0.1, 0.6),
        TRADE: -200 + 300 * weather(12),
    }
    rest = load - sum(mw.values())
    mw["Hydro water reservoir"] = np.clip((rest - 3000) / 3, 0, 700)
    mw["Hydro pumped storage"] = np.clip((rest - 4400) / 2, 0, 450)
    mw[PUMPING] = -np.clip((1800 - rest) / 3, 0, 450)
    rest = load - sum(mw.values())
    mw[TRADE] = mw[TRADE] + np.minimum(rest - 400, 0)  # a surplus is exported
    thermal = np.maximum(rest, 400)
    mw["Fossil hard coal"] = np.minimum(thermal - 200, 2200)
    mw["Fossil gas"] = thermal - mw["Fossil hard coal"]
    price = np.interp(rest, [-1500, 0, 400, 900, 2400, 4500, 6000], [-30, 0, 20, 80, 95, 125, 220])
    return pd.DataFrame(mw | {"Load": load, "price": price}, times).round(1) + 0.0


def write_downloads(folder: Path, year: int = 2024, *, prices: bool = True) -> Path:
    """The same country as ENTSO-E's and others' CSV files: power, capacities, fuels and observed prices."""
    folder.mkdir(parents=True, exist_ok=True)
    data = synthetic_year(year)
    starts = data.index
    spans = starts.strftime("%d.%m.%Y %H:%M - ") + (starts + pd.Timedelta(hours=1)).strftime("%d.%m.%Y %H:%M")
    data = data.set_axis(spans.rename("MTU (UTC)"))
    generation = data[list(CAPACITY_MW)].add_suffix(" - Actual Aggregated [MW]")
    generation["Hydro Pumped Storage - Actual Consumption [MW]"] = abs(data[PUMPING])
    generation.insert(0, "Area", f"BZN|{CODE}")
    generation.to_csv(folder / "generation.csv")
    data["Load"].rename(f"Actual Total Load [MW] - BZN|{CODE}").to_csv(folder / "load.csv")
    data[TRADE].rename("Net import [MW]").to_csv(folder / "trade.csv")
    if prices:
        data["price"].rename("Day-ahead Price [EUR/MWh]").to_csv(folder / "prices.csv")
    rows = [f"{when},{CODE},{name},{mw}\n" for when in (year, year + 1) for name, mw in CAPACITY_MW.items()]
    (folder / "capacity.csv").write_text(
        "Year,Country,Production Type,Installed Capacity (MW)\n" + "".join(rows)
    )
    names = ["Gas [EUR/MWh]", "Hard coal [EUR/MWh]", "CO2 [EUR/t]"]
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31", name="Date")
    pd.DataFrame(dict(zip(names, FUEL_PRICES.values(), strict=True)), days).to_csv(folder / "fuels.csv")
    return folder


@dataclass
class Reply:
    status: int = 200
    body: object = b""
    """Bytes, or else what is sent as JSON."""
    headers: dict[str, str] = field(default_factory=dict)
    cut: bool = False
    """Hang up halfway."""
    delay_s: float = 0


def _invalid(name: str, why: str) -> Reply:
    return Reply(422, {"detail": [{"loc": ["query", name], "msg": why, "type": "value_error"}]})


def _answer(endpoint: str, query: dict[str, str]) -> Reply:
    key, own = ("bzn", CODE) if endpoint == "price" else ("country", CODE.lower())
    if endpoint not in ("public_power", "installed_power", "price"):
        return Reply(404, {"detail": "Not Found"})
    if query.get(key) != own:
        return _invalid(key, "not available")
    if endpoint == "installed_power":
        gw = {name.replace("Solar", "Solar DC"): mw / 1000 for name, mw in CAPACITY_MW.items()}
        gw |= {"Solar AC": 4.5, "Battery storage (power)": 0.1, "Battery storage (capacity)": 0.2}
        types = [{"name": name, "data": [value] * len(YEARS)} for name, value in gw.items()]
        return Reply(body={"time": list(map(str, YEARS)), "production_types": types, "last_update": None})
    try:
        start, end = (pd.Timestamp(query[name], tz=ZONE) for name in ("start", "end"))
    except (KeyError, ValueError):
        return _invalid("start", "not a date")
    if start.year not in YEARS:
        return Reply(404, b"no content available")
    data = synthetic_year(start.year).loc[
        start.tz_convert("UTC") : (end + pd.Timedelta(minutes=1439)).tz_convert("UTC")
    ]
    stamps = {"unix_seconds": data.index.as_unit("s").astype("int64").tolist()}
    if endpoint == "price":
        return Reply(
            body={"license_info": TERMS, **stamps, "price": data["price"].tolist(), "unit": "EUR / MWh"}
        )
    variable = data["Solar"] + data["Wind onshore"]
    data = data.drop(columns="price")
    data["Residual load"] = (data["Load"] - variable).round(1)
    data["Renewable share of load"] = (100 * variable / data["Load"]).round(1)
    return Reply(body=stamps | {"production_types": [{"name": n, "data": data[n].tolist()} for n in data]})


class EnergyChartsServer:
    """`script[endpoint]` holds replies to send before the true one, and `requests` what was asked for."""

    def __init__(self) -> None:
        self.script: dict[str, list[Reply]] = defaultdict(list)
        self.requests: list[tuple[str, dict[str, str]]] = []
        self.deprecated = False
        self._closing = threading.Event()
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                owner._serve(self)

            def log_message(self, *_: object) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self) -> "EnergyChartsServer":
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, handler: BaseHTTPRequestHandler) -> None:
        url = urlsplit(handler.path)
        endpoint, query = url.path.strip("/"), dict(parse_qsl(url.query))
        self.requests.append((endpoint, query))
        reply = self.script[endpoint].pop(0) if self.script[endpoint] else _answer(endpoint, query)
        body = reply.body
        if isinstance(body, dict) and reply.status == 200:
            body = {"deprecated": self.deprecated} | body
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        if self._closing.wait(reply.delay_s):
            return
        handler.send_response(reply.status)
        kind = "text/plain" if isinstance(body, bytes) else "application/json"
        for name, value in ({"Content-Type": kind, "Content-Length": str(len(data))} | reply.headers).items():
            handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(data[: len(data) // 2] if reply.cut else data)
