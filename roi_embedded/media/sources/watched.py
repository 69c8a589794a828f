"""A limit on the wait for a network stream's next frame, whatever else the stream sends.

FFmpeg's own time-out restarts with each packet, be it audio or one that does not decode, and no
other thread can cut its wait short. So the stream is opened and read in a thread of its own.
"""

import threading
import time
from collections.abc import Callable, Iterator

from ...errors import InputError
from ..supervision import SILENCE_SECONDS
from ..video import VideoFormat
from .decoded import DecodedSource
from .feed import Feed
from .timeline import Capture

# When FFmpeg's time-out ends a read, it gives up the frame that its parser has held back.
_LAST_FRAME_SECONDS = 0.2
_CLOSE_SECONDS = 0.3  # for a camera that still sends to be told that we leave


class Watched(Feed):
    lookahead = DecodedSource.lookahead

    def __init__(
        self, name: str, connect: Callable[[threading.Event], Feed], like: VideoFormat | None
    ) -> None:
        """`connect` is given an event, after which its feed is to end as soon as it can.

        A camera whose format is known to be `like` is not waited for until its frames are, so
        that `interrupt` can end that wait too.
        """
        self.name = name
        self._abandoned = threading.Event()
        self._changed = threading.Condition()
        self._feed: Feed | None = None
        self._capture: Capture | None = None
        self._failure: Exception | None = None
        self._ended = False
        self._reader = threading.Thread(
            target=self._read, args=(connect,), name="network input", daemon=True
        )
        self._reader.start()
        if like:
            self.format, self.live = like, True
        else:
            feed = self._await_feed()
            assert feed
            self.format, self.live, self.frame_count = feed.format, feed.live, feed.frame_count
            self.patience = feed.patience
        self.bursty = self.live

    def captures(self) -> Iterator[Capture]:
        self._await_feed()
        while True:
            asked = time.monotonic()
            with self._changed:
                self._wait(lambda: self._capture, SILENCE_SECONDS + _LAST_FRAME_SECONDS)
                capture, self._capture = self._capture, None
                self._changed.notify_all()
            waited = time.monotonic() - asked
            if capture:
                yield capture
            if waited > SILENCE_SECONDS - _LAST_FRAME_SECONDS:
                raise self._silence(SILENCE_SECONDS)
            if not capture:
                return

    def interrupt(self) -> None:
        with self._changed:
            self._abandoned.set()
            self._changed.notify_all()

    def close(self) -> None:
        self.interrupt()
        self._reader.join(_CLOSE_SECONDS)

    def _await_feed(self) -> Feed | None:
        """None if it is no longer wanted."""
        seconds = 2 * SILENCE_SECONDS  # a relay may start ten seconds before a key frame
        try:
            with self._changed:
                if not self._wait(lambda: self._feed, seconds):
                    raise self._silence(seconds)
        except BaseException:
            self.close()
            raise
        return self._feed

    def _wait(self, result: Callable[[], object], seconds: float) -> bool:
        """False if the time has run out."""
        in_time = self._changed.wait_for(
            lambda: result() or self._ended or self._abandoned.is_set(), seconds
        )
        if self._failure and not result() and not self._abandoned.is_set():
            raise self._failure
        return bool(in_time)

    def _silence(self, seconds: float) -> InputError:
        return InputError(f"{self.name} has sent no video for {seconds:g} seconds")

    def _read(self, connect: Callable[[threading.Event], Feed]) -> None:
        try:
            with connect(self._abandoned) as feed:
                with self._changed:
                    self._feed = feed
                    self._changed.notify_all()
                for capture in feed.captures():
                    with self._changed:
                        self._changed.wait_for(
                            lambda: not self._capture or self._abandoned.is_set()
                        )
                        if self._abandoned.is_set():
                            break
                        self._capture = capture
                        self._changed.notify_all()
        except Exception as failure:
            self._failure = failure
        with self._changed:
            self._ended = True
            self._changed.notify_all()
