#!/usr/bin/env python3
"""Runs roi-embedded from a bundle, wherever that was unpacked. Links to this file work too."""

import os
import sys

if sys.version_info < (3, 11):  # noqa: UP036 (a board's Python may be older than the project's)
    sys.exit("roi-embedded needs Python 3.11 or newer, and this is " + sys.version.split()[0])

sys.path.insert(0, os.path.join(os.path.dirname(os.path.realpath(__file__)), os.pardir, "lib"))

from roi_embedded.cli.main import main

sys.exit(main())
