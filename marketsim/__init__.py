"""An agent-based electricity market simulator. The names here are the public API: see docs/python.md."""

from importlib import import_module
from typing import Any

# Imported on first use, so that `marketsim --help` does not wait for the solver stack.
_PUBLIC = {
    "analysis.run.runner": ("run",),
    "analysis.compare.main": ("compare",),
    "analysis.run.results": ("load", "Results"),
    "analysis.sweep.main": ("sweep",),
    "analysis.sweep.result": ("Sweep",),
    "analysis.studies.base": ("run_study",),
    "errors": ("MarketsimError", "InputError", "SolveError", "CheckError"),
    "agents.strategy": ("Strategy", "DayResult"),
    "agents.generators": ("GeneratorStrategy", "HydroStrategy"),
    "agents.storage": ("StorageStrategy",),
    "agents.renewables": ("RenewableStrategy",),
    "agents.view": ("MarketView",),
    "assets.thermal.offers": ("ThermalState", "ThermalOffer"),
    "assets.hydro.kind": ("HydroState", "HydroOffer"),
    "assets.storage.offers": ("StorageState", "StorageOffer"),
    "assets.renewables.kind": ("RenewableState", "RenewableOffer"),
    "assets.demand.kind": ("DemandState", "DemandOffer"),
    "assets.demand_response.kind": ("ResponseState", "ResponseOffer"),
    "forecast.base": ("Forecaster", "Evidence"),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("power-marketsim")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'marketsim' has no attribute {name!r}")
    return getattr(import_module(f"marketsim.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
