import pytest

from tests.support.cli import saved, y4m
from tests.support.line import Line


@pytest.fixture
def clip(tmp_path):
    """30 frames of QCIF."""
    return saved(tmp_path / "clip.y4m", y4m())


@pytest.fixture
def line(tmp_path):
    with Line(tmp_path) as line:
        yield line
