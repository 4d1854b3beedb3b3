import pytest

from marketsim.errors import InputError
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.options import SeriesOptions


@pytest.fixture
def save(tmp_path):
    """Write synthetic text or bytes to a new file."""

    def write(content, name=None, encoding="utf-8"):
        path = tmp_path / (name or f"file{len(list(tmp_path.iterdir()))}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def read(save):
    """Read a series from the text of one or more files."""

    def call(*texts, default_timezone="UTC", **options):
        files = [save(text) if isinstance(text, str | bytes) else text for text in texts]
        return read_series(files, SeriesOptions(**options), default_timezone=default_timezone)

    return call


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def call(*texts, **options):
        with pytest.raises(InputError) as caught:
            read(*texts, **options)
        return str(caught.value)

    return call
