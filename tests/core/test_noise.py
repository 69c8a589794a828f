"""Sensor noise is not worth coding, and a faint subject in it is."""

import numpy as np
import pytest

from tests.support.encoding import encode_all, stream_of
from tests.support.video import decode, real_frames, with_noise

WIDTH, HEIGHT = SIZE = 352, 288


def luma(frame):
    return np.frombuffer(frame, np.uint8, WIDTH * HEIGHT).reshape(HEIGHT, WIDTH).astype(int)


@pytest.mark.parametrize(("size", "most"), [(SIZE, 1.5), ((340, 276), 2)], ids=["whole", "padded"])
@pytest.mark.parametrize("name", ["bikes", "bigbuckbunny"])
def test_noise_on_a_still_scene_takes_little_more_of_bits_and_work(name, size, most):
    """Padding repeats a pixel's noise. At the second size, a tenth of the macroblocks have it."""
    quiet, noisy = (
        encode_all(with_noise(real_frames(name, 1, size) * 60, sigma), size, qp=28)
        for sigma in (0.5, 3)
    )
    assert len(stream_of(noisy)) <= 1.5 * len(stream_of(quiet))
    # The first frames cannot yet tell fine detail from noise, and are coded again.
    assert sum(r.stats.work for r in noisy[5:]) <= most * sum(r.stats.work for r in quiet[5:])


@pytest.mark.parametrize("sigma", [0, 3])
@pytest.mark.parametrize("budget", [{}, {"work": 300_000}])
def test_a_faint_slow_subject_moves_on_and_leaves_no_ghost(sigma, budget):
    contrast, rows = 10, slice(100, 140)
    scene = np.frombuffer(real_frames("bikes", 1, SIZE)[0], np.uint8).clip(0, 240)
    frames = [scene.copy() for _ in range(90)]
    for number, frame in enumerate(frames):
        frame[: WIDTH * HEIGHT].reshape(HEIGHT, WIDTH)[rows, 60 + number : 100 + number] += contrast
    results = encode_all(with_noise(frames, sigma), SIZE, qp=28, keyint=0, **budget)
    seen = (luma(decode(stream_of(results))[-1]) - luma(scene))[rows]
    assert seen[:, 149:189].mean() > 0.8 * contrast
    assert abs(seen[:, 60:144].mean()) < 0.15 * contrast
