"""The rules of a match with x264, whatever its cost is counted in: frames, bitrates and scoring.

Both sides code as a camera would: a key frame every two seconds, and a buffer of one second. The
first two seconds let rate control settle, and are not scored.
"""

import dataclasses
import inspect
import itertools
import pickle
import subprocess
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np

from roi_embedded.result import FrameStats
from tests.support.video import decode

from . import contestant
from .measure import Clip
from .peers import Timed, run_openh264, run_x264

FPS, KEYINT, WARM_UP, SCORED = 30, 60, 60, 120
FRAMES = WARM_UP + SCORED
QUALITIES = (24, 31)  # veryfast's CRF at these sets a clip's two bitrates
PLANE_WEIGHTS = (6 / 8, 1 / 8, 1 / 8)
LEAST_ERROR = 0.5  # squared: a perfect plane would outweigh all the others
NO_DELAY = "psnr,zerolatency"
OUR_SETTINGS = {"keyint": KEYINT, "scene_cuts": False, "buffer": 1.0}


def looped(clip: Clip) -> Clip:
    """A short clip goes forth and back."""
    loop = clip.frames + clip.frames[-2:0:-1]
    return dataclasses.replace(clip, fps=FPS, frames=[loop[n % len(loop)] for n in range(FRAMES)])


def x264_options(rate: float) -> dict[str, int]:
    limits = dict.fromkeys(("bitrate", "vbv-maxrate", "vbv-bufsize"), round(rate / 1000))
    return {"fps": FPS, "keyint": KEYINT, "scenecut": 0, **limits}


def bitrate(packets: list[bytes]) -> float:
    return 8 * sum(map(len, packets[WARM_UP:])) * FPS / SCORED


def bitrate_at(clip: Clip, crf: int) -> float:
    options = {"keyint": KEYINT, "scenecut": 0, "crf": crf}
    return bitrate(run_x264(clip, "veryfast", NO_DELAY, options).packets)


def seconds(run: Timed) -> float:
    """Of CPU, a scored frame."""
    return float(np.mean(run.seconds[WARM_UP:]))


def run_rival(clip: Clip, rival: str, rate: float) -> Timed:
    """The faster of two runs. A `stock-` preset is as it comes, with B frames and look-ahead."""
    stock, _, preset = rival.rpartition("-")

    def run() -> Timed:
        if rival == "openh264":
            return run_openh264(clip, round(rate))
        return run_x264(clip, preset, "psnr" if stock else NO_DELAY, x264_options(rate))

    return min(run(), run(), key=seconds)


def _settings(clip: Clip, theirs: Timed, **budget: float) -> dict[str, Any]:
    given = {"width": clip.size[0], "height": clip.size[1], "fps": FPS}
    return given | OUR_SETTINGS | budget | {"bitrate": round(bitrate(theirs.packets))}


def answer(clip: Clip, theirs: Timed, **budget: float) -> tuple[Timed, list[FrameStats]]:
    """Our run with the bits that the rival took."""
    results, times = contestant.timed_encode(clip.frames, _settings(clip, theirs, **budget))
    return Timed([each.data for each in results], times), [each.stats for each in results]


def answer_of(checkout: Path, clip: Clip, theirs: Timed) -> Timed:
    """A built checkout's one try, in a process of its own, with the rival's bits and time."""
    job = clip.frames, _settings(clip, theirs, frame_time=seconds(theirs))
    command = [checkout / ".venv/bin/python", "-B", "-c", inspect.getsource(contestant)]
    done = subprocess.run(command, cwd=checkout, input=pickle.dumps(job), stdout=PIPE, check=True)
    return Timed(*pickle.loads(done.stdout))


def psnr(source: bytes, picture: bytes, weights: np.ndarray | None = None) -> float:
    """Of two I420 frames, with the planes weighted. `weights` has a number for each luma pixel."""
    pixels = (np.frombuffer(frame, np.uint8) for frame in (source, picture))
    errors, area = np.square(np.subtract(*pixels, dtype=np.float32)), len(source) // 6
    luma, chroma = errors[: 4 * area], errors[4 * area :].reshape(2, area)
    luma = luma.mean() if weights is None else np.average(luma, weights=weights.ravel())
    planes = np.maximum([luma, *chroma.mean(axis=1)], LEAST_ERROR)
    return float(10 * np.log10(255**2 / planes) @ PLANE_WEIGHTS)


def psnrs(clip: Clip, packets: list[bytes]) -> np.ndarray:
    """Of each scored frame, as FFmpeg decodes it."""
    pairs = zip(clip.frames, decode(b"".join(packets), strict=False), strict=True)
    return np.array([psnr(*pair) for pair in itertools.islice(pairs, WARM_UP, None)])


def worst_second(values: np.ndarray) -> float:
    return float(np.convolve(values, np.ones(FPS) / FPS, "valid").min())


def score(clip: Clip, packets: list[bytes]) -> np.ndarray:
    """The mean PSNR of the scored frames, and that of their worst second."""
    each = psnrs(clip, packets)
    return np.array([each.mean(), worst_second(each)])
