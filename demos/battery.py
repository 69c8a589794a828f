"""The same emulated battery twice: with no governor, and with one that must make it last."""

import itertools

from roi_embedded import Encoder
from roi_embedded.battery.device_file import load_device
from roi_embedded.battery.governor import spell_seconds
from roi_embedded.power import EmulatedBattery
from tests.support.video import luma_psnr, real_frames

BOARD, SIZE, FPS, BITRATE = "pi-zero-2w", (352, 288), 30, 500_000
AMP_HOURS, RESERVE, RUNTIME = 2.2, 0.05, 8 * 3600
FRAMES_AN_HOUR = 80
SPEED = 3600 * FPS / FRAMES_AN_HOUR


def endless_frames():
    scenes = [real_frames(name, FRAMES_AN_HOUR // 2, SIZE) for name in ("bigbuckbunny", "bikes")]
    return itertools.cycle(itertools.chain(*scenes))


def without_governor(device):
    """At the best quality that the board can keep up with."""
    battery = EmulatedBattery(AMP_HOURS, device.power)
    encoder = Encoder(*SIZE, FPS, bitrate=BITRATE, work=int(0.9 / FPS / device.seconds_per_work))
    frames = endless_frames()
    while battery.charge > RESERVE:
        cpu_seconds = encoder.encode(next(frames)).stats.work * device.seconds_per_work
        battery.drain(SPEED / FPS, SPEED * cpu_seconds)
    return battery.seconds


def with_governor(device):
    battery = EmulatedBattery(AMP_HOURS, device.power, speed=SPEED)
    encoder = Encoder(*SIZE, FPS, bitrate=BITRATE, battery=battery, runtime=RUNTIME, device=device)
    frames = endless_frames()
    print("hour  charge  core   PSNR  tools")
    for hour in range(1, RUNTIME // 3600 + 1):
        work = psnr = 0
        for frame in itertools.islice(frames, FRAMES_AN_HOUR):
            stats = encoder.encode(frame).stats
            work += stats.work / FRAMES_AN_HOUR
            psnr += luma_psnr(frame, encoder.reconstruction()) / FRAMES_AN_HOUR
        load = work * device.seconds_per_work * FPS
        print(f"{hour:4}{stats.charge:8.0%}{load:6.0%}{psnr:7.1f}  {' '.join(stats.tools)}")
    return battery.charge


def main():
    device = load_device(BOARD)
    print(f"An emulated {1000 * AMP_HOURS:g} mAh battery on a modelled {BOARD}, recording CIF.")
    left = with_governor(device)
    print(f"With --runtime {spell_seconds(RUNTIME)} it still holds {left:.1%} when the time is up.")
    lasted = spell_seconds(without_governor(device))
    print(f"With no governor it is down to the {RESERVE:.0%} reserve after {lasted}.")


if __name__ == "__main__":
    main()
