import inspect
import json

import pytest

from marketsim.cli.series import command
from marketsim.errors import InputError
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.write import write_series

TEXT = "Zeit;=Last\n;kWh\n01.07.2024 00:00;1,5\n01.07.2024 00:15;\n01.07.2024 00:30;3,5\n"


def test_json_and_the_clean_file(cli, read, save, tmp_path):
    done = cli(
        "series", save(TEXT), "--timezone", "Europe/Berlin", "--fill", "linear", "--out", "o.csv", "--json"
    )
    summary = json.loads(done.stdout)
    found = [summary[key] for key in ("start", "step_minutes", "count", "missing", "filled", "mean")]
    assert found == ["2024-06-30T22:00:00+00:00", 15, 2, 1, 1, 2.5]
    assert (tmp_path / "o.csv").read_text().startswith("time,'=Last [kWh]\n2024-06-30T22:00:00Z,1.5\n")
    clean = read(tmp_path / "o.csv", default_timezone=None)
    assert clean.on_grid(clean.start, 15, 3) == pytest.approx([0.006, 0.010, 0.014])


def test_bad_input_names_the_flag(cli, save):
    done = cli("series", save(TEXT))
    assert done.returncode == 2 and "Set --timezone" in done.stderr and "Traceback" not in done.stderr


def test_table_shows_what_was_detected(save, capsys):
    command([save(TEXT)], timezone="UTC+2")
    shown = capsys.readouterr().out
    assert all(words in shown for words in ("15 minutes", "kWh, energy", "day first", "2024-06-30 22:15"))


@pytest.mark.parametrize(
    "options", [{"timezone": "Athens"}, {"fill": "guess"}, {"unit": "MWhh"}, {"where": ["a"]}]
)
def test_bad_options(save, options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        command([save(TEXT)], **options)


def test_every_option_is_a_flag():
    assert set(SeriesOptions.model_fields) <= set(inspect.signature(command).parameters)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    "options", [{}, {"unit": "MW"}, {"unit": "none"}, {"quantity": "power"}, {"quantity": "level"}]
)
def test_written_series_means_the_same(read, tmp_path, suffix, options):
    series = read("time,Usage_kWh\n2024-01-01 00:00,1.234\n2024-01-01 00:15,2.345", **options)
    write_series(series, tmp_path / f"clean.{suffix}")
    clean = read(tmp_path / f"clean.{suffix}", default_timezone=None)
    assert clean.on_grid(series.start, 30, 1) == series.on_grid(series.start, 30, 1)


def test_input_is_never_overwritten(read):
    series = read(TEXT)
    with pytest.raises(InputError, match="overwrite"):
        write_series(series, series.files[0])
