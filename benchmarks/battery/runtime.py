"""Seeded discharges under a wrong model and a noisy gauge."""

import argparse
import random
from statistics import median

from tests.support.battery import seeded_discharge
from tests.support.hats import STEPPED_GAUGES, stepped_discharge
from tests.support.real_discharge import Outing
from tests.support.video import real_frames


def summary(name, runs):
    """`runs` holds for each: whether it was met, and what was left if the battery was the limit."""
    left = [share for _, share in runs if share is not None]
    close = sum(share <= 0.03 for share in left)
    print(
        f"{name}: {sum(met for met, _ in runs)} of {len(runs)} met. Battery the limit in "
        f"{len(left)}: at most 3% left in {close} ({close / len(left):.1%}), "
        f"median {median(left):.1%}, most {max(left):.1%}"
    )


def real_discharge(seed):
    chance = random.Random(seed)
    scenes = [real_frames(name, 110) for name in ("carphone_pristine", "bikes", "bigbuckbunny")]
    frames = [frame for scene in chance.sample(scenes * 2, 4) for frame in scene]
    times_cheapest = 0.4 * 10 ** chance.random()
    errors = (chance.uniform(0.7, 1.3), chance.uniform(0.7, 1.3))
    left = Outing(frames, times_cheapest, errors, seed).governed().left
    return left >= 0, left


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="with a simulated core")
    parser.add_argument("--real-runs", type=int, default=20)
    arguments = parser.parse_args()
    # The tests, and the choice of the governor's constants, use seeds under 2000.
    discharges = [seeded_discharge(2000 + run) for run in range(arguments.runs)]
    for name, modelled in (
        ("Simulated core, wrong model", True),
        ("Simulated core, no model", False),
    ):
        runs = [each for each in discharges if each.modelled == modelled]
        summary(name, [(each.met, each.left if each.limited else None) for each in runs])
    for name, show in STEPPED_GAUGES.items():
        summary(name, [stepped_discharge(2000 + run, show) for run in range(arguments.runs // 10)])
    summary("Real encoder", [real_discharge(seed) for seed in range(arguments.real_runs)])


if __name__ == "__main__":
    main()
