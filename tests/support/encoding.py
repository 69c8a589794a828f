"""Runs the encoder, and holds the result against FFmpeg's decoder."""

import numpy as np

from roi_embedded import Encoder

from .video import decode


def encode_all(frames, size=(176, 144), **settings):
    encoder = Encoder(*size, **settings)
    return [encoder.encode(frame) for frame in frames]


def stream_of(results):
    return b"".join(result.data for result in results)


def nal_units(data):
    return data.split(b"\0\0\0\1")[1:]


def check_against_ffmpeg(encoder, frames, before_frame=lambda index: {}):
    """`before_frame` may reconfigure the encoder, and returns keywords for `encode`."""
    results, pictures = [], []
    for index, frame in enumerate(frames):
        results.append(encoder.encode(frame, **before_frame(index)))
        pictures.append(encoder.reconstruction())
    decoded = decode(stream_of(results))
    assert len(decoded) == len(frames)
    assert [index for index, picture in enumerate(pictures) if picture != decoded[index]] == []
    return results


def synthetic_frames(kind, size, count, seed=0):
    """Content that real cameras never give, to reach the encoder's corners."""
    rng = np.random.default_rng(seed)
    length = size[0] * size[1] * 3 // 2
    makers = {
        "noise": lambda: rng.integers(0, 256, length),
        "binary": lambda: 255 * rng.integers(0, 2, length),
        "flat": lambda: np.full(length, rng.choice([0, 16, 128, 255])),
        "stripes": lambda: 255 * (np.arange(length) // rng.choice([1, 2, 4, 8, 16]) % 2),
    }
    return [makers[kind]().astype(np.uint8).tobytes() for _ in range(count)]
