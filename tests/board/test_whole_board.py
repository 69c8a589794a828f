"""From the bundle to a recording, on an emulated board with 64 MB and its own UART."""

from benchmarks.board.memory import MOST_BYTES, MOST_GROWTH_BYTES, record
from tests.support.arm import arm_tools, built

FRAMES = 600


def test_the_installed_agent_records_qcif_in_little_memory(tmp_path):
    with arm_tools():
        flags = ["--bitrate", "64k", "--work", "300000"]
        outcome = record(built("pxa270"), tmp_path, FRAMES, flags, systemd=False)
    assert "The service is running" in outcome.console
    assert len(outcome.psnr) == FRAMES and sum(outcome.psnr) / FRAMES > 30
    ((_, user),) = {(sample["Pid"], sample["Uid"]) for sample in outcome.samples}
    assert user != 0
    assert outcome.peak_bytes <= MOST_BYTES
    assert outcome.growth_bytes <= MOST_GROWTH_BYTES
