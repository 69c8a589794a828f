"""What users stored with release 1 opens whole."""

import json

from board.installer import read_manifest
from roi_embedded import Encoder
from roi_embedded.battery.device_file import device_to_json, load_device
from tests.release1.sessions import DATA_FOLDER, FRAMES, HEIGHT, WIDTH, picture
from tests.support.cli import encode, run, stats_of
from tests.support.video import decode, decode_file

DEVICE, STATS = DATA_FOLDER / "device.json", DATA_FOLDER / "run.jsonl"


def test_a_device_model_keeps_every_figure():
    assert device_to_json(load_device(DEVICE)).items() >= json.loads(DEVICE.read_text()).items()


def test_a_device_model_governs_a_battery_to_its_runtime():
    battery, fps, minutes = "emulated:100mAh,speed=150", 15, 20
    encoder = Encoder(WIDTH, HEIGHT, fps, battery=battery, runtime=60 * minutes, device=DEVICE)
    results = [encoder.encode(picture(n % FRAMES)) for n in range(60 * minutes * fps // 150)]
    assert 0.05 < results[-1].stats.charge < 0.7
    assert len(decode(b"".join(result.data for result in results))) == len(results)


def test_a_device_model_and_a_stats_file_make_reports(folder):
    for stored, words in ((DEVICE, "quarterpel"), (STATS, "charge")):
        assert run("report", stored, "-o", "page.html") == (0, "")
        page = (folder / "page.html").read_text()
        assert "<svg" in page and words in page.lower()


def test_stats_keep_their_format_and_fields(folder):
    flags = "--roi 16,16,32,16 --battery emulated:100mAh --runtime 20m --stats new.jsonl"
    encode("clip.y4m", "out.h264", *flags.split())
    new, old = stats_of("new.jsonl"), stats_of(STATS)
    assert {name for line in new for name in line} >= {name for line in old for name in line}
    assert (
        new[0]["format"] == old[0]["format"] and new[0]["video"].items() >= old[0]["video"].items()
    )


def test_a_recording_is_an_input(folder):
    encode(DATA_FOLDER / "recorded.h264", "again.mp4")
    assert len(decode_file("again.mp4")) == FRAMES


def test_a_bundle_s_manifest_is_read():
    assert read_manifest((DATA_FOLDER / "manifest.json").read_bytes())["target"] == "armv6"
