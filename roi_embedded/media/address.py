"""A server's URL: what it must look like, and how much of it may be shown."""

import re
from typing import NamedTuple, Self
from urllib.parse import urlsplit

from ..errors import SettingsError

STANDARD = "-"  # standard input or output
_EXAMPLES = {
    "rtsp": "rtsp://HOST:8554/NAME",
    "rtmp": "rtmp://HOST/APP/NAME",
    "srt": "srt://HOST:PORT",
}
SCHEMES = tuple(_EXAMPLES)


def is_server(name: str) -> bool:
    scheme, separator, _ = name.partition("://")
    return bool(separator) and scheme.lower() in SCHEMES


def without_secrets(url: str) -> str:
    """Leaves out the user, the password, the query, and RTMP's last part, which is often a key."""
    scheme, separator, rest = url.partition("://")
    if not separator:
        return url
    if re.search(r"[?#].*@", rest, re.DOTALL):  # either side of the @ may be the secret
        plain = re.match(r"[\w.-]+(:\d+)?(?=[/?])(?=.*=.*@)", rest, re.DOTALL)
        return f"{scheme}://{plain[0] if plain else '...'}"
    rest = re.split("[?#]", rest.rpartition("@")[2])[0]
    if scheme.lower().startswith("rtmp") and rest.rstrip("/").count("/") > 1:
        rest = "/".join([*rest.split("/")[:2], "..."])
    return f"{scheme}://{rest}"


class Address(NamedTuple):
    url: str
    scheme: str
    host: str
    port: int | None
    query: str

    @classmethod
    def parse(cls, name: str) -> Self:
        scheme, _, rest = name.partition("://")
        scheme, shown = scheme.lower(), without_secrets(name)
        url = f"{scheme}://{rest}"
        try:
            parts = urlsplit(url, allow_fragments=False)  # SRT's stream ids start with #
            host, port = parts.hostname, parts.port
        except ValueError:
            host = port = None
        # Such an @ most likely ends a password, whose start would be taken for the host.
        if re.search(r"[/?#][^=]*@", rest) or not url.isprintable():
            raise SettingsError(
                f"{shown} has a character that a URL must escape: write @ as %40, / as %2F, "
                "? as %3F and # as %23 in a password"
            )
        if not host or port == 0 or (scheme == "srt" and not port):
            raise SettingsError(f"{shown} is no address of a server: write {_EXAMPLES[scheme]}")
        return cls(url, scheme, host, port, parts.query)
