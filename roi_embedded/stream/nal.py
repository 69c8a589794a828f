"""Builds one NAL unit, field by field."""

import re

START_CODE = b"\0\0\0\1"


class NalWriter:
    def __init__(self, header: int) -> None:
        self._digits = [f"{header:08b}"]

    def bits(self, value: int, length: int) -> None:
        self._digits.append(f"{value:0{length}b}")

    def flag(self, value: object) -> None:
        self.bits(bool(value), 1)

    def unsigned(self, value: int) -> None:
        """ue(v). It also writes a signed zero."""
        self.bits(value + 1, 2 * (value + 1).bit_length() - 1)

    def finish(self) -> bytes:
        """Annex B, with the trailing bits and the emulation prevention of 7.4.1."""
        digits = "".join(self._digits) + "1"
        digits += "0" * (-len(digits) % 8)
        payload = int(digits, 2).to_bytes(len(digits) // 8)
        return START_CODE + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)
