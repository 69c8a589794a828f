"""The part of Linux's <linux/videodev2.h> that capturing needs, for 32- and 64-bit CPUs."""

from ctypes import Structure, Union, c_char, c_int, c_long, c_uint32, c_void_p, sizeof
from typing import Any

CAPTURE = 1
MEMORY_MMAP = 1
FIELD_ANY, FIELD_NONE = 0, 1
BUF_FLAG_ERROR = 0x40
CAP_IO_MC = 0x20000000  # the device is one end of a pipeline that a program must set up

_COLORSPACE_JPEG = 7
_QUANTIZATION_DEFAULT, _QUANTIZATION_FULL = 0, 1
_MATRIX_OF_ENCODING = {1: "bt601", 2: "bt709", 6: "bt2020"}
_MATRIX_OF_COLORSPACE = {3: "bt709", 10: "bt2020"}


def _words(names: str) -> list[tuple[str, Any]]:
    return [(name, c_uint32) for name in names.split()]


class Capability(Structure):
    _fields_ = (
        ("driver", c_char * 16),
        ("card", c_char * 32),
        ("bus_info", c_char * 32),
        *_words("version capabilities device_caps"),
        ("reserved", c_uint32 * 3),
    )


class FormatDescription(Structure):
    _fields_ = (
        *_words("index type flags"),
        ("description", c_char * 32),
        ("pixelformat", c_char * 4),
        ("reserved", c_uint32 * 4),
    )


class PixFormat(Structure):
    _fields_ = (
        *_words("width height"),
        ("pixelformat", c_char * 4),
        *_words("field bytesperline sizeimage colorspace priv flags ycbcr_enc quantization"),
    )

    @property
    def full_range(self) -> bool:
        if self.quantization == _QUANTIZATION_DEFAULT:
            return bool(self.colorspace == _COLORSPACE_JPEG)
        return bool(self.quantization == _QUANTIZATION_FULL)

    @property
    def color_matrix(self) -> str:
        implied = _MATRIX_OF_COLORSPACE.get(self.colorspace, "bt601")
        return _MATRIX_OF_ENCODING.get(self.ycbcr_enc, implied)


class _AnyFormat(Union):
    _fields_ = (("pix", PixFormat), ("raw_data", c_char * 200), ("alignment", c_void_p))


class Format(Structure):
    _anonymous_ = ("fmt",)
    _fields_ = (("type", c_uint32), ("fmt", _AnyFormat))


class StreamParameters(Structure):
    _fields_ = (*_words("type capability capturemode seconds frames"), ("rest", c_char * 184))


class RequestBuffers(Structure):
    _fields_ = _words("count type memory capabilities reserved")


class _Location(Union):
    _fields_ = (("offset", c_uint32), ("pointer", c_void_p))


class Buffer(Structure):
    # A 32-bit kernel takes timestamps of either width, and tells them by the structure's size.
    _fields_ = (
        *_words("index type bytesused flags field"),
        ("seconds", c_long),
        ("microseconds", c_long),
        ("timecode", c_uint32 * 4),
        *_words("sequence memory"),
        ("m", _Location),
        *_words("length reserved request_fd"),
    )


def _request(number: int, argument: Any, direction: int = 3) -> int:
    """The kernel's _IOWR, or with direction 1 its _IOW and with 2 its _IOR."""
    return direction << 30 | sizeof(argument) << 16 | ord("V") << 8 | number


QUERYCAP = _request(0, Capability, direction=2)
ENUM_FMT = _request(2, FormatDescription)
G_FMT = _request(4, Format)
S_FMT = _request(5, Format)
REQBUFS = _request(8, RequestBuffers)
QUERYBUF = _request(9, Buffer)
QBUF = _request(15, Buffer)
DQBUF = _request(17, Buffer)
STREAMON = _request(18, c_int, direction=1)
STREAMOFF = _request(19, c_int, direction=1)
G_PARM = _request(21, StreamParameters)
S_PARM = _request(22, StreamParameters)
