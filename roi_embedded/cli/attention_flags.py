"""The flags that steer bits and work to where a viewer looks."""

from argparse import ArgumentParser, Namespace
from typing import Any

from .console import show_warning


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("attention").add_argument
    add(
        "--roi",
        action="append",
        metavar="WHAT",
        help="where to spend bits and work: none (default), auto, face, rhythm, skin, saliency, "
        "objects, yunet (faces, with the yunet extra) or a rectangle X,Y,W,H. "
        "Repeat it, or join several with +. "
        "face takes options: face:mark=X,Y,W,H:sensitivity=1.2:skin=77-127,133-173",
    )
    add(
        "--roi-strength",
        type=float,
        metavar="N",
        help="how much more regions get, from 0 to 4 (default 1)",
    )
    add("--perceptual", action="store_true", default=None, help="spend less where errors hide")
    add(
        "--fmo",
        action="store_true",
        default=None,
        help="send regions first, in Baseline slice groups, which FFmpeg and browsers cannot play",
    )


def keywords(arguments: Namespace) -> dict[str, Any]:
    names = ("roi", "roi_strength", "perceptual", "fmo")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if "roi" in given:
        given["roi"] = "+".join(given["roi"])
    if given.get("fmo"):
        show_warning(
            "FFmpeg, browsers and most players cannot decode --fmo streams: "
            "use h264bsd or the JM decoder, or leave the flag out"
        )
    return given
