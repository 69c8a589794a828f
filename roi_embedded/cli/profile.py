"""`roi-embedded profile`: measures a device, prints its coding gains and saves its model."""

import dataclasses
import math
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from itertools import islice

from .. import profiling
from ..battery.device import DeviceModel
from ..battery.device_file import device_text, save_device
from ..errors import SettingsError
from ..media.sinks.checks import check_outputs
from ..media.sources.inputs import open_source
from ..power.boards import BOARDS, PowerFigures
from ..power.choose import is_emulated, system_gauge
from . import console, flags, units
from .port_flags import add_port_flags, connect

EXAMPLES = """
roi-embedded profile -o device.json
roi-embedded profile garden.mp4 --size qcif --idle-power 0.6W --core-power 0.9W -o device.json
roi-embedded profile --port /dev/ttyUSB0 --board pi-zero -o zero.json
"""
# The clips are held in memory, so that reading them is not timed.
MAX_CLIP_BYTES = 256 << 20
QCIF_MACROBLOCKS = 99


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("clips", nargs="*", metavar="CLIP", help="video like yours (default: a built-in scene)")
    add("-o", "--output", required=True, metavar="FILE", help="the device model, as JSON")
    add("--time", type=units.seconds, default=60.0, help="how long to measure (default 1m)")
    add("--name", help="what the model calls the device")
    add("-q", "--quiet", action="store_true", help="print neither progress nor tables")
    add = parser.add_argument_group("power (by default from the battery's gauge)").add_argument
    add("--battery", metavar="GAUGE", help="auto, or a power_supply folder")
    add("--idle-power", type=_watts, metavar="WATTS", help="the draw at rest: 0.5W")
    add("--core-power", type=_watts, metavar="WATTS", help="what one busy core adds: 650mW")
    add("--board", choices=BOARDS, help="use this board's figures where no gauge measures power")
    add_port_flags(parser, required=False)
    flags.add_input_flags(parser)


def run(arguments: Namespace) -> None:
    power = _given_power(arguments)
    if is_emulated(arguments.battery):
        raise SettingsError("an emulated battery cannot measure power: give --board instead")
    check_outputs([arguments.output], arguments.clips)
    model = profiling.fit_device(_measure(arguments), power)
    if arguments.name:
        model = dataclasses.replace(model, name=arguments.name)
    if arguments.output == "-":
        sys.stdout.write(device_text(model))
    else:
        save_device(model, arguments.output)
    if arguments.quiet:
        return
    console.say(f"Profiled {model.name} on {model.scene}.")
    print(*_tables(model), sep="\n", file=sys.stderr if arguments.output == "-" else sys.stdout)


def _measure(arguments: Namespace) -> profiling.Measurements:
    progress = _Progress(arguments.quiet)
    if arguments.port:
        return _measure_board(arguments, progress)
    battery = arguments.battery
    if battery is None and arguments.idle_power is None:
        battery = system_gauge()
    clips = [_load(name, arguments) for name in arguments.clips]
    return profiling.measure(clips, seconds=arguments.time, progress=progress, battery=battery)


def _measure_board(arguments: Namespace, progress: "_Progress") -> profiling.Measurements:
    if arguments.battery not in (None, "auto"):
        raise SettingsError("to name a gauge on a board, give --battery to its agent")
    gauge = True if arguments.battery else None if arguments.idle_power is None else False
    clips = [_load(name, arguments) for name in arguments.clips]
    with connect(arguments) as board:
        return board.profile(clips, seconds=arguments.time, progress=progress, battery=gauge)


def _load(name: str, arguments: Namespace) -> profiling.Clip:
    room = MAX_CLIP_BYTES // len(arguments.clips)
    frames: list[bytes] = []
    with open_source(name, flags.input_options(arguments)) as source:
        for frame in islice(source, profiling.MAX_FRAMES):
            frames.append(bytes(frame.data))
            if len(frames) >= max(room // len(frames[0]), profiling.MIN_FRAMES):
                break
        return profiling.Clip(name, source.format.keywords(), frames)


def _given_power(arguments: Namespace) -> PowerFigures | None:
    if (arguments.idle_power is None) != (arguments.core_power is None):
        raise SettingsError("--idle-power and --core-power go together: give both")
    if arguments.idle_power is not None:
        return PowerFigures(arguments.idle_power, arguments.core_power)
    if arguments.board:
        power = BOARDS[arguments.board].power
        return dataclasses.replace(power, source=f"{arguments.board}, {power.source}")
    return None


def _watts(text: str) -> float:
    match = re.fullmatch(r"(\d{1,6}(?:\.\d{0,9})?|\.\d{1,9}) *(m?)w", text.strip().lower())
    if not match or not float(match[1]):
        raise ArgumentTypeError(f"{text!r} is not a power above 0: write it like 0.5W or 650mW")
    return float(match[1]) / (1000 if match[2] else 1)


class _Progress:
    """One line that is rewritten on a terminal, and a line for each tenth in a log."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._shown = -1

    def __call__(self, share: float, text: str) -> None:
        step = math.floor(share * (100 if console.on_terminal() else 10))
        if self._quiet or step == self._shown:
            return
        self._shown = step
        if console.on_terminal():
            console.write(f"{console.ERASE_LINE}{share:4.0%} {text}")
        else:
            console.say(f"{share:4.0%} {text}")


def _tables(model: DeviceModel) -> Iterator[str]:
    yield f"{'operation':<18}{'ns':>10}"
    for name, nanoseconds in model.operation_nanoseconds.items():
        yield f"{name:<18}{nanoseconds:>10.1f}"

    yield "\nCoding gain of each tool, added to those above it. Times are for a QCIF frame."
    yield f"{'tool':<14}{'dB':>8}{'ms':>10}{'dB/ms':>10}  point of the convex hull"
    hull = {len(tool_set.tools): tool_set for tool_set in model.ladder}
    for count, gain in enumerate([None, *model.gains]):
        line = f"{'(none)':<42}"
        if gain:
            ms = 1e3 * QCIF_MACROBLOCKS * gain.seconds
            ratio = f"{gain.psnr / ms:.3g}" if ms > 0 else "free"
            line = f"{gain.tool:<14}{gain.psnr:>+8.3f}{ms:>+10.3f}{ratio:>10}"
        if tool_set := hull.get(count):
            line += (
                f"  {tool_set.psnr:.2f} dB in {1e3 * QCIF_MACROBLOCKS * tool_set.seconds:.3f} ms"
            )
        yield line.rstrip()

    if power := model.power:
        watts = f"{power.idle_watts:.3g} W idle, {power.core_watts:.3g} W more for a busy core"
        yield f"\nPower: {watts} ({power.source})."
    else:
        yield "\nPower: unknown, so the governor will learn it. --board or --idle-power gives it."
