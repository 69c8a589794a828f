"""MJPEG over HTTP as cheap cameras send it."""

import base64
import functools
import hashlib
import itertools
import re
from fractions import Fraction

import pytest

from roi_embedded.errors import InputError
from roi_embedded.media.sources import mjpeg
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import QUICK, encode, piped, times_of
from tests.support.network_camera import HTTP_OK, camera, jpegs, sending, shorten_silence
from tests.support.pictures import colourful_frames, psnr
from tests.support.pyav import pyav_environment
from tests.support.video import decode_file, i420

pytestmark = pytest.mark.filterwarnings("ignore:.*timing them by their arrival")

COUNT = 8
MULTIPART = b"Content-Type: multipart/x-mixed-replace; boundary=frame\r\n"
TYPE, LENGTH = b"Content-Type: image/jpeg\r\n", b"Content-Length: SIZE\r\n"
BY_THE_RULES = b"--frame\r\n" + TYPE + LENGTH + b"\r\nJPEG\r\n"
# The response's headers, and each part.
BENDS = {
    "none": (MULTIPART, BY_THE_RULES),
    "boundary last, as on an ESP32": (MULTIPART, TYPE + LENGTH + b"\r\nJPEG\r\n--frame\r\n"),
    "dashes in the header": (MULTIPART.replace(b"=f", b"=--f"), BY_THE_RULES),
    "no dashes": (MULTIPART, BY_THE_RULES[2:]),
    "extra dashes": (MULTIPART, b"--" + BY_THE_RULES),
    "another boundary": (MULTIPART.replace(b"frame", b"other"), BY_THE_RULES.replace(LENGTH, b"")),
    "no length": (MULTIPART, BY_THE_RULES.replace(LENGTH, b"")),
    "length too small": (MULTIPART, BY_THE_RULES.replace(b"SIZE", b"100")),
    "length too large": (MULTIPART, BY_THE_RULES.replace(b"SIZE", b"9SIZE")),
    "no type": (MULTIPART, BY_THE_RULES.replace(TYPE, b"")),
    "wrong type": (b"Content-Type: text/html\r\n", BY_THE_RULES.replace(b"jpeg", b"jpg")),
    "bare LF": (MULTIPART, BY_THE_RULES.replace(b"\r", b"")),
    "no blank line": (MULTIPART, b"--frame\r\n" + TYPE + b"JPEG"),
    "blank lines and padding": (MULTIPART, b"\r\n\r\n" + BY_THE_RULES + bytes(64)),
    "a binary header": (b"", bytes(range(128, 168)) + b"JPEG"),
    "bare JPEGs": (b"", b"JPEG"),
}


@functools.cache
def pictures():
    """Each has a thumbnail in its EXIF segment, which is a JPEG within the JPEG."""
    (thumbnail,) = jpegs(colourful_frames(1, (32, 32), pixel_format="yuvj420p"))
    exif = b"Exif\0\0II*\0\x08\0\0\0" + bytes(6) + thumbnail
    segment = b"\xff\xe1" + (2 + len(exif)).to_bytes(2) + exif
    plain = jpegs(colourful_frames(COUNT, pixel_format="yuvj420p"))
    return [jpeg[:2] + segment + jpeg[2:] for jpeg in plain]


def parts(template, contents=None):
    return [
        template.replace(b"SIZE", b"%d" % len(jpeg)).replace(b"JPEG", jpeg)
        for jpeg in contents or pictures()
    ]


def assert_all_arrive(url, numbers=range(COUNT)):
    right = colourful_frames(COUNT, pixel_format="yuvj420p")
    with open_source(url, InputOptions(), reconnect=False) as source:
        for frame, number in zip(source, numbers, strict=True):
            assert psnr(frame.data, i420(right[number])) > 38


@pytest.mark.parametrize("bend", BENDS)
def test_every_picture_arrives(bend):
    headers, template = BENDS[bend]
    with camera(sending(parts(template), headers=headers)) as place:
        assert_all_arrive(f"http://{place}/video")


def test_a_stream_may_start_in_the_middle_of_a_picture():
    with camera(sending([pictures()[0][-5000:], *parts(BY_THE_RULES)], headers=MULTIPART)) as place:
        assert_all_arrive(f"http://{place}/video")


