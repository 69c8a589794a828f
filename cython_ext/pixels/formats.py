"""The pixel formats that a frame may come in, and where their planes lie."""

from typing import NamedTuple

PLANAR, SEMIPLANAR, PACKED, GRAY, RGB = range(5)
COLOR_UNIT = 1 << 15
LUMA_SHARES = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}


class Format(NamedTuple):
    kind: int
    pixel_bytes: int = 1  # in the first plane
    order: str = ""  # of the components in memory
    chroma_shift: tuple[int, int] = (1, 1)  # across and down


_RGB_NAMES = ("rgb24", "bgr24", "rgb0", "rgba", "bgr0", "bgra", "0rgb", "argb", "0bgr", "abgr")
FORMATS = {
    "yuv420p": Format(PLANAR),
    "yuvj420p": Format(PLANAR),
    "yuv422p": Format(PLANAR, chroma_shift=(1, 0)),
    "yuv444p": Format(PLANAR, chroma_shift=(0, 0)),
    "nv12": Format(SEMIPLANAR, order="uv"),
    "nv21": Format(SEMIPLANAR, order="vu"),
    "yuyv422": Format(PACKED, 2, "yuyv"),
    "uyvy422": Format(PACKED, 2, "uyvy"),
    "gray": Format(GRAY),
    **{name: Format(RGB, len(name.rstrip("24")), name.rstrip("24")) for name in _RGB_NAMES},
}
# libcamera's names read a little-endian word, so their letters run against memory.
ALIASES = {
    "i420": "yuv420p", "yuv420": "yuv420p", "yuyv": "yuyv422", "yuy2": "yuyv422",
    "uyvy": "uyvy422", "grey": "gray", "gray8": "gray", "rgb": "rgb24", "bgr": "bgr24",
    "xbgr8888": "rgb0", "xbgr": "rgb0", "xrgb8888": "bgr0", "bgr888": "rgb24", "rgb888": "bgr24",
}  # fmt: skip


class Layout(NamedTuple):
    format: Format
    stride: int
    chroma_stride: int
    cb_offset: int
    cr_offset: int
    size: int
    least_size: int  # without the last row's padding


def layout_of(width: int, height: int, pixel_format: str, stride: int | None) -> Layout:
    name = str(pixel_format).lower()
    form = FORMATS.get(ALIASES.get(name, name))
    if form is None:
        raise ValueError(f"unknown pixel format {pixel_format!r}: choose from {', '.join(FORMATS)}")
    row = form.pixel_bytes * (width + width % 2 if form.kind == PACKED else width)
    stride = stride or row
    if stride < row:
        raise ValueError(
            f"a stride of {stride} is less than a row: {width} {name} take {row} bytes"
        )
    luma = stride * height
    if form.kind not in (PLANAR, SEMIPLANAR):
        return Layout(form, stride, 0, 0, 0, luma, luma - stride + row)

    across, down = form.chroma_shift
    planes = 2 if form.kind == PLANAR else 1
    chroma_row, chroma_stride = (-(-size >> across) * 2 // planes for size in (width, stride))
    chroma = chroma_stride * -(-height >> down)
    size = luma + planes * chroma
    return Layout(
        form, stride, chroma_stride, luma, luma + chroma, size, size - chroma_stride + chroma_row
    )


def color_weights(order: str, matrix: str, full_range: bool) -> list[list[int]]:
    """What each byte of a pixel adds to Y, Cb and Cr."""
    red, blue = LUMA_SHARES[matrix]
    luma = {"r": red, "g": 1 - red - blue, "b": blue}
    luma_range, chroma_range = (1.0, 1.0) if full_range else (219 / 255, 224 / 255)
    rows = [{color: share * luma_range for color, share in luma.items()}]
    for own in "br":
        scale = chroma_range / (2 * (1 - luma[own]))
        rows.append({color: ((color == own) - share) * scale for color, share in luma.items()})
    return [[round(COLOR_UNIT * row.get(byte, 0)) for byte in order.ljust(4)] for row in rows]
