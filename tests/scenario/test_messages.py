import pytest

from marketsim.analysis.run.runner import prepare
from marketsim.cli._progress import progress_bar
from marketsim.errors import InputError


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"co2_price": 80}}, "Did you mean policy.co2_price?"),
        ({"overrides": {"method": "fast"}}, "clearing.method"),
        ({"days": 0}, "--days: days is 0"),
        ({"overrides": {"days": 0}}, "--set: days is 0"),
        ({"start": "10/01/2030"}, "--start: start is"),
        ({"overrides": {"series.extra": [1, 2, 3]}}, "daily: true"),
    ],
)
def test_a_typo_is_told_its_place_and_remedy(options, message):
    with pytest.raises(InputError) as caught:
        prepare("starter", **options)
    assert message in str(caught.value)


def test_a_search_numbers_its_runs(capsys):
    with progress_bar("days") as progress:
        for done in (0, 1, 0, 1):
            progress(done, 1)
    assert capsys.readouterr().err.splitlines() == ["1/1 days", "1/1 days of run 2"]
