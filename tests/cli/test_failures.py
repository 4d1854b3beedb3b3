"""What goes wrong around a command gets a sentence, not a traceback."""

import errno
import io
import json
import sys

import pyarrow
import pytest

import marketsim
from marketsim.readers import series

TINY = {"start": "2030-01-01", "days": 2, "clearing": {"method": "merit-order"}}
TINY |= {"demand": {"town": {"mw": 1}}, "thermal": {"a": {"max_mw": 2, "cost_per_mwh": 5}}}


def wrapped():
    error = marketsim.SolveError("a strategy failed")
    error.__context__ = MemoryError()
    return error


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "out of memory"),
        (pyarrow.ArrowMemoryError("malloc of size 64 failed"), "out of memory"),
        (ImportError("_flapack.so: failed to map segment from shared object"), "out of memory"),
        (wrapped(), "out of memory"),
        (OSError(errno.ENOSPC, "No space left on device", "scratch"), "scratch: No space left"),
    ],
)
def test_a_lack_of_memory_or_space_is_named(call, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(series, "read_series", fail)
    status, out, err = call("series", "a.csv", "--json")
    assert (status, words in err, words in json.loads(out)["error"]) == (1, True, True)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp932"])
def test_a_console_that_is_not_utf_8(call, tmp_path, monkeypatch, encoding):
    (tmp_path / "a.csv").write_text("time,Φορτίο é\n2030-01-01,1\n2030-01-02,3\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    assert call("series", "a.csv")[0] == 0
    console.flush()
    assert "\\u03af" in console.buffer.getvalue().decode(encoding)


def test_a_name_with_bytes_that_are_not_text(call, tmp_path):
    (tmp_path / "s.yaml").write_text(json.dumps(TINY))
    status, _, err = call("run", "s.yaml", "--set", "name=K\udcf6ln", "--out", "r")
    assert (status, "not valid text" in err) == (2, True)


@pytest.mark.parametrize("days_done", [0, 1, 2])
def test_an_unfinished_run_is_called_so(call, tmp_path, days_done):
    def stop(done, _):
        if done == days_done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        marketsim.run(TINY, out=tmp_path / "r", progress=stop)
    for command in (
        ("verify", "r"),
        ("export", "r", "--out", "o"),
        ("compare", "r", "r"),
        ("backtest", "r", "--observed", "a.csv"),
    ):
        status, _, err = call(*command)
        assert (status, "not finished. Repeat its command with --resume" in err) == (2, True), command
    with pytest.raises(marketsim.InputError, match="not finished"):
        marketsim.load(tmp_path / "r").verify()
