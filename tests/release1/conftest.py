import pytest

from tests.release1.sessions import prepare
from tests.support.line import Line


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the sessions' clip and device model."""
    monkeypatch.chdir(tmp_path)
    prepare(tmp_path)
    return tmp_path


@pytest.fixture
def line(folder):
    with Line(folder) as line:
        yield line
