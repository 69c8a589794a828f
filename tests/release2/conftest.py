import pytest

from tests.release1.conftest import folder, line  # noqa: F401
from tests.support.releases import RELEASE_2


@pytest.fixture
def release():
    return RELEASE_2
