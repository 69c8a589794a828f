"""Stands in for `rpicam-vid --codec yuv420`, and behaves as rpicam-apps' source says.

- apps/rpicam_vid.cpp, core/rpicam_app.cpp: frames are sYCC, so full-range BT.601. A frame is the
  whole buffer, padding included. There are six buffers, and with none free a frame is lost.
- output/output.cpp, output/file_output.cpp: each frame is written and then its timestamp, in
  milliseconds from the first. Both files are buffered unless --flush is given, header and all.
- core/rpicam_encoder.hpp: newer versions take the timestamp from the wall clock.
- core/options.cpp: the layout of --list-cameras. Older versions name no bit depth in its headings.
- core/rpicam_app.cpp, `selectMode`: the sensor mode nearest in size, shape, rate and depth.
- libcamera's src/ipa/rpi/common/ipa_base.cpp: the first frames are discarded.

The picture is a grey ramp from 0 to 255 with the frame's number in its first row, and a blue
lower half. FAKE_RPICAM is a JSON object that sets the board and its faults: see `Board`.
"""

import argparse
import itertools
import json
import os
import queue
import re
import signal
import sys
import threading
import time
from dataclasses import dataclass

BUFFERS = 6
BLUE = (255, 107)  # Cb and Cr
# As people's boards list them: for each format, each mode's size, rate, and crop with its corner.
IMX219 = [
    (640, 480, 206.65, 1000, 752, 1280, 960), (1640, 1232, 41.85, 0, 0, 3280, 2464),
    (1920, 1080, 47.57, 680, 692, 1920, 1080), (3280, 2464, 21.19, 0, 0, 3280, 2464),
]  # fmt: skip
SENSORS = {
    "ov5647": {"SGBRG10_CSI2P": [
        (640, 480, 58.92, 16, 0, 2560, 1920), (1296, 972, 46.34, 0, 0, 2592, 1944),
        (1920, 1080, 32.81, 348, 434, 1928, 1080), (2592, 1944, 15.63, 0, 0, 2592, 1944),
    ]},
    "imx219": {"SRGGB10_CSI2P": IMX219, "SRGGB8": IMX219},
    "imx708": {"SRGGB10_CSI2P": [
        (1536, 864, 120.13, 768, 432, 3072, 1728), (2304, 1296, 56.03, 0, 0, 4608, 2592),
        (4608, 2592, 14.35, 0, 0, 4608, 2592),
    ]},
    "imx477": {"SRGGB10_CSI2P": [(1332, 990, 120.05, 696, 528, 2664, 1980)], "SRGGB12_CSI2P": [
        (2028, 1080, 50.03, 0, 440, 4056, 2160), (2028, 1520, 40.01, 0, 0, 4056, 3040),
        (4056, 3040, 10.0, 0, 0, 4056, 3040),
    ]},
    "imx296": {"R10_CSI2P": [(1456, 1088, 60.38, 0, 0, 1456, 1088)]},
}  # fmt: skip


@dataclass
class Board:
    log: str  # each run adds a line with its process id, its sensor mode and its arguments
    cameras: tuple = ("imx296",)
    old: bool = False
    discarded: int = 0  # frames at the start
    alignment: int = 64  # of rows: 128 on the Pi 5
    most_fps: float = 1000  # of the sensor
    lost: tuple = ()  # frames that find no buffer, however fast the pipe is read
    step: tuple = (0, 0)  # at this frame the wall clock is set by so many seconds
    crash_at: int | None = None  # in the middle of this frame, in the first run only


def parse():
    parser = argparse.ArgumentParser()
    parser.error = lambda message: fail(message.replace("unrecognized arguments", "unrecognised"))
    for name, default in [("width", 640), ("height", 480), ("camera", 0), ("rotation", 0)]:
        parser.add_argument(f"--{name}", type=int, default=default)
    for name in ("flush", "nopreview", "hflip", "list-cameras"):
        parser.add_argument(f"--{name}", action="store_true")
    parser.add_argument("--framerate", type=float, default=30)
    parser.add_argument("--timeout", type=int, default=5000)
    parser.add_argument("--codec", choices=["yuv420"])
    parser.add_argument("--mode", default="")
    parser.add_argument("--output", choices=["-"])
    parser.add_argument("--save-pts", default=os.devnull)
    options = parser.parse_args()
    assert options.list_cameras or (options.codec and options.output)
    return options


