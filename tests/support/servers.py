"""Real streaming servers from Debian on loopback, and a second client for each."""

import contextlib
import socket
from pathlib import Path
from urllib.parse import quote

from tests.support.cli import PATIENCE_SECONDS, started
from tests.support.system import need_packages

PASSWORD = "s3cret/with@signs"
FFMPEG = ["ffmpeg", "-nostdin", "-v", "error", "-y", "-probesize", "32", "-analyzeduration", "1"]


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def copy_with_ffmpeg(input_flags, frames):
    """Annex B of so many frames, from a key frame on."""
    need_packages("ffmpeg")
    flags = (*input_flags, "-c", "copy", "-frames", frames, "-f", "h264", "-")
    with started(*flags, command=FFMPEG) as client:
        stream, complaints = client.communicate(timeout=PATIENCE_SECONDS)
    assert client.returncode == 0, complaints
    return stream


class Rtsp:
    """GStreamer's server, in record mode, with a password."""

    def __init__(self, transport="tcp"):
        self._port, self._transport = free_port(), transport
        self._root = f"rtsp://door:{quote(PASSWORD, safe='')}@127.0.0.1:{self._port}"
        self.url = f"{self._root}/in"

    @contextlib.contextmanager
    def running(self):
        need_packages("python3-gi", "gir1.2-gst-rtsp-server-1.0", "gstreamer1.0-plugins-good")
        command = ["/usr/bin/python3", "-I", Path(__file__).with_name("rtsp_server.py")]
        words = (self._port, "door", PASSWORD, self._transport)
        with started(*words, command=command, stderr=None) as server:
            assert server.stdout.readline() == b"ready\n"
            yield server

    def receive(self, frames):
        """Starts the server, and kills it once a second client has had so many frames."""
        with self.running():
            return copy_with_ffmpeg(("-rtsp_transport", "tcp", "-i", f"{self._root}/out"), frames)


class Rtmp:
    def __init__(self):
        self.url = f"rtmp://127.0.0.1:{free_port()}/live/s3cret"

    def receive(self, frames):
        return copy_with_ffmpeg(("-listen", 1, "-i", self.url), frames)


class Srt:
    def __init__(self):
        need_packages("libsrt1.5-gnutls")
        place = f"srt://127.0.0.1:{free_port(socket.SOCK_DGRAM)}?passphrase=s3cret-phrase"
        self._listener, self.url = f"{place}&mode=listener", f"{place}&streamid=#!::r=door"

    def receive(self, frames):
        return copy_with_ffmpeg(("-i", self._listener), frames)
