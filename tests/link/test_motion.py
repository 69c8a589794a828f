"""The board watches, and only events and their video cross the line."""

import itertools
from fractions import Fraction

import pytest

from roi_embedded import Encoder, MotionTrigger, SettingsError
from roi_embedded.link import Board, RecordedEvent
from tests.support.agent import serving
from tests.support.cli import PATIENCE_SECONDS, saved, y4m
from tests.support.motion import visit
from tests.support.video import decode

FPS = 10
WATCH = {"before": 1, "after": 0.5}
# The second lead-in reaches back into the first clip, and the source ends during the third event.
SCENE = visit(20, (6, 7), (8.5, 9.5), (19, 20), fps=FPS)


@pytest.fixture
def street(tmp_path):
    return saved(tmp_path / "street.y4m", y4m(SCENE, f"W176 H144 F{FPS}:1"))


def connected(line):
    return Board(line.host, timeout=PATIENCE_SECONDS)


def watched_here(**keywords):
    """The events, and each clip's frames with their times."""
    trigger = MotionTrigger(Encoder(176, 144, FPS, **keywords), **WATCH)
    events, clips = [], []
    for number, frame in enumerate(SCENE):
        step = trigger.encode(frame, number / FPS)
        events += [step.event] if step.event else []
        clips += [[]] if step.event and step.event.kind == "start" else []
        for each in step.clip:
            clips[-1].append((each.frame.data, Fraction(round(each.time * FPS), FPS)))
    return [(e.kind, e.time, e.regions) for e in (*events, trigger.finish())], clips


def taken_apart(items):
    events, clips = [], []
    for item in items:
        if isinstance(item, RecordedEvent):
            events.append((item.kind, item.time, item.regions))
            clips += [[]] if item.kind == "start" else []
        else:
            assert events[-1][0] == "start"
            clips[-1].append((item.data, item.time))
    return events, clips


def test_the_host_gets_what_the_trigger_gives_here_and_nothing_else(line, street):
    with serving(line, street), connected(line) as board:
        before = line.up.carried
        items = list(board.record(on_motion=True, qp=24, **WATCH))
        carried = line.up.carried - before
    events, clips = taken_apart(items)
    assert (events, clips) == watched_here(qp=24)
    assert len(clips) == 3 and clips[1][0][1] < clips[0][-1][1]
    assert carried < 1.15 * sum(len(data) for clip in clips for data, _ in clip) + 2000


def test_zones_and_their_faults_reach_the_board(line, street):
    with serving(line, street), connected(line) as board:
        assert list(board.record(on_motion=True, zones=[(128, 0, 48, 32)])) == []
        assert list(board.record(on_motion=True, ignore=[(0, 32, 176, 96)])) == []
        with pytest.raises(SettingsError, match=r"on the board: zone .* outside the picture"):
            board.record(on_motion=True, zones=[(500, 0, 48, 32)])
        with pytest.raises(SettingsError, match=r"on the board: .*memory limit"):
            board.record(on_motion=True, before=3600)
        with pytest.raises(SettingsError, match="give on_motion=True"):
            board.record(before=1)


def test_a_stop_ends_the_event(line, street):
    with serving(line, street, "--loop"), connected(line) as board:
        stream = board.record(on_motion=True, before=1, after=3600, stats=True)
        items = list(itertools.islice(stream, 40))
        stream.stop()
        items += stream
    events, (clip,) = taken_apart(items)
    assert [kind for kind, *_ in events] == ["start", "end"]
    assert events[1][1] == pytest.approx(float(clip[-1][1]))
    assert len(decode(b"".join(data for data, _ in clip))) == len(clip)
    assert all(frame.stats["psnr"] > 25 for frame in items[1:-1])