def depth(name):
    return int(re.search(r"\d+", name)[0])


def listing(board):
    lines = ["Available cameras", "-" * 17] if board.cameras else ["No cameras available!"]
    for number, sensor in enumerate(board.cameras):
        formats = SENSORS[sensor]
        width, height, *_ = max(itertools.chain(*formats.values()))
        more = "" if board.old else f" {max(map(depth, formats))}-bit RGGB"
        lines.append(f"{number} : {sensor} [{width}x{height}{more}] (/base/soc/i2c@1/{sensor}@1a)")
        start = "    Modes: "
        for name, modes in formats.items():
            start += f"'{name}' : "
            for mode in modes:
                lines.append(start + "{}x{} [{:.2f} fps - ({}, {})/{}x{} crop]".format(*mode))
                start = " " * len(start)
            start = " " * 11
        lines.append("")
    return "\n".join(lines)


def selected_mode(options, sensor):
    asked = [int(number) for number in options.mode.split(":")[:3] if number]
    width, height, bits = [*(asked or (options.width, options.height)), 12][:3]

    def distance(wanted, given):
        return 2 * (wanted - given) if wanted > given else (given - wanted) / 4

    def penalty(entry):
        mode_bits, (across, down, fps, *_) = entry
        shape = distance(width / height, across / down)
        slowness = max(options.framerate - fps, 0)
        size = distance(width, across) + distance(height, down)
        return size + 1500 * shape + 2000 * slowness + 500 * abs(bits - mode_bits)

    entries = [(depth(name), mode) for name, modes in SENSORS[sensor].items() for mode in modes]
    mode_bits, mode = min(reversed(entries), key=penalty)
    return f"{mode[0]}:{mode[1]}:{mode_bits}"


def fail(message):
    print(f"ERROR: *** {message} ***", file=sys.stderr, flush=True)
    os._exit(255)


def picture(number, width, height, stride):
    def row(samples, length):
        return bytes(samples).ljust(length, b"\x55")

    ramp = row((255 * x // (width - 1) for x in range(width)), stride)
    planes = [row([number % 256] * width, stride), ramp * (height - 1)]
    for blue in BLUE:
        upper, lower = (row([value] * (width // 2), stride // 2) for value in (128, blue))
        planes.append(upper * (height // 4) + lower * (height // 2 - height // 4))
    return b"".join(planes)


def expose(options, board, filled, free):
    period, start = 1 / min(options.framerate, board.most_fps), time.monotonic()
    start += board.discarded * period
    for number in itertools.count():
        if options.timeout and 1000 * number * period > options.timeout:
            return filled.put(None)
        time.sleep(max(start + number * period - time.monotonic(), 0))
        if number not in board.lost and free.acquire(blocking=False):
            step = board.step[1] * (number >= board.step[0])
            filled.put((number, round(1e6 * (number * period + step))))


def main():
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    board = Board(**json.loads(os.environ["FAKE_RPICAM"]))
    options = parse()
    if options.list_cameras:
        return print(listing(board))
    present = options.camera < len(board.cameras)
    with open(board.log, "a") as log:
        first_run = log.tell() == 0
        mode = present and selected_mode(options, board.cameras[options.camera])
        print(json.dumps([os.getpid(), mode, *sys.argv[1:]]), file=log)
    print("[0:00:01.0] [1]  INFO Camera camera_manager.cpp:326 libcamera\n" * 2000, file=sys.stderr)
    if not present:
        fail("selected camera is not available" if board.cameras else "no cameras available")
    width, height = (
        min(max(side - side % 2, 64), 2048) for side in (options.width, options.height)
    )
    stride = width + -width % board.alignment
    filled, free = queue.Queue(), threading.Semaphore(BUFFERS)
    threading.Thread(target=expose, args=(options, board, filled, free), daemon=True).start()
    with open(options.save_pts, "w") as stamps, open(1, "wb") as video:
        stamps.write("# timecode format v2\n")
        for number, microseconds in iter(filled.get, None):
            data = picture(number, width, height, stride)
            if first_run and number == board.crash_at:
                video.write(data[: len(data) // 2])
                fail("failed to queue request")
            video.write(data)
            if options.flush:
                video.flush()
            whole = int(microseconds / 1000)  # C divides towards zero
            stamps.write(f"{whole}.{microseconds - 1000 * whole:03}\n")
            if options.flush:
                stamps.flush()
            free.release()


if __name__ == "__main__":
    main()
