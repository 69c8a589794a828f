"""Measures what the tools cost and gain on this device, and fits its model."""

from .fitting import fit_device
from .schedule import MAX_FRAMES, MIN_FRAMES, measure
from .trials import Clip, Measurements

__all__ = ["MAX_FRAMES", "MIN_FRAMES", "Clip", "Measurements", "fit_device", "measure"]
