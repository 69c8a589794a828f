"""Several streams on one link of three priorities: each one's PSNR, by who sets the priorities."""

from functools import partial

from tests.support.lossy import in_own_shares, psnr, unranked

from ..core.measure import print_header, print_row
from .streams import Stream, errors_after_loss, mean_psnr, parse_arguments

LOSSES = (0.05, 0.1, 0.15)
BURST_PACKETS = 4
QUEUE_FRAMES = 6


def main() -> None:
    arguments = parse_arguments(__doc__)
    names = (clip.name for clip in arguments.clips)
    print_header("loss", "priorities", *names, "mean", "by MSE", "bursts", "short queue")
    for loss in LOSSES:
        streams = [Stream(clip, link_loss=loss, **arguments.settings) for clip in arguments.clips]
        ways = {
            "random": unranked,
            "fixed thirds": in_own_shares,
            "fitted shares": partial(in_own_shares, low=1.2 * loss),
            "ours": list,
        }
        for name, rank in ways.items():
            ranked = [rank(stream.packets) for stream in streams]
            errors_on = partial(errors_after_loss, streams, ranked, loss, arguments.trials)
            errors = errors_on()
            cells = (
                *mean_psnr(errors),
                mean_psnr(errors).mean(),
                psnr(errors.mean(axis=2)).mean(),
                mean_psnr(errors_on(burst=BURST_PACKETS)).mean(),
                mean_psnr(errors_on(window=QUEUE_FRAMES)).mean(),
            )
            print_row(f"{loss:.0%}", name, *(f"{cell:.1f}" for cell in cells))


if __name__ == "__main__":
    main()
