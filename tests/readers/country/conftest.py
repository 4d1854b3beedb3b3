import pandas as pd
import pytest

from marketsim.readers.country import find_country, read_country


@pytest.fixture
def country(save):
    """Read the synthetic texts of some files, whose names say nothing."""

    def call(*texts, code="DE", years=(2024,)):
        return read_country([save(text) for text in texts], find_country(code), years)

    return call


@pytest.fixture
def table():
    """The text of a synthetic series file, with the same cells in each row."""

    def text(header, cells, start="2024-01-01", rows=8, step="h"):
        form = "%Y-%m-%dT%H:%MZ" if step in ("h", "15min") else "%Y-%m-%d"
        stamps = pd.date_range(start, periods=rows, freq=step).strftime(form)
        return f"time,{header}\n" + "".join(f"{stamp},{cells}\n" for stamp in stamps)

    return text
