from _typeshed import ReadableBuffer

PIXEL_FORMATS: tuple[str, ...]

def frame_bytes(width: int, height: int, pixel_format: str, stride: int | None = None) -> int: ...

class Converter:
    frame_bytes: int
    is_rgb: bool

    def __init__(
        self,
        width: int,
        height: int,
        pixel_format: str,
        stride: int | None,
        simd: str,
        color_matrix: str | None,
        full_range: bool,
    ) -> None: ...
    def convert(self, frame: ReadableBuffer) -> bytearray: ...
