"""`roi-embedded status`: what a board is, and how it is doing."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from .console import printable
from .port_flags import add_port_flags, connect

EXAMPLES = """
roi-embedded status --port /dev/ttyUSB0
roi-embedded status --port socket://camera.local:7000 --json
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, for a program")
    add_port_flags(parser)


def run(arguments: Namespace) -> None:
    with connect(arguments) as board:
        report = board.about | board.status()
    if arguments.json:
        print(json.dumps(report))
        return
    for label, text in _rows(report):
        print(printable(f"{label:<13}{text}"))


def _rows(report: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "board", ", ".join(filter(None, (report["name"], report.get("model"))))
    yield "CPU", f"{report['machine']}, {report['cores']} cores, SIMD {report['simd']}"
    yield "source", _source_text(report["source"])
    yield "state", report["state"]
    yield "load", f"{report['load']:.0%} of a core"
    sizes = (("memory", "used by the agent"), ("memory_free", "free"))
    known = [f"{report[name] / 1e6:.1f} MB {what}" for name, what in sizes if name in report]
    yield "memory", ", ".join(known) or "unknown"
    yield "temperature", f"{report['temperature']} C" if "temperature" in report else "no sensor"
    charging = ", charging" if report.get("charging") else ""
    yield "battery", f"{report['battery']:.0%}{charging}" if "battery" in report else "no gauge"


def _source_text(source: dict[str, Any]) -> str:
    parts = [source["name"]]
    if "width" in source:
        parts.append(f"{source['width']}x{source['height']} at {source['fps']} frames a second")
    if source.get("frames"):
        parts.append(f"{source['frames']} frames")
    return ", ".join([*parts, "live"] if source["live"] else parts)
