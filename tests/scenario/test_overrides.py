from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from marketsim.errors import InputError, Problem
from marketsim.scenario.sources.overrides import nest, parse_overrides, validation_problems


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Unit(Strict):
    min_mw: float = 0
    max_mw: float = Field(gt=0)

    @model_validator(mode="after")
    def ordered(self):
        if self.min_mw > self.max_mw:
            raise ValueError("min_mw is above max_mw")
        return self


class Wind(Strict):
    generate: Literal["wind"]
    capacity_factor: float = 0.3


class Solar(Strict):
    generate: Literal["solar"]
    latitude: float = 38


class File(Strict):
    file: str
    column: str | None = None


Generated = Annotated[Wind | Solar, Field(discriminator="generate")]


class Root(Strict):
    seed: int = 0
    method: Literal["fast", "exact"] = "fast"
    cap: float | Literal["none"] = "none"
    units: dict[str, Unit] = {}
    spare: list[Unit | None] | None = None
    weather: Wind | Solar | None = Field(None, discriminator="generate")
    series: Annotated[float, Field(ge=0)] | list[float] | File | Generated = 0


def problems(data, locate=lambda path: (None, None, None)):
    with pytest.raises(ValidationError) as caught:
        Root.model_validate(data)
    return validation_problems(caught.value, Root, locate)


def test_values_are_typed_and_may_hold_an_equals_sign():
    given = ["a.b=1.5", "c=[1, 2]", "d=x=y", "e=true", "a.b=2"]
    assert parse_overrides(given) == {"a.b": 2, "c": [1, 2], "d": "x=y", "e": True}


def test_every_malformed_assignment_is_listed():
    with pytest.raises(InputError) as caught:
        parse_overrides(["seed", "=1", "a..b=1", "fine=1", "c=[1,"])
    assert len(caught.value.problems) == 4
    assert "--set c" in str(caught.value)


def test_nest_refines_a_group_in_either_order_and_leaves_its_input_alone():
    flat = {"a.b.c": 1, "a": {"b": {"c": 0, "d": 2}}, "e": 3}
    assert nest(flat) == {"a": {"b": {"c": 1, "d": 2}}, "e": 3}
    assert flat["a"] == {"b": {"c": 0, "d": 2}}


@pytest.mark.parametrize("flat", [{"a": 1, "a.b": 2}, {"a.b": 2, "a": 1}])
def test_nest_refuses_a_field_inside_a_value(flat):
    with pytest.raises(InputError, match=r"a\.b cannot be set, because a is set to 1"):
        nest(flat)


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ({"sead": 1}, "unknown field sead (set to 1). Did you mean 'seed'?"),
        ({"seed": 1.5}, "seed is 1.5, but must be a whole number"),
        ({"method": "quick"}, "method is 'quick', but must be 'fast' or 'exact'"),
        ({"cap": "high"}, "cap is 'high', but must be a number or 'none'"),
        ({"units": {"A": {}}}, "units.A.max_mw is missing. Give it a value."),
        ({"units": {"A": {"max_mw": -1}}}, "units.A.max_mw is -1, but must be above 0"),
        ({"units": {"A": {"max_mw": 1, "min_mw": 2}}}, "units.A: min_mw is above max_mw"),
        (
            {"spare": [None, {"max_mw": 1, "minmw": 0}]},
            "unknown field spare.1.minmw (set to 0). Did you mean 'min_mw'?",
        ),
        (
            {"weather": {"generate": "solar", "latitud": 1}},
            "unknown field weather.latitud (set to 1). Did you mean 'latitude'?",
        ),
        (
            {"weather": {"generate": "wnd"}},
            "weather.generate is 'wnd', which is unknown. Did you mean 'wind'?",
        ),
        ({"series": "x"}, "series is 'x', but must be a number or a list or a group of fields"),
        ({"series": -1}, "series is -1, but must be at least 0"),
        ({"series": [1, float("nan")]}, "series.1 is nan, but must be a finite number"),
        (
            {"series": {"file": "a.csv", "colum": "b"}},
            "unknown field series.colum (set to 'b'). Did you mean 'column'?",
        ),
        (
            {"series": {"generate": "solar", "latitud": 1}},
            "unknown field series.latitud (set to 1). Did you mean 'latitude'?",
        ),
    ],
)
def test_one_fault_gives_one_plain_problem(data, text):
    assert [str(problem) for problem in problems(data)] == [text]


def test_every_fault_is_placed_by_the_path_that_the_user_wrote():
    places = {("seed",): ("a.yaml", 3, None), ("series", "latitude"): ("b.csv", 7, "latitude")}
    assert problems({"seed": "x", "series": {"generate": "solar", "latitude": "N"}}, places.__getitem__) == [
        Problem("seed is 'x', but must be a whole number", "a.yaml", 3),
        Problem("series.latitude is 'N', but must be a number", "b.csv", 7, "latitude"),
    ]


def test_a_short_form_can_be_refined():
    flat = {
        "series.load.column": "MW",
        "series.load": "a.csv",
        "strategies": "mark-up",
        "strategies.share": 1,
    }
    assert nest(flat) == {
        "series": {"load": {"file": "a.csv", "column": "MW"}},
        "strategies": {"name": "mark-up", "share": 1},
    }
    assert nest({"mix": "a.csv", "mix.unit": "kW"}, text_is_file=True) == {
        "mix": {"file": "a.csv", "unit": "kW"}
    }
