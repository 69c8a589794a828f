"""The rules of a match with x264, whatever its cost is counted in: frames, bitrates and scoring.

Both sides code as a camera would: a key frame every two seconds, a buffer of one second and no
frame delay. The first two seconds let rate control settle, and are not scored.
"""

import dataclasses
from fractions import Fraction

import av
import numpy as np

from tests.support.video import decode

from .measure import Clip

FPS, KEYINT, WARM_UP, SCORED = 30, 60, 60, 120
FRAMES = WARM_UP + SCORED
QUALITIES = (24, 31)  # veryfast's CRF at these sets a clip's two bitrates
PLANE_WEIGHTS = (6, 1, 1)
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
    x264 = av.CodecContext.create("libx264", "w")
    x264.width, x264.height = clip.size
    x264.pix_fmt, x264.thread_count = "yuv420p", 1
    x264.framerate, x264.time_base = FPS, Fraction(1, FPS)
    options = f"keyint={KEYINT}:scenecut=0:crf={crf}"
    x264.options = {"preset": "veryfast", "tune": "psnr,zerolatency", "x264-params": options}
    packets = []
    for number, frame in enumerate(clip.frames):
        rows = np.frombuffer(frame, np.uint8).reshape(-1, x264.width)
        picture = av.VideoFrame.from_ndarray(rows, format="yuv420p")
        picture.pts = number
        packets += map(bytes, x264.encode(picture))
    return bitrate(packets)


def psnr(source: bytes, decoded: bytes) -> float:
    luma = len(source) * 2 // 3
    errors = np.frombuffer(source, np.uint8).astype(np.float32) - np.frombuffer(decoded, np.uint8)
    means = [max(plane.mean(), 0.5) for plane in np.split(errors**2, [luma, luma * 5 // 4])]
    return np.average(10 * np.log10(255**2 / np.array(means)), weights=PLANE_WEIGHTS)


def score(clip: Clip, packets: list[bytes]) -> np.ndarray:
    """The mean PSNR of the scored frames, and that of their worst second."""
    pairs = list(zip(clip.frames, decode(b"".join(packets)), strict=True))
    psnrs = np.array([psnr(*pair) for pair in pairs[WARM_UP:]])
    return np.array([psnrs.mean(), np.convolve(psnrs, np.ones(FPS) / FPS, "valid").min()])
