"""The governor with the real encoder in the loop."""

import dataclasses
import itertools
import time
from statistics import fmean

import pytest

from roi_embedded import BatteryEmpty, Encoder
from roi_embedded.battery.device_file import load_device
from tests.support.battery import RESERVE, write_supply
from tests.support.real_discharge import Outing
from tests.support.video import decode, luma_psnr, real_frames


def still_and_busy():
    talk, ride = real_frames("carphone_pristine", 100), real_frames("bikes", 100)
    return [*talk, *ride, *talk[:1] * 50, *talk[::-1], *ride[::-1]]


@pytest.mark.parametrize(
    ("times_cheapest", "errors"), [(0.5, (1.3, 0.7)), (1.5, (0.7, 1.3)), (3, (1.3, 1.3))]
)
def test_the_runtime_is_met_with_little_left(times_cheapest, errors):
    assert 0 <= Outing(still_and_busy(), times_cheapest, errors).governed().left <= 0.03


def steady_run(**settings):
    """The gaps between coded frames and their mean PSNR, once the first key frame is paid for."""
    frames = real_frames(count=100)
    encoder = Encoder(176, 144, qp=30, keyint=0, **settings)
    coded = {}
    for number, frame in enumerate(frames + frames[::-1] + frames):
        if not encoder.encode(frame).stats.dropped and number > 100:
            coded[number] = luma_psnr(frame, encoder.reconstruction())
    return [second - first for first, second in itertools.pairwise(coded)], fmean(coded.values())


@pytest.mark.filterwarnings("error")
def test_too_little_time_lowers_the_frame_rate_evenly_and_leaves_whole_pictures():
    slow = dataclasses.replace(load_device("pxa270"), seconds_per_work=800e-9)
    gaps, psnr = steady_run(battery="emulated:100Ah", runtime=3600, device=slow)
    assert min(gaps) > 1
    assert max(abs(second - first) for first, second in itertools.pairwise(gaps)) <= 2
    assert psnr > steady_run(tools="none")[1] - 1


@pytest.mark.filterwarnings("ignore:the budget")
def test_a_share_of_a_core_is_kept_beside_a_battery():
    encoder = Encoder(176, 144, battery=lambda: 0.9, cpu=1e-5)
    assert sum(encoder.encode(frame).stats.dropped for frame in real_frames()) > 20


@pytest.mark.filterwarnings("ignore:the battery cannot last")
def test_however_short_the_battery_a_frame_is_coded_every_two_seconds():
    gaps, _ = steady_run(battery="emulated:2200mAh", runtime=10**7)
    assert set(gaps) == {60}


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
