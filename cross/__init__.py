"""Builds roi-embedded for ARM boards on a PC, and runs the result under QEMU."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
