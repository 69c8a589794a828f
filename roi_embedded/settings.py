"""The encoder's settings, checked once so that nothing later has to doubt them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from .errors import SettingsError
from .tools import PROFILES, resolve_tools

MAX_SIDE = 8192
MAX_MACROBLOCKS = 36864  # 4096x2304, the limit of level 5.2
MIN_FPS = Fraction(1, 3600)
MAX_FPS = 1000
DEFAULT_QP = 26
COLOR_MATRICES = ("bt601", "bt709", "bt2020")

# These shape the stream's headers or the encoder's memory, so they last as long as the encoder.
FIXED = frozenset({
    "width", "height", "profile", "simd", "threads", "pixel_format", "stride", "full_range",
    "color_matrix", "aspect", "fmo",
})  # fmt: skip

_EXCLUSIVE = (("qp", "bitrate"), ("frame_time", "cpu", "work"))
_WHOLE_RANGES = {
    "width": (1, MAX_SIDE),
    "height": (1, MAX_SIDE),
    "qp": (0, 51),
    "keyint": (0, 2**31 - 1),
    "intra_refresh": (0, 10_000),
    "slice_bytes": (0, 2**24),
    "work": (1, 2**50),
    "threads": (1, 16),
    "stride": (1, 8 * MAX_SIDE),
}
_REAL_RANGES = {
    "bitrate": (100, 240e6, " bit/s"),
    "max_bitrate": (100, 240e6, " bit/s"),
    "buffer": (0.01, 60, " seconds"),
    "frame_time": (1e-9, 3600, " seconds"),
    "cpu": (1e-9, 16, " cores (0.3 is 30% of one)"),
    "runtime": (1, 10 * 365 * 86400, " seconds"),
    "reserve": (0, 0.99, " (0.05 is 5%)"),
    "roi_strength": (0, 4, ""),
    "link_loss": (0, 1, " (0.1 is 10%)"),
}


@dataclass(frozen=True)
class Settings:
    """The keywords of `Encoder`. Times are in seconds, rates in bit/s, shares from 0 to 1."""

    width: int
    height: int
    fps: float | Fraction = 30

    qp: int | None = None
    bitrate: float | None = None
    buffer: float = 0.5  # seconds of `bitrate` that may wait to be sent
    keyint: int | None = None  # None: ten seconds, or never with `intra_refresh`
    scene_cuts: bool = True
    intra_refresh: int = 0
    slice_bytes: int = 0
    link_loss: float = 0.1  # the loss that packet priorities are chosen for

    frame_time: float | None = None
    cpu: float | None = None
    work: int | None = None

    battery: Any = None
    runtime: float | None = None
    reserve: float = 0.05
    device: Any = None

    tools: str | Iterable[str] | None = None
    profile: str | None = None  # None: high, or baseline with `fmo`
    simd: str = "auto"
    threads: int = 1

    roi: Any = None
    roi_strength: float = 1.0
    perceptual: bool = False
    fmo: bool = False

    pixel_format: str = "yuv420p"
    stride: int | None = None  # bytes from one row of the first plane to the next
    full_range: bool = False
    color_matrix: str | None = None
    aspect: Fraction | None = None  # of one pixel

    max_bitrate: float | None = None  # with `qp`

    def __post_init__(self) -> None:
        self._check_ranges()
        self._check_picture()
        self._check_combinations()
        if self.tools is not None:
            if not isinstance(self.tools, Iterable):
                raise SettingsError(f"tools must be a list of names, not {self.tools!r}")
            object.__setattr__(self, "tools", self.allowed_tools)

    @classmethod
    def of(cls, **keywords: Any) -> "Settings":
        known = [field.name for field in fields(cls)]
        for name in keywords.keys() - known:
            raise SettingsError(f"unknown setting {name!r}: choose from {', '.join(known)}")
        return cls(**keywords)

    def changed(self, **changes: Any) -> "Settings":
        """A copy in which a new rate or budget replaces the old one, of whatever kind."""
        for name in sorted(FIXED & changes.keys()):
            if changes[name] != getattr(self, name):
                raise SettingsError(f"{name} cannot change in mid-stream: make a new Encoder")
        kept = {field.name: getattr(self, field.name) for field in fields(self)}
        for group in _EXCLUSIVE:
            if any(changes.get(name) is not None for name in group):
                kept.update(dict.fromkeys(group))
        if changes.get("bitrate") is not None:
            kept["max_bitrate"] = None
        return self.of(**kept | changes)

    @property
    def frame_rate(self) -> Fraction:
        """The exact rate: 29.97 and its kin are the NTSC rates."""
        if isinstance(self.fps, Fraction):
            return self.fps.limit_denominator(1_000_000)
        ntsc = Fraction(round(self.fps) * 1000, 1001)
        if self.fps > 10 and abs(self.fps - ntsc) < 0.005:
            return ntsc
        return Fraction(float(self.fps)).limit_denominator(100_000)

    @property
    def columns(self) -> int:
        """The picture's width in macroblocks."""
        return (self.width + 15) // 16

    @property
    def rows(self) -> int:
        return (self.height + 15) // 16

    @property
    def even_size(self) -> tuple[int, int]:
        """The size of the decoded picture: 4:2:0 has no odd sizes."""
        return self.width + self.width % 2, self.height + self.height % 2

    @property
    def stream_profile(self) -> str:
        return self.profile or ("baseline" if self.fmo else "high")

    @property
    def allowed_tools(self) -> tuple[str, ...]:
        return resolve_tools(self.tools, self.stream_profile)

    @property
    def keyframe_interval(self) -> int:
        if self.keyint is not None:
            return self.keyint
        return 0 if self.intra_refresh else max(round(10 * self.frame_rate), 10)

    @property
    def has_budget(self) -> bool:
        """Of the user's own. A battery is none: it states a limit only when it must."""
        return not (self.frame_time is None and self.cpu is None and self.work is None)

    @property
    def seconds_a_frame(self) -> float | None:
        """The CPU time that `frame_time` or `cpu` gives each frame."""
        if self.cpu is not None:
            return self.cpu / float(self.frame_rate)
        return self.frame_time

    def _check_ranges(self) -> None:
        for name, (low, high) in _WHOLE_RANGES.items():
            if self._check_number(name, Integral, low, high, " (a whole number)"):
                object.__setattr__(self, name, int(getattr(self, name)))
        for name, (lowest, highest, unit) in _REAL_RANGES.items():
            if self._check_number(name, Real, lowest, highest, unit):
                object.__setattr__(self, name, float(getattr(self, name)))
        self._check_number("fps", Real, float(MIN_FPS) * 0.999, MAX_FPS, " frames a second")
        if 0 < self.slice_bytes < 32:
            raise SettingsError(f"slice_bytes must be 0 or at least 32, not {self.slice_bytes}")

    def _check_number(self, name: str, kind: type, low: float, high: float, unit: str) -> bool:
        """Whether the setting has a value, which is then in range."""
        value = getattr(self, name)
        if value is None and getattr(Settings, name, 0) is None:
            return False
        number: Any = value if isinstance(value, kind) and not isinstance(value, bool) else math.nan
        if not low <= number <= high:
            raise SettingsError(
                f"{name} must be from {low:.10g} to {high:.10g}{unit}, not {value!r}"
            )
        return True

    def _check_picture(self) -> None:
        if self.columns * self.rows > MAX_MACROBLOCKS:
            raise SettingsError(
                f"{self.width}x{self.height} is too large: the limit is the area of 4096x2304"
            )
        for name, choices in (("profile", PROFILES), ("color_matrix", COLOR_MATRICES)):
            if getattr(self, name) not in (None, *choices):
                raise SettingsError(
                    f"unknown {name} {getattr(self, name)!r}: choose from {', '.join(choices)}"
                )
        if self.aspect is not None:
            self._check_number("aspect", Real, 0.01, 100, "")

    def _check_combinations(self) -> None:
        for group in _EXCLUSIVE:
            given = [name for name in group if getattr(self, name) is not None]
            if len(given) > 1:
                raise SettingsError(f"{' and '.join(given)} exclude each other: give one of them")
        if self.max_bitrate is not None and self.bitrate is not None:
            raise SettingsError("max_bitrate goes with qp: bitrate is a limit already")
        if self.runtime is not None and self.battery is None:
            raise SettingsError("runtime needs a battery: give battery too, such as 'auto'")
        if self.fmo and self.stream_profile != "baseline":
            raise SettingsError(f"fmo needs the baseline profile, not {self.profile}")
        if self.fmo and (self.threads > 1 or self.intra_refresh):
            raise SettingsError("fmo cannot be combined with threads or intra_refresh")
