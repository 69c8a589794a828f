"""No secret appears in a message, wherever in an address it stands and however that is mistyped."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded.media.address import Address, shown
from tests.support.cli import run, saved, y4m

WELL_FORMED = {
    "rtsp://me:s3cret@127.0.0.1:1/door": "rtsp://127.0.0.1:1/door",
    "RTSP://me:s3cret@127.0.0.1:1/door": "rtsp://127.0.0.1:1/door",
    "rtsp://127.0.0.1:1/user=me&password=s3cret&channel=1": "rtsp://127.0.0.1:1",
    "rtsp://127.0.0.1:1/s3cret": "rtsp://127.0.0.1:1",
    "rtsp://[::1]:1/door?pwd=s3cret": "rtsp://[::1]:1/door",
    "rtmp://127.0.0.1:1/live/s3cret": "rtmp://127.0.0.1:1",
    "Rtmp://127.0.0.1:1/s3cret": "rtmp://127.0.0.1:1",
    "rtmp://127.0.0.1:1/door?user=me@home&pass=s3cret": "rtmp://...",
}
MISTYPED = [
    "rtsp:/me:s3cret@127.0.0.1/door",
    "rtsp//me:s3cret@127.0.0.1/door",
    "rtsp:me:s3cret@127.0.0.1",
    "rtps://me:s3cret@127.0.0.1/door",
    " rtsp://me:s3cret@127.0.0.1/door",
    "me:s3cret@127.0.0.1/door",
    "me:s3cret@rtsp://127.0.0.1/door",
    "rtsp://me:s3cret",
    "rtsp://me:s3cret127.0.0.1/door",
    "rtmp:/127.0.0.1/live/s3cret",
    "127.0.0.1:1935/live/s3cret",
    "127.0.0.1/user=me&password=s3cret",
    "rtp://me:s3cret@127.0.0.1",
]


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m())


@pytest.mark.parametrize(("url", "name"), WELL_FORMED.items())
def test_only_what_can_be_no_secret_is_shown(url, name):
    assert shown(url) == name
    assert "s3cret" not in repr(Address.parse(url))


@pytest.mark.parametrize("name", ["a.mp4", "12:00@home.mp4", "rtsp/a.mp4", "rpicam:?awb=auto"])
def test_a_file_keeps_its_name(name):
    assert shown(name) == name


@settings(derandomize=True, max_examples=300, database=None)
@given(st.text("ab1:/?#@&=%[] ", max_size=6), st.text("ab1:/?#@&=%[] ", max_size=6))
def test_no_character_in_a_password_lets_it_through(before, after):
    for url in ("rtsp://me:{}@hub/door", "rtsp://hub/door?pwd={}", "rtmp://hub/live/{}"):
        assert "s3cret" not in shown(url.format(f"{before}s3cret{after}"))


@pytest.mark.parametrize("name", [*WELL_FORMED, *MISTYPED])
def test_no_message_of_the_command_has_the_secret(clip, name):
    for words in (
        (name, "-o", "a.mp4"),
        (clip, "-o", name, "--frames", 1),
        (clip, "-o", "a.mp4", name),
        (clip, "-o", "a.mp4", "--stats", name),
        (clip, "-o", "a.mp4", f"--bitrate={name}"),
    ):
        status, messages = run("encode", *words)
        assert status, words
        assert "s3cret" not in messages
    assert [path.name for path in clip.parent.iterdir()] == [clip.name]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o rtsp://me:s3cret@/door", "no address of a server"),
        ("-o rtsp://me:s3cret@127.0.0.1:99999/door", "no address of a server"),
        ("-o rtsp://localhost:1/s3cret@127.0.0.1/door", "%2F"),
        ("-o rtsp:/me:s3cret@127.0.0.1/door", "mistyped address"),
        ("-o srt://127.0.0.1?passphrase=s3cret-phrase", "srt://HOST:PORT"),
        ("-o srt://127.0.0.1:1?passphrase=s3cret", "10 to 79"),
        ("-o srt://127.0.0.1:1?mode=listener", "mode=caller"),
        ("-o ftp://me:s3cret@127.0.0.1/a.mp4", "cannot tell what to write"),
        ("-o a.mp4 rtsp://me:s3cret@127.0.0.1/door", "unrecognized"),
        ("-o a.mp4 --stats rtsp://me:s3cret@127.0.0.1/door", "only -o"),
    ],
)
def test_a_wrong_address_is_refused_by_its_cause(clip, words, cause):
    status, messages = run("encode", clip, *words.split())
    assert status == 2
    assert cause in messages
    assert "s3cret" not in messages
