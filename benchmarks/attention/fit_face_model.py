"""Fits the weights in roi_embedded/attention/face_model.py, and tests them on unseen people.

Each clip is also scored by a model fitted without it. Clips turned upside down supply windows
that have skin and detail but are no face.
"""

from unittest import mock

import footage
import numpy as np
from faces import percentages
from scipy.optimize import minimize

from roi_embedded._core.attention.face_search import FaceSearch
from roi_embedded._core.attention.picture import Picture
from roi_embedded.attention.face_model import MEASURES

WITHOUT_CLEAR_FACES = (*footage.FACELESS, "hall", "stefan")
FRAMES_A_CLIP = 70
ENOUGH_PERCENTILE = 60  # of true faces: beyond it, more of a measure earns nothing
SHRINKAGE = 0.01  # towards equal weights, which suit faces that the clips lack


def windows(clip, frame, upside_down, mirrored):
    """The boxes and measures of all windows that pass the search's first checks."""
    turn = np.s_[:: -1 if upside_down else 1, :: -1 if mirrored else 1]
    picture = Picture(clip.width, clip.height)
    picture.show(np.concatenate([plane[turn].ravel() for plane in clip.planes(frame)]))
    picture.reduce()
    picture.measure_light()
    search = FaceSearch(picture, list(MEASURES.values()))
    search.sum_rows(0, search.choose_area(0, 0, clip.width, clip.height)[1])
    found = []
    search.scan(2**30, -(2**19), found, True)
    boxes = np.array([(x, y, side, side) for _, x, y, side, _ in found]).reshape(-1, 4)
    boxes *= picture.step
    if upside_down:
        boxes[:, 1] = clip.height - boxes[:, 1] - boxes[:, 3]
    if mirrored:
        boxes[:, 0] = clip.width - boxes[:, 0] - boxes[:, 2]
    return boxes, np.array([window[4] for window in found], float).reshape(-1, len(MEASURES))


def samples(clip):
    """For each frame the windows on its face, and all windows that are on no face."""
    faces, others, lights = [], [], list(footage.LIGHTS)
    numbers = np.linspace(0, (len(clip.boxes) or len(clip.frames)) - 1, FRAMES_A_CLIP).astype(int)
    for turn, number in enumerate(numbers):
        frame = footage.relight(clip, clip.frames[number], lights[turn % len(lights)])
        boxes, measures = windows(clip, frame, False, turn % 2)
        if clip.name in WITHOUT_CLEAR_FACES:
            others += [measures, windows(clip, frame, True, turn % 2)[1]]
        elif number in clip.boxes:
            overlaps = np.array([footage.overlap(box, clip.boxes[number]) for box in boxes])
            faces.append(measures[overlaps >= 0.6])
            others.append(measures[overlaps < 0.3])
            boxes, measures = windows(clip, frame, True, turn % 2)
            others.append(
                measures[[footage.overlap(box, clip.boxes[number]) < 0.1 for box in boxes]]
            )
        elif not clip.boxes:
            others.append(windows(clip, frame, True, turn % 2)[1])
    return [bag for bag in faces if len(bag)], np.concatenate(others)


def score(measures, model):
    enough, weights = model
    return np.minimum(measures - enough, 0) @ weights


def fit(clips):
    """Logistic regression, by turns with the choice of each frame's best window."""
    bags = [bag for faces, _ in clips for bag in faces]
    others = np.concatenate([others for _, others in clips])
    scale = others.std(0) + 1
    model = np.percentile(np.concatenate(bags), 80, axis=0), 1 / scale
    for _ in range(4):
        faces = np.array([bag[score(bag, model).argmax()] for bag in bags])
        enough = np.percentile(faces, ENOUGH_PERCENTILE, axis=0).round()
        hardest = others[np.argsort(score(others, model))[-20000:]]
        rows = np.minimum(np.concatenate([faces, hardest]) - enough, 0) / scale
        signs = np.repeat([1.0, -1.0], [len(faces), len(hardest)])
        start = np.ones(len(scale) + 1)
        bounds = [(0, None)] * len(start)
        best = minimize(loss, start, (rows, signs, len(faces)), jac=True, bounds=bounds).x
        model = enough, best[1:] / scale
    return model


def loss(parameters, rows, signs, count):
    margins = signs * (rows @ parameters[1:] + parameters[0])
    slopes = -signs / (1 + np.exp(np.minimum(margins, 50))) / count
    spread = parameters[1:] - parameters[1:].mean()
    value = np.logaddexp(0, -margins).sum() / count + SHRINKAGE * spread @ spread
    return value, np.concatenate([[slopes.sum()], slopes @ rows + 2 * SHRINKAGE * spread])


def as_table(model):
    pairs = zip(MEASURES, *model, strict=True)
    return {name: (int(enough), round(1024 * weight)) for name, enough, weight in pairs}


def main():
    folder = footage.parser(__doc__).parse_args().clips
    names = (*footage.LABELLED, *WITHOUT_CLEAR_FACES, "fourpeople")
    clips = {name: samples(footage.load(folder, name)) for name in names}
    whole = fit(list(clips.values()))
    print("Scores: quartiles of faces, best non-face | percent found / false, fitted without it")
    for name, (faces, others) in clips.items():
        best = [64 * score(bag, whole).max() for bag in faces] or [np.nan]
        figures = (*np.percentile(best, [25, 50, 75]), 64 * score(others, whole).max())
        line = f"{name:11}" + "".join(f"{figure:7.0f}" for figure in figures)
        if name in (*footage.LABELLED, *footage.FACELESS):
            unseen = fit([clip for other, clip in clips.items() if other != name])
            with mock.patch.dict(MEASURES, as_table(unseen)):
                line += " | {:.0f}/{:.0f}".format(
                    *percentages(footage.load(folder, name), "as shot")
                )
        print(line)
    for name, pair in as_table(whole).items():
        print(f'    "{name}": {pair},')


if __name__ == "__main__":
    main()
