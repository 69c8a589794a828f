import shlex
import subprocess
import sys

import pytest

from roi_embedded.cli.main import SUBCOMMANDS, build_parser
from tests.support.cli import COMMAND, QUICK, piped, run, saved, stats_of, y4m
from tests.support.video import decode, decode_file, real_frames

BARE_BOARD = [
    sys.executable,
    "-c",
    "import sys; sys.modules.update(av=None, numpy=None, matplotlib=None)\n"
    "from roi_embedded.cli.main import main; sys.exit(main())",
]


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m(real_frames()[:3]))


def test_help_loads_no_subcommand_and_no_library():
    timed = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(timed, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in SUBCOMMANDS)
    modules = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in modules
    heavy = ("numpy", "av", "matplotlib", "serial", "roi_embedded._core", "roi_embedded.media")
    assert not [name for name in modules if name.startswith(heavy)]


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_each_help_has_examples_that_parse(name, capsys):
    assert run(name, "--help").status == 0
    examples = capsys.readouterr().out.partition("examples:")[2].strip().splitlines()
    assert examples
    for example in examples:
        words = shlex.split(example[example.index("roi-embedded ") :], comments=True)[1:]
        assert build_parser(words[0]).parse_args(words).run


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--frame-time", "5"], 2, "'5' has no unit: write it like 5ms"),
        (["--qp", "99"], 2, "qp must be from 0 to 51"),
        (["--qp", "30", "--bitrate", "1M"], 2, "exclude each other"),
        (["--cpu", "30%", "--work", "1M"], 2, "exclude each other"),
        (["--tools", "magic"], 2, "unknown tool 'magic'"),
        (["--simd", "mmx"], 2, "mmx"),
        (["--runtime", "8h"], 2, "needs a battery"),
        (["--pixel-format", "nv12"], 2, "describes itself"),
        (["--frames", "0"], 2, "1 or more"),
        (["--fast"], 2, "--fast"),
        (["--sdp", "a.sdp"], 2, "rtp://"),
        (["-o", "out.avi"], 2, ".mp4"),
        (["-o", "./out.mp4"], 2, "another output"),
        (["--keep", "2GB"], 2, "--segment or --on-motion"),
        (["--segment", "1m", "--keep", "2"], 2, "has no unit"),
        (["--segment", "10m", "--bitrate", "1M", "--keep", "70MB"], 2, "about 75,000,000"),
        (["--segment", "10m", "--keep", "100kB"], 2, "smaller than one file"),
        (["--segment", "1s", "--keep", "1kB", "--qp", "10"], 2, "for its first frame"),
        (["--on-motion", "--bitrate", "1M", "--keep", "900kB"], 2, "about 1,000,000"),
        (["--on-motion", "--zone", "200,0,50,50", "--events", "e.jsonl"], 2, "outside"),
        (["--on-motion", "--ignore", "1,2,3"], 2, "X,Y,W,H"),
        (["--on-motion", "--before", "5h"], 2, "memory limit"),
        (["--on-motion", "--sensitivity", "nan"], 2, "0 to 100"),
        (["--on-motion", "--events", "in.y4m"], 2, "also the input"),
        (["--on-motion", "--stats", "out-0002.mp4"], 2, "numbered files"),
        (["--zone", "0,0,50,50"], 2, "--on-motion too"),
        (["--run", "true"], 2, "--on-motion too"),
        (["-o", "-", "--stats", "-"], 2, "only one output"),
        (["--stats", "out.mp4"], 2, "another output"),
        (["--stats", "nowhere/run.jsonl"], 1, "no folder"),
        (["--report", "."], 1, "folder"),
        (["--recon", "x" * 300], 1, "too long"),
    ],
    ids=lambda value: " ".join(value)[:30] if isinstance(value, list) else "",
)
def test_a_mistake_is_named_briefly_and_spoils_nothing(clip, tmp_path, flags, status, cause):
    output = saved(tmp_path / "out.mp4", b"precious")
    outcome = run("encode", clip, "-o", "out.mp4", *flags)
    assert outcome.status == status
    assert cause in outcome.messages
    assert outcome.messages.count("\n") <= 2
    assert output.read_bytes() == b"precious"
    assert set(tmp_path.iterdir()) == {clip, output}


@pytest.mark.parametrize("output", ["-", "/dev/null", "rtp://127.0.0.1:5004"])
@pytest.mark.parametrize("flags", [["--segment", "1s"], ["--on-motion"]])
def test_numbering_needs_a_file(clip, output, flags):
    status, messages = run("encode", clip, "-o", output, *flags)
    assert status == 2
    assert f"{flags[0]} needs a file" in messages


def test_a_missing_input_is_named_and_cannot_steer_the_terminal(clip):
    status, messages = run("encode", "no\x1b[2Jsuch.y4m", "-o", "out.mp4")
    assert status == 1
    assert r"cannot read no\x1b[2Jsuch.y4m: No such file" in messages


def test_a_bare_board_encodes_from_y4m_and_raw_frames(clip):
    records = ("--stats", "run.jsonl", "--recon", "recon.y4m", *QUICK)
    status, stream, messages = piped(b"", "encode", clip, "-o", "-", *records, command=BARE_BOARD)
    assert status == 0, messages
    assert decode(stream) == decode_file("recon.y4m")
    assert len(stats_of("run.jsonl")) == 3

    raw = ("encode", "-", "--size", "qcif", "-o", "-", *QUICK)
    assert piped(b"".join(real_frames()[:3]), *raw, command=BARE_BOARD)[:2] == (0, stream)


@pytest.mark.parametrize(
    ("words", "needed"),
    [
        (["in.y4m", "-o", "out.mp4"], "PyAV"),
        (["in.mp4", "-o", "out.h264"], "PyAV"),
        (["in.y4m", "-o", "out.h264", "--report", "run.html"], "Matplotlib"),
    ],
)
def test_a_bare_board_says_what_it_lacks_before_it_starts(clip, tmp_path, words, needed):
    saved(tmp_path / "in.mp4", b"\0\0\0\x18ftypisom")
    status, _, messages = piped(b"", "encode", *words, command=BARE_BOARD)
    assert status == 1
    assert f"needs {needed}, which is not installed" in messages
    assert not list(tmp_path.glob("out*"))
