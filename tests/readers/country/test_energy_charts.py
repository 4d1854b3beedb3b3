"""The download, against a stand-in on loopback. Nothing here knows the real address."""

import gzip
import json
import time
from email.utils import formatdate
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from energy_charts_server import TERMS, EnergyChartsServer, Reply, synthetic_year, write_downloads

from marketsim.errors import InputError
from marketsim.readers.country import energy_charts, fetch, find_country, read_country
from marketsim.readers.country.energy_charts import bidding_zone, download
from marketsim.readers.series import SeriesOptions, read_series

CZECHIA = find_country("CZ")
STAMPS = [1704063600, 1735682400]  # the first and last hours of 2024
SMALL = {"unix_seconds": STAMPS, "production_types": [{"name": "Load", "data": [7000, 7100]}]}


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with EnergyChartsServer() as server:
        monkeypatch.setattr(energy_charts, "ADDRESS", server.address)
        monkeypatch.setenv("MARKETSIM_ENERGY_CHARTS_URL", server.address)
        monkeypatch.setenv("MARKETSIM_CACHE", str(tmp_path / "cache"))
        yield server


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(fetch, "time", SimpleNamespace(sleep=waits.append, monotonic=time.monotonic))
    return waits


def set_clock(monkeypatch, when):
    monkeypatch.setattr(energy_charts, "time", SimpleNamespace(time=pd.Timestamp(when).timestamp))


def test_a_download_reads_like_the_same_country_as_csv(server, tmp_path):
    lines = []
    got = download(CZECHIA, 2024, progress=lines.append)
    assert not got.warnings and "CC BY 4.0" in got.licences[0] and TERMS in got.licences[1]
    assert len(lines) == 3
    data = read_country(got.paths, CZECHIA, [2024])
    files = read_country([write_downloads(tmp_path / "csv")], CZECHIA, [2024])
    assert not data.warnings and not files.warnings
    pd.testing.assert_frame_equal(data.power_mw, files.power_mw)
    power, truth = data.power_mw, synthetic_year(2024)
    np.testing.assert_allclose(power["load"], truth["Load"])
    supply = power.drop(columns=["load", "pumping"]).sum(axis=1)
    np.testing.assert_allclose(supply, power["load"] + power["pumping"], atol=1)
    assert data.capacity_mw["solar"]["2024-12-31"] == files.capacity_mw["solar"]["2025-01-01"] == 5000
    assert data.capacity_mw["battery_mwh"].iloc[0] == 200
    column = data.files[-1].observed_price
    np.testing.assert_allclose(read_series(got.price, SeriesOptions(column=column)).values, truth["price"])
    assert download(CZECHIA, 2024) == got and len(server.requests) == 3
    assert "for CZ" in read_country(got.paths, find_country("AT"), [2024]).files[0].left


def test_requests_and_replies_follow_the_openapi_document(server, data_dir):
    import jsonschema

    api = json.loads((data_dir / "energy-charts-api" / "openapi_v1.5.json").read_text(encoding="utf-8"))
    for path, (endpoint, query) in zip(download(CZECHIA, 2024).paths, server.requests, strict=True):
        operation = api["paths"][f"/{endpoint}"]["get"]
        assert set(query) <= {one["name"] for one in operation["parameters"]}
        schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
        reply = json.loads(path.read_text())
        for holder in (reply, *reply.get("production_types", ())):  # a few values show the form
            holder.update(
                {key: holder[key][:5] for key in ("unix_seconds", "price", "data") if key in holder}
            )
        jsonschema.validate(reply, schema | {"components": api["components"]})


def test_it_waits_as_long_as_it_is_told_and_else_ever_longer(server, waits):
    server.script["public_power"] = [
        Reply(429, headers={"Retry-After": "31"}),
        Reply(503, headers={"Retry-After": formatdate(time.time() + 100, usegmt=True)}),
        Reply(429, headers={"Retry-After": "soon"}),
        Reply(body=SMALL, cut=True),
        Reply(body=gzip.compress(json.dumps(SMALL).encode()), headers={"Content-Encoding": "gzip"}),
    ]
    lines = []
    download(CZECHIA, 2024, progress=lines.append)
    assert waits == [31, pytest.approx(100, abs=10), 8, 16]
    assert "Try 2 of 5 in 31 s" in lines[1]


