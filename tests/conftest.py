import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """Real data from other publishers, which is not part of this repository."""
    folder = Path(os.environ.get("MARKETSIM_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("real data not found: set MARKETSIM_TEST_DATA")
    return folder.resolve()


@pytest.fixture
def cli(tmp_path):
    """Run the marketsim command in a fresh process, in an empty folder."""

    def call(*arguments):
        command = [sys.executable, "-m", "marketsim", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=False)

    return call
