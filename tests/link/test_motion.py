"""The board watches, and only events and their video cross the line."""

import itertools
import threading
from fractions import Fraction
from types import SimpleNamespace

import pytest

from roi_embedded import Encoder, MotionTrigger, SettingsError
from roi_embedded.link import Board, LinkWarning, RecordedEvent
from roi_embedded.link.agent import health
from roi_embedded.link.agent.motion_senders import LATE_SECONDS, EventSender
from roi_embedded.link.agent.sender import Assignment
from roi_embedded.link.protocol.messages import Kind
from roi_embedded.link.protocol.video import FrameUnpacker
from roi_embedded.link.transport.chunks import Outbox
from roi_embedded.link.transport.meter import LineMeter
from roi_embedded.media.sources.source import Frame
from roi_embedded.media.video import VideoFormat
from roi_embedded.motion.lead_in import FRAME_OVERHEAD
from roi_embedded.tools import TOOLS
from tests.support.agent import PATIENT, serving
from tests.support.cli import PATIENCE_SECONDS, piped, run, saved, stats_of, wait_until, y4m
from tests.support.motion import visit
from tests.support.video import decode, decode_file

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


@pytest.mark.parametrize("live_output", [(), ("-o", "-")], ids=["events only", "beside a stream"])
def test_record_writes_the_files_and_events_of_a_local_encode(tmp_path, line, street, live_output):
    def outputs(command, *words):
        (folder := tmp_path / command).mkdir()
        flags = "-o a.mp4 --on-motion --before 1s --after 0.5s --events e.jsonl --stats s.jsonl"
        more = ("--run", 'echo "$ROI_EVENT $ROI_FILE" >> ran', "--overlay", "o.y4m", *live_output)
        status, stream, said = piped(b"", command, *words, *flags.split(), *more, cwd=folder)
        assert status == 0, said
        events = [{**event, "clock": None} for event in stats_of(folder / "e.jsonl")]
        clips = {path.name: path.read_bytes() for path in folder.glob("*.mp4")}
        return events, clips, sorted((folder / "ran").read_text().splitlines()), stream

    with serving(line, street):
        remote = outputs("record", "--port", line.host, *PATIENT)
    assert remote == outputs("encode", street) and len(remote[1]) == 3
    lines = stats_of(tmp_path / "record/s.jsonl")
    assert [each["frame"] for each in lines] == list(range(len(lines)))
    assert all(a["time"] < b["time"] for a, b in itertools.pairwise(lines))
    assert [each["event"] for each in lines if "event" in each][:5] == [
        *["start", "end"] * 2,
        "start",
    ]
    first_start = next(each["time"] for each in lines if "event" in each)
    assert first_start == pytest.approx(remote[0][0]["time"], abs=0.5)
    assert (len(lines) == len(SCENE)) == bool(live_output)
    assert len(decode_file(tmp_path / "record/o.y4m")) == len(lines)


def test_a_quiet_scene_writes_no_file_and_is_no_failure(tmp_path, line, street):
    flags = ("--on-motion", "--frames", 50, "--events", tmp_path / "e.jsonl", *PATIENT)
    with serving(line, street):
        status, said = run("record", "--port", line.host, "-o", tmp_path / "a.mp4", *flags)
    assert status == 0 and "no motion" in said
    assert not list(tmp_path.glob("*.mp4")) and (tmp_path / "e.jsonl").read_text() == ""


def test_a_restart_of_the_board_ends_the_event_and_the_watch_goes_on(line, street):
    items = []
    with serving(line, street, "--loop") as agent, connected(line) as board:
        stream = board.record(on_motion=True, before=1, after=3600)
        items += itertools.islice(stream, 30)
        agent.kill()
        agent.wait()
        with serving(line, street, "--loop"), pytest.warns(LinkWarning):
            while sum(isinstance(item, RecordedEvent) for item in items) < 3:
                items.append(next(stream))
            items.append(next(stream))
    events, clips = taken_apart(items)
    assert [kind for kind, *_ in events] == ["start", "end", "start"]
    assert events[0][1] < events[1][1] < events[2][1] and items[-1].keyframe
    assert clips[0][-1][1] < clips[1][0][1] <= events[2][1]


@pytest.mark.parametrize("continuous", [False, True])
def test_the_board_ends_an_event_whose_camera_has_gone(line, continuous):
    with serving(line, "-", "--realtime") as agent, connected(line) as board:
        scene = y4m(visit(2, (1.2, 2), fps=FPS), f"W176 H144 F{FPS}:1")
        threading.Thread(target=agent.stdin.write, args=[scene], daemon=True).start()
        stream = board.record(on_motion=True, continuous=continuous, **WATCH)
        events = (item for item in stream if isinstance(item, RecordedEvent))
        start, end = next(events), next(events)  # though the pipe stays open, and silent
    assert (start.kind, end.kind) == ("start", "end")
    assert end.time <= 2 <= end.age


