"""A real folder behind calls that can fail. It knows what has been synced, and how full it is."""

import errno
import fcntl
import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace

from greenlet import getcurrent

from .scheduler import Like

SECTOR = 512


@dataclass(eq=False)
class File:
    name: str
    origin: str  # "stranger", "earlier" for a release's before ours, or "ours"
    data: bytearray = field(default_factory=bytearray)
    synced: bytes = b""
    closed_at: float | None = None
    has_failed_sync: bool = False


def _error(number):
    return OSError(number, os.strerror(number))


class Card:
    """It is the working folder. `os` and `fcntl` stand in for the standard modules."""

    def __init__(self, capacity=math.inf):
        self.capacity = capacity
        self.files = {}  # by name
        self.history = []  # every file that there ever was
        self.deletions = []  # by the product: the file, the others then, and whether it was full
        self.open = {}  # by descriptor; None is the folder
        self.plan = None
        self._synced_names, self._changes = {}, []
        self._short_of_room = set()  # each thread and file whose last write did not fit
        self.os = Like(
            os, open=self._open, dup=self._dup, close=self._close, write=self._write,
            pwrite=self._write, pread=self._pread, ftruncate=self._truncate, fsync=self._sync,
            rename=self._rename, unlink=self._unlink, statvfs=self._statvfs,
            listdir=self._failing("read", os.listdir),
        )  # fmt: skip
        self.fcntl = Like(fcntl, flock=self._failing("lock", fcntl.flock))

    @property
    def used(self):
        files = {*self.files.values(), *filter(None, self.open.values())}
        return sum(math.ceil(len(file.data) / SECTOR) for file in files) * SECTOR

    def put(self, name, data, origin):
        Path(name).write_bytes(data)
        self.history.append(file := File(name, origin, bytearray(data), data, closed_at=0))
        self.files[name] = self._synced_names[name] = file

    def move_away(self, name):
        os.unlink(name)
        self._change(name, None)

    def end_process(self):
        while self.open:
            os.close(self.open.popitem()[0])

    def cut_power(self, chance):
        """Each change to the folder may or may not have reached the disk, and so may each write."""
        for name in self.files:
            os.unlink(name)
        before, self.files = self.files, dict(self._synced_names)
        for change in self._changes:
            if chance.random() < 0.5:
                self.files.update(change)
        self.files = {name: file for name, file in self.files.items() if file}
        for file in set(before.values()) - set(self.files.values()):
            file.data.clear()
        for name, file in self.files.items():
            file.data[:] = file.synced = _after_power_cut(file, chance)
            Path(name).write_bytes(file.data)
        self._synced_names, self._changes = dict(self.files), []

    def _change(self, name, file, **others):
        self._changes.append({name: file, **others})
        self.files = {key: each for key, each in (self.files | self._changes[-1]).items() if each}

    def _call(self, kind):
        if self.plan.call(kind):
            raise _error(errno.EIO)

    def _failing(self, kind, function):
        return lambda *arguments: (self._call(kind), function(*arguments))[1]

    def _open(self, path, flags, mode=0o666):
        self._call("open")
        descriptor, name = os.open(path, flags, mode), os.path.basename(path)
        if name != "." and name not in self.files:
            self.history.append(File(name, "ours"))
            self._change(name, self.history[-1])
        self.open[descriptor] = file = self.files.get(name)
        if flags & os.O_TRUNC:
            self.history.append(replace(file, data=bytearray(file.data)))
            file.data, file.has_failed_sync = bytearray(), False
        return descriptor

    def _dup(self, descriptor):
        self._call("open")
        self.open[copy := os.dup(descriptor)] = self.open[descriptor]
        return copy

    def _close(self, descriptor):
        fails = self.plan.call("close")
        if file := self.open.pop(descriptor):
            file.closed_at = self.plan.scheduler.now
        os.close(descriptor)  # as Linux does even when it fails
        if fails:
            raise _error(errno.EIO)

    def _write(self, descriptor, data, position=None):
        if descriptor not in self.open:
            return len(data)
        file = self.open[descriptor]
        self._call("write")
        if position is not None:
            file.data[position : position + len(data)] = data
            return os.pwrite(descriptor, data, position)
        if (room := self.capacity - self.used + -len(file.data) % SECTOR) <= 0:
            self._short_of_room.add((getcurrent(), file))
            raise _error(errno.ENOSPC)
        # A long write comes in two parts, so that a fault can tear it.
        count = min(room, len(data) if len(data) < 4 * SECTOR else len(data) - SECTOR)
        os.write(descriptor, data[:count])
        end = os.lseek(descriptor, 0, os.SEEK_CUR)
        file.data[end - count : end] = data[:count]
        if count == len(data):
            self._short_of_room.discard((getcurrent(), file))
        return count

    def _pread(self, descriptor, count, position):
        self._call("read")
        return os.pread(descriptor, count, position)

    def _truncate(self, descriptor, size):
        self._call("write")
        del self.open[descriptor].data[size:]
        os.ftruncate(descriptor, size)

    def _sync(self, descriptor):
        file = self.open[descriptor]
        if self.plan.call("sync"):
            if file:
                file.has_failed_sync = True
            raise _error(errno.EIO)
        if file:
            file.synced = bytes(file.data)
        else:
            self._synced_names, self._changes = dict(self.files), []

    def _rename(self, old, new):
        self._call("rename")
        os.rename(old, new)
        self._change(new, self.files[old], **{old: None})

    def _unlink(self, name):
        self._call("delete")
        os.unlink(name)
        was_full = any(thread is getcurrent() for thread, _ in self._short_of_room)
        self.deletions.append((self.files[name], list(self.files.values()), was_full))
        self._change(name, None)

    def _statvfs(self, _):
        size = min(self.capacity, 10**12)
        return SimpleNamespace(f_frsize=1, f_blocks=size, f_bavail=size - self.used)


def _after_power_cut(file, chance):
    """What was not synced is gone, there, torn, or zeros."""
    kept = len(file.synced) if file.data.startswith(file.synced) else None
    if kept is None or kept == len(file.data):
        return chance.choice([file.synced, bytes(file.data)])
    torn = max(chance.randint(kept, len(file.data)) // SECTOR * SECTOR, kept)
    zeros = file.synced.ljust(len(file.data), b"\0")
    return chance.choice([file.synced, bytes(file.data), bytes(file.data[:torn]), zeros])
