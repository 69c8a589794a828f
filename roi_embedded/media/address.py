"""The one parser of addresses. Every message takes an input's or an output's name from `shown`.

Cameras and servers put secrets in the user part, in the query and anywhere in the path, so a name
has only the scheme, the host, the port, and a path that is one plain word such as /door.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from ..errors import SettingsError

STANDARD = "-"  # standard input or output
SERVER_SCHEMES = ("rtsp", "rtmp", "srt")
MISTYPED = "a mistyped address"

_EXAMPLES = {
    "rtsp": "rtsp://HOST:8554/NAME",
    "rtmp": "rtmp://HOST/APP/NAME",
    "srt": "srt://HOST:PORT",
    "rtp": "rtp://HOST:PORT",
}
_HOST_AND_PORT = re.compile(r"(?:[\w.-]+|\[[\w:.%]+\])(?::\d{1,5})?")
_PLAIN_PATH = re.compile(r"/[a-z]{0,10}")
_LIKE_AN_ADDRESS = re.compile(
    r"""^\W*(rtsps?|rtmps?|rtp|srt|https?|udp|tcp)\s*([:;]|//|\\\\)  # a scheme without its ://
    | :.*@  # a user and a password
    | [?&/;]\w*(pass|pwd|token|secret|key|auth)\w*=
    | ^[\w.-]+:\d+[/?] | ^[\w-]+(\.[\w-]+){2,}/  # a host and a path
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


def is_address(name: str) -> bool:
    return "://" in name


def is_mistyped(name: str) -> bool:
    """Whether a name that is no file was probably meant as an address."""
    if is_address(name) or name.startswith("rpicam:") or os.path.lexists(name):
        return False
    return bool(_LIKE_AN_ADDRESS.search(name)) and not _could_be_a_new_file(name)


def _could_be_a_new_file(name: str) -> bool:
    has_suffix = re.search(r"\.(mp4|m4v|mov|mkv|ts|h?264|y4m|jsonl?|html|sdp)$", name, re.I)
    return bool(has_suffix) and os.path.isdir(os.path.dirname(name) or ".")


def scheme_of(name: str) -> str | None:
    """In lower case. None for a file, and for an address whose start is no scheme."""
    match = re.match(r"([a-z][a-z0-9+]{0,9})://", name, re.IGNORECASE)
    return match[1].lower() if match else None


def shown(name: str) -> str:
    """A file's name as it is, and of an address only what can be no secret."""
    if not is_address(name):
        return MISTYPED if is_mistyped(name) else name
    if not (scheme := scheme_of(name)):
        return MISTYPED
    authority, *others = re.split("([/?#])", name.partition("://")[2], maxsplit=1)
    place, rest = authority.rpartition("@")[2], "".join(others)
    # An @ further on may end a password with a / in it, whose start would pass for the host.
    if "@" in rest or not _HOST_AND_PORT.fullmatch(place):
        return f"{scheme}://..."
    path = rest.partition("?")[0]
    is_plain = _PLAIN_PATH.fullmatch(path) and not scheme.startswith("rtmp")  # whose name is a key
    return f"{scheme}://{place}{path if is_plain else ''}"


def without_secrets(message: str, words: Iterable[str]) -> str:
    """For a message from other code, which may quote any of the command line's `words`."""
    names = {word.partition("=")[2] if word.startswith("--") else word for word in words}
    for name in sorted(names, key=len, reverse=True):
        if (safe := shown(name)) != name:
            message = message.replace(name, safe).replace(repr(name)[1:-1], safe)
    return message


@dataclass(frozen=True)
class Address:
    shown: str
    scheme: str
    host: str
    port: int | None
    path: str = field(repr=False)
    query: str = field(repr=False)
    url: str = field(repr=False)  # with the scheme in lower case, as FFmpeg needs it

    @classmethod
    def parse(cls, name: str, is_output: bool = True) -> Self:
        """An input may have no host, as `udp://:5000` has none, and an @ in its path."""
        scheme, safe, rest = scheme_of(name), shown(name), name.partition("://")[2]
        url = f"{scheme}://{rest}"
        if not url.isprintable() or (is_output and re.search(r"[/?#][^=]*@", rest)):
            raise SettingsError(
                f"{safe} has a character that a URL must escape: write @ as %40, / as %2F, "
                "? as %3F and # as %23 in a password"
            )
        example = _EXAMPLES.get(scheme or "rtsp", f"{scheme}://HOST:PORT/NAME")
        refusal = SettingsError(f"{safe} is no address of a server: write {example}")
        try:
            parts = urlsplit(url, allow_fragments=False)  # SRT's stream ids start with #
            host, port = parts.hostname or "", parts.port
        except ValueError:
            raise refusal from None
        lacks_port = port == 0 or (scheme in ("srt", "rtp") and not port)
        if not scheme or lacks_port or (is_output and not host):
            raise refusal
        return cls(safe, scheme, host, port, parts.path, parts.query, url)