def test_the_host_ends_an_event_whose_board_has_gone(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scene = saved(tmp_path / "in.y4m", y4m(visit(4, (1.2, 4), fps=FPS), f"W176 H144 F{FPS}:1"))
    flags = ("--on-motion", "--after", "1s", "--events", "e.jsonl", *PATIENT)
    flags += ("--run", '[ "$ROI_EVENT" = start ] || kill $PPID')  # else only --wait would end it
    with serving(line, scene, "--realtime") as agent:
        cut = threading.Thread(
            target=lambda: (wait_until(lambda: stats_of("e.jsonl")), agent.kill())
        )
        cut.start()
        status, _, messages = piped(b"", "record", "--port", line.host, "-o", "a.mp4", *flags)
    start, end = stats_of("e.jsonl")
    assert (status, end["saved"]) == (0, True)
    assert decode_file(start["file"])
    assert "Stopped: SIGTERM" in messages


class Trickle:
    """A session whose line carries only what `carry` lets through, at a rate that it reports."""

    ended = False

    def __init__(self, rate):
        self.sender = SimpleNamespace(meter=LineMeter(rate), outbox=Outbox())
        self.messages, self._credit, self._lock = [], 0, threading.Condition()

    def post(self, *messages):
        self.messages += messages
        self._credit -= sum(map(len, messages))

    def wait_for_room(self, seconds):
        with self._lock:
            return self._lock.wait_for(lambda: self._credit > 0, seconds)

    def carry(self, seconds, sender):
        rate = self.sender.meter.rate
        with self._lock:
            self._credit = min(self._credit, 0) + seconds * rate
            self._lock.notify_all()
        while self._credit > 0 and not sender.wait_for_room(0.001):
            pass


@pytest.mark.parametrize(("rate", "loses_frames"), [(2500, False), (100, True)])
def test_a_live_event_on_a_slow_line_is_late_and_its_lead_in_whole(rate, loses_frames):
    line, frames = Trickle(rate), 90 * FPS
    video, watch = VideoFormat(176, 144, Fraction(FPS)), {"before": 3, "after": 3600}
    sender = EventSender(line, Assignment(video, {"qp": 18, "tools": "none"}, True, motion=watch))
    for number, picture in zip(range(frames), itertools.cycle(SCENE)):
        sender.send(Frame(picture, Fraction(number, FPS)))
        line.carry(1 / FPS, sender)
    carried = sum(map(len, line.messages))
    line.carry(10**6, sender)
    sender.close()

    unpacker, clip = FrameUnpacker(video.fps, list(TOOLS), Fraction(0)), []
    for data in line.messages:
        if data[0] == Kind.UNIT:
            unpacker.add_unit(data[1:])
        elif data[0] == Kind.FRAME:
            clip.append(unpacker.finish(data[1:]))
    lead_in = [frame for frame in clip if frame.time <= 6]
    assert lead_in[0].keyframe and lead_in[0].time <= 3
    assert len(lead_in) == 1 + (6 - lead_in[0].time) * FPS
    assert (len(clip) < frames - lead_in[0].time * FPS) == loses_frames
    assert len(decode(b"".join(frame.data for frame in clip))) == len(clip)
    late = (sum(map(len, line.messages)) - carried - sum(len(f.data) for f in lead_in)) / rate
    assert late < (LATE_SECONDS if not loses_frames else 3 * LATE_SECONDS)


def test_a_small_board_bounds_the_lead_in_and_the_backlog_by_its_free_memory(monkeypatch):
    monkeypatch.setattr(health, "free_memory", lambda: 900_000)
    line, video = Trickle(10**6), VideoFormat(176, 144, Fraction(FPS))  # fast, but stalled
    keywords = {"tools": "none"}
    with pytest.raises(SettingsError, match=r"memory limit of 0\.3 MB"):
        EventSender(line, Assignment(video, keywords, True, motion={"before": 60}))
    sender = EventSender(line, Assignment(video, keywords, True, motion={"after": 3600}))
    for number, picture in zip(range(1000), itertools.cycle(SCENE)):
        sender.send(Frame(picture, Fraction(number, FPS)))
    line.carry(10**6, sender)
    sender.close()
    frames = sum(data[0] == Kind.FRAME for data in line.messages)
    assert 250_000 < sum(map(len, line.messages)) + FRAME_OVERHEAD * frames < 400_000
