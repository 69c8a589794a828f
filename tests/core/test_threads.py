"""An encoder's threads live exactly as long as it does."""

import gc
import multiprocessing
import os

from roi_embedded import Encoder
from tests.support.encoding import encode_all
from tests.support.video import real_frames


def threads():
    return set(os.listdir("/proc/self/task"))


def test_threads_start_once_and_end_with_the_encoder():
    frames = real_frames(count=4)
    gc.collect()
    before = threads()
    encoder = Encoder(176, 144, threads=3)
    encoder.encode(frames[0])
    started = threads() - before
    assert len(started) == 2
    for frame in frames[1:]:
        encoder.encode(frame)
        assert threads() - before == started
    del encoder
    gc.collect()
    for _ in range(100_000):  # a joined thread leaves /proc a moment later
        if not threads() & started:
            break
    assert not threads() & started


def test_a_forked_child_goes_on_with_threads_of_its_own():
    frames = real_frames(count=2)
    encoder = Encoder(176, 144, threads=2)
    encoder.encode(frames[0])
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(encoder.encode(frames[1]).data), daemon=True)
    child.start()
    assert ours.poll(60)
    assert ours.recv() == encode_all(frames, threads=2)[1].data
    child.join()
