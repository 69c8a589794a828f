"""Clips coded for a lossy link, and the quality that arrives."""

import argparse
import random
from typing import Any

import numpy as np

from roi_embedded import Encoder
from tests.support.lossy import Sent, drop, frame_errors, packets_of, psnr

from ..core.measure import Clip, argument_parser

STILL_MEDIUM_BUSY = ["akiyo-qcif", "carphone", "stefan"]
PIXELS_A_SLICE_BYTE = 200  # 126 bytes at QCIF, 506 at CIF


def parse_arguments(description: str | None) -> argparse.Namespace:
    parser = argument_parser(description, frames=120)
    parser.set_defaults(only=STILL_MEDIUM_BUSY)
    parser.add_argument("--trials", type=int, default=8, help="patterns of loss to average")
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="KEYWORD=N", help="for the encoder, such as qp=32"
    )
    arguments = parser.parse_args()
    arguments.settings = {
        keyword: int(value) for keyword, value in (pair.split("=") for pair in arguments.set)
    }
    arguments.clips = [
        Clip.load(arguments.folder / f"{name}.y4m", arguments.frames) for name in arguments.only
    ]
    return arguments


def encoder_for(clip: Clip, **settings: Any) -> Encoder:
    slice_bytes = clip.size[0] * clip.size[1] // PIXELS_A_SLICE_BYTE
    return Encoder(*clip.size, **{"qp": 26, "keyint": 30, "slice_bytes": slice_bytes, **settings})


class Stream:
    def __init__(self, clip: Clip, **settings: Any) -> None:
        encoder = encoder_for(clip, **settings)
        self.clip = clip
        self.results = [encoder.encode(frame) for frame in clip.frames]
        self.packets = packets_of(self.results)


def errors_after_loss(
    streams: list[Stream], ranked: list[list[Sent]], loss: float, trials: int, **link: int
) -> Any:
    """Mean squared errors by trial, stream and frame."""
    return np.array(
        [
            [
                frame_errors(stream.results, stream.clip.frames, lost)
                for stream, lost in zip(
                    streams, drop(ranked, loss, random.Random(seed), **link), strict=True
                )
            ]
            for seed in range(trials)
        ]
    )


def mean_psnr(errors: Any) -> Any:
    """Each stream's mean of its frames' PSNR."""
    return psnr(errors).mean(axis=(0, 2))
