"""Fits roi_embedded/attention/face_model.json, to drawn heads and a few hundred real faces.

It needs the `face-fitting` extra, and Debian's opencv-doc, mate-backgrounds and
plasma-workspace-wallpapers. Each step's result is kept in the cache folder: delete a file there
to repeat its step.
"""

import json
import pickle
import re
import zlib
from pathlib import Path

import footage
import numpy as np
from face_fitting import heads, network, pictures, samples, sieve

MODEL = Path(__file__).parents[2] / "roi_embedded/attention/face_model.json"
# How far a face can be from the nearest window of a search, in place and in log size. The network
# also meets faces that have moved since they were last seen.
SEARCH_ERRORS, TRACK_ERRORS = (0.05, 0.11), (0.14, 0.22)


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--share", type=Path, default="/usr/share", help="Debian's data files")
    parser.add_argument("--cache", type=Path, default="build/face-fitting")
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)

    def step(name, make):
        path = arguments.cache / f"{name}.pickle"
        if not path.exists():
            print(name, flush=True)
            path.write_bytes(pickle.dumps(make(np.random.default_rng(zlib.crc32(name.encode())))))
        return pickle.loads(path.read_bytes())

    portraits = step("portraits", lambda _: pictures.portraits(arguments.clips))
    scenery = step("scenery", lambda _: pictures.scenery(arguments.clips, arguments.share))
    drawn = step("heads", lambda random: heads.draw_heads(random, portraits, 20_000))
    blank = step("blanks", lambda random: heads.draw_heads(random, portraits, 1500, is_blank=True))
    sheets = step("sheets", lambda random: samples.sheets(random, scenery, drawn, blank, 8000))
    sources = drawn, [portrait for portrait, _ in portraits], sheets
    near, _ = step("near", lambda random: samples.faces(random, *sources, 100_000, *SEARCH_ERRORS))
    ferns, others = step("sieve", lambda random: sieve.fit(random, near, sheets))
    far = step("far", lambda random: samples.faces(random, *sources, 250_000, *TRACK_ERRORS))
    layers = step("network", lambda random: network.fit(random, *far, others, 10_000))
    text = json.dumps({"format": 1, "ferns": ferns, "layers": layers}, separators=(",", ":"))
    MODEL.write_text(re.sub(r"(?<=[]}],)(?=[\[{])", "\n", text) + "\n")


if __name__ == "__main__":
    main()
