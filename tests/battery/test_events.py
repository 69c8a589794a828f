"""Quiet hours save charge for events."""

from statistics import fmean

import pytest

from tests.support.battery import (
    DEVICE,
    FRAMES,
    MACROBLOCKS,
    RESERVE,
    RUNTIME,
    SimulatedEncoder,
    battery_for,
    record,
)

DAYS = {
    "5%, evenly": lambda done: done * 10 % 1 > 0.95,
    "5%, at dawn": lambda done: 0.02 < done < 0.07,
    "5%, at the very end": lambda done: done > 0.95,
    "a third": lambda done: done * 7 % 1 > 0.67,
    "the second half": lambda done: done > 0.5,
    "all but the start": lambda done: done > 0.01,
}


def watch(battery, is_active, tell=True):
    """Returns the recording and the frames of its events. Between them, it codes two a second."""
    encoder = SimulatedEncoder(battery=battery, runtime=RUNTIME, device=DEVICE)
    active = [is_active(frame / FRAMES) for frame in range(FRAMES + 1)]
    states = enumerate(active)

    def encode():
        frame, is_event = next(states)
        return encoder.encode(idle=tell and not is_event, drop=not is_event and frame % 7 > 0)

    recording = record(encode, len(active))
    return recording, [stats for stats in recording.frames if active[stats.frame]]


def mean_work(frames):
    return fmean(stats.work for stats in frames) / MACROBLOCKS


@pytest.mark.parametrize("work", [300, 700, 2000])
@pytest.mark.parametrize("day", DAYS)
def test_the_runtime_is_met_whenever_events_come(day, work):
    battery = battery_for(work)
    recording, _ = watch(battery, DAYS[day])
    assert not recording.stopped and battery.charge > RESERVE
    assert not recording.notices


@pytest.mark.parametrize("day", list(DAYS)[:3])
def test_events_get_what_quiet_hours_leave(day):
    """Recording all day, this battery pays for under half of the frames."""
    _, events = watch(battery_for(450), DAYS[day])
    assert mean_work(events) > 2 * 450
    assert sum(stats.dropped for stats in events) <= 0.1 * len(events)


def test_a_governor_that_is_not_told_of_idling_gives_events_less():
    told, untold = (watch(battery_for(700), DAYS["5%, evenly"], tell)[1] for tell in (True, False))
    assert mean_work(told) > 2 * mean_work(untold)


def test_with_charge_to_spare_the_lead_in_is_not_stinted():
    recording, _ = watch(battery_for(300_000), DAYS["5%, evenly"])
    free = SimulatedEncoder()
    unlimited = {free.encode(idle=idle).work for idle in (False, True)}
    later = recording.frames[FRAMES // 5 :]
    assert {stats.work for stats in later if not stats.dropped} == unlimited
    assert {stats.repeat_reason for stats in later} == {None, "idle"}
