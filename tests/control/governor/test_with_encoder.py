"""The governor with the real encoder in the loop."""

import itertools
import time

import pytest

from roi_embedded import BatteryEmpty, Encoder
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
    assert 0 <= Outing(still_and_busy(), times_cheapest, errors).governed().left <= 0.03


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


def film(encoder, folder, seconds, charge_after):
    """Encodes at a camera's pace. Returns the CPU time used and the last charge in the folder."""
    frames = real_frames("bikes", 28, (352, 288))
    started, cpu_started = time.monotonic(), time.process_time()
    for number, frame in enumerate(itertools.cycle(frames + frames[::-1])):
        time.sleep(max(started + number / 15 - time.monotonic(), 0))
        elapsed, cpu_seconds = time.monotonic() - started, time.process_time() - cpu_started
        charge = charge_after(min(elapsed, seconds), cpu_seconds)
        if elapsed >= seconds:
            return cpu_seconds, charge
        write_supply(folder, capacity=100 * charge)
        encoder.encode(frame)


def test_in_real_time_against_a_folder_drained_by_the_cpu_time_used(tmp_path):
    """Half of the battery goes to idling. The rest pays for half of an unlimited encode."""
    runtime, camera = 30, {"width": 352, "height": 288, "fps": 15, "bitrate": 400_000}
    unlimited, _ = film(Encoder(**camera), tmp_path, 2, lambda seconds, cpu_seconds: 1.0)
    cpu_allowed = unlimited / 2 * runtime / 2

    def charge_after(seconds, cpu_seconds):
        return 1 - (1 - RESERVE) * (seconds / runtime + cpu_seconds / cpu_allowed) / 2

    encoder = Encoder(**camera, battery=tmp_path, runtime=runtime)
    _, charge = film(encoder, tmp_path, runtime, charge_after)
    print(f"{charge - RESERVE:.1%} left above the reserve")
    # On a busy machine the cost of a frame can halve at any moment, and charge is then left over.
    assert 0 <= charge - RESERVE <= 0.1
