"""Packet importance against FFmpeg's concealment, and three streams on one lossy link."""

import random
import time
from statistics import mean
from typing import Any

import numpy as np
from scipy.stats import spearmanr

from roi_embedded import Encoder
from tests.support.lossy import measured_damage, packets_of, receive

from .measure import Clip, argument_parser, print_header, print_row

BURST_PACKETS = 4
Sent = tuple[int, int, Any]  # frame number, place in the frame, Packet


class Stream:
    def __init__(self, clip: Clip, link_loss: float = 0.1) -> None:
        slice_bytes = clip.size[0] * clip.size[1] // 200
        encoder = Encoder(
            *clip.size, qp=26, keyint=30, slice_bytes=slice_bytes, link_loss=link_loss
        )
        rank = encoder._ranking.rank
        self.ranking_seconds = 0.0

        def timed_rank(*arguments: Any) -> Any:
            started = time.perf_counter()
            packets = rank(*arguments)
            self.ranking_seconds += time.perf_counter() - started
            return packets

        encoder._ranking.rank = timed_rank  # type: ignore[method-assign]
        self.results = [encoder.encode(frame) for frame in clip.frames]
        # The first frame always arrives: without it there is nothing to conceal with.
        self.packets: list[Sent] = [sent for sent in packets_of(self.results) if sent[0]]
        area = clip.size[0] * clip.size[1]
        self.source = np.array([np.frombuffer(frame, np.uint8, area) for frame in clip.frames])

    def psnr(self, lost: list[Sent]) -> float:
        errors = np.square(receive(self.results, {sent[:2] for sent in lost}) - self.source)
        return float(np.mean(10 * np.log10(255**2 / errors.mean(axis=1))))

    def own_thirds(self) -> list[int]:
        """The baseline: each stream ranks its own packets into equal shares."""
        order = np.argsort(np.argsort([sent[2].importance for sent in self.packets]))
        return (3 * order // len(order)).tolist()


def lose(
    streams: list[Stream], priorities: list[list[int]], loss: float, burst: int, rng: random.Random
) -> list[float]:
    """The link drops `loss` of all bytes, from the lowest priority up, in runs of `burst`."""
    sent = sorted(
        (packet[:2], owner, priority, packet)
        for owner, stream in enumerate(streams)
        for packet, priority in zip(stream.packets, priorities[owner], strict=True)
    )
    to_lose = loss * sum(entry[3][2].bytes for entry in sent)
    lost: list[list[Sent]] = [[] for _ in streams]
    for priority in range(3):
        queue = [entry for entry in sent if entry[2] == priority]
        runs = [queue[start : start + burst] for start in range(0, len(queue), burst)]
        for run in rng.sample(runs, len(runs)):
            for _, owner, _, packet in run:
                if to_lose > 0:
                    to_lose -= packet[2].bytes
                    lost[owner].append(packet)
    return [stream.psnr(packets) for stream, packets in zip(streams, lost, strict=True)]


def compare(streams: list[Stream], loss: float, burst: int, trials: int) -> dict[str, Any]:
    """Each stream's mean PSNR under each way of setting priorities."""
    ways = {
        "random": [[0] * len(stream.packets) for stream in streams],
        "fixed shares": [stream.own_thirds() for stream in streams],
        "ours": [[sent[2].priority for sent in stream.packets] for stream in streams],
    }
    return {
        name: np.mean([lose(streams, way, loss, burst, random.Random(n)) for n in range(trials)], 0)
        for name, way in ways.items()
    }


def main() -> None:
    parser = argument_parser(__doc__, frames=60)
    parser.set_defaults(only=["akiyo-qcif", "carphone", "stefan"])  # still, medium, busy
    parser.add_argument("--trials", type=int, default=4)
    arguments = parser.parse_args()
    clips = [
        Clip.load(arguments.folder / f"{name}.y4m", arguments.frames) for name in arguments.only
    ]

    print_header("clip", "Spearman", "10% lost: lowest priority over random", "ranking's time")
    for clip in clips:
        stream = Stream(clip)
        sample = random.Random(0).sample(stream.packets, min(len(stream.packets), 100))
        importance = [sent[2].importance for sent in sample]
        agreement = spearmanr(importance, measured_damage(stream.results, sample)).statistic
        alone = compare([stream], 0.1, 1, arguments.trials)
        share = 1e3 * stream.ranking_seconds / sum(result.stats.cpu_ms for result in stream.results)
        gain = alone["ours"][0] - alone["random"][0]
        print_row(clip.name, f"{agreement:.2f}", f"{gain:+.1f} dB", f"{share:.1%}")

    print_header("loss", "priorities", *(clip.name for clip in clips), "mean", "mean, in bursts")
    for loss in (0.05, 0.1, 0.15):
        streams = [Stream(clip, loss) for clip in clips]
        bursty = compare(streams, loss, BURST_PACKETS, arguments.trials)
        for name, psnr in compare(streams, loss, 1, arguments.trials).items():
            cells = (f"{value:.1f}" for value in (*psnr, mean(psnr), mean(bursty[name])))
            print_row(f"{loss:.0%}", name, *cells)


if __name__ == "__main__":
    main()
