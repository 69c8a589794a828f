"""A street seen by a fixed, noisy camera, and a visitor who crosses it."""

import numpy as np

from roi_embedded import Encoder, MotionTrigger

from .attention import HEIGHT, SIZE, WIDTH, grey, planes, street, texture

FPS = 30
PLACE = planes(street(1)[0])[0].astype(np.int16)
VISITOR = texture(48, 20, 1) // 4 + 170
_NOISE = np.random.default_rng(0).normal(0, 1, (HEIGHT + 500, WIDTH + 500))


def filmed(lumas, sigma=2):
    starts = np.random.default_rng(1).integers(500, size=(len(lumas), 2))
    return [
        grey(luma + sigma * _NOISE[y : y + HEIGHT, x : x + WIDTH])
        for luma, (y, x) in zip(lumas, starts, strict=True)
    ]


def with_visitor(x, y=52, visitor=VISITOR, place=PLACE):
    luma = place.copy()
    luma[y : y + visitor.shape[0], x : x + visitor.shape[1]] = visitor
    return luma


def visit(seconds, *stays, fps=FPS):
    """In each stay, from one time to another, the visitor walks to the right."""
    lumas = []
    for time in np.arange(round(seconds * fps)) / fps:
        walked = [time - start for start, end in stays if start <= time < end]
        lumas.append(with_visitor(10 + int(45 * walked[0])) if walked else PLACE)
    return filmed(lumas)


def watch(frames, fps=FPS, **keywords):
    trigger = MotionTrigger(Encoder(*SIZE, fps), **keywords)
    return [trigger.encode(frame) for frame in frames]


def events(steps):
    return [(step.event.kind, step.event.time) for step in steps if step.event]
