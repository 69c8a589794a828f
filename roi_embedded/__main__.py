"""`python -m roi_embedded` is the `roi-embedded` command."""

import sys

from .cli.main import main

sys.exit(main())
