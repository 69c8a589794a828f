"""Every name, keyword and flag in the manual of release 1 is still accepted."""

import ast
import importlib
from fractions import Fraction
from types import SimpleNamespace

import pytest

import roi_embedded
from roi_embedded import Encoder, Region
from roi_embedded.cli.main import build_parser
from roi_embedded.link import Board
from roi_embedded.power import EmulatedBattery, Gauge, PowerFigures, Reading
from tests.support.agent import serving
from tests.support.releases import HEIGHT, RELEASE_1, WIDTH, picture
from tests.support.system import ROOT

EXPORTS = {
    "roi_embedded": "BatteryEmpty BudgetWarning Encoder InputError Region RoiEmbeddedError "
    "SettingsError",
    "roi_embedded.link": "Board LinkError LinkWarning",
    "roi_embedded.power": "EmulatedBattery Gauge PowerFigures Reading",
}
TOOLS = (
    "cabac,deblock,halfpel,quarterpel,part8x8,sub8x8,intra4x4,transform8x8,intra8x8,multiref,"
    "decimate,rdoq,rdo,background"
)
DETECTORS = (
    "none", "auto", "face", "skin", "rhythm", "objects", "saliency", "0,0,16,16", "face+0,0,64,16",
    "face:mark=0,0,32,32:sensitivity=1.8:skin=77-127,133-173", ["face", (0, 0, 16, 16)],
)  # fmt: skip
PIXEL_FORMATS = [
    "yuv420p",
    "nv12",
    "nv21",
    "yuyv422",
    "uyvy422",
    "yuv422p",
    "yuv444p",
    "gray",
    "rgb24",
    "bgr24",
    "rgb0",
    "bgr0",
]
BOARDS = ("pxa270", "pi-zero", "pi-zero-2w", "pi-4", "pi-5")
BATTERY = "emulated:2200mAh,speed=10,charge=80%,solar=2W,noise=1%,sag=6%,seed=7"
SETTABLE = [
    {"qp": 30, "keyint": 0, "scene_cuts": False, "slice_bytes": 200, "link_loss": 0.2},
    {"bitrate": 100_000, "buffer": 1.0, "intra_refresh": 10, "tools": TOOLS},
    {"frame_time": 0.5},
    {"cpu": 0.9, "tools": TOOLS.split(",")},
    {"work": 500_000, "roi_strength": 2, "perceptual": True},
    {"battery": BATTERY, "runtime": 3600, "reserve": 0.1, "device": RELEASE_1.data / "device.json"},
    *({"battery": "emulated:2Ah", "device": board} for board in BOARDS),
    *({"roi": roi} for roi in DETECTORS),
]
FIXED = [
    {"profile": "baseline", "fmo": True, "roi": "0,0,16,16"},
    {"profile": "main", "simd": "none", "threads": 2},
    {"profile": "high", "simd": "auto"},
]
LAYOUT = {
    "fps": Fraction(30000, 1001), "pixel_format": "yuv420p", "stride": WIDTH, "full_range": True,
    "color_matrix": "bt709", "aspect": Fraction(4, 3),
}  # fmt: skip
STATS = (
    "frame type bytes qp qp_mean cpu_ms budget_ms work work_budget work_motion work_precoding "
    "work_entropy work_attention work_borrowed tools packets skipped_share changed_share dropped "
    "charge seconds_left regions"
)

INPUT = (
    "--size qcif --fps 30000/1001 --pixel-format nv12 --stride 192 --full-range "
    "--color-matrix bt709 --aspect 4:3 --frames 10 --duration 1:30:00 --loop --realtime"
)
PORT = "--port /dev/ttyUSB0 --baud 57600 --packet-size 255"
HOST = f"{PORT} --timeout 5s --wait 2m"
RECORDING = (
    "--output out.mp4 --segment 10m --sdp a.sdp --stats a.jsonl --recon a.y4m --report a.html "
    "--overlay b.mp4 --quiet --buffer 250ms --keyint 60 --no-scene-cuts --intra-refresh 30 "
    "--slice-bytes 500 --link-loss 5% --battery auto --runtime 8h30m --reserve 10% --device pi-4 "
    f"--tools {TOOLS} --profile baseline --simd none --threads 2 --roi face --roi 0,0,16,16 "
    f"--roi-strength 2 --perceptual --fmo {INPUT}"
)
RIVALS = ("--qp 30 --frame-time 250us", "--bitrate 2Mbit/s --cpu 30%", "--work 500k -q")
COMMANDS = [
    *(f"encode in.y4m {RECORDING} {flags}" for flags in RIVALS),
    *(f"record {HOST} {RECORDING} {flags}" for flags in RIVALS),
    f"agent --source /dev/video0 --battery /sys/class/power_supply/a -q --quiet {PORT} {INPUT}",
    f"status --json {HOST}",
    "report run.jsonl -o a.html",
    "report run.jsonl --output a.html",
    f"profile a.y4m b.y4m -o a.json --time 1m --name a -q --quiet --battery auto {HOST} {INPUT}",
    "profile --output a.json --idle-power 0.5W --core-power 650mW --board pi-zero",
]


def lacks(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)]


