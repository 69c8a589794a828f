"""Encodes a clip, and measures what FFmpeg decodes against the source."""

from dataclasses import dataclass

import av
import numpy as np

from roi_embedded import Encoder


@dataclass
class Run:
    size: int  # bytes
    lumas: list
    stats: list


def encode(clip, weights=(), **settings):
    encoder = Encoder(clip.width, clip.height, fps=clip.fps, **settings)
    maps = iter(weights)
    results = [encoder.encode(frame, weights=next(maps, None)) for frame in clip.frames]
    decoder = av.CodecContext.create("h264", "r")
    packets = [*(av.Packet(result.data) for result in results), None]
    pictures = [picture for packet in packets for picture in decoder.decode(packet)]
    return Run(
        sum(len(result.data) for result in results),
        [picture.to_ndarray()[: clip.height] for picture in pictures],
        [result.stats for result in results],
    )


def encode_to_size(clip, size, bitrate, **settings):
    """Adjusts the bitrate until the stream is within half a percent of a size."""
    runs = []
    for _ in range(5):
        runs.append(encode(clip, bitrate=bitrate, **settings))
        if abs(runs[-1].size / size - 1) < 0.005:
            break
        bitrate *= size / runs[-1].size
    return min(runs, key=lambda run: abs(run.size - size))


def psnr(clip, run):
    """The mean over frames of the luma PSNR in the labelled face box, and in the whole frame."""
    face, whole = [], []
    for number, (frame, luma) in enumerate(zip(clip.frames, run.lumas, strict=True)):
        squares = (clip.planes(frame)[0].astype(np.float32) - luma) ** 2
        whole.append(squares.mean())
        x, y, width, height = clip.boxes.get(number, (0, 0, clip.width, clip.height))
        face.append(squares[max(y, 0) : y + height, max(x, 0) : x + width].mean())
    return (10 * np.log10(255**2 / np.maximum([face, whole], 1e-3))).mean(axis=1)


def ssim(clip, run):
    """The mean luma SSIM over 8x8 windows every four pixels, as FFmpeg's filter takes it."""

    def means(plane):
        rows, columns = plane.shape[0] // 4, plane.shape[1] // 4
        cells = plane[: 4 * rows, : 4 * columns].reshape(rows, 4, -1).sum(axis=1)
        cells = sum(cells[:, offset::4] for offset in range(4)).astype(float)
        return (cells[:-1, :-1] + cells[1:, :-1] + cells[:-1, 1:] + cells[1:, 1:]) / 64

    scores = []
    for frame, luma in zip(clip.frames, run.lumas, strict=True):
        first, second = clip.planes(frame)[0].astype(np.int32), luma.astype(np.int32)
        a, b = means(first), means(second)
        variances = means(first * first + second * second) - a * a - b * b
        covariance = means(first * second) - a * b
        brightness = (2 * a * b + 0.1) / (a * a + b * b + 0.1)
        scores.append(np.mean(brightness * (2 * covariance + 57.6) / (variances + 57.6)))
    return np.mean(scores)
