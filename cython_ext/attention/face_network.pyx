"""A small convolutional network in integers, which checks where eyes, nose and mouth lie."""

from libc.stdint cimport int16_t, uint8_t
from libc.string cimport memcpy

from .face_sampling cimport LUMA, plane_of, require_frame, resample
from .picture cimport Picture, bytes_of, clamp, magnitude


cdef enum:
    PATCH = 28  # samples along the window, of which the face's box is the middle BOX
    BOX = 20
    PADDED = PATCH + 2
    MAX_LAYERS = 8
    MAX_VALUES = 4096  # that a layer puts out
    MAX_INPUTS = 1024  # of a filter
    WEIGHT_BITS = 8  # of a weight's fraction
    CEILING = 8191  # on a value, so that no sum overflows
    ONE = 64  # 1.0 as a value
    ERROR_SCALE = 8  # of the outputs that move the window
    PRODUCTS_A_UNIT = 12  # of work

ctypedef struct Layer:
    int kernel, stride
    int side, channels  # of what it takes
    int outputs, work
    int *biases
    int16_t *filters

START_WORK = 5000


cdef inline bint in_ellipse(int x, int y) noexcept nogil:
    return 3 * (2 * x - PATCH + 1) ** 2 + 2 * (2 * y - PATCH + 1) ** 2 <= 1000


cdef inline void apply_four(
    int *sums, const int16_t *filters, const int16_t *inputs, int length
) noexcept nogil:
    """Four filters share each load of the inputs."""
    cdef int i, first = 0, second = 0, third = 0, fourth = 0
    for i in range(length):
        first += inputs[i] * filters[i]
        second += inputs[i] * filters[length + i]
        third += inputs[i] * filters[2 * length + i]
        fourth += inputs[i] * filters[3 * length + i]
    sums[0], sums[1], sums[2], sums[3] = first, second, third, fourth


cdef void convolve(int16_t *out, const int16_t *values, const Layer *layer, int low) noexcept nogil:
    """Values run by row, column and channel. `low` is 0 for a rectifier."""
    cdef int16_t inputs[MAX_INPUTS]
    cdef int sums[4]
    cdef int x, y, i, j, run = layer.kernel * layer.channels
    cdef int length = layer.kernel * run & ~7  # it is whole vectors, and the compiler may know
    cdef int side = (layer.side - layer.kernel) // layer.stride + 1
    cdef const int16_t *corner
    for y in range(side):
        for x in range(side):
            corner = values + (y * layer.side + x) * layer.stride * layer.channels
            for i in range(layer.kernel):
                memcpy(inputs + i * run, corner + i * layer.side * layer.channels, 2 * run)
            for i in range(0, layer.outputs, 4):
                apply_four(sums, layer.filters + i * length, inputs, length)
                for j in range(4):
                    out[j] = clamp((sums[j] + layer.biases[i + j]) >> WEIGHT_BITS, low, CEILING)
                out += 4


