"""The test clips, their face boxes, and the changes of light that detectors must survive."""

import argparse
import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

FACES = Path(__file__).with_name("faces")
LABELLED = ("akiyo", "carphone", "foreman", "salesman", "suzie", "talker-a", "talker-b")
FACELESS = ("container", "highway")

# name: (gains of red, green and blue; offsets of Cb and Cr)
LIGHTS = {
    "as shot": ((1, 1, 1), (0, 0)),
    "dim": ((0.5, 0.5, 0.5), (0, 0)),
    "dark": ((0.3, 0.3, 0.3), (0, 0)),
    "half luma": None,
    "warm": ((1.15, 1, 0.75), (0, 0)),
    "cool": ((0.82, 1, 1.2), (0, 0)),
    "green": ((1, 1, 1), (-10, -10)),
    "purple": ((1, 1, 1), (10, 10)),
}
_TO_YUV = np.array([[65.48, 128.55, 24.97], [-37.8, -74.2, 112], [112, -93.79, -18.21]])
_BLACK = np.array([16, 128, 128], np.float32)


@dataclass(frozen=True)
class Clip:
    name: str
    width: int
    height: int
    fps: float
    frames: np.ndarray  # a row of I420 each
    boxes: dict  # frame number: (x, y, width, height)

    def planes(self, frame):
        area = self.width * self.height
        cb, cr = frame[area:].reshape(2, self.height // 2, self.width // 2)
        return frame[:area].reshape(self.height, self.width), cb, cr

    def first(self, count):
        return replace(self, frames=self.frames[:count])


def load(folder, name):
    """NAME.y4m, with its boxes. NAME-qcif is NAME at half size."""
    path = Path(folder, f"{name}.y4m")
    with path.open("rb") as file:
        header = file.readline()
    tags = {tag[:1]: tag[1:] for tag in header.decode().split()}
    width, height = int(tags["W"]), int(tags["H"])
    ticks, seconds = map(int, tags["F"].split(":"))
    marker = len(b"FRAME\n")
    frames = np.asarray(np.memmap(path, np.uint8, "r", len(header)))
    frames = frames.reshape(-1, marker + width * height * 3 // 2)[:, marker:]
    return Clip(name, width, height, ticks / seconds, frames, face_boxes(name))


def face_boxes(name):
    path = FACES / f"{name.removesuffix('-qcif')}.csv"
    if not path.exists():
        return {}
    scale = 2 if name.endswith("-qcif") else 1
    with path.open() as file:
        rows = list(csv.reader(file))[1:]
    return {int(row[0]): tuple(int(value) // scale for value in row[1:]) for row in rows}


def relight(clip, frame, light):
    """The frame as it would look in one of LIGHTS."""
    if light == "as shot":
        return frame
    if light == "half luma":
        area = clip.width * clip.height
        return np.concatenate([frame[:area] // 2, frame[area:]])
    gains, offsets = LIGHTS[light]
    mix = (_TO_YUV @ np.diag(gains) @ np.linalg.inv(_TO_YUV)).astype(np.float32)
    y, cb, cr = (plane - black for plane, black in zip(clip.planes(frame), _BLACK, strict=True))
    tint = (mix[0, 1] * cb + mix[0, 2] * cr).repeat(2, 0).repeat(2, 1)
    planes = [mix[0, 0] * y + tint + 16]
    for row, offset in zip(mix[1:], offsets, strict=True):
        planes.append(row[0] * y[::2, ::2] + row[1] * cb + row[2] * cr + 128 + offset)
    return np.concatenate([plane.ravel() for plane in planes]).round().clip(0, 255).astype(np.uint8)


def overlap(first, second):
    """The intersection over union of two (x, y, width, height)."""
    shared = 1
    for axis in (0, 1):
        end = min(first[axis] + first[axis + 2], second[axis] + second[axis + 2])
        shared *= max(end - max(first[axis], second[axis]), 0)
    return shared / (first[2] * first[3] + second[2] * second[3] - shared)


def parser(description):
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("clips", type=Path, help="the folder that holds NAME.y4m")
    return arguments
