"""Synthetic downloads in gzip and zip."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

from marketsim.errors import InputError
from marketsim.readers import limits
from marketsim.readers.tables import read_table
from marketsim.readers.yaml_file import read_yaml


def day(number, name="v"):
    return f"time,{name}\n" + "".join(f"2024-01-0{number} {h:02}:00,{24 * number + h}\n" for h in range(24))


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook():
    pd.read_csv(io.StringIO(day(1))).to_excel(stream := io.BytesIO(), index=False)
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        lambda: gzip.compress(day(1).encode("utf-16")),
        lambda: zipped({"folder/": "", "folder/a.csv": day(1), "__MACOSX/folder/._a.csv": b"\x00\x05"}),
        lambda: zipped({"load.xlsx": workbook()}),
        lambda: zipped({"inner.zip": zipped({"a.csv.gz": gzip.compress(day(1).encode())})}),
    ],
)
def test_one_packed_file(read, pack):
    series = read(pack())
    assert (series.values.tolist(), series.notes) == (list(range(24, 48)), ())


def test_a_file_for_each_day_makes_one_series(read):
    series = read(zipped({"b.csv": day(1), "a.csv": day(2), "README.txt": "About these data"}))
    assert series.values.tolist() == list(range(24, 72))
    assert "README.txt" in series.notes[0]


def test_files_are_chosen_by_a_path_into_the_archive(read, refusal, save):
    files = {"load1.csv": day(1), "load2.csv": day(2), "other.csv": day(1).replace(":00,", ":00,1")}
    archive = save(zipped(files), "all.zip")
    assert "all.zip/NAME" in refusal(archive)
    assert read(archive / "other.csv").values[0] == 124
    assert read(archive / "load*").values.tolist() == list(range(24, 72))
    assert "Did you mean 'other.csv'" in refusal(archive / "othr.csv")
    save(zipped({"other.csv": day(3)}), "all.zip")
    assert read(archive / "other.csv").values[0] == 72


def test_a_table_takes_one_file(save):
    assert read_table(save(gzip.compress(b"name,mw\na,5\n"))).rows[0].cells == {"name": "a", "mw": "5"}
    archive = save(zipped({"a.csv": "name,mw\na,5\n", "b.csv": "name,mw\nb,6\n"}), "two.zip")
    with pytest.raises(InputError, match=r"2 files: a\.csv, b\.csv"):
        read_table(archive)
    assert read_table(archive / "b.csv").rows[0].cells["mw"] == "6"


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_UNPACKED_BYTES", 700), ("MAX_ARCHIVE_FILES", 1), ("MAX_ARCHIVE_DEPTH", 1), ("MAX_ROWS", 30)],
)
def test_limits_count_all_the_files(refusal, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    assert "limit of" in refusal(zipped({"a.csv": day(1), "b.csv.gz": gzip.compress(day(2).encode())}))


def test_packing_does_not_lift_the_limit_on_yaml(save):
    with pytest.raises(InputError, match="limit of 4 MiB"):
        read_yaml(save(gzip.compress(b"#" * 5_000_000)))


@pytest.mark.parametrize(
    "whole", [gzip.compress(day(1).encode()), zipped({"a.csv": day(1)})], ids=["gz", "zip"]
)
def test_a_download_that_was_cut_short(refusal, whole):
    assert "damaged" in refusal(whole[:-12])
