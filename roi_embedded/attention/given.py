"""Reads the rectangles and weight maps that a caller gives with a frame."""

import math
import struct
from collections.abc import Iterable, Mapping, Sized
from numbers import Real
from typing import Any

from ..errors import InputError
from ..result import Region
from .boxes import Tagged
from .weights import ORDINARY

MAX_REGIONS = 1024
_FAR = 2**24  # pixels: beyond any picture, and safe in the core's integers


def read_region(region: Any) -> Tagged:
    """Whole pixels around a Region or an (x, y, width, height)."""
    id = 0
    values = region
    if isinstance(region, Region):
        values, id = (region.x, region.y, region.width, region.height), region.id
    if not _is_sequence(values) or len(values) != 4 or not all(map(_is_coordinate, values)):
        raise InputError(f"a region must be (x, y, width, height) in pixels, not {region!r}")
    x, y, width, height = map(float, values)
    if width < 0 or height < 0:
        raise InputError(f"a region cannot have a negative width or height: {region!r}")
    left, top = math.floor(x), math.floor(y)
    if not width or not height:
        return left, top, 0, 0, id
    return left, top, math.ceil(x + width) - left, math.ceil(y + height) - top, id


def read_regions(regions: Any) -> list[Tagged]:
    """Several regions, or one by itself."""
    if isinstance(regions, Region):
        return [read_region(regions)]
    if not isinstance(regions, Iterable) or isinstance(regions, str | bytes | Mapping):
        raise InputError(f"regions must be a list of (x, y, width, height), not {regions!r}")
    parts = [part for part, _ in zip(regions, range(MAX_REGIONS + 1), strict=False)]
    if len(parts) > MAX_REGIONS:
        raise InputError(f"more than {MAX_REGIONS} regions in a frame: give a map of weights")
    if parts and isinstance(parts[0], Real):
        return [read_region(parts)]
    return [read_region(part) for part in parts]


def read_weights(weights: Any, columns: int, rows: int) -> bytearray:
    """A flat or two-dimensional map where 1 is ordinary, in the core's sixteenths."""
    wanted = f"weights must hold a number for each macroblock, {rows} rows of {columns}"
    shape, values = _flattened(weights, rows * columns)
    if shape not in ((rows, columns), (rows * columns,)):
        found = " by ".join(map(str, shape)) or f"this {type(weights).__name__}"
        raise InputError(f"{wanted}, not {found}")
    try:
        if not all(0 <= value < math.inf for value in values):
            raise InputError("weights must be finite, and not negative")
        return bytearray([max(int(min(float(value) * ORDINARY + 0.5, 255)), 1) for value in values])
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{wanted}, and nothing else") from None


def _flattened(weights: Any, count: int) -> tuple[tuple[int, ...], Any]:
    """The shape and the values. The shape is empty for what is no map."""
    try:
        view = memoryview(weights)
        order, code = view.format[:-1], view.format[-1]
        shape = tuple(view.shape or ())
        if math.prod(shape) != count:
            return shape, ()
        return shape, struct.unpack(f"{order}{count}{code}", view.tobytes())
    except (TypeError, ValueError, struct.error):
        pass
    if not _is_sequence(weights):
        return (), ()
    if len(weights) > count or not any(map(_is_sequence, weights)):
        return (len(weights),), weights
    lengths = {len(row) if _is_sequence(row) else -1 for row in weights}
    if len(lengths) > 1:
        raise InputError("the rows of weights differ in length")
    return (len(weights), *lengths), [value for row in weights for value in row]


def _is_sequence(value: Any) -> bool:
    if isinstance(value, str | Mapping | set) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Sized) and isinstance(value, Iterable)


def _is_coordinate(value: Any) -> bool:
    number: Any = value
    return isinstance(value, Real) and -_FAR < number < _FAR
