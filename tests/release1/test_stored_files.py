"""What users stored with release 1 opens whole. Release 2 runs some of these on its own files."""

import json

from board.installer import read_manifest
from roi_embedded import Encoder
from roi_embedded.battery.device_file import device_to_json, load_device
from tests.support.cli import encode, run, stats_of
from tests.support.releases import FRAMES, HEIGHT, WIDTH, picture
from tests.support.video import decode, decode_file


def test_a_device_model_keeps_every_figure(release):
    device = release.data / "device.json"
    assert device_to_json(load_device(device)).items() >= json.loads(device.read_text()).items()


def test_a_device_model_governs_a_battery_to_its_runtime(release):
    battery, fps, minutes = "emulated:100mAh,speed=150", 15, 20
    device = release.data / "device.json"
    encoder = Encoder(WIDTH, HEIGHT, fps, battery=battery, runtime=60 * minutes, device=device)
    results = [encoder.encode(picture(n % FRAMES)) for n in range(60 * minutes * fps // 150)]
    assert 0.05 < results[-1].stats.charge < 0.7
    assert len(decode(b"".join(result.data for result in results))) == len(results)


def test_a_device_model_and_a_stats_file_make_reports(release, folder):
    for stored, words in (("device.json", "quarterpel"), ("run.jsonl", "charge")):
        assert run("report", release.data / stored, "-o", "page.html") == (0, "")
        page = (folder / "page.html").read_text()
        assert "<svg" in page and words in page.lower()


def test_stats_keep_their_format_and_fields(release, folder):
    flags = "--roi 16,16,32,16 --battery emulated:100mAh --runtime 20m --stats new.jsonl"
    encode("clip.y4m", "out.h264", *flags.split())
    new, old = stats_of("new.jsonl"), stats_of(release.data / "run.jsonl")
    assert {name for line in new for name in line} >= {name for line in old for name in line}
    assert (
        new[0]["format"] == old[0]["format"] and new[0]["video"].items() >= old[0]["video"].items()
    )


def test_a_recording_is_an_input(release, folder):
    encode(release.data / "recorded.h264", "again.mp4")
    assert len(decode_file("again.mp4")) == FRAMES


def test_a_bundle_s_manifest_is_read(release):
    assert read_manifest((release.data / "manifest.json").read_bytes())["target"] == "armv6"
