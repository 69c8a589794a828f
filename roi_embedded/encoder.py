"""The public encoder: one frame in, one frame out."""

import functools
from collections.abc import Iterable
from fractions import Fraction
from time import perf_counter_ns, thread_time_ns
from typing import TYPE_CHECKING, Any

from ._core.engine import Engine, FrameRequest
from ._core.kernels.table import simd_names
from .control.frame_clock import FrameClock
from .control.keyframes import KeyframeSchedule
from .control.ladder import ALL_EFFORTS, TOOL_BITS, build_ladder, mask_of, names_in
from .control.priority import priority_bounds
from .control.rate import rate_control
from .control.work_budget import WorkBudget
from .control.work_costs import OPERATIONS, TICKS_PER_WORK, costs_for
from .errors import InputError, SettingsError
from .frames import FrameReader, qp_offset_map
from .result import EncodedFrame, FrameStats, Maps, Packet
from .settings import Settings
from .stream.framing import Framing

if TYPE_CHECKING:
    from .attention.director import Director
    from .control.governor import Governor

_names_of = functools.cache(names_in)


def _has_roi(settings: Settings) -> bool:
    return settings.roi is not None and not (
        isinstance(settings.roi, str) and settings.roi == "none"
    )


class Encoder:
    """An H.264 encoder. The keywords are the fields of `Settings`, and mirror the flags."""

    def __init__(self, width: int, height: int, fps: float | Fraction = 30, **options: Any) -> None:
        self._settings = settings = Settings.of(width=width, height=height, fps=fps, **options)
        if settings.simd not in ("auto", *simd_names()):
            raise SettingsError(
                f"simd {settings.simd!r} does not run on this CPU: "
                f"choose from auto, {', '.join(simd_names())}"
            )
        self._reader = FrameReader(settings)
        self._engine = Engine(
            *settings.even_size, settings.stream_profile == "high", settings.simd, settings.threads
        )
        self._framing = Framing(settings, self._engine, self._reader.color_matrix)
        self._schedule = KeyframeSchedule(settings)
        self._rank = self._engine.ranker.rank
        self._rate = rate_control(settings)
        self._budget = WorkBudget()
        self._request = FrameRequest()
        self._clock = FrameClock(float(1 / settings.frame_rate))
        self.idle = False  # nothing happens in the scene: detectors rest, and cuts are not sought
        self._governor: Governor | None = None
        self._director: Director | None = None
        self._macroblocks = settings.columns * settings.rows
        self._frame_number = 0
        self._pixels: Any = None
        self._costs_for: object = None
        self._apply(settings)

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def director(self) -> "Director | None":
        return self._director

    def reconfigure(self, **changes: Any) -> None:
        """Changes settings from the next frame on. On an error, nothing changes."""
        self._apply(self._settings.changed(**changes))

    def encode(
        self,
        frame: Any,
        *,
        time: float | None = None,
        keyframe: bool = False,
        drop: bool = False,
        regions: Any = None,
        weights: Any = None,
        qp_offsets: Any = None,
    ) -> EncodedFrame:
        """Codes one frame, given as any buffer.

        `keyframe` asks for a key frame, and `drop` for a repeat of the frame before. `regions`
        (rectangles) and `weights` (a number for each macroblock) say where a viewer looks.
        """
        started = thread_time_ns()
        pixels = self._reader.i420(frame)
        requested = keyframe or self._schedule.requested
        self._plan_frame(time, requested, drop)
        focus = self._plan_attention(pixels, regions, weights, qp_offsets)
        # The CPU clock costs a system call, so it is read only where real work came before.
        self._plan_effort(
            focus, started, thread_time_ns() if focus or pixels is not frame else started
        )
        slices = self._engine.encode(pixels, self._request)
        core_ended = perf_counter_ns()
        result = self._finish(slices, self._rank(Packet, requested), focus)
        self._pixels = frame
        self._settle(result.stats, started, core_ended)
        return result

    def _plan_frame(self, time: float | None, requested: bool, drop: bool) -> None:
        request, schedule = self._request, self._schedule
        interval = self._clock.advance(time)
        if time is not None:
            self._rate.follow(self._clock.period, interval)
            if self._settings.cpu is not None:
                self._budget.seconds = self._settings.cpu * self._clock.period
        if self._governor:
            plan = self._governor.plan(interval)
            self._set_effort(plan.tools, plan.frame_time, plan.work)
            drop = drop or plan.drop
        drop = drop or self._rate.overflowing
        request.keyframe = requested or (schedule.due and not drop)
        request.drop = drop and not request.keyframe
        request.may_cut = schedule.may_cut and not self.idle
        request.refresh_start, request.refresh_end = schedule.refresh(request.drop)

    def _plan_attention(self, pixels: Any, regions: Any, weights: Any, qp_offsets: Any) -> Any:
        request, focus = self._request, None
        if not (request.drop or self.idle):
            work = self._for_looking(self._budget.nominal_work())
            focus = self._look(pixels, work, regions, weights)
        request.weights = focus.weights if focus else None
        request.qp_offsets = focus.qp_offsets if focus else None
        if qp_offsets is not None:
            request.qp_offsets = qp_offset_map(qp_offsets, request.qp_offsets, self._macroblocks)
        return focus

    def _plan_effort(self, focus: Any, started: int, now: int) -> None:
        request = self._request
        request.qp, request.aim_bits, request.limit_bits, request.keyframe_bits = self._rate.plan()
        work = self._budget.plan(focus.work if focus else 0, now - started, now)
        request.work, request.keyframe_work, request.nanoseconds, _ = work
        request.started_ns = now

    def _finish(self, slices: bytes, packets: list[Packet], focus: Any) -> EncodedFrame:
        engine, request = self._engine, self._request
        keyframe, refresh = engine.keyframe, (request.refresh_start, request.refresh_end)
        starts_refresh = refresh[0] == 0 < refresh[1] and not keyframe
        data = self._framing.before_frame(keyframe, starts_refresh) + slices
        self._schedule.advance(keyframe, refresh)
        coded = not (request.drop or engine.under_floor)
        self._rate.observe(8 * len(data), engine.qp, engine.relief, keyframe, coded)
        looking = focus.work if focus else 0
        stats = self._stats(len(data), packets, self._budget.nominal_work(), looking, request.drop)
        stats.regions = focus.regions if focus else None
        self._frame_number += 1
        return EncodedFrame(data, keyframe, stats, starts_refresh)

    def _settle(self, stats: FrameStats, started: int, core_ended: int) -> None:
        engine, budget = self._engine, self._budget
        ended = thread_time_ns() + engine.helper_ns
        cpu_ns = ended - started
        stats.cpu_ms = cpu_ns / 1e6
        stats.work_borrowed = budget.settle(engine.keyframe, stats.work, cpu_ns, engine.under_floor)
        if budget.seconds is not None:
            stats.budget_ms = 1e3 * budget.seconds
            from_core = ended - self._request.started_ns
            budget.pace.observe(engine.work, from_core, perf_counter_ns() - core_ended)
        if self._governor:
            self._governor.observe(stats)

    def headers(self) -> bytes:
        """The parameter sets in Annex B, for a container or an SDP file."""
        return self._framing.headers()

    def reconstruction(self) -> bytes:
        """The last frame in I420, exactly as a decoder shows it."""
        return self._engine.reconstruction()

    def squared_error(self) -> int:
        """The last frame's summed squared luma error. Its buffer must not have changed since."""
        if self._pixels is None:
            raise InputError("no frame has been encoded yet")
        return self._engine.squared_error(self._reader.i420(self._pixels))

    def maps(self) -> Maps:
        """Where the last frame's bits and work went."""
        return Maps(self._settings.columns, self._settings.rows, *self._engine.maps())

    def operation_counts(self) -> dict[str, int]:
        """How often the last frame did each operation that the work meter counts."""
        return dict(zip(OPERATIONS, self._engine.operation_counts(), strict=True))

    def _apply(self, settings: Settings) -> None:
        # These two can refuse the settings, so they go first.
        self._director = self._director_for(settings)
        self._governor = self._governor_for(settings)
        self._settings = settings
        self._schedule.requested |= self._framing.reconfigure(settings)
        self._schedule.reconfigure(settings)
        self._clock.set_nominal(float(1 / settings.frame_rate))
        self._engine.ranker.configure(
            settings.keyframe_interval, settings.intra_refresh, *priority_bounds(settings.link_loss)
        )
        self._rate = rate_control(settings, self._rate)
        self._budget.keyframe_interval = settings.keyframe_interval
        # The sooner the next key frame, the fewer frames gain from a fine one.
        self._engine.set_keyframe_depth(2 * ((settings.keyframe_interval or 255).bit_length() - 1))
        self._costs_for = None
        self._set_effort(None, settings.seconds_a_frame, settings.work)

    def _director_for(self, settings: Settings, needed: bool = False) -> "Director | None":
        if self._director:
            self._director.reconfigure(settings)
        elif needed or _has_roi(settings) or settings.perceptual or settings.fmo:
            from .attention.director import Director

            return Director(settings)
        return self._director

    def _governor_for(self, settings: Settings) -> "Governor | None":
        if settings.battery is None:
            return None
        if self._governor:
            self._governor.reconfigure(settings)
            return self._governor
        from .control.governor import Governor

        return Governor(settings)

    def _set_effort(
        self, tools: Iterable[str] | None, seconds: float | None, work: int | None
    ) -> None:
        self._budget.seconds, self._budget.work = seconds, work
        timed = seconds is not None
        if self._costs_for == (tools, timed):
            return
        self._costs_for = (tools, timed)
        settings = self._settings
        self._request.tools = mask_of(settings.allowed_tools) | ALL_EFFORTS
        if tools is not None:
            self._request.tools &= mask_of(tools) | ALL_EFFORTS
        if settings.intra_refresh:  # an older picture has fewer clean pixels
            self._request.tools &= ~TOOL_BITS["multiref"]
        if settings.keyframe_interval == 1:  # no later frame keeps anything
            self._request.tools &= ~TOOL_BITS["background"]
        simd = simd_names()[-1] if settings.simd == "auto" else settings.simd
        costs = costs_for(simd if timed else None)
        self._engine.set_costs(
            list(costs.values()), build_ladder(self._request.tools, TICKS_PER_WORK)
        )

    def _for_looking(self, work_budget: int | None) -> int | None:
        """Detectors take up to a quarter of this, which must leave the core its floor."""
        if work_budget is None:
            return None
        return max(min(work_budget, 4 * (work_budget - self._engine.floor)), 1)

    def _look(self, pixels: Any, work_budget: int | None, regions: Any, weights: Any) -> Any:
        if self._director is None:
            if regions is None and weights is None:
                return None
            self._director = self._director_for(self._settings, needed=True)
            assert self._director
        focus = self._director.look(pixels, self._engine, work_budget, regions, weights)
        if self._settings.fmo:
            self._framing.set_groups(bytes(focus.groups or self._macroblocks))
        return focus

    def _stats(
        self, size: int, packets: list[Packet], work_budget: int | None, looking: int, drop: bool
    ) -> FrameStats:
        engine, macroblocks = self._engine, self._macroblocks
        coded = macroblocks - engine.skipped
        # Decimals are cut by integer division, since round() goes through text and is slow.
        return FrameStats(
            frame=self._frame_number,
            type="I" if engine.keyframe else "P",
            bytes=size,
            qp=engine.qp,
            qp_mean=100 * engine.qp_sum // coded / 100 if coded else float(engine.qp),
            work=engine.work + looking,
            work_budget=work_budget,
            work_motion=engine.work_motion,
            work_precoding=engine.work_precoding,
            work_entropy=engine.work_entropy,
            work_attention=looking,
            work_borrowed=0,
            tools=_names_of(engine.tools),
            packets=packets,
            skipped_share=10_000 * engine.skipped // macroblocks / 10_000,
            changed_share=10_000 * engine.changed // macroblocks / 10_000,
            dropped=drop,
        )
