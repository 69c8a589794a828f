"""Every name, keyword and flag that the manual of release 2 added to release 1's is accepted."""

import importlib

import pytest

from roi_embedded import Encoder, MotionEvent, MotionTrigger
from roi_embedded.cli.main import build_parser
from roi_embedded.link import Board, RecordedEvent
from roi_embedded.profiling import Clip
from tests.release1.test_names import HOST, PORT, lacks, picamera_class
from tests.support.agent import serving
from tests.support.cli import encode, wait_until
from tests.support.releases import FRAMES, HEIGHT, WIDTH, picture, visit

EXPORTS = {
    "roi_embedded": "MotionEvent MotionTrigger",
    "roi_embedded.link": "RecordedEvent",
    "roi_embedded.profiling": "Clip Measurements measure",
}
MOTION = {
    "before": 1, "after": 0.5, "zones": [(0, 0, WIDTH, HEIGHT)], "ignore": [(0, 0, 8, 8)],
    "sensitivity": 60,
}  # fmt: skip
RECORDING = (
    "-o rtsp://door:secret@hub:8554/door -o door.mp4 --keep 1.5GiB --qp 28 --max-bitrate 1M "
    "--on-motion --before 3s --after 5s --zone 0,0,64,48 --zone 8,8,8,8 --ignore 0,0,8,8 "
    "--sensitivity 60 --events a.jsonl --run ./upload --fps 1/60 --size 4k --duration 2d"
)
COMMANDS = [
    f"encode rpicam:1?rotation=180&hflip --no-reconnect {RECORDING}",
    f"record {HOST} {RECORDING}",
    f"agent --source-command ./camera --no-reconnect --battery ina219,cells=2 {PORT}",
]


@pytest.mark.parametrize("module", EXPORTS)
def test_exports(module):
    assert lacks(importlib.import_module(module), EXPORTS[module]) == []


@pytest.mark.parametrize(
    "keywords",
    [
        {"qp": 30, "max_bitrate": 100_000},
        {"battery": "command:echo 3.92V", "runtime": 60},
        {"roi": "auto:sensitivity=0:mark=0,0,32,32:skin=77-127,133-173"},
        {"roi": "skin:skin=77-127,133-173"},
    ],
    ids=" ".join,
)
def test_keywords(keywords):
    changed = Encoder(WIDTH, HEIGHT)
    changed.reconfigure(**keywords)
    for encoder in (changed, Encoder(WIDTH, HEIGHT, **keywords)):
        assert encoder.encode(picture(0), time=0.0).keyframe
        assert lacks(encoder.settings, " ".join(keywords)) == []


def test_an_encoder_can_be_live_and_idle():
    encoder = Encoder(WIDTH, HEIGHT)
    assert (encoder.live, encoder.idle) == (False, False)
    encoder.live = encoder.idle = True
    assert encoder.encode(picture(0)).keyframe


def test_the_motion_trigger():
    trigger = MotionTrigger(Encoder(WIDTH, HEIGHT, 15), lead_in_bytes=1 << 20, **MOTION)
    assert trigger.encode(picture(WIDTH), time=0.0, keyframe=True).frame.keyframe
    steps = (trigger.encode(frame, number / 15) for number, frame in enumerate(visit(), 1))
    step = next(step for step in steps if step.event)
    assert lacks(step, "frame time event clip regions recording") == []
    assert lacks(step.clip[0], "frame time") == lacks(step.event, "kind time regions") == []
    assert isinstance(step.event, MotionEvent)
    assert (step.event.kind, trigger.finish().kind) == ("start", "end")


def test_the_picamera2_classes():
    """Read, not imported: tests/test_picamera.py runs them under picamera2."""
    encoder, output = picamera_class("H264Encoder"), picamera_class("RecorderOutput")
    assert "on_motion" in encoder.keywords
    assert encoder.attributes >= {"stats", "battery_empty", "event_callback"}
    assert output.keywords >= {"segment", "keep", "events", "run"}
    assert output.attributes >= {"error", "error_callback"}


def test_the_client(line):
    with serving(line, "visit.y4m"), Board(line.host, timeout=120) as board:
        for continuous in (False, True):
            stream = board.record(on_motion=True, continuous=continuous, **MOTION)
            event = next(item for item in stream if isinstance(item, RecordedEvent))
            assert lacks(event, "kind time regions age") == []
        clip = Clip("clip", {"width": WIDTH, "height": HEIGHT}, [*map(picture, range(FRAMES))])
        assert board.profile([clip], seconds=0.001, progress=lambda *_: None, battery=False)


def test_the_variables_of_a_command(folder):
    flags = ("--on-motion", "--after", "0.5s", "--run", "env > $ROI_EVENT; touch $ROI_EVENT.done")
    encode("visit.y4m", "visit.h264", *flags)
    wait_until((folder / "end.done").exists)
    names = {line.partition("=")[0] for line in (folder / "end").read_text().splitlines()}
    fields = ("FORMAT", "EVENT", "TIME", "CLOCK", "FILE", "REGIONS")
    assert names >= {f"ROI_{field}" for field in fields}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_flags(command):
    words = command.split()
    assert build_parser(words[0]).parse_args(words).run
