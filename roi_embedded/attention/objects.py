"""`objects`: what keeps moving against the camera, by the encoder's own vectors."""

from dataclasses import dataclass

from .._core.attention.motion import OwnMotion
from .._core.attention.scoreboard import clusters
from .boxes import Box, clipped
from .detector import MAX_REGIONS, Detector
from .scene import Task

PERSISTENT = 112  # the history that three frames of motion in a row exceed
MAX_PAUSE = 30  # frames that an object may stand still, if it has moved for as many
FIT_WORK, UPDATE_WORK, OUTLINE_WORK = 30, 35, 25  # a macroblock
TRACK_WORK = 2500  # an object


@dataclass(slots=True)
class Track:
    box: Box
    id: int
    born: int  # frame numbers
    seen: int


class ObjectDetector(Detector):
    interval = 1
    min_speed = 1  # quarter pixels a frame

    def run(self) -> Task:
        scene, picture = self.scene, self.picture
        motion, cuts = OwnMotion(picture), picture.cuts
        tracks: list[Track] = []
        while True:
            updated = scene.clock
            yield from scene.rest(self.interval)  # the first frame has no vectors
            yield from scene.pay(FIT_WORK * scene.macroblocks)
            field = scene.core.motion_field()
            motion.fit_camera(field)
            yield from scene.pay_with_picture(UPDATE_WORK * scene.macroblocks)
            if cuts != picture.cuts:
                cuts, tracks = picture.cuts, []
                motion.forget()
            motion.update(field, scene.clock - updated, self.min_speed)
            yield from scene.pay(OUTLINE_WORK * scene.macroblocks + TRACK_WORK * len(tracks))
            tracks = self._follow(tracks, motion, scene.clock - updated)
            self.show([(*clipped(t.box, picture.width, picture.height), t.id) for t in tracks])

    def _follow(self, tracks: list[Track], motion: OwnMotion, frames: int) -> list[Track]:
        """Known objects take the blocks near them, so two that pass each other stay two."""
        scene, now = self.scene, self.scene.clock
        claims, rest = motion.share_out([track.box for track in tracks], PERSISTENT)
        # Under a moving camera, a box that stands still is soon in the wrong place.
        pause = MAX_PAUSE // (1 + motion.camera_speed)
        kept: list[Track] = []
        for track, claim in zip(tracks, claims, strict=True):
            if claim:
                track.box, track.seen = _towards(track.box, claim, frames), now
            if now - track.seen <= min(pause, track.seen - track.born):
                _keep(track, kept)
        fewest = 2 + scene.macroblocks // 50  # 8x8 blocks
        found = clusters(rest, 2 * self.picture.columns, PERSISTENT, fewest)
        found.sort(key=lambda cluster: -cluster[4])
        for x, y, width, height, _ in found[: MAX_REGIONS - len(kept)]:
            _keep(Track((8 * x, 8 * y, 8 * width, 8 * height), next(scene.ids), now, now), kept)
        return kept


def _keep(track: Track, older: list[Track]) -> None:
    """Adds a track, unless it stands on or under an older one, as head and legs do."""
    x, y, width, height = track.box
    for other in older:
        other_x, other_y, other_width, other_height = other.box
        left, right = min(x, other_x), max(x + width, other_x + other_width)
        top, bottom = min(y, other_y), max(y + height, other_y + other_height)
        is_in_line = 4 * (width + other_width - right + left) > 3 * min(width, other_width)
        if is_in_line and bottom - top <= height + other_height + 16:
            other.box = left, top, right - left, bottom - top
            return
    older.append(track)


def _towards(box: Box, claim: Box, frames: int) -> Box:
    """Edges move out fast and in slowly, as only a part of a body moves at a time."""
    x, width = _span(box[0], box[2], claim[0], claim[2], min(2 * frames, 8))
    y, height = _span(box[1], box[3], claim[1], claim[3], min(frames, 8))
    return x, y, width, height


def _span(start: int, length: int, to_start: int, to_length: int, inward: int) -> tuple[int, int]:
    """Each end goes half of the way out, or `inward` sixteenths of the way in."""
    before, after = start - to_start, to_start + to_length - start - length
    if before * after < 0:  # one end leads and the other trails, so the whole has moved
        inward = max(inward, 6)
    before = before * (8 if before > 0 else inward) + 2 >> 4
    after = after * (8 if after > 0 else inward) + 2 >> 4
    return start - before, max(length + before + after, 8)
