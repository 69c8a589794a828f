"""Network cameras on loopback, each connection served by a function of the test's."""

import contextlib
import re
import select
import socket
import struct
import threading
import time

import av

from roi_embedded import Encoder
from roi_embedded.media.sources import network, watched
from tests.support.cli import PATIENCE_SECONDS
from tests.support.video import real_frames

HTTP_OK = b"HTTP/1.1 200 OK\r\nConnection: close\r\n"


@contextlib.contextmanager
def camera(*sessions):
    """Serves each connection with the next function, and then listens no more."""
    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(PATIENCE_SECONDS)

    def serve():
        with listener, contextlib.suppress(OSError):
            for session in sessions:
                with listener.accept()[0] as connection:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    session(connection)

    threading.Thread(target=serve, daemon=True).start()
    yield f"127.0.0.1:{listener.getsockname()[1]}"


def sending(parts, period=0.0, headers=None, before=0.0, after=0.0):
    def session(connection):
        if headers is not None:
            connection.recv(4096)
            connection.sendall(HTTP_OK + headers + b"\r\n")
        start = time.monotonic() + before
        for number, part in enumerate(parts):
            time.sleep(max(start + number * period - time.monotonic(), 0))
            connection.sendall(part)
        time.sleep(after)

    return session


def shorten_silence(monkeypatch, seconds):
    for module in (network, watched):
        monkeypatch.setattr(module, "SILENCE_SECONDS", seconds)


def annex_b(count):
    encoder = Encoder(176, 144, 25, qp=10, tools="none")
    return [encoder.encode(frame).data for frame in real_frames()[:count]]


def jpegs(frames):
    coder = av.CodecContext.create("mjpeg", "w")
    coder.width, coder.height, coder.qmax = frames[0].width, frames[0].height, 2
    coder.pix_fmt = frames[0].format.name
    for number, frame in enumerate(frames):
        frame.pts = number
    return [bytes(coder.encode(frame)[0]) for frame in frames]


SDP = (
    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=door\r\nt=0 0\r\n"
    "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n"
    "m=audio 0 RTP/AVP 0\r\na=control:audio\r\n"
)


def rtsp(units, aftermath=None):
    """H.264 at 25 frames a second with audio, interleaved as in RFC 2326, section 10.12.

    The units come at once. Then `aftermath` is called again and again, until the client leaves.
    """

    def session(connection):
        request, counts, frame = "", [0] * 3, 0
        while not request.startswith("PLAY"):
            request = connection.recv(4096).decode()
            body = SDP if request.startswith("DESCRIBE") else ""
            echoed = "".join(re.findall(r"(?:CSeq|Transport): .*\n", request))
            head = f"RTSP/1.0 200 OK\r\n{echoed}Session: 1\r\nContent-Length: {len(body)}\r\n"
            connection.sendall(f"{head}\r\n{body}".encode())

        def send(channel, kind, payload, same_frame=False):
            counts[channel] += 1
            stamp = (len(units) if same_frame else frame) * (320 if channel else 3600)
            packet = struct.pack("!BBHII", 128, kind, counts[channel], stamp, channel) + payload
            connection.sendall(struct.pack("!cBH", b"$", channel, len(packet)) + packet)

        for unit in units:
            *others, last = unit.split(b"\0\0\0\1")[1:]
            for nal in others:
                send(0, 96, nal)
            send(0, 96 | 128, last)
            send(2, 0, bytes(320))
            frame += 1
        while not select.select([connection], [], [], 0.04)[0]:
            if aftermath:
                aftermath(send)
            frame += 1

    return session
