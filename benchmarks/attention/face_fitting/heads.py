"""Draws heads that belong to nobody, in any pose, light and complexion.

A head is a surface over (height, angle around the neck), in millimetres: x is across, y is down
from the eyes, z is towards the viewer. The ranges of sizes are set by eye, and wider than life.
"""

import cv2
import numpy as np

SIDE, MM = 72, 4.4  # the drawing's pixels across, and their size
MOUTH = 70  # below the eyes
FACE = 154  # the side of a face's box, whose centre is halfway from eyes to mouth

Y = np.arange(-135, 190, 2.8, dtype=np.float32)[:, None]
ANGLE = np.linspace(-2.75, 2.75, 181, dtype=np.float32)[None]
ACROSS = 72 * np.sin(ANGLE.clip(-1.2, 1.2)) + 72 * (ANGLE - ANGLE.clip(-1.2, 1.2))  # on the skin
OUT = np.abs(ACROSS)


def bump(x, y, width, height):
    """A soft spot on each side of the face."""
    return np.exp(-(((OUT - x) / width) ** 2)) * np.exp(-(((Y - y) / height) ** 2))


def step(distance, softness):
    return (distance / softness + 0.5).clip(0, 1)


def band(x, width, line, height):
    """A stroke along a curve, on each side of the face."""
    return step(height * np.sqrt((1 - ((OUT - x) / width) ** 2).clip(0)) - np.abs(Y - line), 3) * (
        np.abs(OUT - x) < width
    )


def mottle(random, rows, columns):
    noise = random.standard_normal((rows, columns), np.float32)
    return cv2.resize(noise, (ANGLE.size, Y.size), interpolation=cv2.INTER_CUBIC)


