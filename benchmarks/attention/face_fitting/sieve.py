"""Fits the sieve: boosted ferns, each a table looked up by eight comparisons of two pixels."""

import numpy as np

from .samples import GLANCE, PATCH, glanced

FERNS, BITS = 48, 8
SAMPLE = 12_000  # faces, and as many other windows, that choose a fern's comparisons
TRIALS = 160  # pairs of pixels tried for each comparison
UNIT = 32  # of a vote, in a nat
RATE = 0.6
LOSS, EARLY_LOSS, EARLY = 0.0025, 0.012, 16  # the share of faces that a fern may turn away
HARVEST = 700_000  # windows kept for the network, when the sieve has left no more than these


def random_pair(random):
    """Mostly near each other, which uneven light sways least."""
    first = random.normal(7.5, 3.6, 2)
    second = first + random.normal(0, random.choice([1.5, 3]), 2)
    (x0, y0), (x1, y1) = np.clip([first, second], 0, GLANCE - 1).round().astype(int)
    return y0 * GLANCE + x0, y1 * GLANCE + x1


def choose_pairs(random, faces, others):
    """One by one, those that leave the least overlap between the two histograms."""
    pixels = np.concatenate([faces, others]).T.copy()
    cells, pairs = np.repeat([0, 1], [len(faces), len(others)]), []
    for bit in range(1, BITS + 1):

        def overlap(pair, cells=cells, bit=bit):
            split = cells + ((pixels[pair[0]] > pixels[pair[1]]).astype(int) << bit)
            counts = np.bincount(split, minlength=2 << bit) + 2
            return np.sqrt(counts[::2] * counts[1::2]).sum()

        pairs.append(pair := min((random_pair(random) for _ in range(TRIALS)), key=overlap))
        cells = cells + ((pixels[pair[0]] > pixels[pair[1]]).astype(int) << bit)
    return np.array(pairs)


def codes(pixels, starts, pairs):
    code = np.zeros(len(starts), np.uint8)
    for bit, (first, second) in enumerate(pairs):
        code |= (pixels[first:][starts] > pixels[second:][starts]).view(np.uint8) << bit
    return code


def by_weight(random, margins, count):
    weights = np.exp((margins.min() - margins) / UNIT)
    weights = np.minimum(weights, 30 * weights.mean())  # some drawn faces are beyond hope
    places = (np.arange(count) + random.random()) * weights.sum() / count
    return np.searchsorted(weights.cumsum(), places).clip(0, len(margins) - 1)


def fit(random, patches, sheets):
    """The ferns, and the patches of the sheets that they are slowest to turn away."""
    faces, small = glanced(patches).ravel(), glanced(sheets)
    side, others = small.shape[1], small.ravel()
    within = np.arange(GLANCE * GLANCE)
    on_sheet = within // GLANCE * side + within % GLANCE
    corners = np.add.outer(np.arange(side - GLANCE) * side, np.arange(side - GLANCE)).ravel()
    starts = np.add.outer(np.arange(len(small)) * side**2, corners).astype(np.int32).ravel()
    face_starts, windows = np.arange(len(patches)) * GLANCE**2, len(starts)
    face_scores, scores = np.zeros(len(patches), np.int16), np.zeros(windows, np.int16)
    ferns, hard = [], None
    for number in range(FERNS):
        some = np.sort(random.integers(len(starts), size=min(len(starts), 500_000)))
        pro = face_starts[by_weight(random, face_scores, 10 * SAMPLE)]
        contra = starts[some[by_weight(random, -scores[some], 10 * SAMPLE)]]
        pairs = choose_pairs(
            random, faces[pro[::10, None] + within], others[contra[::10, None] + on_sheet]
        )
        counts = [
            np.bincount(code, minlength=1 << BITS) + 30
            for code in (codes(faces, pro, pairs), codes(others, contra, on_sheet[pairs]))
        ]
        votes = (RATE * UNIT * np.log(counts[0] / counts[1])).round().astype(np.int16)
        face_scores += votes[codes(faces, face_starts, pairs)]
        scores += votes[codes(others, starts, on_sheet[pairs])]
        floor = int(np.quantile(face_scores, EARLY_LOSS if number < EARLY else LOSS))
        face_starts, face_scores = (a[face_scores >= floor] for a in (face_starts, face_scores))
        starts, scores = (a[scores >= floor] for a in (starts, scores))
        ferns.append({"pairs": pairs.ravel().tolist(), "floor": floor, "votes": votes.tolist()})
        if hard is None and (len(starts) <= HARVEST or number == FERNS - 1):
            hard = starts[np.argsort(-scores)[:HARVEST]]
        if number % 8 == 7:
            kept = len(face_starts) / len(patches), len(starts) / windows
            print(f"fern {number + 1}: {kept[0]:.1%} of faces left, {kept[1]:.3%} of the rest")
    sheet, y, x = np.unravel_index(hard, small.shape)
    views = np.lib.stride_tricks.sliding_window_view(sheets, (PATCH, PATCH), (1, 2))
    return ferns, views[sheet, (y * PATCH + 8) // GLANCE, (x * PATCH + 8) // GLANCE]
