"""The feedback loop that turns CPU time into work."""

# The aim is a little under the budget, since an interrupt late in a frame cannot be made up for.
AIM = 0.99
LEARNING_RATE = 0.25
# One frame may move an estimate by this factor at most: a stall is not a slower CPU.
MAX_SURPRISE = 2.0
FIRST_OVERHEAD_NS = 10_000
# The call goes on after its last reading of the clock, and the caller has a result to free. That
# takes this long, and this share of the time from the core to the reading; measured on x86.
UNTIMED_NS, UNTIMED_SHARE = 4000, 0.2


class Pace:
    """How long the core takes for a unit of work, and how long the rest of a frame takes."""

    def __init__(self) -> None:
        self.ns_per_work = 1.0
        self.untimed_ns = 0.0
        self._after_core_ns = float(FIRST_OVERHEAD_NS)
        self._frames = 0

    def core_nanoseconds(self, budget_ns: float, spent_ns: int) -> int:
        return max(int(AIM * budget_ns - spent_ns - self._after_core_ns - self.untimed_ns), 1)

    def observe(self, work: int, from_core_ns: int, after_core_ns: int) -> None:
        """`from_core_ns` is CPU time, and includes `after_core_ns`, which is wall-clock time."""
        self._frames += 1
        after = min(after_core_ns, self._after_core_ns * MAX_SURPRISE, from_core_ns / 2)
        self._after_core_ns += LEARNING_RATE * (after - self._after_core_ns)
        self.untimed_ns = UNTIMED_NS + UNTIMED_SHARE * self._after_core_ns
        rate = max(1 / self._frames, LEARNING_RATE)
        measured = max(from_core_ns - after, 1) / work
        if self._frames > 2:
            measured = min(measured, self.ns_per_work * MAX_SURPRISE)
        self.ns_per_work += rate * (measured - self.ns_per_work)