class Head:
    def __init__(self, random, photograph=None, is_blank=False):
        """`photograph` is a face to wear, aligned as a drawing is. A blank head has no face."""
        self.random, u = random, random.uniform
        self.skin = np.exp(u(np.log(0.07), np.log(0.7)))
        self.hair = np.exp(u(np.log(0.01), np.log(0.06 if u() < 0.65 else 0.7)))
        self.eye, self.nose, self.chin = u(28, 35), u(36, 48), u(102, 124)
        self.smile = u(0, 1) if u() < 0.6 else u(-0.3, 0.1)
        self.albedo = self.skin * (1 + u(0, 0.07) * mottle(random, 20, 24))
        self.relief = u(0, 0.8) * mottle(random, 16, 20)
        self.gloss = u(0, 0.12) * np.ones_like(self.albedo)
        if not is_blank:
            self.carve(1 if photograph is None else 0.7)
            if photograph is None:
                self.paint_eyes()
                self.paint_mouth()
            else:
                self.wear(photograph)
            if u() < 0.14:
                self.paint(self.beard(), self.hair, u(0.3, 0.95))
            if u() < 0.2:
                self.put_on_glasses()
        self.grow_hair()

    def paint(self, where, albedo, opacity=1.0):
        self.albedo += opacity * where * (albedo - self.albedo)

    def carve(self, depth):
        u = self.random.uniform
        along = np.interp(Y, [-14, 0, self.nose - 4, self.nose + 7], [0, u(0.05, 0.3), 1, 0])
        width = np.interp(Y, [0, self.nose], [u(7, 11), u(12, 20)])
        socket = bump(self.eye - 3, -2, 19, u(10, 15))
        self.relief += depth * (
            u(14, 27) * (along * np.exp(-((OUT / width) ** 2))).astype(np.float32)
            - u(3, 13) * socket
            + u(2, 5) * bump(self.eye, 1, 12, 7)
            + u(0, 5) * bump(25, -20, 30, 9)
            + (u(1, 6) + 5 * self.smile) * bump(u(38, 48), u(28, 40), 20, 18)
            + u(2, 9) * bump(0, MOUTH - 4, 26, 15)
            - u(1, 5) * bump(0, MOUTH + 19, 22, 7)
            + u(1, 8) * bump(0, self.chin - 16, 24, 14)
        )
        self.albedo *= 1 - depth * u(0.15, 0.7) * socket

    def paint_eyes(self):
        u = self.random.uniform
        opening, width = u(1.5, 6) - self.smile, u(12, 16)
        line = -u(-0.05, 0.2) * (OUT - self.eye)
        self.paint(band(self.eye, width + 2, line - 2, opening + u(1, 3)), 0.02, u(0.4, 0.95))
        eye = band(self.eye, width, line + 1, opening)
        self.paint(eye, u(0.05, 0.25) + 0.3 * self.skin, u(0.1, 1))
        iris = step(u(6, 8) - np.abs(np.abs(ACROSS - u(-5, 5)) - self.eye), 3)
        self.paint(eye * iris, u(0.005, 0.06))
        self.albedo *= 1 - u(0, 0.3) * bump(self.eye, u(11, 16), 15, 4)
        arch = -u(13, 25) + u(0, 0.015) * (OUT - self.eye - u(-3, 10)) ** 2
        brow = band(self.eye + 2, u(19, 27), arch, u(2, 6))
        self.paint(brow, min(self.hair, self.skin / 2), u(0.15, 0.95))

    def paint_mouth(self):
        u = self.random.uniform
        self.albedo *= 1 - u(0.3, 0.85) * bump(u(7, 11), self.nose + 3, u(6, 9), u(3, 5))
        self.albedo *= 1 - u(0, 0.35) * bump(u(17, 21), self.nose - 3, 4, 8)
        width = u(21, 28) + 9 * self.smile
        fold = 19 + (width - 11) * np.sqrt(((Y - self.nose + 4) / 36).clip(0))
        crease = np.exp(-(((OUT - fold) / 4) ** 2) - ((Y - MOUTH + 12) / 20) ** 4)
        self.albedo *= 1 - u(0, 0.25 + 0.35 * self.smile) * crease
        line = MOUTH + self.smile * (3 - 8 * (OUT / width).clip(0, 1.5) ** 2)
        gap = u(2, 8) if u() < 0.25 + 0.6 * self.smile else 0
        self.paint(band(0, width, line + 1, gap + u(5, 12)), self.skin * u(0.4, 0.95))
        self.paint(band(0, width + 2, line, gap + u(1, 2.5)), 0.015, u(0.5, 0.95))
        if gap and u() < 0.8:
            teeth = band(0, width * u(0.65, 0.9), line - 1, gap * u(0.5, 0.95))
            self.paint(teeth, u(0.3, 0.55) + 0.4 * self.skin)

    def wear(self, photograph):
        columns = np.broadcast_to(ACROSS / MM + SIDE / 2 - 0.5, self.albedo.shape)
        rows = np.broadcast_to((Y - MOUTH / 2) / MM + SIDE / 2 - 0.5, self.albedo.shape)
        worn = cv2.remap(photograph, columns.copy(), rows.copy(), cv2.INTER_LINEAR) + 1.0
        inside = step(1 - (ACROSS / 62) ** 2 - ((Y - 32) / 82) ** 2, 0.5)
        worn = (worn * inside.sum() / (worn * inside).sum()) ** self.random.uniform(1.4, 2.8)
        self.paint(inside, self.skin * worn.astype(np.float32), 0.9)

    def beard(self):
        u = self.random.uniform
        moustache = band(0, u(26, 34), MOUTH - 13 + 0.01 * OUT**2, u(4, 8))
        jaw = step(Y - MOUTH - u(8, 16) + 0.012 * OUT**2, 14) * step(self.chin + 8 - Y, 10)
        return np.maximum(moustache, jaw * step(self.random.choice([-99, 28, 90, 90]) - OUT, 14))

    def put_on_glasses(self):
        u = self.random.uniform
        power = u(2, 4)
        radius = np.abs((OUT - 33) / u(23, 28)) ** power + np.abs((Y - 3) / u(13, 21)) ** power
        radius **= 1 / power
        if u() < 0.25:
            self.paint(step(1 - radius, 0.15), 0.015, u(0.7, 1))
        else:
            self.albedo += step(1 - radius, 0.15) * u(0, 0.08) * mottle(self.random, 24, 30).clip(0)
        rim = step(u(0.04, 0.16) - np.abs(radius - 1), 0.15)
        arms = step(2 - np.abs(Y + 5), 3) * (radius > 1) * (OUT < 125)
        self.paint(np.maximum(rim, arms), 0.02 if u() < 0.8 else 0.6, u(0.4, 1))

    def grow_hair(self):
        random, u = self.random, self.random.uniform
        self.is_long = u() < 0.4
        brow = -u(48, 85) if u() < 0.72 else -u(12, 45) if u() < 0.7 else -u(90, 170)
        temple = u(52, 72)
        reach = [brow, brow + u(0, 25), u(60, 190), 200] if self.is_long else [brow, brow, 5, 70]
        line = np.interp(OUT, [0, temple - u(12, 40), temple + 14, 150], reach).astype(np.float32)
        line = line + u(-0.35, 0.35) * ACROSS.clip(-60, 60) + u(0, 7) * mottle(random, 5, 24)
        hair = step(line - Y, u(4, 18))
        ear = bump(108, 20, 9, 24) * (1 - hair)
        self.relief += u(6, 22) * ear + u(2, 20) * cv2.blur(hair, (7, 7))
        self.relief += hair * (u(0, 3) * mottle(random, 9, 20))
        self.paint(hair, self.hair * np.exp(u(0.1, 0.5) * mottle(random, 8, 50)))
        self.gloss *= 1 - 0.7 * hair
        if u() < 0.12:
            brim = -u(25, 60)
            hat = step(brim + 0.002 * OUT**2 - Y, 4)
            self.albedo *= 1 - u(0, 0.75) * step(brim + u(10, 60) - Y, 25)
            self.paint(hat, u(0.1, 0.95) ** 2 * np.exp(0.2 * mottle(random, 9, 12)))
            self.relief += hat * (5 + u(0, 30) * bump(0, brim, 90, 12))

    def surface(self):
        """x, y and z of each point. Below the jaw, the skull gives way to a neck and shoulders."""
        u = self.random.uniform
        crown = np.sqrt((1 - (((Y + 25) / u(88, 105)).clip(None, 0)) ** 2).clip(0))
        jaw = self.chin - 52 * (1 - np.cos(ANGLE.clip(-1.7, 1.7)))
        taper = 1 - u(0.15, 0.42) * ((Y - 15) / (self.chin - 15)).clip(0, 1) ** 2
        below = step(Y - jaw, u(10, 22))
        neck, collar = u(46, 62), self.chin + u(10, 70) - 25 * (1 - np.cos(ANGLE))
        shoulders = neck + u(0, 3) * (Y - self.chin - u(5, 35)).clip(0)
        width = (1 - below) * u(66, 82) * taper + below * shoulders
        depth = (1 - below) * u(86, 98) * (0.7 + 0.3 * taper) + below * (neck - 10)
        self.albedo *= 1 - u(0.2, 0.75) * below * step(jaw + u(15, 50) - Y, 30)
        self.paint(step(Y - collar, 4), u(0.1, 0.95) ** 2 * np.exp(0.3 * mottle(self.random, 9, 9)))
        # A face is flatter than an ellipse.
        front = np.sign(np.cos(ANGLE)) * np.abs(np.cos(ANGLE)) ** u(0.7, 1)
        x = (width + self.relief) * crown * np.sin(ANGLE)
        z = (depth * front + self.relief * np.cos(ANGLE)) * crown
        return np.stack(np.broadcast_arrays(x, Y, z)).astype(np.float32), crown > 0

    def shade(self, normal):
        random, u = self.random, self.random.uniform
        light = u(0.08, 0.7) * (1 - u(0, 0.6) * normal[1]) * (0.6 + 0.4 * normal[2].clip(0))
        shine = 0
        for strength in (u(0.1, 1), u(0, 0.5)):
            lamp = np.float32([random.normal(0, 0.8), random.normal(-0.5, 0.6), u(0.1, 1.2)])
            lamp /= np.linalg.norm(lamp)
            light += strength * np.tensordot(lamp, normal, 1).clip(0)
            halfway = lamp + np.float32([0, 0, 1])
            halfway /= np.linalg.norm(halfway)
            shine += strength * np.tensordot(halfway, normal, 1).clip(0.3) ** u(8, 30)
        return self.albedo.clip(0.003) * light + self.gloss * shine

    def draw(self):
        """Grey and opacity, with the face's centre in the middle."""
        random, u = self.random, self.random.uniform
        yaw, pitch = random.normal(0, 0.55), random.normal(-0.04, 0.2)
        turn = cv2.Rodrigues(np.float32([0, np.clip(yaw, -1.3, 1.3), 0]))[0]
        turn = turn @ cv2.Rodrigues(np.float32([pitch, 0, 0]))[0]
        points, exists = self.surface()
        points = np.tensordot(turn, points, 1)
        normal = np.cross(np.gradient(points, axis=2), np.gradient(points, axis=1), axis=0)
        normal /= np.sqrt((normal * normal).sum(0)) + 1e-6
        radiance = self.shade(normal)
        centre = turn @ np.float32([0, MOUTH / 2, 62])
        x, y = ((points[axis] - centre[axis]) / MM + SIDE / 2 for axis in (0, 1))
        seen = exists & (normal[2] > -0.1) & (x > 0) & (x < SIDE) & (y > 0) & (y < SIDE)
        at, z = y[seen].astype(int) * SIDE + x[seen].astype(int), points[2][seen]
        nearest = np.full(SIDE * SIDE, -999, np.float32)
        np.maximum.at(nearest, at, z)
        counts = z > nearest[at] - 14
        total, count = (
            np.bincount(at, values, SIDE * SIDE).reshape(SIDE, SIDE).astype(np.float32)
            for values in (counts * radiance[seen], counts)
        )
        total, count = (plane + 0.05 * cv2.blur(plane, (3, 3)) for plane in (total, count))
        grey = total / (count + 1e-6)
        opacity = cv2.morphologyEx(np.float32(count > 0.9), cv2.MORPH_CLOSE, np.ones((3, 3)))
        if self.is_long:
            mane = np.zeros_like(grey)
            middle = round(SIDE / 2 - centre[0] / MM), round(SIDE / 2 + u(-2, 8))
            cv2.ellipse(mane, middle, (round(u(19, 27)), round(u(27, 38))), 0, 0, 360, 1, -1)
            strands = cv2.resize(random.standard_normal((5, 30), np.float32), (SIDE, SIDE))
            grey += (1 - opacity) * mane * (self.hair * u(0.2, 0.7) * np.exp(0.4 * strands) - grey)
            opacity = np.maximum(opacity, mane)
        exposure = u(0.12, 0.6) * (self.skin / 0.4) ** 0.5 / grey[28:44, 28:44].mean()
        planes = [(grey * exposure).clip(0, 1) ** 0.45, cv2.GaussianBlur(opacity, (3, 3), 0.6)]
        return (255 * np.dstack(planes)).astype(np.uint8)


def draw_heads(random, portraits, count, is_blank=False):
    """Two in five wear the upper half of one real face and the lower half of another."""
    frontal = [portrait[..., 0] for portrait, is_frontal in portraits if is_frontal]
    upper = step(SIDE / 2 - np.arange(SIDE, dtype=np.float32), 5)[:, None]
    drawings = []
    for _ in range(count):
        first, second = (frontal[i] for i in random.integers(len(frontal), size=2))
        second = second * np.float32(first[32:40, 26:46].mean() / second[32:40, 26:46].mean())
        worn = upper * first + (1 - upper) * second if random.random() < 0.4 else None
        drawings.append(Head(random, worn, is_blank).draw())
    return np.array(drawings)
