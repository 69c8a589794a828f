import json
import tracemalloc
import warnings
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded.errors import InputError
from roi_embedded.media.sources.input_file import InputFile
from roi_embedded.report.run import MAX_SPANS, Run
from roi_embedded.report.run_page import run_page
from roi_embedded.report.stats import MAP_NAMES, NUMBERS, read_stats
from tests.support.cli import saved

LINES = [{"format": 1, "frame": n, "bytes": 100 + n, "cpu_ms": 1.5} for n in range(3)]
TEXT = "".join(f"{json.dumps(line)}\n" for line in LINES)


def read(path, content):
    with closing(InputFile(str(saved(path, content)))) as file:
        return list(read_stats(file))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \n\n"], ids=repr)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    assert read(tmp_path / "a", TEXT.strip().replace("\n", ending).encode(encoding)) == LINES


@pytest.mark.parametrize("tail", [b"", bytes(500)], ids=["cut", "cut and zeroed"])
def test_a_last_line_that_a_power_cut_broke_is_left_out(tmp_path, tail):
    with pytest.warns(UserWarning, match="cut off in line 3"):
        assert read(tmp_path / "a", TEXT.encode()[:-9] + tail) == LINES[:2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (f"{TEXT}oops\n{TEXT}", "line 4: not a JSON object"),
        ("[" * 100_000, "line 1: not a JSON object"),
        ('{"name": "x"}', "not the stats of a frame"),
        ('{"format": 2, "frame": 0, "bytes": 1}', "upgrade roi-embedded"),
        ('{"frame": 0, "bytes": NaN}', "the field bytes"),
        ('{"frame": 0, "bytes": 1, "maps": {"rows": 1e9, "columns": 1e9}}', "the field maps"),
        ("x" * (5 << 20), "a line is over"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_by_line_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a", content.encode())


def test_a_long_run_keeps_its_totals_in_bounded_memory():
    run = Run()
    for number in range(10_000):
        run.add({"frame": number, "bytes": 10, "time": number / 25, "cpu_ms": 1 + (number == 77)})
    assert MAX_SPANS / 2 <= len(run.spans) <= MAX_SPANS
    assert sum(span.sums["bytes"] for span in run.spans) == 100_000
    assert max(span.slowest_ms for span in run.spans) == 2
    assert run.seconds == pytest.approx(400, abs=0.1)


AMOUNTS = st.sampled_from([0, 1, 1e-300, 9e17]) | st.floats(0, 1e6)
VALUES = st.recursive(
    AMOUNTS | st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["fps"]), inner),
    max_leaves=3,
)
SOUND_LINES = st.fixed_dictionaries(
    {"frame": st.just(0), "bytes": AMOUNTS},
    optional={
        **dict.fromkeys(NUMBERS[1:], AMOUNTS),
        "type": st.sampled_from("IP"),
        "tools": st.lists(st.sampled_from(["cabac", "$\\x$", "<script>"])),
        "video": st.fixed_dictionaries(
            dict.fromkeys(["width", "height", "fps"], st.floats(1e-6, 9e17))
        ),
        "maps": st.fixed_dictionaries(
            dict.fromkeys(["rows", "columns", "frames"], st.just(1))
            | dict.fromkeys(MAP_NAMES, st.lists(AMOUNTS, min_size=1, max_size=1))
        ),
    },
)
FIELDS = st.sampled_from([*NUMBERS, "format", "type", "dropped", "tools", "video", "maps"])
ANY_LINES = st.builds(dict.__or__, SOUND_LINES, st.dictionaries(FIELDS, VALUES, max_size=2))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(ANY_LINES.map(lambda line: json.dumps(line).encode()) | st.binary(), max_size=3))
def test_any_bytes_give_a_run_or_a_clear_error(tmp_path_factory, lines):
    path, run = tmp_path_factory.getbasetemp() / "any.jsonl", Run()
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="ignore"):
            for line in read(path, b"\n".join(lines)):
                run.add(line)
        assert run.seconds > 0
    except InputError as error:
        assert str(path) in str(error)
    finally:
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 4 << 20


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(st.lists(SOUND_LINES, min_size=1, max_size=3))
def test_whatever_the_reader_accepts_can_be_drawn(lines):
    run = Run()
    for line in lines:
        run.add(line)
    page = run_page(run, "any")
    assert "<svg" in page
    assert "<script" not in page
