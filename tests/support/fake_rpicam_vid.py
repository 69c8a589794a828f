"""Stands in for `rpicam-vid --codec yuv420`, and behaves as rpicam-apps' source says.

- apps/rpicam_vid.cpp, core/rpicam_app.cpp: frames are sYCC, so full-range BT.601. A frame is the
  whole buffer, padding included. There are six buffers, and with none free a frame is lost.
- output/output.cpp, output/file_output.cpp: each frame is written and then its timestamp, in
  milliseconds from the first. Both files are buffered unless --flush is given, header and all.
- core/rpicam_encoder.hpp: newer versions take the timestamp from the wall clock.

The picture is a grey ramp from 0 to 255 with the frame's number in its first row, and a blue
lower half. FAKE_RPICAM is a JSON object that sets the board and its faults: see `Board`.
"""

import argparse
import itertools
import json
import os
import queue
import signal
import sys
import threading
import time
from dataclasses import dataclass

BUFFERS = 6
BLUE = (255, 107)  # Cb and Cr


@dataclass
class Board:
    log: str  # each run adds a line with its process id and its arguments
    cameras: int = 1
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
    for name in ("flush", "nopreview", "hflip"):
        parser.add_argument(f"--{name}", action="store_true")
    parser.add_argument("--framerate", type=float, default=30)
    parser.add_argument("--timeout", type=int, default=5000)
    parser.add_argument("--codec", choices=["yuv420"], required=True)
    parser.add_argument("--output", choices=["-"], required=True)
    parser.add_argument("--save-pts", default=os.devnull)
    return parser.parse_args()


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
    with open(board.log, "a") as log:
        first_run = log.tell() == 0
        print(json.dumps([os.getpid(), *sys.argv[1:]]), file=log)
    options = parse()
    print("[0:00:01.0] [1]  INFO Camera camera_manager.cpp:326 libcamera\n" * 2000, file=sys.stderr)
    if options.camera >= board.cameras:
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
