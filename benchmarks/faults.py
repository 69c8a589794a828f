"""The whole fault simulator: `python -m benchmarks.faults [--days N] [--every N] [SCENARIO...]`."""

import argparse
import sys
from collections import Counter

from tests.faults.promises import Broken
from tests.faults.scenarios import SCENARIOS
from tests.faults.simulator import faults_of, run_long, run_once

HOURS_A_SEED = 6


def each_call(name: str, seed: int, every: int) -> tuple[int, int]:
    calls, faults = run_once(name, seed=seed), faults_of(name, seed)[::every]
    broken: Counter[object] = Counter()
    for number, mode in faults:
        try:
            run_once(name, number, mode, seed)
        except Broken as failure:
            broken[kind := (failure.args[0], mode, calls[number])] += 1
            if broken[kind] == 1:
                print(f"  run_once{name, number, mode, seed} at {calls[number]}: {failure}"[:500])
    print(f"{name}: {len(calls)} calls, {len(faults)} runs, {broken.total()} broken", flush=True)
    return len(faults), broken.total()


def days(count: float, first_seed: int) -> int:
    broken = 0
    for seed in range(first_seed, first_seed + round(count * 24 / HOURS_A_SEED)):
        try:
            lives = run_long(seed, HOURS_A_SEED * 3600).lives
        except Broken as failure:
            broken += 1
            print(f"seed {seed}: {failure}"[:500])
            continue
        faults = sum(len(life.plan.episodes) for life in lives)
        deaths = sum(bool(life.plan.death) for life in lives)
        print(f"seed {seed}: {HOURS_A_SEED} h, {faults} faults, {deaths} kills or cuts", flush=True)
    return broken


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--days", type=float, default=3)
    parser.add_argument("--every", type=int, default=1, help="try only every Nth fault")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    counts = [each_call(name, arguments.seed, arguments.every) for name in arguments.scenarios]
    broken = sum(count for _, count in counts) + days(arguments.days, arguments.seed)
    print(f"{sum(runs for runs, _ in counts)} runs and {arguments.days:g} days: {broken} broken")
    sys.exit(broken > 0)


if __name__ == "__main__":
    main()
