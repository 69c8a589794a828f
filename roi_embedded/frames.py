"""Checks what the caller hands over with each frame, and brings it into the core's form."""

from typing import TYPE_CHECKING, Any

from .errors import InputError, SettingsError
from .settings import Settings

if TYPE_CHECKING:
    from ._core.pixels.convert import Converter

Pixels = memoryview | bytes | bytearray


class FrameReader:
    """Turns a buffer in the settings' pixel format into I420, if it is not that already."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._converter: Converter | None = None
        self._good_size = -1
        self.converts = False
        self.color_matrix = settings.color_matrix
        if (
            settings.pixel_format == "yuv420p"
            and settings.even_size == (settings.width, settings.height)
            and settings.stride in (None, settings.width)
        ):
            return
        from ._core.pixels import convert

        try:
            self._converter = convert.Converter(
                settings.width, settings.height, settings.pixel_format, settings.stride,
                settings.simd, settings.color_matrix, settings.full_range,
            )  # fmt: skip
        except (TypeError, ValueError) as error:
            raise SettingsError(str(error)) from None
        self.converts = True
        if self._converter.is_rgb:
            self.color_matrix = settings.color_matrix or "bt601"

    def take(self, frame: Any) -> Pixels:
        """Refuses what `convert` could not read. A frame that is dropped needs no more."""
        pixels = _as_bytes(frame, "a frame")
        if len(pixels) != self._good_size:
            self._check_size(pixels)
            self._good_size = len(pixels)
        return pixels

    def convert(self, pixels: Pixels) -> Pixels:
        return self._converter.convert(pixels) if self._converter else pixels

    def i420(self, frame: Any) -> Pixels:
        return self.convert(self.take(frame))

    def _check_size(self, pixels: Pixels) -> None:
        width, height = self._settings.width, self._settings.height
        if self._converter:
            try:
                self._converter.convert(pixels)
            except ValueError as error:
                raise InputError(str(error)) from None
        elif len(pixels) != width * height * 3 // 2:
            raise InputError(
                f"a {width}x{height} yuv420p frame has {width * height * 3 // 2} bytes, "
                f"not {len(pixels)}: check the size, the pixel format and the stride"
            )


def locks_a_buffer(frame: Any) -> bool:
    """Whether keeping this frame would stop its owner from closing or resizing a buffer."""
    owner = frame
    while (
        inner := owner.obj if type(owner) is memoryview else getattr(owner, "base", None)
    ) is not None:
        owner = inner
    return owner is not frame and not (isinstance(owner, bytes) or hasattr(owner, "base"))


def _as_bytes(buffer: Any, what: str) -> memoryview | bytes:
    if isinstance(buffer, bytes):
        return buffer
    try:
        # A second view would outlive the caller's in a traceback, and keep its buffer locked.
        view = buffer if type(buffer) is memoryview else memoryview(buffer)
    except TypeError:
        raise InputError(
            f"{what} must be bytes, an array or another buffer, not {type(buffer).__name__}"
        ) from None
    if view.itemsize != 1:
        raise InputError(f"{what} must hold single bytes (uint8), not {view.itemsize}-byte items")
    if not (view.c_contiguous and view.nbytes):
        return view.tobytes()
    return view if view.ndim == 1 and view.format == "B" else view.cast("B")


def qp_offset_map(offsets: Any, detected: Any, macroblocks: int) -> bytes:
    """The caller's offsets, flat or in rows, added to the detectors' own, as signed bytes."""
    try:
        values = offsets.tolist() if hasattr(offsets, "tolist") else list(offsets)
        if values and not isinstance(values[0], int | float):
            values = [value for row in values for value in row]
        values = [round(value) for value in values]
    except (TypeError, ValueError, OverflowError):
        raise InputError("qp_offsets must be numbers, one for each macroblock") from None
    if len(values) != macroblocks or max(map(abs, values)) > 51:
        raise InputError(f"qp_offsets needs {macroblocks} numbers from -51 to 51, one a macroblock")
    if detected is not None:
        values = [sum(pair) for pair in zip(values, memoryview(detected).cast("b"), strict=True)]
    return bytes(value & 0xFF for value in values)
