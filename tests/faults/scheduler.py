"""Threads that take turns on a simulated clock, so that a run can be repeated and a day is short.

`threading`, `time` and `signal` here stand in for the standard modules.
"""

import math
import random
import signal
import time
from types import SimpleNamespace

from greenlet import GreenletExit, getcurrent, greenlet


class Like:
    """A module with some of its names replaced."""

    def __init__(self, module, **replaced):
        self.__dict__.update(vars(module), **replaced)


def never():
    return False


class Scheduler:
    """One process. It ends with its main thread, or when it is killed."""

    def __init__(self, seed, now, wall_offset):
        self.now, self.wall_offset = now, wall_offset
        self.is_dead = False
        self.tasks = []
        self._chance = random.Random(seed)
        self._loop = getcurrent()
        self._handlers, self._signals = {}, []
        self.threading = SimpleNamespace(
            Thread=lambda **keywords: _Thread(self, **keywords),
            RLock=lambda: _Lock(self),
            Condition=lambda: _Condition(self),
            Event=lambda: _Event(self),
        )
        self.time = Like(
            time, monotonic=lambda: self.now, time=lambda: self.now + self.wall_offset,
            sleep=self.sleep,
        )  # fmt: skip
        self.signal = Like(signal, signal=self._set_handler, getsignal=self._handlers.get)

    def spawn(self, function, name):
        task = greenlet(function, self._loop)
        task.name, task.is_ready, task.deadline = name, never, self.now
        self.tasks.append(task)
        return task

    def block(self, is_ready, seconds=None):
        """Lets the others run until `is_ready()` or the time is up, and returns which."""
        task = getcurrent()
        deadline = math.inf if seconds is None else self.now + max(seconds, 1e-6)
        while not self.is_dead:
            task.is_ready, task.deadline = is_ready, deadline
            self._loop.switch()
            while task is self._main and self._signals:
                number = self._signals.pop()
                self._handlers[number](number, None)
            if (result := is_ready()) or self.now >= deadline:
                return result
        raise GreenletExit

    def sleep(self, seconds):
        self.block(never, seconds)

    def terminate(self):
        if self._handlers.get(signal.SIGTERM):
            self._signals.append(signal.SIGTERM)
            self._main.deadline = self.now
        else:
            self.kill()

    def kill(self):
        self.is_dead = True
        raise GreenletExit

    def run(self, main):
        """What `main` returns, or None if it was killed."""
        results = []
        self._main = self.spawn(lambda: results.append(main()), "main")
        try:
            while not (self._main.dead or self.is_dead):
                self._step()
            return None if self.is_dead else results[0]
        finally:
            self.is_dead = True
            for task in self.tasks:
                if task:
                    task.throw()

    def _step(self):
        ready = [task for task in self.tasks if task.deadline <= self.now or task.is_ready()]
        if not ready:
            self.now = min(task.deadline for task in self.tasks)
            assert self.now < math.inf, "every thread waits for ever"
            return
        task = self._chance.choice(ready)
        task.switch()
        if task.dead:
            self.tasks.remove(task)

    def _set_handler(self, number, handler):
        previous, self._handlers[number] = self._handlers.get(number), handler
        return previous


class _Thread:
    def __init__(self, scheduler, target, args=(), name="helper", daemon=True):
        self._scheduler, self._run, self._name = scheduler, lambda: target(*args), name
        self.ident = None

    def start(self):
        self.ident = self._scheduler.spawn(self._run, self._name)

    def is_alive(self):
        return not self.ident.dead

    def join(self, seconds=None):
        self._scheduler.block(lambda: self.ident.dead, seconds)


class _Event:
    def __init__(self, scheduler):
        self._scheduler, self._is_set = scheduler, False

    def set(self):
        self._is_set = True

    def is_set(self):
        return self._is_set

    def wait(self, seconds=None):
        return self._is_set or self._scheduler.block(self.is_set, seconds)


class _Lock:
    def __init__(self, scheduler):
        self._scheduler, self._owner, self._depth = scheduler, None, 0

    def __enter__(self):
        if self._depth and self._owner is not getcurrent():
            self._scheduler.block(lambda: not self._depth)
        self._owner, self._depth = getcurrent(), self._depth + 1

    def __exit__(self, *_):
        self._depth = max(self._depth - 1, 0)


class _Condition(_Lock):
    """Only a notice wakes a waiter, so one that the product forgets shows as a hang."""

    _notices = 0

    def notify_all(self):
        self._notices += 1

    notify = notify_all

    def wait(self, seconds=None):
        seen, depth, self._depth = self._notices, self._depth, 0
        try:
            return self._scheduler.block(lambda: self._notices != seen, seconds)
        finally:
            self.__enter__()
            self._depth = depth

    def wait_for(self, condition, seconds=None):
        deadline = None if seconds is None else self._scheduler.now + seconds
        while not (result := condition()) and self._scheduler.now < (deadline or math.inf):
            self.wait(deadline and deadline - self._scheduler.now)
        return result
