"""What `marketsim study NAME --settings` has to show."""

import pytest

from marketsim.analysis.studies import list_studies
from marketsim.analysis.studies._describe import describe_settings


@pytest.mark.parametrize("study", list_studies())
def test_every_setting_is_described(study):
    assert [setting["name"] for setting in describe_settings(study) if not setting["description"]] == []
