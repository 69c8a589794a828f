"""Writes reports. Matplotlib is loaded only here, and only when a page is drawn."""

import importlib.util
import json
import re
from contextlib import closing

from ..errors import InputError, RoiEmbeddedError
from ..media.sinks.files import OutputFile
from ..media.sources.input_file import InputFile
from .run import Run
from .stats import read_stats


def need_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise RoiEmbeddedError(
            "a report needs Matplotlib, which is not installed: `pip install matplotlib`, or "
            "write --stats here and run `roi-embedded report` on a PC"
        )


def page_of_run(run: Run, title: str) -> bytes:
    from .run_page import run_page

    return _encoded(run_page(run, title))


def write_report(source: str, path: str) -> None:
    """The page of a stats file or of a device model, whichever `source` holds."""
    from ..battery import device_file

    with closing(InputFile(source)) as file:
        start = file.peek(device_file.MAX_BYTES)
        text = start.decode(json.detect_encoding(start), "replace")
        if not re.search(rf'"format"\s*:\s*"{device_file.FORMAT}"', text):
            run = Run()
            for line in read_stats(file):
                run.add(line)
            _write(page_of_run(run, file.name), path)
            return
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the device file {file.name} is damaged: {error}") from None
    from .device_page import device_page

    _write(_encoded(device_page(device_file.device_from_json(document, file.name))), path)


def _encoded(page: str) -> bytes:
    return page.encode(errors="replace")  # a file's name need not be valid Unicode


def _write(page: bytes, path: str) -> None:
    with OutputFile(path) as file:
        file.write(page)
