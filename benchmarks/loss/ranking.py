"""One stream at a time: importance against the damage in FFmpeg, and what priorities gain."""

import random

from scipy.stats import spearmanr

from tests.support.lossy import measured_damage, unranked

from ..core.measure import print_header, print_row
from .streams import Stream, errors_after_loss, mean_psnr, parse_arguments

LOSS = 0.1
MOST_PACKETS = 2500  # of a clip, to drop in turn


def main() -> None:
    arguments = parse_arguments(__doc__)
    print_header(
        "clip", "packets", "Spearman", "bytes low : middle : high", "random", "lowest first", "gain"
    )
    for clip in arguments.clips:
        stream = Stream(clip, **arguments.settings)
        packets = stream.packets
        # The clip would end before refresh had removed the damage of the last ones.
        end = len(clip.frames) - arguments.settings.get("intra_refresh", 0)
        early = [packet for packet in packets if packet.frame < end]
        sample = random.Random(0).sample(early, min(len(early), MOST_PACKETS))
        damage = measured_damage(stream.results, sample)
        agreement = spearmanr([packet.importance for packet in sample], damage).statistic
        sizes = [
            sum(packet.bytes for packet in packets if packet.priority == priority)
            for priority in range(3)
        ]
        shares = " : ".join(f"{100 * size / sum(sizes):.0f}" for size in sizes)
        at_random, ours = (
            mean_psnr(errors_after_loss([stream], [ranked], LOSS, arguments.trials))[0]
            for ranked in (unranked(packets), packets)
        )
        quality = f"{at_random:.1f}", f"{ours:.1f}", f"{ours - at_random:+.1f}"
        print_row(clip.name, len(sample), f"{agreement:.2f}", shares, *quality)


if __name__ == "__main__":
    main()
