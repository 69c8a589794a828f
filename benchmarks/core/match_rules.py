"""The rules of a match with x264, whatever its cost is counted in: frames, bitrates and scoring.

Both sides code as a camera would: a key frame every two seconds, a buffer of one second and no
frame delay. The first two seconds let rate control settle, and are not scored.
"""

import dataclasses
import gc
import re
import tempfile
from fractions import Fraction
from time import process_time

import av
import numpy as np

from roi_embedded import Encoder
from roi_embedded.result import FrameStats
from tests.support.video import decode

from .measure import Clip
from .peers import Timed, picture_of, run_openh264, run_x264

FPS, KEYINT, WARM_UP, SCORED = 30, 60, 60, 120
FRAMES = WARM_UP + SCORED
QUALITIES = (24, 31)  # veryfast's CRF at these sets a clip's two bitrates
PLANE_WEIGHTS = (6, 1, 1)
TRYING_SECONDS, MAX_TRIES = 2.5, 8
NO_DELAY = "psnr,zerolatency"
OUR_SETTINGS = {"keyint": KEYINT, "scene_cuts": False, "buffer": 1.0}
FIXED_CAMERAS = ("akiyo", "corridor", "juggler", "road", "room", "trail")
MOVING_CAMERAS = ("drive", "drone", "foreman", "stefan")
TUNED_ON = ("corridor", "drive", "foreman", "road", "trail")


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
    """The fastest of its tries. `stock` is veryfast as it comes, with B frames and look-ahead."""

    def run() -> Timed:
        if rival == "openh264":
            return run_openh264(clip, round(rate))
        preset, tune = ("veryfast", "psnr") if rival == "stock" else (rival, NO_DELAY)
        return run_x264(clip, preset, tune, x264_options(rate))

    first = run()
    return min([first, *(run() for _ in range(tries(first) - 1))], key=seconds)


def tries(run: Timed) -> int:
    """A shared machine's speed swings from second to second, so short runs are repeated."""
    return min(1 + int(TRYING_SECONDS / sum(run.seconds)), MAX_TRIES)


def answer(clip: Clip, theirs: Timed, **budget: float) -> tuple[Timed, list[FrameStats]]:
    """Our run with the bits that the rival took.

    With a time budget we get as many tries as it had. The one in which the machine was fastest
    counts, as the rival's does: the picture has no say.
    """
    count = 1 if "work" in budget else tries(theirs)
    runs = (_run_ours(clip, theirs, budget) for _ in range(count))
    return max(runs, key=lambda run: sum(frame.work for frame in run[1]) / sum(run[0].seconds))


def _run_ours(
    clip: Clip, theirs: Timed, budget: dict[str, float]
) -> tuple[Timed, list[FrameStats]]:
    rate = round(bitrate(theirs.packets))
    encoder = Encoder(*clip.size, FPS, bitrate=rate, **OUR_SETTINGS, **budget)
    run, stats = Timed([], []), []
    for frame in clip.frames:
        started = process_time()
        result = encoder.encode(frame)
        run.seconds.append(process_time() - started)
        run.packets.append(result.data)
        stats.append(result.stats)
    return run, stats


def scores(clip: Clip, packets: list[bytes]) -> np.ndarray:
    """Each scored frame's PSNR and SSIM, as FFmpeg decodes and compares them."""
    decoded = decode(b"".join(packets), strict=False)
    pairs = list(zip(clip.frames, decoded, strict=True))[WARM_UP:]
    errors = _compare(clip, pairs, "psnr", r"mse_y:(\S+) mse_u:(\S+) mse_v:(\S+)")
    psnrs = 10 * np.log10(255**2 / np.maximum(errors, 0.5))
    ssims = _compare(clip, pairs, "ssim", r"All:(\S+)")
    return np.column_stack([np.average(psnrs, axis=1, weights=PLANE_WEIGHTS), ssims])


def worst_second(values: np.ndarray) -> float:
    return float(np.convolve(values, np.ones(FPS) / FPS, "valid").min())


def score(clip: Clip, packets: list[bytes]) -> np.ndarray:
    """The mean PSNR of the scored frames, and that of their worst second."""
    psnrs = scores(clip, packets)[:, 0]
    return np.array([psnrs.mean(), worst_second(psnrs)])


def _compare(clip: Clip, pairs: list[tuple[bytes, bytes]], name: str, pattern: str) -> np.ndarray:
    with tempfile.NamedTemporaryFile("r") as log:
        graph = av.filter.Graph()
        graph.threads = 1
        measure = graph.add(name, f"stats_file={log.name}")
        sources = [
            graph.add_buffer(None, *clip.size, "yuv420p", None, Fraction(1, FPS)) for _ in "ab"
        ]
        for number, source in enumerate(sources):
            source.link_to(measure, 0, number)
        measure.link_to(graph.add("buffersink"))
        graph.configure()
        for number, pair in enumerate(pairs):
            for source, frame in zip(sources, pair, strict=True):
                source.push(picture_of(clip, frame, number))
            graph.pull()
        del graph, measure, sources, source
        gc.collect()  # the filter closes its file when the graph goes
        return np.array(re.findall(pattern, log.read()), float).reshape(len(pairs), -1)
