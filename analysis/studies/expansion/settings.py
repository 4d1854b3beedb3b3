"""The study's settings, and the systems that they select."""

from datetime import date
from functools import partial, reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from marketsim.analysis.studies._inputs import SeriesInput, preset_path
from marketsim.analysis.studies.expansion.technologies import ALL, AS_GIVEN, NO_STORAGE, Store, System
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.yaml_file import read_yaml
from marketsim.scenario.sources.layers import OVERRIDES, Layer, locate, merge
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.fields import Listed, Positive, Share, Spec, TimeZone

PAPER_TARGETS = (0, 0.1, 0.2, 0.3, 0.4, 0.5)
SECTIONS = ("generators", "renewables", "storage", "reserves")
Changes = dict[str, dict[str, Any] | None] | None
Solver = Literal["auto", "clarabel", "ipm", "simplex"]
_OrAll = BeforeValidator(lambda value: PAPER_TARGETS if isinstance(value, str) and value == ALL else value)


class Settings(Spec):
    storage_cases: Annotated[tuple[str, ...], Listed] = Field(default=(AS_GIVEN,), min_length=1)
    """Any of no-storage, as-given and the system's own (limited-phs, cheap-battery), or `all`."""
    targets: Annotated[tuple[Share, ...], Listed, _OrAll] = Field(default=(0.3,), min_length=1)
    """Least shares of the load to come from renewables. `all` is 0 to 0.5 in steps of 0.1."""
    losses_count: bool = True
    """Whether energy lost in stores counts toward the target, as in the paper."""
    system: Path | None = None
    """A YAML file of technologies and reserves. Default: Tables 4 and 5 of Brijs and others."""
    generators: Changes = Field(default_factory=dict)
    """Fields that change or add to the system's generators. `null` removes one."""
    renewables: Changes = Field(default_factory=dict)
    """The same for wind and PV."""
    storage: Changes = Field(default_factory=dict)
    """The same for stores."""
    reserves: Changes = Field(default_factory=dict)
    """The same for reserve products."""
    load: SeriesInput | None = None
    """Default: a synthetic one."""
    availability: dict[str, SeriesInput] = Field(default_factory=dict)
    """Each renewable's output as a share of its capacity. Default: a synthetic one."""
    mean_load_mw: Positive | None = None
    """Scale the load to this mean."""
    full_load_hours: dict[str, Annotated[float, Field(gt=0, le=8760)]] = Field(default_factory=dict)
    """Scale a renewable's availability to this many hours in 8,760."""
    timezone: TimeZone | None = None
    """The clock of days, months and stamps that name none. Default: UTC, or Brussels with no files."""
    start: date | None = Field(default=None, ge=date(1900, 1, 1), le=date(2200, 1, 1))
    """Default: the first day that all files cover, or 1 January 2030."""
    days: int | None = Field(default=None, ge=1, le=3660)
    """Default: all that the files cover, or a year."""
    seed: int = Field(default=1, ge=0)
    """Of the synthetic series."""
    sample_days: Annotated[int, Field(ge=1)] | Literal["all"] = 28
    """How many days stand for the rest. `all` solves every day in order."""
    period_days: int = Field(default=2, ge=1)
    """Length of each sampled period. No store carries energy from one period to another."""
    step_hours: Literal[1, 2, 3, 4, 6, 8, 12] | None = None
    """Length of a step. Default: 2 where days are sampled, and otherwise 1."""
    contract_period: Literal["step", "day", "week", "month", "year"] = "month"
    """For how long a technology holds the same amount of a reserve."""
    discount_rate: Share = 0.05
    """For the annuities."""
    value_of_lost_load: float = Field(default=3000, gt=0, le=1e6)
    """Per MWh."""
    co2_price: float = Field(default=0, ge=0, le=1e4)
    """Per tonne."""
    currency: str = "EUR"
    """A label."""
    solver: Solver = "auto"
    """Clarabel, or HiGHS's `ipm` or `simplex`. `auto` picks by size."""
    jobs: int | None = Field(default=None, ge=1)
    """Cases solved at once. Default: one on each core."""

    @model_validator(mode="after")
    def _whole_periods(self) -> Self:
        if self.sample_days == ALL:
            if "period_days" in self.model_fields_set and self.period_days != Settings().period_days:
                raise ValueError("period_days does nothing when sample_days is all. Drop one of them")
        elif int(self.sample_days) % self.period_days:
            raise ValueError(
                f"sample_days ({self.sample_days}) must be a multiple of period_days ({self.period_days})"
            )
        return self


def read_systems(settings: Settings) -> tuple[System, dict[str, System], list[str]]:
    """The system as given, that of each storage case, and warnings."""
    path = settings.system.expanduser() if settings.system else preset_path("expansion.yaml")
    document = read_yaml(path)
    changes = {name: value for name in SECTIONS if (value := getattr(settings, name)) != {}}
    layers = [Layer(document.data, path, Path(), document.lines), Layer(changes, OVERRIDES, Path())]
    given = _validated(layers)
    known = list(dict.fromkeys([NO_STORAGE, AS_GIVEN, *given.storage_cases]))
    systems, warnings = {}, []
    for name in known if settings.storage_cases == (ALL,) else settings.storage_cases:
        if name not in known:
            raise InputError(Problem(f"unknown storage case {name!r}", remedy=suggest(name, known)))
        removed = (document.data.get("storage") or {}).keys() - given.storage.keys()
        case = {store: f for store, f in given.storage_cases.get(name, {}).items() if store not in removed}
        warnings += [
            f"The case {name} has its own storage.{store}.{field}, which replaces the one that you set."
            for store, fields in case.items()
            for field in fields or ()
            if field in ((settings.storage or {}).get(store) or ())
        ]
        if name == NO_STORAGE:
            case = {store: _existing_only(fields) for store, fields in given.storage.items()}
        systems[name] = _validated([*layers, Layer({"storage": case}, f"the storage case {name}", Path())])
    return given, systems, warnings


def _existing_only(store: Store) -> dict[str, float] | None:
    return {"max_mw": store.existing_mw, "max_mwh": store.existing_mwh} if store.existing_mw else None


def _validated(layers: list[Layer]) -> System:
    nothing: dict[str, Any] = {}
    data = reduce(merge, (layer.data for layer in layers), nothing)
    _drop_needs_of_removed_products(data, layers[0].data)
    try:
        return System.model_validate(data)
    except ValidationError as error:
        raise InputError(validation_problems(error, System, partial(locate, layers))) from None


def _drop_needs_of_removed_products(data: dict[str, Any], original: dict[str, Any]) -> None:
    before, after, plants = original.get("reserves"), data.get("reserves", {}), data.get("renewables")
    if not (isinstance(before, dict) and isinstance(after, dict) and isinstance(plants, dict)):
        return
    for plant in plants.values():
        if isinstance(plant, dict) and isinstance(needs := plant.get("reserve_need"), dict):
            plant["reserve_need"] = {p: need for p, need in needs.items() if p in after or p not in before}
