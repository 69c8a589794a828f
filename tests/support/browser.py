"""Headless Chromium, driven through the DevTools protocol on a pair of pipes."""

import contextlib
import itertools
import json
import os
import select
import subprocess

from tests.support.cli import PATIENCE_SECONDS
from tests.support.system import need_packages

_FLAGS = [
    "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run",
    "--remote-debugging-pipe", "--allow-file-access-from-files",
    # The browser has no business on the network.
    "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]  # fmt: skip


class Browser:
    def __init__(self, process):
        self._process = process
        self._numbers = itertools.count(1)
        self._unread = b""
        self._session = {}
        self.events = []
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Log", "Runtime", "Network"):
            self._call(f"{domain}.enable")

    def open(self, path):
        self.events.clear()
        loader = self._call("Page.navigate", url=path.as_uri())["loaderId"]
        while not any(
            each["frame"]["loaderId"] == loader for each in self.seen("Page.frameNavigated")
        ):
            self._receive()
        self.evaluate(
            "new Promise(done => document.readyState == 'complete' ? done() : onload = done)"
        )

    def evaluate(self, script):
        reply = self._call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def _call(self, method, **parameters):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != number:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE_SECONDS)[0], "no answer"
            part = os.read(self._process.stdout.fileno(), 1 << 20)
            assert part, "Chromium has ended"
            self._unread += part
        text, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]


@contextlib.contextmanager
def chromium(profile):
    need_packages("chromium")
    # Chromium talks on descriptors 3 and 4, and ends when they close.
    on_pipes = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "chromium"]
    command = [*on_pipes, *_FLAGS, f"--user-data-dir={profile}"]
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
