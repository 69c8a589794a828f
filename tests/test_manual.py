"""The manual's examples work, and it leaves out no flag, keyword or field."""

import re
import shlex
import shutil
import subprocess
from dataclasses import fields
from pathlib import Path

import pytest

from roi_embedded.cli.main import build_parser
from roi_embedded.result import FrameStats
from roi_embedded.settings import Settings
from tests.support.cli import COMMAND, piped, run, saved, y4m
from tests.support.manual import PAGES, blocks, shell_lines
from tests.support.system import ROOT, need_packages
from tests.support.video import clip_path, decode_file, real_frames

# Examples with these need a device or a peer. The tests of each part run their like on fakes.
NEEDS_HARDWARE = re.compile(r"/dev/|://|rpicam:|--port|--battery (auto|/)|--device \S+\.json")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "clip.y4m", y4m())
    return tmp_path


def supply(arguments):
    """Makes the example's input, and returns what must be piped into it."""
    path = Path(arguments.input)
    if arguments.size and not arguments.pixel_format and path.suffix in ("", ".yuv"):
        content = b"".join(real_frames(count=3, size=arguments.size))
    else:
        content = y4m() if path.suffix != ".mp4" else clip_path("bikes").read_bytes()
    if arguments.input != "-":
        saved(path, content)
    return content


@pytest.mark.parametrize("page", [page for page in PAGES if any(shell_lines(page))])
def test_commands_parse_and_those_that_need_no_hardware_run(folder, page):
    for line, words in shell_lines(page):
        arguments = build_parser(words[0]).parse_args(words)
        if words[0] == "report" and Path(arguments.input).exists():
            assert run(*words).status == 0, line
            assert "<svg" in Path(arguments.output).read_text()
        elif words[0] == "encode" and not NEEDS_HARDWARE.search(" ".join(words)):
            content = supply(arguments)
            status, stream, messages = piped(content, *words, "--frames", 3)
            assert status == 0, (line, messages)
            output = Path(arguments.output)
            written = list(folder.glob(f"{output.stem}*{output.suffix}"))
            assert stream or arguments.fmo or decode_file(written[0]), line


def test_the_pipe_from_ffmpeg_runs_as_written(folder):
    need_packages("ffmpeg")
    shutil.copy(clip_path("carphone_pristine"), "holiday.mp4")
    (line,) = (line for line, _ in shell_lines("docs/cameras.md") if line.startswith("ffmpeg"))
    subprocess.run(line.replace("roi-embedded", shlex.join(COMMAND)), shell=True, check=True)
    assert len(decode_file("out.mp4")) == 120


@pytest.mark.parametrize("page", [p for p in ("README.md", "docs/api.md") if blocks(p, "python")])
def test_python_examples_run(folder, page):
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    assert names["encoder"].reconstruction()


def test_every_flag_keyword_and_field_is_in_the_manual(capsys):
    run("encode", "--help")
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.M))
    text = "".join((ROOT / page).read_text() for page in PAGES)
    assert len(flags) > 30
    assert {flag for flag in flags if flag not in text} == set()
    api = (ROOT / "docs/api.md").read_text()
    names = {field.name for field in fields(Settings) + fields(FrameStats)}
    assert {name for name in names if f"`{name}`" not in api} == set()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
