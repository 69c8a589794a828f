"""Real streaming servers from Debian on loopback, and a second client for each."""

import contextlib
import re
import socket
import struct
import threading
import time
from pathlib import Path
from urllib.parse import quote

from tests.support.cli import PATIENCE_SECONDS, started, wait_until
from tests.support.system import need_packages

PASSWORD = "s3cret/with@signs"
EMPTY_REPORT = b"$\1\0\x08" + b"\x80\xc9\0\1" + bytes(4)  # RTCP, interleaved
FFMPEG = ["ffmpeg", "-nostdin", "-v", "error", "-y", "-probesize", "32", "-analyzeduration", "1"]


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def copy_with_ffmpeg(input_flags, frames):
    """Annex B of so many frames, from a key frame on."""
    need_packages("ffmpeg")
    flags = (*input_flags, "-c", "copy", "-frames", frames, "-f", "h264", "-")
    with started(*flags, command=FFMPEG) as client:
        stream, complaints = client.communicate(timeout=PATIENCE_SECONDS)
    assert client.returncode == 0, complaints
    return stream


class Rtsp:
    """GStreamer's server, in record mode, with a password."""

    def __init__(self, transport="tcp"):
        self._port, self._transport = free_port(), transport
        self._root = f"rtsp://door:{quote(PASSWORD, safe='')}@127.0.0.1:{self._port}"
        self.url = f"{self._root}/in"

    @contextlib.contextmanager
    def running(self):
        need_packages("python3-gi", "gir1.2-gst-rtsp-server-1.0", "gstreamer1.0-plugins-good")
        command = ["/usr/bin/python3", "-I", Path(__file__).with_name("rtsp_server.py")]
        words = (self._port, "door", PASSWORD, self._transport)
        with started(*words, command=command, stderr=None) as server:
            assert server.stdout.readline() == b"ready\n"
            yield server

    def receive(self, frames):
        """Starts the server, and kills it once a second client has had so many frames."""
        with self.running():
            return copy_with_ffmpeg(("-rtsp_transport", "tcp", "-i", f"{self._root}/out"), frames)


class Rtmp:
    def __init__(self):
        self.url = f"rtmp://127.0.0.1:{free_port()}/live/s3cret"

    def receive(self, frames):
        return copy_with_ffmpeg(("-listen", 1, "-i", self.url), frames)


class Srt:
    def __init__(self):
        need_packages("libsrt1.5-gnutls")
        place = f"srt://127.0.0.1:{free_port(socket.SOCK_DGRAM)}?passphrase=s3cret-phrase"
        self._listener, self.url = f"{place}&mode=listener", f"{place}&streamid=#!::r=door"

    def receive(self, frames):
        return copy_with_ffmpeg(("-i", self._listener), frames)


class NginxHls:
    """Debian's nginx with its RTMP module, which turns what is published into HLS."""

    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self.url = f"rtmp://127.0.0.1:{self._port}/live/door"

    @contextlib.contextmanager
    def running(self):
        need_packages("nginx-light", "libnginx-mod-rtmp")
        settings = self._folder / "nginx.conf"
        settings.write_text(f"""
            load_module /usr/lib/nginx/modules/ngx_rtmp_module.so;
            daemon off; master_process off; pid nginx.pid; events {{}}
            rtmp {{ access_log off; server {{ listen 127.0.0.1:{self._port}; application live {{
                live on; hls on; hls_path {self._folder}; hls_fragment 1s; hls_cleanup off;
            }} }} }}
        """)
        words = ("-p", self._folder, "-c", settings, "-e", "stderr")
        with started(*words, command=["/usr/sbin/nginx"], stderr=None):
            wait_until((self._folder / "nginx.pid").exists)
            yield

    def segments(self):
        return sorted(self._folder.glob("door-*.ts"), key=lambda path: int(path.stem[5:]))


@contextlib.contextmanager
def rtsp_recorder(bitrate=None, hangs_up=False, reports=False):
    """An RTSP server in record mode (RFC 2326), behind a link of that rate.

    It yields its address, and a list that gets the arrival and the RTP time of each packet. With
    `hangs_up` it is like go2rtc for a name that it lacks: it answers RECORD with 200, and closes.
    """
    listener, packets = socket.socket(), []
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
    listener.bind(("127.0.0.1", 0))
    listener.listen()

    def serve(client, stream):
        while first := stream.read(1):
            if first == b"$":
                channel, size = struct.unpack("!BH", stream.read(3))
                packet = stream.read(size)
                packets.extend([(time.monotonic(), int.from_bytes(packet[4:8]))] * (not channel))
                time.sleep(8 * size / bitrate if bitrate else 0)
                client.sendall(EMPTY_REPORT * reports)
                continue
            request = (first + b"".join(iter(stream.readline, b"\r\n"))).decode()
            stream.read(sum(map(int, re.findall(r"Content-Length: (\d+)", request))))
            echoed = "".join(re.findall(r"(?:CSeq|Transport): .*\n", request))
            client.sendall(f"RTSP/1.0 200 OK\r\n{echoed}Session: 1\r\n\r\n".encode())
            if hangs_up and request.startswith("RECORD"):
                return

    def accept():
        with contextlib.suppress(OSError, struct.error):
            while True:
                with listener.accept()[0] as client, client.makefile("rb", 2048) as stream:
                    serve(client, stream)

    threading.Thread(target=accept, daemon=True).start()
    with listener:
        yield f"rtsp://127.0.0.1:{listener.getsockname()[1]}/door", packets
        listener.shutdown(socket.SHUT_RDWR)


@contextlib.contextmanager
def slow_datagrams(port, bitrate):
    """A relay to that UDP port, which drops what is over the rate. It yields its own port."""
    relay, server = socket.socket(type=socket.SOCK_DGRAM), ("127.0.0.1", port)
    relay.bind(("127.0.0.1", 0))
    relay.settimeout(0.1)

    def carry():
        client, busy_until = None, 0.0
        while relay.fileno() >= 0:
            with contextlib.suppress(OSError):
                data, origin = relay.recvfrom(2000)
                if origin == server:
                    relay.sendto(data, client)
                elif busy_until < (now := time.monotonic()) + 0.3:  # a modem's buffer
                    client, busy_until = origin, max(busy_until, now) + 8 * len(data) / bitrate
                    relay.sendto(data, server)

    threading.Thread(target=carry, daemon=True).start()
    with relay:
        yield relay.getsockname()[1]
