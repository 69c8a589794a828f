"""Fits the tuned constants, or switches each heuristic off in turn. Work is counted, not timed."""

import argparse
from pathlib import Path

from .variable_core import Constants, build


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=("fit", "switch-off"))
    parser.add_argument("folders", type=Path, nargs="+", help="of Y4M or MP4 clips")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these clips alone")
    parser.add_argument(
        "--window", type=int, nargs=2, default=(320, 180), metavar=("WIDTH", "HEIGHT"),
        help="the middle of each clip that is coded, for speed",
    )  # fmt: skip
    parser.add_argument("--generations", type=int, default=60)
    parser.add_argument("--built", action="store_true", help="use the last run's copy of the core")
    arguments = parser.parse_args()
    if not arguments.built:
        build()
    constants = Constants()
    from . import jobs  # only now is `roi_embedded` the copy
    from .cases import load_cases

    cases = load_cases(arguments.folders, arguments.only, arguments.window)
    if arguments.job == "fit":
        jobs.fit_and_check(constants, cases, arguments.generations)
    else:
        jobs.switch_off(constants, cases)


if __name__ == "__main__":
    main()
