"""The governor with the real encoder in the loop."""

import itertools
import time

import pytest

from roi_embedded import BatteryEmpty, Encoder
from roi_embedded.control.device_file import load_device
from tests.support.battery import RESERVE, write_supply
from tests.support.real_discharge import Outing
from tests.support.video import decode, real_frames


def still_and_busy():
    talk, ride = real_frames("carphone_pristine", 100), real_frames("bikes", 100)
    return [*talk, *ride, *talk[:1] * 50, *talk[::-1], *ride[::-1]]


@pytest.mark.parametrize(
    ("times_cheapest", "errors"), [(0.5, (1.3, 0.7)), (1.5, (0.7, 1.3)), (3, (1.3, 1.3))]
)
def test_the_runtime_is_met_with_little_left(times_cheapest, errors):
    work = times_cheapest * load_device("pxa270").ladder[0].work
    assert 0 <= Outing(still_and_busy(), work, errors).governed().left <= 0.03


def test_an_emulated_battery_gives_the_same_stream_every_time():
    def stream():
        encoder = Encoder(176, 144, battery="emulated:1mAh", runtime=15, device="pi-zero")
        return [encoder.encode(frame).data for frame in real_frames(count=30)]

    assert stream() == stream()


def test_the_stream_is_whole_when_the_reserve_is_reached():
    encoder, stream = Encoder(176, 144, battery="emulated:0.2mAh", reserve=0.1), []
    with pytest.raises(BatteryEmpty, match="reserve of 10%"):
        for frame in itertools.islice(itertools.cycle(real_frames()), 300):
            stream.append(encoder.encode(frame).data)
    assert len(decode(b"".join(stream))) == len(stream) > 30


def test_in_real_time_against_a_folder_drained_by_the_cpu_time_used(tmp_path):
    """Half of the battery goes to idling. The rest pays for 40% of an unlimited encode."""
    runtime, frames = 30, real_frames(count=60)
    unlimited = Encoder(176, 144, bitrate=100_000)
    full_load = 30 * sum(unlimited.encode(frame).stats.cpu_ms for frame in frames) / 60e3
    idle_drain = 0.475 / runtime
    core_drain = idle_drain / (0.4 * full_load)

    write_supply(tmp_path, capacity=100, status="Discharging")
    encoder = Encoder(176, 144, 30, bitrate=100_000, battery=tmp_path, runtime=runtime)
    started, cpu_started = time.monotonic(), time.process_time()
    for frame in itertools.cycle(frames + frames[::-1]):
        seconds = time.monotonic() - started
        charge = 1 - idle_drain * seconds - core_drain * (time.process_time() - cpu_started)
        if seconds >= runtime:
            break
        write_supply(tmp_path, capacity=100 * charge)
        number = encoder.encode(frame).stats.frame
        time.sleep(max(started + (number + 1) / 30 - time.monotonic(), 0))
    print(f"{charge - RESERVE:.1%} left above the reserve")
    # A busy machine changes what a frame costs, so the bound is wider than an idle one's 3%.
    assert 0 <= charge - RESERVE <= 0.06
