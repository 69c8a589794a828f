"""Discharges under the governor, with the real budget controller and a simulated core."""

import dataclasses
import math
import random
import warnings
from collections.abc import Callable
from itertools import pairwise

from roi_embedded.battery.device import BudgetCurve, DeviceModel, Effect, Point, RateFit, ToolSet
from roi_embedded.errors import BatteryEmpty
from roi_embedded.power import EmulatedBattery, PowerFigures
from roi_embedded.power.cell import MEAN_VOLTS, energy_of_charge
from roi_embedded.result import FrameStats
from roi_embedded.tools import TOOLS
from tests.support.simulated import FPS, MACROBLOCKS, NS_PER_WORK, REPEAT, SimulatedEncoder

RESERVE = 0.05
RUNTIME, FRAMES = 8 * 3600, 1200
POWER = PowerFigures(0.3, 1.0)
_WORKS = {0: 1000, 2: 1500, 4: 2400, 7: 4000, 10: 6000, len(TOOLS): 10000}
_STEPS = {list(TOOLS)[n - 1]: _WORKS[n] / _WORKS[before] for before, n in pairwise(_WORKS)}


def _point(work):
    return Point(20 + math.log2(work), work, work * 40e-9)


# Made up, so that the governor's tests do not move when the encoder is tuned. Twice the work
# gives 1 dB when it goes into tools, and a budget of half takes away 1.5 dB.
_CURVE = BudgetCurve(
    [100, 10000, 20000],
    [Point(20 + math.log2(10000) - 10, 100, 4e-6), _point(10000), _point(10000)],
)
_EFFECTS = {tool: Effect(math.log2(step), step, step) for tool, step in _STEPS.items()}
DEVICE = DeviceModel(
    name="stand-in",
    scene="none",
    power=POWER,
    speed_source="assumed",
    seconds_per_work=NS_PER_WORK / 1e9,
    repeat_work=REPEAT,
    operation_nanoseconds={},
    gains=[],
    ladder=[
        ToolSet(list(TOOLS)[:n], math.log(work), work, work * 40e-9) for n, work in _WORKS.items()
    ],
    rates=[RateFit(60, _point(1000), _EFFECTS, [_CURVE])],
    pairs={},
)


def cores(work_a_macroblock):
    return work_a_macroblock * MACROBLOCKS * FPS * DEVICE.seconds_per_work


def amp_hours_for(watts, seconds, charge=1.0):
    """The capacity that gives these watts for this long above the reserve, losses aside."""
    usable = energy_of_charge(charge) - energy_of_charge(RESERVE)
    return watts * seconds / 3600 / MEAN_VOLTS / usable


def battery_for(work_a_macroblock, **options):
    """When full, it pays for this work throughout `RUNTIME`, for which `FRAMES` frames stand."""
    amp_hours = 1.015 * amp_hours_for(POWER.watts(cores(work_a_macroblock)), RUNTIME)
    return EmulatedBattery(amp_hours, POWER, speed=RUNTIME * FPS / FRAMES, **options)


@dataclasses.dataclass
class Recording:
    frames: list[FrameStats]
    notices: list[tuple[int, str]]  # with the frame that each came at
    stopped: bool  # at the reserve

    def mean_work(self, start=0.0, end=1.0):
        """Of a macroblock, between two shares of the recording."""
        part = self.frames[int(start * len(self.frames)) : int(end * len(self.frames))]
        return sum(stats.work for stats in part) / len(part) / MACROBLOCKS


def record(encode: Callable[[], FrameStats], frames: int) -> Recording:
    recording = Recording([], [], False)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda text, *_: recording.notices.append(
            (len(recording.frames), str(text))
        )
        try:
            while len(recording.frames) < frames:
                recording.frames.append(encode())
        except BatteryEmpty:
            recording.stopped = True
    return recording


def changing_scene(chance, frames):
    """Stretches of stillness and motion, about ten in a recording."""
    cuts = sorted(chance.randrange(frames) for _ in range(9))
    levels = [chance.choice((0.05, 0.2, 0.5, 0.9)) for _ in range(10)]
    return lambda frame: levels[sum(frame > cut for cut in cuts)]


@dataclasses.dataclass
class Discharge:
    recording: Recording
    modelled: bool
    met: bool
    limited: bool  # the battery could not have paid for every tool throughout
    left: float  # true charge above the reserve, when the runtime was up


def seeded_discharge(seed, frames=900) -> Discharge:
    """A runtime from 30 seconds to three weeks, and a model that is wrong by up to 30% or absent.

    The battery holds anything from 2% more than the lowest frame rate needs to more than enough.
    """
    chance = random.Random(seed)
    speed = max(30 * (3 * 7 * 86400 / 30) ** chance.random() * FPS / frames, 1)
    frames = min(frames, round(30 * FPS) if chance.random() < 0.1 else frames)
    runtime = frames * speed / FPS
    believed = PowerFigures(chance.uniform(0.2, 1.0), chance.uniform(0.6, 1.2))
    true = PowerFigures(
        believed.idle_watts * chance.uniform(0.7, 1.3),
        believed.core_watts * chance.uniform(0.7, 1.3),
    )
    scene = changing_scene(chance, frames)
    lowest = 1.02 * _with_losses(true.watts(cores(125)))
    highest = _with_losses(
        true.watts(cores(10000) * (0.5 + sum(map(scene, range(frames))) / frames))
    )
    watts = lowest + (highest - lowest) * 1.2 * chance.random() ** 1.5
    charge = chance.choice((1.0, chance.uniform(0.4, 1.0)))
    battery = EmulatedBattery(
        amp_hours_for(watts, runtime, charge), true, charge=charge, speed=speed, seed=seed
    )
    device = dataclasses.replace(DEVICE, power=believed if seed % 5 else None)
    encoder = SimulatedEncoder(scene, battery=battery, runtime=runtime, device=device)
    recording = record(encoder.encode, frames + 1)
    left = battery.charge - RESERVE
    met = not recording.stopped and left >= 0
    return Discharge(recording, device.power is not None, met, watts < highest, left)


def _with_losses(watts):
    """In the cell's 0.08 ohms."""
    return watts + (watts / 3.7) ** 2 * 0.08


def write_supply(folder, **files):
    """Files as Linux shows them, each of which is whole at every moment."""
    folder.mkdir(exist_ok=True)
    for name, value in files.items():
        text = str(round(value)) if isinstance(value, float) else str(value)
        content, file = f"{text}\n".encode(), folder / name
        if not file.exists() or file.read_bytes() != content:
            (folder / ".next").write_bytes(content)
            (folder / ".next").replace(file)
