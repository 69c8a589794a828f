"""Runs a guest under plugin.c."""

import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ..emulator import qemu_options
from ..host import Command, cached, need_tool, output_of
from ..sysroot import debian_root
from ..targets import Target

HERE = Path(__file__).parent


@dataclass
class Trace:
    """What happened in the spans that the guest marked. Places are guest addresses."""

    spans: list[int] = field(default_factory=list)  # instructions
    blocks: Counter[int] = field(default_factory=Counter)
    unaligned: Counter[int] = field(default_factory=Counter)


def trace(target: Target, guest: Command, *, alignment: bool = False) -> Trace:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report")
        plugin = f"{_plugin()},report={report}" + ",alignment=on" * alignment
        output_of([*_qemu(target), "-plugin", plugin, *qemu_options(target), *guest])
        lines = report.read_text().splitlines()
    result = Trace()
    for kind, *numbers in map(str.split, lines):
        if kind == "span":
            result.spans.append(int(numbers[0]))
        else:
            places = result.blocks if kind == "block" else result.unaligned
            places[int(numbers[0])] += int(numbers[1])
    return result


def _qemu(target: Target) -> Command:
    """The sysroots' release of QEMU. Later ones have another plugin interface, or none."""
    root = debian_root(output_of(["dpkg", "--print-architecture"]).strip(), ("qemu-user",))
    loader = next(root.glob("lib/*/ld-linux*"))
    libraries = f"{loader.parent}:{root}/usr/lib/{loader.parent.name}"
    return [loader, "--library-path", libraries, root / "usr/bin" / target.qemu]


def _plugin() -> Path:
    def compile_into(folder: Path) -> None:
        need_tool("gcc", "gcc", "libc6-dev")
        flags = ["-O2", "-Wall", "-shared", "-fPIC"]
        output_of(["gcc", *flags, HERE / "plugin.c", "-o", folder / "plugin.so"])

    sources = [path.read_bytes() for path in sorted(HERE.glob("*.[ch]"))]
    return cached("plugin", sources, compile_into) / "plugin.so"
