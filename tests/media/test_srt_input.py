"""srt:// as an input, with Debian's FFmpeg as the camera."""

import contextlib
import socket
import threading

import pytest

from roi_embedded.errors import InputError
from roi_embedded.media.address import Address
from roi_embedded.media.sources import network
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from roi_embedded.media.srt import SrtReceiver
from tests.support.cli import run, started
from tests.support.pictures import colourful_frames, psnr, write_video
from tests.support.servers import free_port
from tests.support.system import need_packages
from tests.support.video import i420

SECRET = "passphrase=s3cret-phrase"


@contextlib.contextmanager
def sent_by_ffmpeg(folder, mode):
    """One picture without end. Yields the address, and the process."""
    need_packages("ffmpeg", "libsrt1.5-gnutls")
    clip = write_video(folder / "in.mkv", colourful_frames(1) * 5)
    place = f"srt://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"
    flags = ("-nostdin", "-re", "-stream_loop", -1, "-i", clip, "-c:v", "mpeg2video", "-q", 2)
    url = f"{place}?{SECRET}&mode={mode}&connect_timeout=60000"
    with started(*flags, "-f", "mpegts", url, command=["ffmpeg", "-v", "error"]) as process:
        yield place, process


@pytest.mark.parametrize(("theirs", "ours"), [("listener", "caller"), ("caller", "listener")])
def test_frames_come_until_the_camera_hangs_up(tmp_path, theirs, ours):
    with sent_by_ffmpeg(tmp_path, theirs) as (place, process):
        url = f"{place}?{SECRET}&mode={ours}&connect_timeout=60000"
        with open_source(url, InputOptions(), reconnect=False) as source:
            assert (source.live, source.format.fps) == (True, 25)
            frames = iter(source)
            first = [next(frames) for _ in range(5)]
            process.terminate()
            assert len(list(frames)) < 1000
    assert min(psnr(frame.data, i420(colourful_frames(1)[0])) for frame in first) > 35


def test_a_wrong_passphrase_is_named_and_not_shown(tmp_path):
    with sent_by_ffmpeg(tmp_path, "listener") as (place, _), pytest.raises(InputError) as refusal:
        open_source(f"{place}?passphrase=wr0ng-phrase&connect_timeout=60000", InputOptions())
    assert "passphrase" in str(refusal.value)
    assert "wr0ng" not in str(refusal.value)


@pytest.mark.parametrize("query", ["mode=listener", "connect_timeout=999999"])
def test_the_wait_for_a_peer_ends_when_it_is_abandoned(query, capfd):
    need_packages("libsrt1.5-gnutls")
    url, abandoned = f"srt://127.0.0.1:{free_port(socket.SOCK_DGRAM)}?{query}", threading.Event()
    threading.Timer(0.1, abandoned.set).start()
    with pytest.raises(ConnectionError, match="given up"):
        SrtReceiver(Address.parse(url, is_output=False), abandoned)
    assert capfd.readouterr().err == ""


def test_an_option_that_neither_we_nor_ffmpeg_can_take_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "_ffmpeg_has_srt", lambda: False)
    outcome = run("encode", "srt://127.0.0.1:9?colour=red", "-o", tmp_path / "out.mp4")
    assert (outcome.status, "takes only streamid" in outcome.messages) == (2, True)
