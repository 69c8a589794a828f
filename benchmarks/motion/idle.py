"""What idling costs on a still, noisy 720p scene, beside x264 ultrafast and Debian's motion."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

import numpy as np

from cross import ROOT
from cross.bundle import build
from cross.emulator import guest_python
from cross.probe.trace import trace
from cross.targets import TARGETS
from roi_embedded import Encoder, MotionTrigger

from ..arm.x264 import count_x264
from ..attention import footage
from ..core.measure import Clip, print_header, print_row
from ..core.peers import run_peer
from .scenes import FPS, noisy, still

SIGMA, QP, ROUNDS = 3, 26, 3
MOTION_SETTINGS = """
netcam_url file://{video}
netcam_params capture_rate=30
width 1280
height 720
framerate 30
pre_capture 90
picture_output off
target_dir {folder}
"""


def still_clip(folder):
    """Two seconds, which is once from key frame to key frame."""
    picture = noisy(still(footage.load(folder, "fourpeople").frames[0]), SIGMA)
    frames = [picture(0).clip(0, 255).astype(np.uint8).tobytes() for _ in range(2 * FPS)]
    return Clip("still", (1280, 720), FPS, frames)


def idle_seconds(clip, **settings):
    """Of CPU a frame, in the best of several rounds; and bytes a second."""
    trigger, rounds = MotionTrigger(Encoder(*clip.size, clip.fps, **settings)), []
    for _ in range(1 + 2 * ROUNDS):
        started = time.process_time()
        steps = [trigger.encode(frame) for frame in clip.frames]
        rounds.append((time.process_time() - started) / len(steps))
        assert not any(step.recording for step in steps)
    return min(rounds[1:]), sum(len(step.frame.data) for step in steps) / 2


def core_share(command, seconds):
    """The share of a core that a process takes, once it has started up."""

    def used():
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(5)
            before = used()
            time.sleep(seconds)
            assert process.poll() is None, f"{command[0]} ended early"
            status = Path(f"/proc/{process.pid}/status").read_text()
            return (used() - before) / seconds, int(status.split("VmHWM:")[1].split()[0]) / 1024
        finally:
            process.kill()


def whole_processes(clip, seconds=12):
    """Each reads the same raw file at 30 frames a second, and keeps a lead-in of 3 s."""
    subprocess.run([ROOT / "scripts/need-packages", "motion"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        video, settings = Path(folder, "still.y4m"), Path(folder, "motion.conf")
        with video.open("wb") as file:
            file.write(b"YUV4MPEG2 W1280 H720 F30:1 C420jpeg\n")
            for _ in range(seconds // 2 + 4):
                file.writelines(b"FRAME\n" + frame for frame in clip.frames)
        settings.write_text(MOTION_SETTINGS.format(video=video, folder=folder))
        ours = ["encode", video, "--realtime", "--on-motion", "-o", Path(folder, "event.mp4")]
        yield "roi-embedded", *core_share([sys.executable, "-m", "roi_embedded", *ours], seconds)
        yield "motion", *core_share(["motion", "-n", "-c", settings], seconds)


def idle_instructions(target, clip):
    with tempfile.NamedTemporaryFile() as file:
        pickle.dump((clip.size, clip.frames), file)
        file.flush()
        guest = [*guest_python(build(target)), str(Path(__file__).with_name("guest.py")), file.name]
        return fmean(trace(target, guest).spans[len(clip.frames) :])


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--processes", action="store_true", help="also race Debian's motion")
    parser.add_argument("--arm", action="store_true", help="also count a Cortex-A53's instructions")
    arguments = parser.parse_args()
    clip = still_clip(arguments.clips)
    peer = run_peer("ultrafast", clip, QP, ROUNDS).seconds
    print_header("encoder", "ms a frame", "of ultrafast's", "kbit/s")
    print_row(f"x264 ultrafast, QP {QP}", f"{1e3 * peer:.2f}", "100%", "")
    for settings in ({"qp": QP}, {"bitrate": 2e6}, {"qp": QP, "roi": "auto"}):
        seconds, size = idle_seconds(clip, **settings)
        print_row(settings, f"{1e3 * seconds:.2f}", f"{seconds / peer:.1%}", round(size / 125))
    if arguments.processes:
        print_header("process", "of a core", "peak MB")
        for name, share, megabytes in whole_processes(clip):
            print_row(name, f"{share:.1%}", round(megabytes))
    if arguments.arm:
        target = TARGETS["aarch64"]
        ours = idle_instructions(target, clip)
        theirs = fmean(count_x264(target, clip, "ultrafast", {"qp": QP}).instructions)
        print_header("Cortex-A53", "million instructions a frame")
        print_row("x264 ultrafast", f"{theirs / 1e6:.2f}")
        print_row("idle", f"{ours / 1e6:.2f} ({ours / theirs:.1%})")


if __name__ == "__main__":
    main()
