"""The governor's mean PSNR, against the best fixed setting and the best table of thresholds."""

import random

from tests.support.real_discharge import Outing

from . import footage

DAYS = {
    "mixed": ("akiyo-qcif", "foreman-qcif", "hall", "stefan", "salesman", "carphone"),
    "busy first": ("stefan", "foreman-qcif", "carphone", "suzie", "hall", "akiyo-qcif"),
    "still first": ("hall", "salesman", "akiyo-qcif", "suzie", "carphone", "foreman-qcif"),
}
TIMES_CHEAPEST = (1.25, 2, 3.5)


def outings(folder):
    chance = random.Random(4)
    for day, names in DAYS.items():
        frames = [frame for name in names for frame in footage.qcif_frames(folder, name, 75)]
        for times in TIMES_CHEAPEST:
            errors = (chance.uniform(0.7, 1.3), chance.uniform(0.7, 1.3))
            yield day, Outing(frames, times, errors, chance.randrange(1000))


def main():
    print("Mean luma PSNR in dB at 100 kbit/s. The rivals are chosen with hindsight.")
    print(f"{'clips':12}{'load':>8}{'governor':>10}{'fixed':>8}{'table':>8}{'left':>7}")
    for day, outing in outings(footage.parser(__doc__).parse_args().clips):
        ladder = outing.device.ladder
        affordable = [rung.tools for rung in ladder if rung.work >= 0.7 * outing.work][:2]
        governed, table = outing.governed(), outing.best_table()
        fixed = outing.best_fixed([*affordable, "all"])
        print(
            f"{day:12}{outing.load_share():8.0%}{governed.psnr:10.2f}{fixed.psnr:8.2f}"
            f"{f'{table.psnr:.2f}' if table else 'none':>8}"
            f"{governed.left:7.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
