"""Scenes for the detectors: carphone with its face boxes, and things moved over a background."""

import csv
import functools

import numpy as np

from roi_embedded import Encoder
from roi_embedded.attention.planner import RegionPlanner
from roi_embedded.settings import Settings

from .system import ROOT
from .video import real_frames

SIZE = WIDTH, HEIGHT = 176, 144
COLUMNS, ROWS = 11, 9


def carphone(count=120):
    return real_frames("carphone_pristine", 120)[:count]


def street(count=30):
    """Footage without a face."""
    return real_frames("bikes", 120)[:count]


@functools.cache
def carphone_faces():
    with (ROOT / "benchmarks/attention/faces/carphone.csv").open() as file:
        return [tuple(map(int, row[1:])) for row in list(csv.reader(file))[1:]]


def planes(frame, size=SIZE):
    width, height = size
    samples = np.frombuffer(frame, np.uint8)
    cb, cr = samples[width * height :].reshape(2, height // 2, width // 2)
    return samples[: width * height].reshape(height, width), cb, cr


def joined(*parts):
    return b"".join(np.clip(part, 0, 255).astype(np.uint8).tobytes() for part in parts)


def grey(luma):
    return joined(luma, np.full(luma.size // 2, 128))


def relit(frame, gain=1.0, cb_shift=0, cr_shift=0):
    y, cb, cr = (plane.astype(float) for plane in planes(frame))
    chroma = (cb - 128) * gain + 128.5 + cb_shift, (cr - 128) * gain + 128.5 + cr_shift
    return joined((y - 16) * gain + 16.5, *chroma)


def texture(height, width, seed):
    return (
        np.random.default_rng(seed)
        .integers(40, 220, (height // 4, width // 4))
        .repeat(4, 0)
        .repeat(4, 1)
    )


def moving_squares(places, count=30, pan=0):
    """32-pixel squares at `places(frame number)`, over a background that pans to the left."""
    background = texture(HEIGHT, WIDTH + 4 * count, 0)
    frames = []
    for number in range(count):
        luma = background[:, pan * number : pan * number + WIDTH].copy()
        for seed, (x, y) in enumerate(places(number), 1):
            luma[y : y + 32, x : x + 32] = texture(32, 32, seed)
        frames.append(grey(luma))
    return frames


def box(region):
    return region.x, region.y, region.width, region.height


def overlap(first, second):
    """The intersection over union of two (x, y, width, height)."""
    starts = np.maximum(first[:2], second[:2])
    ends = np.minimum(np.add(first[:2], first[2:]), np.add(second[:2], second[2:]))
    shared = np.maximum(ends - starts, 0).prod()
    return shared / (first[2] * first[3] + second[2] * second[3] - shared)


def best_overlap(regions, wanted):
    return max((overlap(box(region), wanted) for region in regions), default=0)


def planned_maps(frames, roi, size=SIZE, budget=None, **settings):
    """The maps of each frame, for detectors that need no encoder."""
    planner = RegionPlanner(Settings(*size, roi=roi, **settings))
    return [planner.plan(frame, None, budget, None, None) for frame in frames]


def encoded(frames, size=SIZE, **settings):
    """The encoder after the frames, and their results."""
    encoder = Encoder(*size, **settings)
    return encoder, [encoder.encode(frame) for frame in frames]


def as_map(values):
    return np.array(list(values)).reshape(ROWS, COLUMNS)
