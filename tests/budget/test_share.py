"""`cpu` holds its share: the real encoder, on a CPU clock that the test drives."""

import itertools

import pytest

from roi_embedded import Encoder
from roi_embedded import encoder as encoder_module
from tests.support.video import real_frames

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")

FPS = 30
SIZE = (96, 80)
CALL_NS = 50_000  # of a frame, that the work meter does not count


class SimulatedMachine:
    """Its clocks move when the core has coded a frame, by the frame's work at `ns_per_work`."""

    def __init__(self, monkeypatch, ns_per_work, **settings):
        self.now, self.ns_per_work = 0, ns_per_work
        monkeypatch.setattr(encoder_module, "thread_time_ns", lambda: self.now)
        monkeypatch.setattr(encoder_module, "perf_counter_ns", lambda: self.now)
        self.encoder = Encoder(*SIZE, FPS, **settings)
        self._core, self.encoder._engine = self.encoder._engine, self

    def __getattr__(self, name):
        return getattr(self._core, name)

    def encode(self, *arguments):
        slices = self._core.encode(*arguments)
        self.now += CALL_NS + self.ns_per_work * self._core.work
        return slices

    def film(self, frames):
        """Returns the share of a core that the frames took, and their stats."""
        started = self.now
        stats = [self.encoder.encode(frame).stats for frame in frames]
        return (self.now - started) / 1e9 * FPS / len(stats), stats


def scenes():
    talk, ride = real_frames(count=100, size=SIZE), real_frames("bikes", 100, SIZE)
    return [*talk, *ride, *talk[::-1]]


@pytest.mark.parametrize("cpu", [0.07, 0.12, 0.2, 0.5])
@pytest.mark.parametrize(
    "settings",
    [
        {"qp": 26},
        {"bitrate": 60e3, "keyint": 30},
        {"qp": 30, "keyint": 3},
        {"bitrate": 60e3, "intra_refresh": 20},
        {"qp": 26, "battery": lambda: 0.9},
    ],
    ids=" ".join,
)
def test_the_share_is_held(monkeypatch, cpu, settings):
    machine = SimulatedMachine(monkeypatch, 100, cpu=cpu, **settings)
    assert machine.film(scenes())[0] == pytest.approx(cpu, rel=0.05)


@pytest.mark.parametrize("cpu", [0.15, 0.3])
def test_the_share_is_held_when_the_cpu_throttles(monkeypatch, cpu):
    machine = SimulatedMachine(monkeypatch, 100, cpu=cpu)
    for machine.ns_per_work in (100, 250, 100):
        assert machine.film(scenes())[0] == pytest.approx(cpu, rel=0.05)


def test_too_small_a_share_lowers_the_frame_rate_evenly_and_says_why(monkeypatch):
    machine = SimulatedMachine(monkeypatch, 100, cpu=0.1, keyint=0)
    talk = real_frames(count=100, size=SIZE)
    _, stats = machine.film([*talk, *talk[::-1]])
    coded = [each.frame for each in stats[30:] if not each.dropped]
    gaps = [second - first for first, second in itertools.pairwise(coded)]
    assert 1 < min(gaps) <= max(gaps) <= min(gaps) + 2
    assert {each.repeat_reason for each in stats} == {None, "cpu"}


@pytest.mark.parametrize(
    "battery",
    [{}, {"battery": lambda: 0.9}, {"battery": "emulated:100Ah", "runtime": 60}],
    ids=["no battery", "no runtime", "a runtime that is no limit"],
)
def test_a_live_source_is_kept_up_with(monkeypatch, battery):
    """With no limit, this machine takes two seconds for each of video."""
    machine = SimulatedMachine(monkeypatch, 200, **battery)
    machine.encoder.live = True
    share, stats = machine.film(scenes())
    assert 0.5 < share < 0.75
    assert sum(each.dropped for each in stats) < 0.02 * len(stats)
