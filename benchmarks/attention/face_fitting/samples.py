"""Windows with a face and sheets without one, as a camera might have seen them."""

import cv2
import numpy as np

from .heads import FACE, MM, SIDE

PATCH = 28  # the network's window, of which a face's box is the middle 20 pixels
BOX = 20
GLANCE = 16  # the same window, as the sieve sees it
SHEET = 8 * PATCH
REAL_SHARE = 0.22  # of the faces; the rest are drawn


def degrade(random, picture):
    """Uneven light, a tone curve, softness or sharpening, and noise."""
    u, (height, width) = random.uniform, picture.shape
    light = random.standard_normal((2 + height // 28, 2 + width // 28), np.float32)
    picture = picture * np.exp(u(0, 0.25) * cv2.resize(light, (width, height)))
    picture = (picture.clip(1) / 150) ** np.exp(u(-0.4, 0.5)) * (150 * np.exp(u(-0.8, 0.25)))
    picture = picture.astype(np.float32)
    picture += u(-0.6, 1) * (cv2.GaussianBlur(picture, (0, 0), u(0.6, 1.3)) - picture)
    picture += u(0, 1.7) ** 2 * random.standard_normal(picture.shape, np.float32)
    return (picture + u(0, 20)).clip(0, 255).astype(np.uint8)


def crop(random, scenery, side):
    """Part of a picture at any size. It is often turned or a negative, for variety."""
    u, picture = random.uniform, scenery[random.integers(len(scenery))]
    height, width = picture.shape
    scale = np.exp(u(np.log(min(0.8 * side / min(height, width), 1)), np.log(2)))
    angle = 90 * random.integers(4) * (u() < 0.5) + random.normal(0, 15) * (u() < 0.6)
    centre = width * u(0.2, 0.8), height * u(0.2, 0.8)
    warp = cv2.getRotationMatrix2D(centre, angle, 2 * scale)
    warp[:, 2] += side - np.array(centre)
    large = cv2.warpAffine(picture, warp, (2 * side, 2 * side), borderMode=cv2.BORDER_WRAP)
    part = cv2.resize(large, (side, side), interpolation=cv2.INTER_AREA).astype(np.float32)
    part = part[:, :: random.choice([-1, 1])]
    return 255 - part if u() < 0.2 else part


def over(background, figure):
    return background + figure[..., 1] / np.float32(255) * (figure[..., 0] - background)


def window(random, head, backgrounds, shift, growth):
    """A head off the centre by up to `shift` of its box, and off in size by up to e^`growth`."""
    u = random.uniform
    dx, dy, grown = u(-shift, shift), u(-shift, shift), u(-growth, growth)
    scale = 2 * BOX * MM / FACE * np.exp(grown)
    warp = cv2.getRotationMatrix2D((0, 0), random.normal(0, 11), scale)
    warp[:, 0] *= random.choice([-1, 1]) * u(0.92, 1.14)
    warp[:, 2] = PATCH - 0.5 + 2 * BOX * np.array([dx, dy]) - warp[:, :2].sum(1) * (SIDE - 1) / 2
    figure = cv2.warpAffine(head, warp, (2 * PATCH, 2 * PATCH), borderMode=cv2.BORDER_REPLICATE)
    behind, before = (
        backgrounds[random.integers(len(backgrounds)), y : y + 2 * PATCH, x : x + 2 * PATCH]
        for x, y in random.integers(SHEET - 2 * PATCH, size=(2, 2))
    )
    picture = over(behind.astype(np.float32), figure)
    if u() < 0.15:  # a hand, a cup or someone's shoulder
        cover = np.zeros_like(picture)
        place = int(random.choice([u(0, 14), u(42, 56)])), int(u(15, 56))
        cv2.ellipse(cover, place, (int(u(5, 12)), int(u(8, 24))), u(-40, 40), 0, 360, 1, -1)
        picture += cover * (before - picture)
    patch = cv2.resize(picture, (PATCH, PATCH), interpolation=cv2.INTER_AREA)
    return degrade(random, patch), (dx, dy, grown)


def faces(random, drawn, real, backgrounds, count, shift, growth):
    """Patches, and how far the face in each is from filling its box."""
    groups = (real if random.random() < REAL_SHARE else drawn for _ in range(count))
    pairs = [
        window(random, group[random.integers(len(group))], backgrounds, shift, growth)
        for group in groups
    ]
    return np.array([patch for patch, _ in pairs]), np.float32([error for _, error in pairs])


def clutter(random, scenery):
    """Scraps of pictures on top of each other, whose edges meet as those of a crowd do."""
    u, sheet = random.uniform, crop(random, scenery, SHEET).copy()
    scraps = [crop(random, scenery, SHEET) for _ in range(3)]
    shape = np.zeros((SHEET, SHEET), np.uint8)
    for _ in range(random.integers(20, 250)):
        size = 2 + 30 * u() ** 3
        axes = int(size), int(size * u(0.2, 1)) + 1
        place = random.integers(SHEET, size=2).tolist()
        cv2.ellipse(shape, place, axes, u(0, 180), 0, 360, int(random.integers(1, 256)), -1)
    tones = random.uniform(-70, 70, 256).astype(np.float32)[shape]
    return np.where(shape > 0, np.choose(shape % 3, scraps) + tones, sheet)


def add_decoys(random, sheet, drawn, blank):
    """Heads with no face, heads upside down, and heads so large that a window holds only part."""
    u = random.uniform
    is_large = u() < 0.3
    for _ in range(1 if is_large else 14):
        is_blank = not is_large and u() < 0.6
        group = blank if is_blank else drawn
        head = group[random.integers(len(group))]
        scale = BOX * MM / FACE * (u(2.4, 7) if is_large else u(0.7, 1.6))
        angle = u(-25, 25) if is_large or is_blank else u(120, 240)
        warp = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), angle, scale)
        warp[:, 2] += random.uniform(0.1, 0.9, 2) * SHEET - SIDE / 2
        sheet = over(sheet, cv2.warpAffine(head, warp, (SHEET, SHEET)))
    return sheet


def sheets(random, scenery, drawn, blank, count):
    made = []
    while len(made) < count:
        kind = random.random()
        sheet = clutter(random, scenery) if kind < 0.15 else crop(random, scenery, SHEET)
        if kind > 0.87:
            sheet = add_decoys(random, sheet, drawn, blank)
        if np.abs(np.diff(sheet[::4, ::4])).mean() > random.uniform(0, 12):  # skies teach little
            made.append(degrade(random, sheet))
    return np.array(made)


def glanced(pictures):
    """At the sieve's scale."""
    side = pictures.shape[1] * GLANCE // PATCH
    return np.array([cv2.resize(p, (side, side), interpolation=cv2.INTER_AREA) for p in pictures])
