"""Long scenes made from short clips. A scene is a function from seconds to a picture's luma."""

import numpy as np

from ..attention import footage

FPS = 30
TREES = np.s_[:72, :112]  # of road: no car comes here
FAR_END = np.s_[:40, 50:130]  # of corridor


def lumas(folder, name):
    clip = footage.load(folder, name)
    return clip.frames[:, : clip.width * clip.height].reshape(-1, clip.height, clip.width)


def emptied(frames):
    """The place without whoever passes through it."""
    return np.median(frames[::7], axis=0).astype(np.uint8)


def still(picture):
    return lambda _: picture


def played(frames, first=0):
    """Forwards and backwards, for ever."""

    def scene(seconds):
        number = (first + round(seconds * FPS)) % (2 * len(frames) - 2)
        return frames[min(number, 2 * len(frames) - 2 - number)]

    return scene


def noisy(scene, sigma):
    random = np.random.default_rng(1)
    area = scene(0).size
    pool = random.normal(0, sigma, area + 2**20).round().astype(np.int16)

    def with_noise(seconds):
        picture, start = scene(seconds), random.integers(2**20)
        return picture + pool[start : start + area].reshape(picture.shape)

    return with_noise


def lit(scene, gain):
    """`gain` takes seconds, and each pixel's place across and down from 0 to 1."""
    height, width = scene(0).shape
    down, across = (np.linspace(0, 1, n, dtype=np.float32) for n in (height, width))
    return lambda t: (scene(t) - np.float32(16)) * np.float32(gain(t, across, down[:, None])) + 16


def then(first, seconds, second):
    return lambda t: first(t) if t < seconds else second(t - seconds)


def only(frames, part, picture, first=0):
    """A still picture in which one part plays."""
    picture, moving = picture.copy(), played(frames, first)

    def scene(seconds):
        picture[part] = moving(seconds)[part]
        return picture

    return scene


def infrared(folder, name):
    """The empty place by a lamp on the camera: foliage is bright, and the corners are dark."""
    clip = footage.load(folder, name)
    y, cb, cr = (plane.astype(np.float32) for plane in clip.planes(emptied(clip.frames)))
    green = (256 - cb - cr).repeat(2, 0).repeat(2, 1)
    picture = 200 * (np.clip(y + 3 * green, 0, 255) / 255) ** 0.7
    return lit(still(picture), lambda _, x, y: 1.1 - 1.4 * ((x - 0.5) ** 2 + (y - 0.5) ** 2))


def frame_of(luma):
    if luma.dtype != np.uint8:
        luma = luma.clip(0, 255).astype(np.uint8)
    return luma.tobytes() + b"\x80" * (luma.size // 2)