@pytest.mark.parametrize("module", EXPORTS)
def test_exports(module):
    assert lacks(importlib.import_module(module), EXPORTS[module]) == []


def test_errors_keep_their_bases():
    for error in (roi_embedded.SettingsError, roi_embedded.InputError):
        assert issubclass(error, ValueError) and issubclass(error, roi_embedded.RoiEmbeddedError)
    assert issubclass(roi_embedded.BatteryEmpty, roi_embedded.RoiEmbeddedError)
    assert issubclass(roi_embedded.BudgetWarning, UserWarning)


@pytest.mark.parametrize("keywords", [*SETTABLE, *FIXED, LAYOUT], ids=" ".join)
def test_keywords(keywords):
    encoder = Encoder(width=WIDTH, height=HEIGHT, **keywords)
    assert encoder.encode(picture(0)).keyframe
    assert lacks(encoder.settings, " ".join(keywords)) == []
    if keywords in SETTABLE:
        encoder = Encoder(WIDTH, HEIGHT, 15)
        encoder.reconfigure(**keywords)
        assert encoder.encode(picture(0)).keyframe


@pytest.mark.parametrize("name", PIXEL_FORMATS)
def test_pixel_formats(name):
    assert Encoder(WIDTH, HEIGHT, pixel_format=name).settings.pixel_format == name


def test_a_frame_s_arguments_and_results():
    encoder, each = Encoder(WIDTH, HEIGHT), [1] * (WIDTH * HEIGHT // 256)
    regions = [Region(x=0, y=0, width=16, height=16, id=1), Region(16, 16, 8, 8), (0, 16, 8, 8)]
    encoder.encode(frame=picture(0), weights=each, qp_offsets=each)
    result = encoder.encode(picture(1), keyframe=True, drop=False, regions=regions)
    assert lacks(result, "data keyframe recovery_point") == lacks(result.stats, STATS) == []
    assert lacks(result.stats.packets[0], "bytes importance priority") == []
    assert result.stats.as_dict()["regions"][0].keys() >= {"x", "y", "width", "height", "id"}
    assert lacks(encoder.maps(), "columns rows qp bits work weights") == []
    assert len(encoder.reconstruction()) == len(picture(0)) and encoder.squared_error() >= 0
    assert encoder.operation_counts() and result.data.startswith(encoder.headers())


def test_gauges():
    class Hat(Gauge):
        def read(self):
            return Reading(charge=0.5, full_wh=8, watts=1, charging=False, of_energy=True)

    options = {"charge": 0.5, "solar": lambda _: 0, "speed": 2, "noise": 0, "sag": 0, "seed": 1}
    emulated = EmulatedBattery(2.2, PowerFigures(0.5, 0.6, "a guess"), **options)
    assert Hat().read() == Reading(0.5, 8, 1, False, True)
    for gauge in (Hat(), emulated, lambda: 0.5):
        stats = Encoder(WIDTH, HEIGHT, battery=gauge, runtime=60).encode(picture(0)).stats
        assert stats.charge == pytest.approx(0.5, abs=0.03)


def picamera_class(name):
    """Its methods, the attributes that it sets, and its constructor's arguments."""
    sources = ROOT.glob("roi_embedded/picamera/*.py")
    nodes = [node for path in sources for node in ast.parse(path.read_text()).body]
    (found,) = (node for node in nodes if getattr(node, "name", "") == name)
    methods = {node.name: node for node in found.body if isinstance(node, ast.FunctionDef)}
    attributes = [node for node in ast.walk(found) if isinstance(node, ast.Attribute)]
    arguments = methods["__init__"].args
    return SimpleNamespace(
        attributes={*methods, *(a.attr for a in attributes if isinstance(a.ctx, ast.Store))},
        positional=[argument.arg for argument in arguments.args[1:]],
        keywords={argument.arg for argument in arguments.kwonlyargs},
    )


def test_the_picamera2_class():
    """Read, not imported: tests/test_picamera.py runs it under picamera2."""
    encoder = picamera_class("H264Encoder")
    assert encoder.attributes >= {"reconfigure", "force_key_frame"}
    assert encoder.positional[:4] == ["bitrate", "repeat", "iperiod", "framerate"]
    assert encoder.keywords >= {"enable_sps_framerate", "qp", "profile"}


def test_the_client(line):
    with (
        serving(line, "clip.y4m"),
        Board(port=line.host, baud=115_200, packet_size=255, timeout=120, wait=120) as board,
    ):
        assert board.about["machine"] and board.status()["state"] == "idle"
        for keywords in (*SETTABLE[:6], *FIXED):
            assert len(list(board.record(frames=1, **keywords))) == 1
        source = LAYOUT | {"stride": None, "size": (WIDTH, HEIGHT), "loop": True, "realtime": False}
        stream = board.record(duration=1, segment=1, stats=True, maps=True, **source)
        assert lacks(next(stream), "data time keyframe missed lost_slices stats") == []
        assert lacks(stream.format, "width height fps") == []
        controls = "live frame_count reconfigure request_keyframe stop board_status end_reason"
        assert lacks(stream, controls) == []


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_flags(command):
    words = command.split()
    assert build_parser(words[0]).parse_args(words).run
