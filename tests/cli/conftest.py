import sys

import pytest

from marketsim.cli import main


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """The command within this process, which spares each call the imports."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["marketsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
