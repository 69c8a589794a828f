"""The coding tools: their names, and what each needs."""

from collections.abc import Iterable
from typing import NamedTuple

from .errors import SettingsError

PROFILES = ("baseline", "main", "high")


class Tool(NamedTuple):
    summary: str
    profile: str = "baseline"
    needs: str | None = None


# A tool's place in this table is its bit in the serial protocol's masks.
TOOLS = {
    "cabac": Tool("arithmetic coding in place of CAVLC", profile="main"),
    "deblock": Tool("the in-loop deblocking filter"),
    "halfpel": Tool("half-pel motion search"),
    "quarterpel": Tool("quarter-pel motion search", needs="halfpel"),
    "part8x8": Tool("16x8, 8x16 and 8x8 partitions"),
    "sub8x8": Tool("8x4, 4x8 and 4x4 partitions", needs="part8x8"),
    "intra4x4": Tool("intra prediction in 4x4 blocks"),
    "transform8x8": Tool("the 8x8 transform", profile="high"),
    "intra8x8": Tool("intra prediction in 8x8 blocks", profile="high", needs="transform8x8"),
    "multiref": Tool("a second reference frame"),
    "decimate": Tool("dropping blocks of coefficients that are not worth their bits"),
    "rdoq": Tool("rate-distortion quantisation of each coefficient", needs="decimate"),
    "rdo": Tool("mode decision by coding each close candidate"),
    "background": Tool("a finer QP for what later frames keep using"),
}


def tools_of_profile(profile: str) -> tuple[str, ...]:
    """Every tool that a stream of this profile may use."""
    allowed = PROFILES[: PROFILES.index(profile) + 1]
    return tuple(name for name, tool in TOOLS.items() if tool.profile in allowed)


def resolve_tools(names: str | Iterable[str] | None, profile: str) -> tuple[str, ...]:
    """The named tools and those that they need, in the table's order."""
    if isinstance(names, str):
        names = [name.strip().lower() for name in names.split(",") if name.strip()]
    chosen = {"all"} if names is None else set(names) - {"none"}
    if "all" in chosen:
        chosen = (chosen - {"all"}) | set(tools_of_profile(profile))
    for name in sorted(chosen, key=str):
        if name not in TOOLS:
            raise SettingsError(f"unknown tool {name!r}: choose from {', '.join(TOOLS)}, all, none")
        if name not in tools_of_profile(profile):
            raise SettingsError(
                f"the tool {name} needs the {TOOLS[name].profile} profile, not {profile}"
            )
    chosen |= {needed for name in chosen if (needed := TOOLS[name].needs)}
    return tuple(name for name in TOOLS if name in chosen)


def tool_mask(names: Iterable[str]) -> int:
    order = list(TOOLS)
    return sum(1 << order.index(name) for name in names)


def tool_names(mask: int) -> tuple[str, ...]:
    return tuple(name for bit, name in enumerate(TOOLS) if mask >> bit & 1)