@pytest.mark.parametrize(
    ("reply", "words", "tries"),
    [
        (Reply(429, headers={"Retry-After": "7200"}), "a wait of 120 minutes", 1),
        (Reply(429, headers={"Retry-After": "1"}), "after 5 tries", 5),
        (Reply(500), "HTTP 500", 5),
        (Reply(404, b"no content available"), "no data for this place", 1),
        (Reply(422, {"detail": [{"loc": ["query", "start"], "msg": "bad"}]}), "HTTP 422: start: bad", 1),
        (Reply(body=b'{"unix_seconds": [1,'), "cut short", 5),
        (Reply(body=b"<html>Sign in</html>"), "not JSON", 5),
        (Reply(body=SMALL, delay_s=5), "does not answer in time", 5),
        (Reply(body={"unix_seconds": None, "production_types": None}), "no data", 1),
        (Reply(body={"deprecated": True}), "deprecated", 1),
        (Reply(body=SMALL | {"unix_seconds": STAMPS[:1]}), "one number for each", 1),
        (Reply(body=[]), "form", 1),
    ],
)
def test_a_failure_is_named_and_never_cached(server, tmp_path, monkeypatch, reply, words, tries):
    monkeypatch.setattr(fetch, "SILENCE_S", 0.05 if reply.delay_s else 30)
    server.script["public_power"] = [reply] * 9
    with pytest.raises(InputError, match=words):
        download(CZECHIA, 2024)
    assert len(server.requests) == tries or reply.delay_s
    assert not list(tmp_path.rglob("*.json"))


def test_prices_and_capacities_may_be_absent_and_deprecation_is_told(server):
    server.script.update(public_power=[Reply(body=SMALL)], installed_power=[Reply(404)], price=[Reply(403)])
    server.deprecated = True
    got = download(CZECHIA, 2024)
    assert (len(got.paths), got.price, len(got.licences)) == (1, None, 1)
    for warning, words in zip(got.warnings, ("deprecated", "no installed", "No prices"), strict=True):
        assert words in warning


def test_an_unfinished_year_is_fetched_again_and_serves_while_the_service_is_down(server, monkeypatch):
    def asked(when, *replies):
        set_clock(monkeypatch, when)
        server.requests.clear()
        server.script.update(public_power=list(replies), price=[Reply(404)])
        warnings = " ".join(download(CZECHIA, 2024).warnings)
        return sum(endpoint == "public_power" for endpoint, _ in server.requests), warnings

    half = Reply(body=SMALL | {"unix_seconds": [STAMPS[0], STAMPS[0] + 3600]})
    assert "covers only" in asked("2024-06-01", half)[1]
    assert asked("2024-06-01 12:00")[0] == 0
    assert "The copy of 2024-06-01" in asked("2024-06-03", *[Reply(503)] * 5)[1]
    assert asked("2025-06-01", half)[0] == 1
    assert asked("2025-06-01", Reply(body=SMALL))[0] == 1  # a part of a past year is not reused
    assert asked("2030-01-01")[0] == 0


def test_a_damaged_copy_is_replaced_and_a_bad_cache_or_year_is_named(server, tmp_path):
    server.script["public_power"] = [Reply(body=SMALL)] * 3
    path = download(CZECHIA, 2024).paths[0]
    path.write_text(path.read_text()[:30])
    assert json.loads(download(CZECHIA, 2024).paths[0].read_text())["unix_seconds"] == STAMPS
    with pytest.raises(InputError, match="MARKETSIM_CACHE"):
        download(CZECHIA, 2024, cache=path)
    with pytest.raises(InputError, match="year 2999"):
        download(CZECHIA, 2999)
    with pytest.raises(InputError, match="not a web address"):
        download(CZECHIA, 2024, address="nowhere")


def test_bidding_zones():
    cases = [("DE", 2024), ("AT", 2016), ("ES", 2024), ("SE", 2024)]
    assert [bidding_zone(find_country(c), year) for c, year in cases] == ["DE-LU", "DE-AT-LU", "ES", None]
