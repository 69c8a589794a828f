"""The flags that steer bits and work to where a viewer looks."""

from argparse import ArgumentParser, Namespace
from typing import Any


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("attention").add_argument
    add("--roi", metavar="WHAT", help="none, auto, face, rhythm, skin, saliency, objects, X,Y,W,H")
    add("--roi-strength", type=float, metavar="N", help="how much regions are favoured (default 1)")
    add("--perceptual", action="store_true", default=None, help="spend less where errors hide")
    add("--fmo", action="store_true", default=None, help="send regions first, in slice groups")


def keywords(arguments: Namespace) -> dict[str, Any]:
    names = ("roi", "roi_strength", "perceptual", "fmo")
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
