"""An encoder and an output for picamera2, from its version 0.3.31 on."""

from .encoder import H264Encoder
from .output import RecorderOutput

__all__ = ["H264Encoder", "RecorderOutput"]
