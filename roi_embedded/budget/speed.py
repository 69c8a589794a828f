"""The machine's speed, which turns CPU time into work."""

from . import tuning


class MachineSpeed:
    """How long the core takes for a unit of work, and how long the rest of a frame takes."""

    def __init__(self) -> None:
        self.ns_per_work = 1.0
        self.untimed_ns = 0.0
        self._after_core_ns = 2.0 * tuning.UNTIMED_NS
        self._frames = 0

    def core_nanoseconds(self, budget_ns: float, spent_ns: int) -> int:
        overhead = spent_ns + self._after_core_ns + self.untimed_ns
        return int(left) if (left := tuning.AIM * budget_ns - overhead) > 1 else 1

    def observe(self, work: int, from_core_ns: int, after_core_ns: int) -> None:
        """`from_core_ns` is CPU time, and includes `after_core_ns`, which is wall-clock time."""
        if self._frames < tuning.SPEED_MEMORY:
            self._frames += 1
        after = min(after_core_ns, self._after_core_ns * tuning.MAX_SURPRISE, from_core_ns / 2)
        self._after_core_ns += (after - self._after_core_ns) / tuning.SPEED_MEMORY
        self.untimed_ns = tuning.UNTIMED_NS + tuning.UNTIMED_SHARE * self._after_core_ns
        measured, most = (from_core_ns - after + 1) / work, self.ns_per_work * tuning.MAX_SURPRISE
        if measured > most and self._frames > 2:
            measured = most
        self.ns_per_work += (measured - self.ns_per_work) / self._frames
