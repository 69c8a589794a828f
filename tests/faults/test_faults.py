"""The simulator's quick part, and that it catches the faults which release 2 had."""

import contextlib

import pytest

from roi_embedded.media.recording import adoption, archive, recorder
from roi_embedded.media.sinks import files
from tests.faults.promises import Broken
from tests.faults.scenarios import SCENARIOS
from tests.faults.simulator import faults_of, run_long, run_once

EVERY = 67  # of the faults. It shares no factor with the number of modes, so each has its turn.


def run_a_sample(name, every=EVERY):
    for number, mode in faults_of(name)[::every]:
        run_once(name, number, mode)


@pytest.mark.parametrize("name", SCENARIOS)
def test_no_single_fault_breaks_a_promise(name):
    run_a_sample(name)


def test_no_mix_of_faults_breaks_a_promise():
    lives = run_long(seed=1, seconds=1500, fault_every=100).lives
    assert sum(len(life.plan.episodes) for life in lives) > 10


def sync_in_silence(descriptor):
    with contextlib.suppress(OSError):
        files.os.fsync(descriptor)


def number_after_the_files(self, ledger, stamp):
    return self._names.name(1 + max(map(self._names.number_of, files.os.listdir("."))))


@pytest.mark.parametrize(
    ("name", "fault", "promise"),
    [
        ("uploads", (archive.Archive, "_next_name", number_after_the_files), "no name comes twice"),
        ("keep-free", (adoption, "_YEARS", ()), "a stranger's file stays"),
        ("release 2", (archive.Archive, "_delete_oldest", lambda *_, **__: False), "succeeds"),
        ("plain", (files, "sync", sync_in_silence), "the status tells of a failed sync"),
        ("doorbell", (recorder.Recorder, "_look", lambda *_: None), "an event ends"),
    ],
    ids=["names repeat", "keep goes by name", "full card", "silent fsync", "no clock"],
)
def test_it_catches_a_fault_that_is_put_back(monkeypatch, name, fault, promise):
    monkeypatch.setattr(*fault)
    with pytest.raises(Broken, match=promise):
        run_a_sample(name, every=23)