cdef class Network:
    """Examines one box at a time: `start`, `advance` while there is `next_work`, and `verdict`."""

    cdef Picture picture
    cdef list memory
    cdef Layer layers[MAX_LAYERS]
    cdef int16_t values[2][MAX_VALUES]
    cdef int count, next_layer
    cdef int x, y, side
    cdef bint mirrored
    cdef readonly int work  # of a whole examination

    def __cinit__(self, Picture picture not None, layers):
        cdef int side = PATCH, channels = 2, length, outputs
        cdef Layer *layer
        self.picture, self.memory, self.work = picture, [], START_WORK
        for description in layers[:MAX_LAYERS]:
            layer = &self.layers[self.count]
            layer.kernel, layer.stride = description["kernel"], description["stride"]
            layer.side, layer.channels = side, channels
            layer.outputs = outputs = len(description["biases"])
            length = layer.kernel * layer.kernel * channels
            side, channels = (side - layer.kernel) // layer.stride + 1, outputs
            if length % 8 or outputs % 4 or length > MAX_INPUTS or side**2 * outputs > MAX_VALUES:
                raise ValueError("a layer does not fit the network")
            self.take_weights(layer, description, length)
            layer.work = side * side * outputs * length // PRODUCTS_A_UNIT + 1
            self.work += layer.work
            self.count += 1

    cdef take_weights(self, Layer *layer, description, int length):
        cdef bytearray memory = bytearray(layer.outputs * (sizeof(int) + 2 * length))
        cdef int i, j
        self.memory.append(memory)
        layer.biases = <int *>bytes_of(memory, len(memory))
        layer.filters = <int16_t *>(layer.biases + layer.outputs)
        for i in range(layer.outputs):
            layer.biases[i] = description["biases"][i] + (1 << WEIGHT_BITS >> 1)
            weights = description["filters"][i]
            for j in range(length):
                layer.filters[i * length + j] = weights[j]

    def start(self, int x, int y, int side, bint mirrored):
        """Reads the window around a box, whose centre and side are in sixteenths of a pixel."""
        require_frame(self.picture)
        cdef uint8_t patch[PATCH * PATCH]
        cdef int step = max((side + BOX // 2) // BOX, 1)
        cdef int left = x - PATCH // 2 * step, top = y - PATCH // 2 * step
        resample(patch, PATCH, PATCH, PATCH, plane_of(self.picture, LUMA), left, top, step)
        self.load(patch, mirrored)
        self.x, self.y, self.side, self.mirrored = x, y, step * BOX, mirrored
        self.next_layer = 0

    @property
    def next_work(self):
        return self.layers[self.next_layer].work if self.next_layer < self.count else 0

    def advance(self, int limit):
        """Runs as many layers as a limit of work allows. Returns the work."""
        cdef int i = self.next_layer, work = 0
        while i < self.count and work + self.layers[i].work <= limit:
            convolve(
                self.values[~i & 1], self.values[i & 1], &self.layers[i],
                0 if i + 1 < self.count else -CEILING,
            )
            work += self.layers[i].work
            i += 1
        self.next_layer = i
        return work

    def verdict(self):
        """The log-odds of a face in hundredths, and the centre and side that would fit it."""
        cdef const int16_t *out = self.values[self.count & 1]
        cdef int whole = ONE * ERROR_SCALE, limit = whole // 4, side = self.side
        return (
            100 * out[0] // ONE,
            self.x + side * clamp(-out[1] if self.mirrored else out[1], -limit, limit) // whole,
            self.y + side * clamp(out[2], -limit, limit) // whole,
            side + side * clamp(out[3], -limit, limit) // whole,
        )

    cdef void load(self, const uint8_t *patch, bint mirrored) noexcept:
        """Two channels: luma against that in the face's ellipse, and the eye map's luma part."""
        cdef int16_t luma[PADDED * PADDED]
        cdef int x, y, at, above, below, high, low, count = 0, mean = 0, spread = 0
        for y in range(PATCH):
            for x in range(PATCH):
                count += in_ellipse(x, y)
                mean += in_ellipse(x, y) * patch[y * PATCH + x]
        mean = 16 * mean // count
        for y in range(PATCH):
            for x in range(PATCH):
                spread += in_ellipse(x, y) * magnitude(16 * patch[y * PATCH + x] - mean)
        cdef int gain = (40 << 12) // (spread // count + 2 * 16)  # 2 levels, lest noise be raised
        for y in range(PADDED):
            for x in range(PADDED):
                at = clamp(PATCH - x if mirrored else x - 1, 0, PATCH - 1)
                at += clamp(y - 1, 0, PATCH - 1) * PATCH
                luma[y * PADDED + x] = clamp((16 * patch[at] - mean) * gain + 2048 >> 12, -127, 127)
        for y in range(PATCH):
            for x in range(PATCH):
                at = (y + 1) * PADDED + x + 1
                above, below = luma[at - PADDED], luma[at + PADDED]
                high = max(luma[at], luma[at - 1], luma[at + 1], above, below)
                low = min(luma[at], luma[at - 1], luma[at + 1], above, below)
                self.values[0][2 * (y * PATCH + x)] = luma[at]
                # Hsu's dilation over erosion.
                self.values[0][2 * (y * PATCH + x) + 1] = 128 * (high + 256) // (low + 256) - 160
