"""What users stored with release 2 opens whole."""

import lzma
import re
import shutil
from datetime import datetime

from roi_embedded.attention import face_finder
from tests.release1.test_stored_files import (  # noqa: F401
    test_a_bundle_s_manifest_is_read,
    test_a_device_model_keeps_every_figure,
    test_a_recording_is_an_input,
    test_stats_keep_their_format_and_fields,
)
from tests.support.attention import best_overlap, carphone, carphone_faces, planned_maps
from tests.support.cli import encode, run, saved, stats_of
from tests.support.replay import assert_covers, shape
from tests.support.system import ROOT


def test_an_events_file_goes_on_in_the_same_format(release, folder):
    shutil.copy(release.data / "events.jsonl", folder)
    flags = "--on-motion --after 0.5s --events events.jsonl --stats new.jsonl"
    encode("visit.y4m", "visit.h264", *flags.split())
    old, both = stats_of(release.data / "events.jsonl"), stats_of("events.jsonl")
    assert both[: len(old)] == old
    for now, then in zip(both[len(old) :], old, strict=True):
        assert_covers(shape(now), shape(then))
        assert [now[name] for name in ("format", "event")] == [then["format"], then["event"]]
        assert datetime.fromisoformat(now["clock"]).tzinfo
    assert set().union(*stats_of("new.jsonl")) >= {"recording", "event", "motion"}


def test_a_stats_file_makes_a_report(release, folder):
    assert run("report", release.data / "motion.jsonl", "-o", "page.html") == (0, "")
    assert "<svg" in (folder / "page.html").read_text()


def test_a_services_settings_are_all_still_known(release):
    then, now = (
        set(re.findall(r"^(\w+)=", path.read_text(), re.MULTILINE))
        for path in (release.data / "service-settings", ROOT / "board/service/settings")
    )
    assert now >= then >= {"PORT", "BATTERY"}


def test_a_face_model_finds_faces(release, tmp_path, monkeypatch):
    model = lzma.decompress((release.data / "face_model.json.xz").read_bytes())
    monkeypatch.setattr(face_finder, "MODEL_FILE", saved(tmp_path / "face_model.json", model))
    *_, last = planned_maps(carphone(10), "face")
    assert best_overlap(last.regions, carphone_faces()[9]) >= 0.4
