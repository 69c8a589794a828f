"""Gauges for a HAT with no kernel driver: a file or a command gives a percentage or a voltage."""

import contextlib
import os
import re
import select
import signal
import subprocess
import threading
import time
from pathlib import Path

from .gauge import Gauge, Reading, plausible_charge
from .pack import Pack
from .sysfs import MAX_BYTES, decoded, text_of

COMMAND_TIMEOUT_SECONDS = 10.0
# A command rests this many times as long as it ran, so that asking costs little of the charge.
REST_FACTOR = 50
MAX_REST_SECONDS = 60.0
_VALUE = re.compile(r"(?:[a-z_ ]+[:=])?\s*(\d{1,3}(?:[.,]\d+)?)\s*(%|v|)", re.IGNORECASE)


class _PrintedGauge(Gauge):
    def __init__(self, origin: str, cells: int | None) -> None:
        self._origin, self._pack = origin, Pack(cells)

    def _parse(self, text: str) -> Reading | None:
        """Takes `57`, `57.3%`, `battery: 57` and `3.92V`."""
        charge, wrong = None, f"{text[:60]!r}, not a percentage such as 57 or volts such as 3.92V"
        if match := _VALUE.fullmatch(text):
            number = float(match[1].replace(",", "."))
            if match[2].lower() == "v":
                charge, wrong = self._pack.charge_at(number), self._pack.misfit(number)
            else:
                charge = plausible_charge(number / 100)
        if charge is None:
            self.fault = f"{self._origin} gives {wrong}"
            return None
        return Reading(charge)


class FileGauge(_PrintedGauge):
    def __init__(self, file: Path, cells: int | None = None) -> None:
        super().__init__(str(file), cells)
        self._file = file

    def read(self) -> Reading | None:
        return self._parse(text_of(self._file))


class CommandGauge(_PrintedGauge):
    """Only the first run is waited for. Later, `read` gives the last answer and asks anew."""

    def __init__(self, command: str, cells: int | None = None) -> None:
        super().__init__("the gauge's command", cells)  # whose text may hold a password
        self._command = command
        self._running = threading.Lock()
        self._latest: Reading | None = None
        self._next_run = 0.0
        self._ask()

    def read(self) -> Reading | None:
        latest = self._latest
        if time.monotonic() >= self._next_run and self._running.acquire(blocking=False):
            threading.Thread(target=self._ask_and_release, name="gauge", daemon=True).start()
        return latest

    def _ask_and_release(self) -> None:
        try:
            self._ask()
        finally:
            self._running.release()

    def _ask(self) -> None:
        started = time.monotonic()
        try:
            self._latest = self._parse(_output_of(self._command))
        except OSError as error:
            self._latest, self.fault = None, f"{self._origin} {error}"
        ended = time.monotonic()
        self._next_run = ended + min(REST_FACTOR * (ended - started), MAX_REST_SECONDS)


def _output_of(command: str) -> str:
    """The input stays closed, since ours may be the video."""
    deadline = time.monotonic() + COMMAND_TIMEOUT_SECONDS
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, shell=True, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, process_group=0
    ) as process:
        assert process.stdout and process.stderr
        try:
            output, errors = _drain([process.stdout.fileno(), process.stderr.fileno()], deadline)
            if len(output) < MAX_BYTES and process.wait(max(deadline - time.monotonic(), 0)):
                last_line = decoded(errors).rpartition("\n")[2] or "no message"
                raise OSError(f"failed with status {process.returncode}: {last_line}")
            return decoded(output)
        except subprocess.TimeoutExpired:
            raise OSError(f"gave no answer in {COMMAND_TIMEOUT_SECONDS:g} s") from None
        finally:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)


def _drain(pipes: list[int], deadline: float) -> list[bytes]:
    """The end of what each gives, until all close, time is up or the first gives too much."""
    received, waiting = dict.fromkeys(pipes, b""), list(pipes)
    while waiting and len(received[pipes[0]]) < MAX_BYTES:
        if (left := deadline - time.monotonic()) <= 0:
            break
        for pipe in select.select(waiting, [], [], left)[0]:
            chunk = os.read(pipe, 4096)
            received[pipe] = (received[pipe] + chunk)[-MAX_BYTES:]
            if not chunk:
                waiting.remove(pipe)
    return list(received.values())
