import pytest

from marketsim.readers.yaml_file import write_yaml

PLUGIN = '''
import os
import time
from pathlib import Path

from marketsim import GeneratorStrategy


class Moody(GeneratorStrategy):
    """Offers at cost, unless told to go wrong."""

    mood: str = "calm"
    signal: str = ""

    def offer(self, unit, view):
        print("chatter")
        if self.mood == "raise":
            raise RuntimeError("no offer today")
        if self.mood == "die":
            os._exit(1)
        if self.mood == "hang" and not Path(self.signal).exists():
            Path(self.signal + ".new").write_text(str(os.getpid()))
            Path(self.signal + ".new").rename(self.signal)
            time.sleep(120)
        return unit.cost
'''


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """100 MW for a day. Coal costs 20 and emits 1 t/MWh, and gas costs 50 and emits nothing."""
    folder = tmp_path_factory.mktemp("toy")
    (folder / "moody.py").write_text(PLUGIN)
    (folder / "load.csv").write_text("time,mw\n" + "".join(f"2030-01-01 {h:02}:00,100\n" for h in range(24)))
    fields = {
        **{"start": "2030-01-01", "days": 1, "plugins": ["moody.py"], "series": {"load": "load.csv"}},
        "clearing": {"method": "merit-order"},
        "fuels": {"coal": {"price_per_mwh": 20, "co2_t_per_mwh": 1}, "gas": {"price_per_mwh": 50}},
        "demand": {"town": {"mw": "load"}},
        "thermal": {fuel: {"max_mw": 200, "fuel": fuel, "efficiency": 1} for fuel in ("coal", "gas")},
        "agents": {"coal": {"strategy": "moody"}},
    }
    write_yaml(folder / "scenario.yaml", fields)
    return folder
