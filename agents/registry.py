"""Strategies, forecasters and instruments by name: built in, from entry points, and from plug-in files."""

import pkgutil
import sys
import traceback
import zlib
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from marketsim.agents import generators, renewables, storage, strategies
from marketsim.agents.strategy import Strategy
from marketsim.errors import InputError, Problem
from marketsim.forecast.base import Forecaster
from marketsim.forecast.registry import FORECASTERS
from marketsim.policy.instrument import Instrument
from marketsim.system.fields import scenario_name

ENTRY_POINT_GROUP = "marketsim.plugins"
_BASES = (
    generators.GeneratorStrategy,
    generators.HydroStrategy,
    storage.StorageStrategy,
    renewables.RenewableStrategy,
)


@dataclass(frozen=True)
class Registry:
    strategies: dict[str, type[Strategy]]
    forecasters: dict[str, type[Forecaster]]
    instruments: dict[str, type[Instrument]]

    @classmethod
    def load(cls, plugin_files: tuple[str, ...] = ()) -> "Registry":
        registry = cls({}, dict(FORECASTERS), {})
        for own in (generators, storage, renewables):
            registry._add_module(own)
        for module in pkgutil.iter_modules(strategies.__path__):
            if not module.name.startswith("_"):
                registry._add_module(import_module(f"{strategies.__name__}.{module.name}"))
        for point in entry_points(group=ENTRY_POINT_GROUP):
            try:
                loaded = point.load()
            except Exception as error:
                cause = f"the installed plug-in {point.value!r} failed to load: {error!r}"
                raise InputError(Problem(cause, remedy="Mend or uninstall its package.")) from error
            if isinstance(loaded, ModuleType):
                registry._add_module(loaded)
            elif _is_plugin(loaded):
                registry._add(point.name, loaded, point.value)
            else:
                cause = (
                    f"the installed plug-in {point.value!r} is no strategy, forecaster, instrument or module"
                )
                raise InputError(Problem(cause, remedy="Mend or uninstall its package."))
        for file in dict.fromkeys(plugin_files):
            if not registry._add_module(_run_file(Path(file))):
                remedy = (
                    "Derive a class from one that marketsim exports, such as StorageStrategy or Forecaster."
                )
                raise InputError(
                    Problem(
                        "this plug-in defines no strategy or forecaster, and no instrument",
                        file,
                        remedy=remedy,
                    )
                )
        return registry

    def _add_module(self, module: ModuleType) -> int:
        """Add the public classes that the module itself defines, and count them."""
        members = [
            member
            for name, member in vars(module).items()
            if _is_plugin(member)
            and member.__module__ == module.__name__
            and not name.startswith("_")
            and member not in _BASES
        ]
        for member in members:
            self._add(scenario_name(member), member, module.__file__)
        return len(members)

    def _add(self, name: str, member: type, source: str | None) -> None:
        known: Any = (
            self.strategies
            if issubclass(member, Strategy)
            else self.forecasters
            if issubclass(member, Forecaster)
            else self.instruments
        )
        if known.setdefault(name, member) is not member:
            raise InputError(
                Problem(f"the name {name!r} is taken", source, remedy=f"Rename {member.__name__}.")
            )


def _is_plugin(member: object) -> bool:
    return isinstance(member, type) and issubclass(member, Strategy | Forecaster | Instrument)


def _run_file(path: Path) -> ModuleType:
    """Compiled afresh each time: cached bytecode can miss an edit made within the same second."""
    if not path.is_file():
        raise InputError(Problem("this plug-in is not a file", path, remedy="Check the path in `plugins`."))
    module = ModuleType(f"marketsim_plugin_{zlib.crc32(str(path).encode()):08x}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))  # noqa: S102 - a plug-in is code by design
    except (Exception, SystemExit) as error:
        frames = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        line = frames[-1] if frames else getattr(error, "lineno", None)
        raise InputError(
            Problem(f"this plug-in failed to load: {type(error).__name__}: {error}", path, line)
        ) from error
    return module
