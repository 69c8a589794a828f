"""Whole numbers in as few bytes as they need: seven bits a byte, the lowest first."""

from collections.abc import Iterable

from .errors import Malformed

_MOST_BYTES = 9


def pack(numbers: Iterable[int]) -> bytes:
    packed = bytearray()
    for number in numbers:
        while number > 0x7F:
            packed.append(number & 0x7F | 0x80)
            number >>= 7
        packed.append(number)
    return bytes(packed)


def unsigned(number: int) -> int:
    """0, -1, 1, -2 become 0, 1, 2, 3."""
    return 2 * number if number >= 0 else -2 * number - 1


def signed(number: int) -> int:
    return -(number + 1) // 2 if number & 1 else number // 2


class Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._position = 0

    def __bool__(self) -> bool:
        return self._position < len(self._data)

    def number(self) -> int:
        value = 0
        for place, byte in enumerate(self._data[self._position : self._position + _MOST_BYTES]):
            value |= (byte & 0x7F) << 7 * place
            if byte <= 0x7F:
                self._position += place + 1
                return value
        raise Malformed("a number is cut off or too long")

    def numbers(self) -> list[int]:
        """A count, and that many numbers."""
        return [self.number() for _ in range(self.number())]

    def take(self, length: int) -> bytes:
        start, self._position = self._position, self._position + length
        if self._position > len(self._data):
            raise Malformed("a length points past the end")
        return self._data[start : self._position]
