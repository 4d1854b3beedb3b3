"""What a value of 2 in each quarter hour means, under each header."""

from datetime import UTC, datetime

import pytest

from marketsim.readers.timeseries.write import write_series

NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC)


def table(header, under=""):
    rows = "".join(f"2024-01-01 00:{minute:02};2\n" for minute in range(0, 60, 15))
    return f"time;{header}\n" + f";{under}\n" * bool(under) + rows


def hour(series):
    return pytest.approx(series.on_grid(NEW_YEAR, 60, 1)[0])


@pytest.mark.parametrize(
    ("signs", "per_mwh"),
    [
        ("¥ ￥ 円 元 원 Yen Rs Rs. ₹ kr kr. zł Kč KRW ZAR UZS R$ A$ грн. R", 2000),
        ("¢ US¢ c ct. GBp öre Rp. paise 分 snt", 20),
    ],
)
def test_a_price_per_kwh_in_any_currency(read, signs, per_mwh):
    for sign in signs.split():
        assert hour(read(table(f"Spot ({sign}/kWh)"))) == per_mwh, sign
        assert hour(read(table("Spot", f"{sign}/kWh"))) == per_mwh, sign


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("LBMP ($/MWHr)", 2),
        ("电价(元/千瓦时)", 2000),
        ("cents per kilowatthour", 20),
        ("spot_krw_kwh", 2000),
        ("Preis netto/kWh", 2000),
        ("実績(万kW)", 20),
        ("需要量(千kWh)", 8),
        ("Generation (1000 MWh)", 8000),
        ("Demand (megawatthours)", 8),
        *[(header, 2000) for header in ("Load (x1000 MW)", "Load (MW x 1000)", "Load ('000 MW)")],
        *[("PriceEURperkWh", 2000), ("PricePerKWh", 2000), ("LoadkW", 0.002)],
        *[
            (header, 2)
            for header in ("Block 2x1000 MW", "Price (HK$/MWh)", "Peak EUR/MWh", "Price 2000 EUR/MWh")
        ],
        ("KES_MW", 2),
        ("KWS", 2),
        ("수원 MW", 2),
        ("MW hour ahead", 2),
        ("Intensity (gCO2/kWh)", 2),
        ("StorageLevel [GWh]", 2000),
        ("GWh stored", 2000),
        ("Speicherfüllstand (MWh)", 2),
        ("level_change_mwh", 8),
    ],
)
def test_headers(read, header, expected):
    assert hour(read(table(header))) == expected


@pytest.mark.parametrize(
    "unit",
    ["k€/MWh", "kEuro/MWh", "TEUR/MWh", "$k/MWh", "1000 VND/MWh", "thousand KRW/MWh", "千円/MWh", "M€/GWh"],
)
def test_a_factor_before_the_money_counts_and_is_written_back(read, tmp_path, unit):
    for text in (table(f"Price ({unit})"), table("Price", unit)):
        assert hour(read(text)) == 2000
        write_series(read(text), tmp_path / "clean.csv", overwrite=True)
        assert hour(read((tmp_path / "clean.csv").read_text(encoding="utf-8"))) == 2000


@pytest.mark.parametrize("text", [table("Spot (fils/kWh)"), table("Price (gr/kWh)"), table("Spot", "x/kWh")])
def test_an_unknown_sign_per_kwh_is_asked_about(read, refusal, text):
    assert "Set `unit`" in refusal(text)
    assert (hour(read(text, unit="cent/kWh")), hour(read(text, unit="none"))) == (20, 2)


def test_a_level_wherever_its_unit_is_given(read):
    assert hour(read(table("Reservoir level", "GWh"))) == 2000
    assert hour(read(table("Reservoir level"), unit="GWh")) == 2000
    assert hour(read(table("Lake [GWh]"), quantity="level")) == 2000
    assert "`quantity`" in read("week,Reservoir [GWh]\n2024-01-01,5\n2024-01-08,6").notes[0]


@pytest.mark.parametrize("header", ["price_p_kwh", "price_c_kwh", "spot_price_ore_kwh"])
def test_hundredths_in_a_header_of_underscores(read, header):
    assert hour(read(table(header))) == 20


@pytest.mark.parametrize("header", ["KWH/hh (per half hour)", "Use kWh/15min", "kWh per hour", "Gas p/th"])
def test_a_unit_that_is_not_converted_is_known_as_such(read, header):
    assert read(table(header)).unknown_unit


@pytest.mark.parametrize("header", ["Meter 1 kWh", "KW Demand", "Costa Rica load kW"])
def test_a_unit_that_is_taken_for_a_part_of_the_name_gets_a_note(read, header):
    assert "If it is the unit, set `unit`" in read(table(header)).notes[0]
    assert not read(table(header), unit="kW").notes