@pytest.mark.parametrize("step", [1, 2, 3, 1000])
def test_pictures_are_found_however_the_bytes_are_cut_up(step):
    stream = b"".join(parts(BY_THE_RULES)[:2])
    chunks = (stream[at : at + step] for at in range(0, len(stream), step))
    assert list(mjpeg.jpegs(chunks)) == pictures()[:2]


def test_a_picture_that_is_cut_off_costs_no_other():
    contents = [jpeg[: len(jpeg) // (1 + (number == 3))] for number, jpeg in enumerate(pictures())]
    session = sending(parts(BY_THE_RULES, contents), headers=MULTIPART)
    with camera(session) as place, pytest.warns(UserWarning, match="damaged or cut off"):
        assert_all_arrive(f"http://{place}/video", [0, 1, 2, 4, 5, 6, 7])


def test_a_picture_past_the_limit_is_dropped(monkeypatch):
    monkeypatch.setattr(mjpeg, "MOST_JPEG_BYTES", 100_000)
    endless = [pictures()[0][:-2], *[bytes(10_000)] * 11]
    assert list(mjpeg.jpegs([*endless, pictures()[1]])) == [pictures()[1]]


@pytest.mark.filterwarnings("ignore:.*damaged")
@pytest.mark.parametrize("max_fps", [None, Fraction(5)])
def test_a_camera_that_sends_only_damaged_pictures_counts_as_silent(monkeypatch, max_fps):
    shorten_silence(monkeypatch, 0.5)
    damaged = parts(BY_THE_RULES, [pictures()[0][:2000]])
    session = sending(itertools.chain(parts(BY_THE_RULES), itertools.cycle(damaged)), 0.02, b"")
    with camera(session) as place:
        source = open_source(f"http://{place}", InputOptions(max_fps=max_fps), reconnect=False)
        with source, pytest.raises(InputError, match="has sent no video"):
            list(source)


def md5(*words):
    return hashlib.md5(":".join(words).encode()).hexdigest()


def is_authorised(request, scheme):
    """RFC 7617 and RFC 2617, for the user door with the password p@ss."""
    if scheme == "Basic":
        return base64.b64encode(b"door:p@ss").decode() in request
    said = dict(re.findall(r'(\w+)="?([^", \r]*)', request))
    asked = (said.get(name, "") for name in ("nc", "cnonce", "qop"))
    right = md5(md5("door", "camera", "p@ss"), "n0nce", *asked, md5("GET", "/video"))
    return said.get("response") == right


@pytest.mark.parametrize("scheme", ["Basic", "Digest"])
def test_a_password_is_given_when_asked_for(scheme):
    def guarded(connection):
        if is_authorised(connection.recv(4096).decode(), scheme):
            connection.sendall(HTTP_OK + MULTIPART + b"\r\n" + b"".join(parts(BY_THE_RULES)))
        else:
            challenge = f'WWW-Authenticate: {scheme} realm="camera", nonce="n0nce", qop="auth"'
            connection.sendall(f"HTTP/1.0 401 Unauthorized\r\n{challenge}\r\n\r\n".encode())

    with camera(*[guarded] * 4) as place:
        assert_all_arrive(f"http://door:p%40ss@{place}/video")
        with pytest.raises(InputError, match="401") as refusal:
            assert_all_arrive(f"http://door:wrong@{place}/video")
    assert "wrong" not in str(refusal.value)


def test_a_file_of_jpegs_on_a_server_is_no_camera(tmp_path):
    content = b"".join(pictures())
    with camera(sending([content], headers=b"Content-Length: %d\r\n" % len(content))) as place:
        assert "warning" not in encode(f"http://{place}/clip.mjpeg", tmp_path / "out.mp4", *QUICK)
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 25 for n in range(COUNT)])


def test_the_oldest_pyav_records_such_a_camera(tmp_path):
    environment, out = pyav_environment("14.2.0"), tmp_path / "out.mp4"
    with camera(sending(parts(BENDS["bare LF"][1]), headers=MULTIPART)) as place:
        words = (f"http://{place}", "-o", out, "--no-reconnect", "--max-fps", 1000, *QUICK)
        status, _, messages = piped(b"", "encode", *words, env=environment)
    assert (status, len(decode_file(out))) == (0, COUNT), messages
