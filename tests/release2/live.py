"""The recorded sessions for real, both ways. It needs a built checkout, so it runs only by name.

RELEASE_2=CHECKOUT pytest tests/release2/live.py
"""

from tests.release1.live import test_every_session  # noqa: F401
