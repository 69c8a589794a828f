"""The groups of flags that subcommands share, and what they mean to the library.

A flag that is not given stays None and yields no keyword, so each default lives in one place.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

from ..media.sources.source import InputOptions
from ..settings import COLOR_MATRICES, DEFAULT_QP
from ..tools import PROFILES, TOOLS
from . import attention_flags, battery_flags, units

_ENCODER_KEYWORDS = (
    "qp", "bitrate", "max_bitrate", "buffer", "keyint", "scene_cuts", "intra_refresh",
    "slice_bytes", "link_loss", "frame_time", "cpu", "work", "tools", "profile", "simd", "threads",
)  # fmt: skip


def add_input_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "--size",
        type=units.size,
        metavar="WxH",
        help="size of raw frames or of a camera; other video is scaled: 640x480, cif, 720p",
    )
    add(
        "--fps",
        type=units.frame_rate,
        metavar="N",
        help="frame rate: 25, 29.97, 30000/1001 (default: the input's own, or 30)",
    )
    add(
        "--max-fps",
        type=units.frame_rate,
        metavar="N",
        help="take at most N frames a second, and keep real time",
    )
    add(
        "--pixel-format",
        type=str.lower,
        metavar="NAME",
        help="of raw frames or a camera: yuv420p (default), nv12, yuyv422, gray, rgb24, rgb0, ...",
    )
    add(
        "--stride",
        type=units.positive_count,
        metavar="N",
        help="bytes from one row of a raw frame to the next",
    )
    add(
        "--full-range",
        action="store_true",
        default=None,
        help="the input's YUV samples span 0-255, not 16-235",
    )
    add("--color-matrix", type=str.lower, choices=COLOR_MATRICES, help="the input's colour matrix")
    add("--aspect", type=units.ratio, metavar="W:H", help="the shape of one pixel, such as 12:11")
    add("--frames", type=units.positive_count, metavar="N", help="stop after N frames")
    add("--duration", type=units.seconds, metavar="TIME", help="stop after this much video: 10s")
    add("--loop", action="store_true", default=None, help="start a file again when it ends")
    add(
        "--realtime",
        action="store_true",
        default=None,
        help="pace the input like a camera, which drops the frames that are not taken in time",
    )


def add_camera_flags(parser: ArgumentParser) -> None:
    """For the commands that open a camera themselves."""
    parser.add_argument(
        "--wait",
        type=units.seconds,
        metavar="TIME",
        help="wait this long for a camera that is absent at the start: 5m",
    )
    parser.add_argument(
        "--no-reconnect",
        dest="reconnect",
        action="store_false",
        help="end the recording when a camera closes or fails",
    )


def add_encoder_flags(parser: ArgumentParser) -> None:
    _add_rate_flags(parser)
    _add_budget_flags(parser)
    battery_flags.add_arguments(parser)
    _add_coding_flags(parser)
    attention_flags.add_arguments(parser)


def _add_rate_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("rate").add_argument
    add("--qp", type=int, metavar="N", help=f"fixed quality, 0 (best) to 51 (default {DEFAULT_QP})")
    add("--bitrate", type=units.bitrate, metavar="RATE", help="in place of --qp: 300k, 1.5M")
    add(
        "--max-bitrate",
        type=units.bitrate,
        metavar="RATE",
        help="with --qp: that quality, but never over this rate",
    )
    add(
        "--buffer",
        type=units.seconds,
        metavar="TIME",
        help="how much of the bitrate may wait to be sent (default 500ms)",
    )
    add(
        "--keyint",
        type=units.count,
        metavar="N",
        help="frames between key frames; 0 for no periodic ones (default: ten seconds)",
    )
    add(
        "--no-scene-cuts",
        dest="scene_cuts",
        action="store_false",
        default=None,
        help="put no key frames at scene cuts",
    )
    add(
        "--intra-refresh",
        type=units.count,
        metavar="N",
        help="clean the picture over every N frames, in place of key frames",
    )
    add("--slice-bytes", type=units.count, metavar="N", help="the largest slice, in bytes")
    add(
        "--link-loss",
        type=units.share,
        metavar="PERCENT",
        help="the packet loss that priorities are chosen for (default 10%%)",
    )


def _add_budget_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("budget (one of these; with none, best quality)").add_argument
    add("--frame-time", type=units.seconds, metavar="TIME", help="CPU time for each P frame: 5ms")
    add("--cpu", type=units.share, metavar="PERCENT", help="share of one core: 30%%")
    add(
        "--work",
        type=units.positive_count,
        metavar="N",
        help="counted work for each frame, the same on every machine: 2M",
    )


def _add_coding_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("coding").add_argument
    add("--tools", metavar="A,B", help=f"the tools allowed: all, none, or of {', '.join(TOOLS)}")
    add("--profile", type=str.lower, choices=PROFILES, help="the H.264 profile (default high)")
    add(
        "--simd",
        type=str.lower,
        metavar="NAME",
        help="pixel kernels: auto (default), none, or a set such as sse2, avx2 or neon",
    )
    add("--threads", type=units.positive_count, metavar="N", help="threads (default 1)")


def _given(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def input_options(arguments: Namespace) -> InputOptions:
    return InputOptions(**_given(arguments, tuple(field.name for field in fields(InputOptions))))


def encoder_keywords(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `Encoder` that the user chose. The source's format gives the others."""
    return {
        **_given(arguments, _ENCODER_KEYWORDS),
        **battery_flags.keywords(arguments),
        **attention_flags.keywords(arguments),
    }
