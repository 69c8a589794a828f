"""Whether `--roi objects` follows each of the two walkers in hall under one id."""

from collections import Counter

import footage
from quality import encode

# frame: the walker's waist. Model-labelled, from pictures of these frames.
WALKERS = {
    "dark shirt": {
        40: (60, 65), 60: (78, 68), 80: (84, 66), 100: (79, 70), 120: (76, 72),
        140: (73, 68), 160: (77, 66), 180: (80, 66), 200: (81, 65), 220: (77, 63),
    },
    "white shirt": {
        100: (106, 64), 120: (102, 64), 140: (102, 66), 160: (104, 67), 180: (106, 68),
        200: (104, 68), 220: (101, 68), 240: (103, 68), 260: (103, 69), 280: (109, 70),
    },
}  # fmt: skip


def main():
    clip = footage.load(footage.parser(__doc__).parse_args().clips, "hall")
    for settings in ({"qp": 22}, {"qp": 30}, {"qp": 38}, {"bitrate": 64_000}):
        stats = encode(clip, roi="objects", **settings).stats
        line = f"{settings}: {len({r.id for frame in stats for r in frame.regions})} ids in all"
        for name, places in WALKERS.items():
            ids = Counter(
                region.id
                for number, (x, y) in places.items()
                for region in stats[number].regions
                if 0 <= x - region.x < region.width and 0 <= y - region.y < region.height
            )
            id, count = ids.most_common(1)[0] if ids else (None, 0)
            line += f"; {name} in box {id} at {count} of {len(places)} places"
        print(line)


if __name__ == "__main__":
    main()
