"""A scenario written out whole, so that it runs with nothing beside it."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.layers import SCENARIO_FILE
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.spec import FORMAT

SERIES_FILE = "series.parquet"


def resolved_fields(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain data, with each series read from a column of SERIES_FILE.

    Settings are written even at their defaults, so that a later change of a default leaves them as run.
    """
    spec = scenario.spec
    settings = {"timezone", "step_minutes", "seed", "currency", "clearing", "indices", "forecast"}
    return {
        "format": FORMAT,
        **spec.model_dump(mode="json", exclude_defaults=True, exclude={"series", "data_dir"}),
        **spec.model_dump(mode="json", include=settings, exclude_none=True),
        "series": {
            name: {"file": SERIES_FILE, "column": column, "unit": "MW"}
            for name, column in _columns(scenario).items()
        },
    }


def save_scenario(scenario: Scenario, folder: Path) -> None:
    calendar = scenario.calendar
    time = pa.array(
        calendar.epoch_microseconds(np.arange(calendar.steps)), pa.timestamp("us", calendar.timezone)
    )
    columns = {column: scenario.series[name] for name, column in _columns(scenario).items()}
    pq.write_table(pa.table({"time": time, **columns}), folder / SERIES_FILE, compression="zstd")
    write_yaml(folder / SCENARIO_FILE, resolved_fields(scenario))


def _columns(scenario: Scenario) -> dict[str, str]:
    return {name: "time series" if name == "time" else name for name in scenario.series}
