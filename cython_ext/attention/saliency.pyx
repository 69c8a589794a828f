"""Region saliency after Liao, Xu and Liu: split, merge, and five factors for each region."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from .picture cimport Picture, bytes_of, clamp, magnitude, square_root


cdef enum:
    VARIANCE = 200  # a region with more is not uniform
    SMALLEST = 16  # pixels
    ROOT = 16  # cells along the side of the squares that splitting starts from
    MAX_STEP = 24  # between means: a large region would hide any small one in its variance

ctypedef struct Cell:  # 2x2 reduced pixels. The sums of a region are kept in its root cell.
    int parent
    int area, total, squares
    int nearest, distance  # the neighbouring region nearest in brightness
    int border, contrast, central, on_edge
    int saliency


cdef inline bint is_uniform(int area, int total, int squares) noexcept nogil:
    return <int64_t>(squares - VARIANCE * area) * area <= <int64_t>total * total


cdef class Saliency:
    """Its stages run in the order in which they stand, and may be spread over frames."""

    cdef Picture picture
    cdef bytearray memory
    cdef Cell *cells
    cdef int width, height
    cdef readonly int count

    def __cinit__(self, Picture picture not None):
        self.picture = picture
        self.width, self.height = (picture.small_width + 1) // 2, (picture.small_height + 1) // 2
        self.count = self.width * self.height
        self.memory = bytearray(self.count * sizeof(Cell))
        self.cells = <Cell *>bytes_of(self.memory, self.count * sizeof(Cell))

    cdef inline int root(self, int at) noexcept:
        while self.cells[at].parent != at:
            self.cells[at].parent = self.cells[self.cells[at].parent].parent
            at = self.cells[at].parent
        return at

    cdef inline void join(self, int region, int other) noexcept:
        self.cells[other].parent = region
        self.cells[region].area += self.cells[other].area
        self.cells[region].total += self.cells[other].total
        self.cells[region].squares += self.cells[other].squares

    cdef inline int step_between(self, int first, int second) noexcept:
        return magnitude(
            self.cells[first].total // self.cells[first].area
            - self.cells[second].total // self.cells[second].area
        )

    cdef inline int neighbour(self, int x, int y, bint below) noexcept:
        """The region to the right of a cell or below it; at the picture's edge, its own."""
        return self.root(min(y + below, self.height - 1) * self.width
                         + min(x + 1 - below, self.width - 1))

    def split(self):
        cdef int x, y
        memset(self.cells, 0, self.count * sizeof(Cell))
        for y in range((self.height + ROOT - 1) // ROOT):
            for x in range((self.width + ROOT - 1) // ROOT):
                self.split_square(x * ROOT, y * ROOT, ROOT)

    cdef bint split_square(self, int x, int y, int side) noexcept:
        """Whether the square stays whole. If not, its quarters do, or theirs."""
        cdef int i, at = y * self.width + x, half = side // 2, area = 0, total = 0, squares = 0
        cdef int quarters[4]
        cdef bint whole = True
        if side == 1:
            self.read_cell(x, y)
            return True
        for i in range(4):
            quarters[i] = -1
            if x + (i & 1) * half < self.width and y + (i >> 1) * half < self.height:
                quarters[i] = at + (i & 1) * half + (i >> 1) * half * self.width
                whole &= self.split_square(x + (i & 1) * half, y + (i >> 1) * half, half)
                area += self.cells[quarters[i]].area
                total += self.cells[quarters[i]].total
                squares += self.cells[quarters[i]].squares
        if not whole or not is_uniform(area, total, squares):
            return False
        for i in range(1, 4):
            if quarters[i] >= 0:
                self.join(at, quarters[i])
        return True

    cdef inline void read_cell(self, int x, int y) noexcept:
        cdef Cell *cell = &self.cells[y * self.width + x]
        cdef int i, value, pitch = self.picture.small_width, rows = self.picture.small_height
        cell.parent, cell.area, cell.distance = y * self.width + x, 4, 256
        for i in range(4):
            value = self.picture.y[
                min(2 * y + (i >> 1), rows - 1) * pitch + min(2 * x + (i & 1), pitch - 1)
            ] - 128
            cell.total += value
            cell.squares += value * value

    def merge(self):
        """Joins neighbours that are uniform together."""
        cdef int x, y, below, first, second
        for y in range(self.height):
            for x in range(self.width):
                for below in range(2):
                    first, second = self.root(y * self.width + x), self.neighbour(x, y, below)
                    if first != second and is_uniform(
                        self.cells[first].area + self.cells[second].area,
                        self.cells[first].total + self.cells[second].total,
                        self.cells[first].squares + self.cells[second].squares,
                    ) and self.step_between(first, second) <= MAX_STEP:
                        self.join(first, second)

    def absorb(self):
        """Joins each small region to the neighbour nearest in brightness."""
        cdef int x, y, below, first, second
        for y in range(self.height):
            for x in range(self.width):
                for below in range(2):
                    first, second = self.root(y * self.width + x), self.neighbour(x, y, below)
                    if first != second:
                        self.offer(first, second)
                        self.offer(second, first)
        for first in range(self.count):
            if self.cells[first].distance < 256 and self.cells[first].area < SMALLEST:
                second = self.root(self.cells[first].nearest)
                if second != first:
                    self.join(second, first)

    cdef inline void offer(self, int region, int other) noexcept:
        cdef Cell *cell = &self.cells[region]
        if cell.area < SMALLEST and self.step_between(region, other) < cell.distance:
            cell.nearest, cell.distance = other, self.step_between(region, other)

    def measure(self):
        """Counts what the factors need, in cells and sides of cells."""
        cdef int x, y, below, first, second, step, width = self.width, height = self.height
        for y in range(height):
            for x in range(width):
                first = self.root(y * width + x)
                self.cells[first].on_edge += x in (0, width - 1) or y in (0, height - 1)
                self.cells[first].central += width <= 4 * x < 3 * width and (
                    height <= 4 * y < 3 * height
                )
                for below in range(2):
                    second = self.neighbour(x, y, below)
                    if second != first:
                        step = self.step_between(first, second)
                        self.cells[first].border += 1
                        self.cells[first].contrast += step
                        self.cells[second].border += 1
                        self.cells[second].contrast += step

    def rate(self):
        """Sums the squares of each region's five factors, which run from 0 to 255."""
        cdef int at, i, most_contrast = 1, most_shape = 1, edge = 2 * (self.width + self.height)
        cdef int[5] factors
        cdef Cell *cell
        for at in range(self.count):
            cell = &self.cells[at]
            if cell.parent == at:
                most_contrast = max(most_contrast, cell.contrast // max(cell.border, 1))
                most_shape = max(most_shape, shape(cell))
        for at in range(self.count):
            cell = &self.cells[at]
            if cell.parent != at:
                continue
            factors[:] = [
                255 * (cell.contrast // max(cell.border, 1)) // most_contrast,
                min(255 * 25 * cell.area // self.count, 255),
                255 * shape(cell) // most_shape,
                255 * 4 * cell.central // cell.area,
                255 - min(255 * cell.on_edge // max(edge - 4, 1), 255),
            ]
            for i in range(5):
                cell.saliency += factors[i] * factors[i] >> 8

    def blend_into(self, bytearray interest, int share):
        """Moves a map `share` sixteenths of the way to the result: 0 at its mean, 255 at most."""
        cdef int columns = self.picture.columns, count = columns * self.picture.rows
        cdef uint8_t *out = bytes_of(interest, count)
        cdef int block, value, mean = 0, most = 0
        for block in range(count):
            value = self.in_macroblock(block % columns, block // columns)
            mean += value
            most = max(most, value)
        mean //= count
        for block in range(count):
            value = self.in_macroblock(block % columns, block // columns)
            value = clamp(255 * (value - mean) // max(most - mean, 64), 0, 255)
            out[block] = (out[block] * (16 - share) + value * share) >> 4

    cdef int in_macroblock(self, int column, int row) noexcept:
        cdef int i, x, y, total = 0, cell_side = 2 * self.picture.step
        for i in range(4):
            x = min((16 * column + 4 + 8 * (i & 1)) // cell_side, self.width - 1)
            y = min((16 * row + 4 + 8 * (i >> 1)) // cell_side, self.height - 1)
            total += self.cells[self.root(y * self.width + x)].saliency
        return total >> 2


cdef int shape(const Cell *cell) noexcept:
    """border^1.75 / area."""
    cdef int root = square_root(256 * cell.border)
    return <int64_t>cell.border * root * square_root(16 * root) // cell.area
