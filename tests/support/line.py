"""A serial line that is slow and damages bytes: as a model, and between two ptys."""

import contextlib
import math
import os
import random
import select
import threading
import time
import tty
from collections import deque
from pathlib import Path

BITS_A_BYTE = 10
_PIECE_BYTES = 16  # a UART's FIFO


class Wire:
    """One direction. `faults` is the chance that a byte is damaged, lost or followed by another."""

    def __init__(self, baud=None, *, latency=0.0, faults=0.0, bit_errors=0.0, seed=0):
        self.baud, self.latency = baud, latency
        self.cut = False
        self.carried = self.faults_made = 0
        self._flips_only = not faults
        self._chance = faults or 1 - (1 - bit_errors) ** BITS_A_BYTE
        self._random = random.Random(seed)
        self._until_fault = self._gap()
        self._under_way = deque()
        self._free_at = 0.0

    @property
    def next_time(self):
        return self._under_way[0][0] if self._under_way else math.inf

    def put(self, data, now):
        step = _PIECE_BYTES if self.baud else len(data) or 1
        for start in range(0, len(data), step):
            piece = data[start : start + step]
            seconds = len(piece) * BITS_A_BYTE / self.baud if self.baud else 0
            self._free_at = max(self._free_at, now) + seconds
            self._under_way.append((self._free_at + self.latency, piece))

    def take(self, now):
        arrived = b""
        while self.next_time <= now:
            arrived += self._under_way.popleft()[1]
        self.carried += len(arrived)
        return b"" if self.cut else self._damaged(arrived)

    def _gap(self):
        return int(self._random.expovariate(self._chance)) if self._chance else math.inf

    def _damaged(self, data):
        out = b""
        while self._until_fault < len(data):
            place = self._until_fault
            flipped = bytes([data[place] ^ 1 << self._random.randrange(8)])
            inserted = bytes([data[place], self._random.randrange(256)])
            fault = flipped if self._flips_only else self._random.choice([flipped, b"", inserted])
            out, data = out + data[:place] + fault, data[place + 1 :]
            self._until_fault = self._gap()
            self.faults_made += 1
        self._until_fault -= len(data)
        return out + data


class Plug:
    """A pty under a name that lasts, as udev gives an adapter."""

    def __init__(self, path):
        self.path = Path(path)
        self.plug_in()

    def plug_in(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        self.path.symlink_to(os.ttyname(self.slave))

    def pull(self):
        self.path.unlink()
        os.close(self.master)
        os.close(self.slave)

    def read(self):
        with contextlib.suppress(BlockingIOError):
            return os.read(self.master, 1 << 16)
        return b""

    def write(self, data):
        """What nobody reads overflows, as on a UART."""
        with contextlib.suppress(BlockingIOError):
            os.write(self.master, data)


class Line:
    """Two ports, `host` and `board`, joined by the wires `up` (to the host) and `down`."""

    def __init__(self, folder, baud=None, seed=0, **trouble):
        self.up, self.down = (Wire(baud, seed=2 * seed + n, **trouble) for n in (0, 1))
        self.host, self.board = (str(Path(folder, name)) for name in ("host.tty", "board.tty"))
        self._plugs = {port: Plug(port) for port in (self.host, self.board)}
        self._lock = threading.Lock()
        self._closing = False
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def inject(self, wire, data):
        with self._lock:
            wire.put(data, time.monotonic())

    def replug(self, port, seconds):
        """The port vanishes, as a USB adapter does."""
        with self._lock:
            self._plugs[port].pull()
            time.sleep(seconds)
            self._plugs[port].plug_in()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        for plug in self._plugs.values():
            plug.pull()

    def _carry(self):
        host, board = self._plugs.values()
        while not self._closing:
            due = min(self.up.next_time, self.down.next_time) - time.monotonic()
            with contextlib.suppress(OSError):  # a plug has just been pulled
                select.select([host.master, board.master], [], [], min(max(due, 0), 0.02))
            with self._lock:
                for sender, wire, receiver in ((board, self.up, host), (host, self.down, board)):
                    wire.put(sender.read(), time.monotonic())
                    if data := wire.take(time.monotonic()):
                        receiver.write(data)
