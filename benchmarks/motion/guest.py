"""Runs on the emulated CPU: idles twice through a pickled clip, and marks each frame as a span."""

import os
import pickle
import sys
from pathlib import Path

from roi_embedded import Encoder, MotionTrigger

START, STOP = 0x7FED0001, 0x7FED0002  # as in cross/probe/spans.h

size, frames = pickle.loads(Path(sys.argv[1]).read_bytes())
trigger = MotionTrigger(Encoder(*size))
for frame in 2 * frames:
    os.isatty(START)
    trigger.encode(frame)
    os.isatty(STOP)
