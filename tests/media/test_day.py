from roi_embedded.media.recording import recorder
from tests.support.day import Day, Usage, audit


def test_a_bad_day_keeps_memory_flat_and_accounts_for_every_frame(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "QUEUE_BYTES", 200_000)  # so that the long stall overflows it
    day = Day(seconds=2400, fps=4, long_stall=150)
    dropped = day.record(tmp_path / "day.mp4", segment=30)
    assert min(day.restarts, day.steps, day.stalls) >= 15
    stored, worst_time = audit(tmp_path.iterdir(), day.fps)
    assert dropped > 0
    assert stored + dropped == day.arrived
    assert worst_time <= 1

    growth = Usage(*day.floors[-4:].min(0) - day.floors[2:6].min(0))
    assert growth.python_blocks < day.arrived / 2  # caches fill, but no object a frame stays
    assert max(growth.threads, growth.descriptors) <= 2
