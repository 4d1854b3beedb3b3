import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketsim.errors import InputError
from marketsim.readers import limits
from marketsim.readers.yaml_file import parse_value, read_yaml, write_yaml

TEXT = """name: Süd
start: 2030-01-01
zones: [NO, 001, 12:30]
units:
  - &base
    mw: 1_200
    on: true
  - <<: *base
    mw: 1e3
2030: ~
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_plain_data_with_lines(save, encoding):
    document = read_yaml(save(TEXT.replace("\n", "\r\n").replace("name: ", "name:\xa0"), encoding=encoding))
    assert document.data == {
        "name": "Süd",
        "start": "2030-01-01",
        "zones": ["NO", "001", "12:30"],
        "units": [{"mw": 1200, "on": True}, {"mw": 1000.0, "on": True}],
        "2030": None,
    }
    assert [document.lines["units", "1", key] for key in ("mw", "on")] == [9, 7]


def test_aliases_are_copies(save):
    data = read_yaml(save("a: &x {k: [1]}\nb: *x")).data
    data["a"]["k"].append(2)
    assert data["b"] == {"k": [1]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1\nb: 2\na: 3", "lines 1 and 3"),
        ("a: !!python/name:len", "tags"),
        ("a:\n\tb: 1", "line 2.*tabs"),
        ('a: "C:\\data"', "single quotes"),
        ("a: [1,\nb: 2", "not valid YAML"),
        ("- a", "top level"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: &x [*x]", "refers to nothing"),
        ("a: " + "[" * 200, "nesting"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "aliases"),
    ],
)
def test_refusal(save, monkeypatch, text, words):
    monkeypatch.setattr(limits, "MAX_YAML_VALUES", 5000)
    with pytest.raises(InputError, match=words):
        read_yaml(save(text))


@pytest.mark.parametrize(
    ("text", "value"),
    [("80", 80), ("-1e-3", -0.001), ("false", False), ("", None), ("a: b #1", "a: b #1"), ("'7'", "7")],
)
def test_parse_value(text, value):
    assert parse_value(text) == value and type(parse_value(text)) is type(value)
    assert parse_value("{a: [1, b]}") == {"a": [1, "b"]}


SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False)
SCALARS |= st.text("01eE._-+: #'\xa0üNul", max_size=6) | st.sampled_from(
    ["true", "null", ".NaN", ".Nan", "2030-01-01"]
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text("aü1 ", max_size=3), inner, max_size=2)
    ),
    max_leaves=6,
)


@settings(max_examples=60)
@given(st.dictionaries(st.text("ab1 ", max_size=3), VALUES, max_size=4))
def test_round_trip(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "round_trip.yaml"
    write_yaml(path, data)
    assert list(read_yaml(path).data.items()) == list(data.items())
