"""The boards that can be built for. A new one is one entry in TARGETS."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    name: str
    boards: str
    debian_arch: str
    triplet: str
    machine: str  # as `uname -m` gives it, and the wheel's platform tag
    qemu_cpu: str
    simd: str  # the best kernels of this build
    compile_flags: tuple[str, ...]
    link_flags: tuple[str, ...] = ()

    @property
    def qemu(self) -> str:
        return "qemu-aarch64" if self.machine == "aarch64" else "qemu-arm"

    def tool(self, name: str) -> str:
        """The cross version of gcc, objdump, nm and their kin."""
        return f"{self.triplet}-{name}"


_TARGETS = (
    Target(
        name="pxa270",
        boards="PXA270, and other ARMv5TE boards with soft-float Linux",
        debian_arch="armel",
        triplet="arm-linux-gnueabi",
        machine="armv5tel",
        qemu_cpu="pxa270",
        simd="iwmmxt",
        compile_flags=("-marm", "-march=armv5te", "-mtune=xscale"),
    ),
    # Debian's armhf is ARMv7. So its start files and static libgcc must stay out of this build,
    # and its Python, which runs the build here, needs a Cortex-A7.
    Target(
        name="armv6",
        boards="Raspberry Pi Zero and 1",
        debian_arch="armhf",
        triplet="arm-linux-gnueabihf",
        machine="armv6l",
        qemu_cpu="cortex-a7",
        simd="armv6",
        compile_flags=("-marm", "-march=armv6+fp", "-mtune=arm1176jzf-s", "-DWITHOUT_NEON"),
        link_flags=("-nostartfiles", "-shared-libgcc"),
    ),
    Target(
        name="armv7",
        boards="Raspberry Pi 2 to 4 with a 32-bit system",
        debian_arch="armhf",
        triplet="arm-linux-gnueabihf",
        machine="armv7l",
        qemu_cpu="cortex-a7",
        simd="neon",
        compile_flags=("-marm", "-march=armv7-a+fp", "-mtune=cortex-a7"),
    ),
    Target(
        name="aarch64",
        boards="Raspberry Pi Zero 2 W and 3 to 5 with a 64-bit system",
        debian_arch="arm64",
        triplet="aarch64-linux-gnu",
        machine="aarch64",
        qemu_cpu="cortex-a53",
        simd="neon",
        compile_flags=("-march=armv8-a", "-mtune=cortex-a53"),
    ),
)
TARGETS = {target.name: target for target in _TARGETS}
