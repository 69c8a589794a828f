"""A picture with many small faces."""

import numpy as np

from .attention import carphone_faces, grey, joined, planes
from .video import real_frames

CROWD_SIZE = 352, 216
CELL = 88, 72


def crowd(is_grey=False):
    """Twelve views of carphone's face, about 30 pixels wide and from light to dark; their boxes."""
    small, cells, boxes = real_frames("carphone_pristine", 48, CELL), [], []
    for place in range(12):
        y, cb, cr = planes(small[4 * place], CELL)
        cells.append((255 * (y / 255) ** (1 + place / 12), cb, cr))
        corner = place % 4 * CELL[0], place // 4 * CELL[1], 0, 0
        boxes.append(np.array(carphone_faces()[4 * place]) // 2 + corner)
    whole = [
        np.block([[cell[plane] for cell in cells[row : row + 4]] for row in (0, 4, 8)])
        for plane in range(3)
    ]
    return grey(whole[0]) if is_grey else joined(*whole), boxes
