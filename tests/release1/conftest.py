import pytest

from tests.support.line import Line
from tests.support.releases import RELEASE_1


@pytest.fixture
def release():
    return RELEASE_1


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    """The working folder, with the sessions' clips and device model."""
    monkeypatch.chdir(tmp_path)
    release.prepare(tmp_path)
    return tmp_path


@pytest.fixture
def line(folder):
    with Line(folder) as line:
        yield line
