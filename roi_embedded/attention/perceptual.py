"""`--perceptual`: raises QP where the eye will not see it, and lowers it where it will."""

from .._core.attention.masking import Masking
from .scene import Scene, Task

# Offsets are in sixteenths of a QP. Chosen by the bits at equal SSIM, over six clips.
TUNING = {
    "flat_below": 600,  # Sobel sums of an 8x8 block
    "complex_above": 800,
    "flat": -24,
    "edge": 0,
    "complex": 8,
    "contrast": 26,  # for each doubling, which grades the classes
    "noise": 10,  # in the difference of 16 pixels from the frame before
    "masking": 24,  # for each doubling of that difference
    "rigid": 4,
    "changing": -4,
    "large_residual": 1500,
}
ANALYSIS_WORK, OFFSETS_WORK = 150, 4  # a macroblock


class Perceptual:
    def __init__(self, scene: Scene) -> None:
        self.offsets: bytearray | None = None
        self.due = 0
        self._task = self._run(scene)

    def look(self) -> None:
        next(self._task)

    def _run(self, scene: Scene) -> Task:
        masking, total = Masking(scene.picture, TUNING), scene.macroblocks
        while True:
            done = 0
            while done < total:
                yield from scene.pay(ANALYSIS_WORK + OFFSETS_WORK * total)
                count = min(1 + scene.left // ANALYSIS_WORK, total - done)
                scene.left -= (count - 1) * ANALYSIS_WORK
                masking.analyse(done, count, scene.core.motion_field() if scene.clock else None)
                done += count
            self.offsets = masking.offsets()
            yield
