"""The stats file: one JSON object a line, one line a frame. docs/cli.md lists the fields."""

import codecs
import io
import json
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from operator import add
from typing import Any

from ..errors import InputError
from ..media.sources.input_file import InputFile
from ..media.sources.source import InputWarning
from ..media.video import VideoFormat
from ..result import Maps
from ..settings import MAX_MACROBLOCKS
from .activity import BOX_FIELDS

FORMAT = 1  # rises when a field changes its meaning; new fields need no new format
MAX_LINE_CHARACTERS = 4 << 20  # a frame of the largest size, with a slice for each macroblock
MAP_NAMES = ("work", "bits", "qp", "weights")
NUMBERS = (
    "bytes", "time", "qp", "qp_mean", "psnr", "cpu_ms", "budget_ms", "work", "work_budget",
    "work_motion", "work_precoding", "work_entropy", "work_attention", "charge", "missed",
)  # fmt: skip

_LARGEST = 1e18
_LEAST_ERROR = 255**2 / 1e10  # a lossless frame counts as 100 dB
_MAX_TOOLS = 64
_MAX_BOXES = 1024
_CHUNK_BYTES = 1 << 16
# A set of maps takes about 14 bytes a macroblock, so this keeps them to a fifth of the file.
_MACROBLOCKS_FOR_EACH_FRAME_BETWEEN_MAPS = 8


def stats_line(
    stats: Mapping[str, Any], time: Fraction, missed: int, video: VideoFormat | None
) -> dict[str, Any]:
    """A frame's line. The first of a file is given the `video` too."""
    line = {"format": FORMAT, **stats, "time": round(float(time), 6)}
    if missed:
        line["missed"] = missed
    if video:
        line["video"] = {"width": video.width, "height": video.height, "fps": float(video.fps)}
    return line


def luma_psnr(squared_error: int, size: tuple[int, int]) -> float:
    return round(10 * math.log10(255**2 / max(squared_error / math.prod(size), _LEAST_ERROR)), 3)


def encode_line(line: Mapping[str, Any]) -> bytes:
    return json.dumps(line, separators=(",", ":")).encode() + b"\n"


class MapMeans:
    """Averages the frames' maps, for a line to carry now and then.

    The gaps start at one frame and double, so that a short run has maps too.
    """

    def __init__(self) -> None:
        self._sums: dict[str, list[int]] = {}
        self._frames = 0
        self._gap = 1

    def add(self, maps: Maps, last: bool = False) -> dict[str, Any] | None:
        """The `maps` field of this frame's line, if it is to have one."""
        for name in MAP_NAMES:
            values = getattr(maps, name)
            self._sums[name] = list(map(add, self._sums[name], values)) if self._frames else values
        self._frames += 1
        if self._frames < self._gap and not last:
            return None
        frames, self._frames = self._frames, 0
        longest = maps.columns * maps.rows // _MACROBLOCKS_FOR_EACH_FRAME_BETWEEN_MAPS
        self._gap = min(2 * self._gap, longest + 1)
        means = {name: [round(n / frames) for n in sums] for name, sums in self._sums.items()}
        return {"columns": maps.columns, "rows": maps.rows, "frames": frames, **means}


def _text_lines(file: InputFile) -> Iterator[str]:
    """The lines with their ends, in whichever Unicode form an editor or a shell has saved them."""
    decoder = codecs.getincrementaldecoder(json.detect_encoding(file.peek(4)))("replace")
    newlines = io.IncrementalNewlineDecoder(decoder, translate=True)
    pending = ""
    while chunk := file.read_some(_CHUNK_BYTES):
        *line_ends, rest = newlines.decode(chunk).split("\n")
        for end in line_ends:
            yield f"{pending}{end}\n"
            pending = ""
        pending += rest
        if len(pending) > MAX_LINE_CHARACTERS:
            raise InputError(
                f"{file.name} is no stats file: a line is over {MAX_LINE_CHARACTERS} characters"
            )
    yield pending


def read_stats(file: InputFile) -> Iterator[dict[str, Any]]:
    """Each frame's line, with every field that the report uses checked."""
    frames = 0
    for number, text in enumerate(_text_lines(file), 1):
        if not (content := text.strip().lstrip("\ufeff\0")):
            continue
        try:
            line = json.loads(content)
        except (ValueError, RecursionError):
            if frames and not text.endswith("\n"):
                message = (
                    f"{file.name} is cut off in line {number}: kept the {frames} frames before"
                )
                warnings.warn(message, InputWarning, stacklevel=2)
                return
            line = None
        if fault := _fault(line):
            raise InputError(f"{file.name}, line {number}: {fault}")
        frames += 1
        yield line
    if not frames:
        raise InputError(f"{file.name} is empty: write one with `encode --stats`")


def _is_number(value: Any, least: float = 0) -> bool:
    return type(value) in (int, float) and least <= value < _LARGEST


def _is_tool_list(tools: Any) -> bool:
    return (
        isinstance(tools, list)
        and len(tools) <= _MAX_TOOLS
        and all(isinstance(name, str) and re.fullmatch(r"[ -~]{1,40}", name) for name in tools)
    )


def _is_video(video: Any) -> bool:
    names = ("width", "height", "fps")
    return isinstance(video, dict) and all(_is_number(video.get(name), 1e-6) for name in names)


def _is_box_list(boxes: Any) -> bool:
    return (
        isinstance(boxes, list)
        and len(boxes) <= _MAX_BOXES
        and all(isinstance(box, dict) for box in boxes)
        and all(_is_number(box.get(name)) for box in boxes for name in BOX_FIELDS)
    )


def _is_maps(maps: Any) -> bool:
    if not isinstance(maps, dict):
        return False
    sizes = [maps.get(name) for name in ("columns", "rows", "frames")]
    if not all(isinstance(size, int) and _is_number(size, 1) for size in sizes):
        return False
    cells = maps["columns"] * maps["rows"]
    return cells <= MAX_MACROBLOCKS and all(
        isinstance(values, list) and len(values) == cells and all(map(_is_number, values))
        for values in map(maps.get, MAP_NAMES)
    )


_CHECKS: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(NUMBERS, _is_number),
    "tools": _is_tool_list,
    "video": _is_video,
    "maps": _is_maps,
    "motion": _is_box_list,
    "recording": lambda value: isinstance(value, bool),
}


def _fault(line: Any) -> str | None:
    if not isinstance(line, dict):
        return "not a JSON object. Give a file from `encode --stats` or from `profile`"
    version = line.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        return f"the format is newer than this release reads ({FORMAT}): upgrade roi-embedded"
    if version != FORMAT or line.get("bytes") is None or "frame" not in line:
        return "not the stats of a frame. Give a file from `encode --stats` or from `profile`"
    for name, is_valid in _CHECKS.items():
        if line.get(name) is not None and not is_valid(line[name]):
            return f"the field {name} is damaged"
    return None
