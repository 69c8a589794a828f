"""The encodes by which constants are judged: the match's terms, with a budget in work."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from roi_embedded import Encoder
from tests.support.video import relit, with_noise

from .. import match_rules as rules
from ..measure import Clip, paths_in

# Work a macroblock, and x264's CRF for the bitrate: from under ultrafast's time to over medium's.
TERMS = ((450, 31), (1500, 31), (900, 24), (4000, 24))
KINDS = ("fixed", "moving", "noise", "flicker", "cuts", "region")
NOISE_SIGMA, FLICKER_DEPTH, CUT_FRAMES, REGION_WEIGHT = 3, 0.08, 50, 8
WORST_SECOND_SHARE = 0.2  # of the score, so that a dip counts
PULSE_SHARE = 0.5  # of the mean step in PSNR between two frames, that is taken off it
DB_AN_OCTAVE = 3.5  # of bits
LEAST_BITS = 0.98  # of the bitrate: bits left unspent beyond this earn nothing


class Case(NamedTuple):
    kind: str
    clip: Clip
    truth: list[bytes]  # that the pictures are compared with
    work: int
    bitrate: int

    def score(self) -> float:
        """In dB of PSNR, at the bits that were asked for."""
        settings = {"keyint": rules.KEYINT} if self.kind == "cuts" else rules.OUR_SETTINGS
        encoder = Encoder(*self.clip.size, bitrate=self.bitrate, work=self.work, **settings)
        weights = region_of(self.clip) if self.kind == "region" else None
        weight_map = None if weights is None else weights[::16, ::16]
        packets, psnrs = [], []
        for number, (frame, truth) in enumerate(zip(self.clip.frames, self.truth, strict=True)):
            packets.append(encoder.encode(frame, weights=weight_map).data)
            if number >= rules.WARM_UP:
                psnrs.append(rules.psnr(truth, encoder.reconstruction(), weights))
        mean, worst = np.mean(psnrs), rules.worst_second(np.array(psnrs))
        bits = max(rules.bitrate(packets) / self.bitrate, LEAST_BITS)
        flaws = WORST_SECOND_SHARE * (mean - worst) + PULSE_SHARE * np.abs(np.diff(psnrs)).mean()
        return mean - flaws - DB_AN_OCTAVE * math.log2(bits)


def region_of(clip: Clip) -> np.ndarray:
    """A weight for each pixel: whole macroblocks in the middle count for more."""
    weights = np.ones(clip.size[::-1], np.float32)
    rows, columns = (slice(side // 48 * 16, side // 24 * 16 + 16) for side in weights.shape)
    weights[rows, columns] = REGION_WEIGHT
    return weights


def window_of(clip: Clip, window: tuple[int, int]) -> Clip:
    width, height = map(min, clip.size, window)
    left, top = (clip.size[0] - width) // 4 * 2, (clip.size[1] - height) // 4 * 2

    def cut(frame: bytes) -> bytes:
        luma, chroma = np.split(np.frombuffer(frame, np.uint8), [len(frame) * 2 // 3])
        luma = luma.reshape(clip.size[::-1])[top:, left:][:height, :width]
        chroma = chroma.reshape(2, -1, clip.size[0] // 2)[:, top // 2 :, left // 2 :]
        return luma.tobytes() + chroma[:, : height // 2, : width // 2].tobytes()

    return dataclasses.replace(clip, size=(width, height), frames=list(map(cut, clip.frames)))


def altered(kind: str, clip: Clip, other: Clip) -> list[bytes]:
    if kind == "noise":
        return with_noise(clip.frames, NOISE_SIGMA)
    if kind == "flicker":
        gains = (1 + FLICKER_DEPTH * math.sin(2 * number) for number in itertools.count())
        return list(map(relit, clip.frames, gains))
    if kind == "cuts":
        pairs = enumerate(zip(clip.frames, other.frames, strict=True))
        return [pair[number // CUT_FRAMES % 2] for number, pair in pairs]
    return clip.frames


def cases_of(clips: list[Clip]) -> Iterator[Case]:
    """Each clip as it is on two of the terms, and as one of the other kinds on one."""
    for number, clip in enumerate(clips):
        plain = "moving" if clip.is_moving else "fixed"
        other = next(each for each in clips[number + 1 :] + clips if each.size == clip.size)
        rarer = KINDS[2 + number % 4], 1 + number // 4 % 3  # on the least work these are erratic
        for kind, turn in (plain, number), (plain, number + 2), rarer:
            work, crf = TERMS[turn % len(TERMS)]
            shown = dataclasses.replace(clip, frames=altered(kind, clip, other))
            truth = clip.frames if kind == "noise" else shown.frames
            work *= math.prod(-(-side // 16) for side in clip.size)
            yield Case(kind, shown, truth, work, round(rules.bitrate_at(shown, crf)))


def load_cases(folders: list[Path], only: list[str] | None, window: tuple[int, int]) -> list[Case]:
    paths = [path for folder in folders for path in paths_in(folder)]
    paths = [path for path in paths if not only or path.stem in only]
    paths = [path for path in paths if not path.stem.endswith("-qcif")]  # smaller copies of others
    clips = (window_of(Clip.load(path, rules.FRAMES), window) for path in paths)
    return list(cases_of(list(map(rules.looped, clips))))
