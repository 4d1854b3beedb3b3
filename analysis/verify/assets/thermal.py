"""Thermal units."""

from marketsim.analysis.verify.assets import thermal_output, thermal_real_time, thermal_status
from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule

COLUMNS = ("committed", "trajectory_mw", "fuel_mwh", "co2_t")
SELLS = True
check_real_time = thermal_real_time.check


def check(run: Schedule, found: Findings) -> None:
    thermal_status.check(run, found)
    thermal_output.check(run, found)
