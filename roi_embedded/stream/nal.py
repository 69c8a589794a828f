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

    def signed(self, value: int) -> None:
        """se(v)."""
        self.unsigned(2 * value - 1 if value > 0 else -2 * value)

    def finish(self) -> bytes:
        """Annex B, with the trailing bits and the emulation prevention of 7.4.1."""
        digits = "".join(self._digits) + "1"
        digits += "0" * (-len(digits) % 8)
        payload = int(digits, 2).to_bytes(len(digits) // 8)
        return START_CODE + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def with_other_pps(keyframe: bytes) -> bytes:
    """A key frame that also has the PPS of the other entropy coder, which a later one may take.

    Some players read parameter sets from a container's header alone.
    """
    units = keyframe.split(START_CODE)
    headers = [unit[:1] for unit in units]
    if headers[1:3] != [b"\x67", b"\x68"] or headers.count(b"\x68") > 1 or units[1][1] == 66:
        return keyframe  # it has both already, or it is Baseline, which has no other
    digits = "".join(f"{byte:08b}" for byte in units[2][1:]).rstrip("0")[:-1]
    pps_id = int(digits[0] == "0")
    cabac, rest = digits[2 + 2 * pps_id], digits[3 + 2 * pps_id :]  # after the two ids
    nal = NalWriter(0x68)
    nal.unsigned(1 - pps_id)
    nal.unsigned(0)
    nal.flag(cabac == "0")
    nal.bits(int(rest, 2), len(rest))
    return START_CODE.join(units[:3]) + nal.finish() + START_CODE.join([b"", *units[3:]])
