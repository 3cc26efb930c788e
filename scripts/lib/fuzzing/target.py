"""The machine that programs are built for, and how to link and run them here."""

import platform
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

LLD = ["-fuse-ld=lld", "-Wl,--threads=1"]
# Starts in half the time, but has neither LTO nor other processors.
QUICK_LINKER = ["-fuse-ld=gold"] if shutil.which("ld.gold") else LLD

# How many times longer a short program may take in an emulator.
EMULATION = 8


@cache
def linker_command(*driver: str) -> list[str]:
    """What a driver would run to link /dev/null. Asking once saves a process for each link."""
    said = subprocess.check_output([*driver, "-###", "/dev/null"], stderr=subprocess.STDOUT)
    return shlex.split(said.decode().splitlines()[-1])


@dataclass(frozen=True)
class Target:
    """Without a triple it is this machine."""

    triple: str = ""
    # The command that runs a program, if this machine cannot.
    emulator: tuple[str, ...] = ()

    @staticmethod
    def named(triple: str, emulator: str | None) -> "Target":
        """The usual emulator is qemu-user, with the libraries of Debian's cross packages."""
        if emulator is not None:
            return Target(triple, tuple(shlex.split(emulator)))
        processor = Target(triple).processor
        if processor == platform.machine():
            return Target(triple)
        return Target(triple, (f"qemu-{processor}", "-L", f"/usr/{processor}-linux-gnu"))

    @property
    def processor(self) -> str:
        return self.triple.partition("-")[0] or platform.machine()

    @property
    def flags(self) -> list[str]:
        return [f"--target={self.triple}"] if self.triple else []

    def options(self) -> list[str]:
        """Those of scripts/fuzz that name it."""
        emulator = [f"--emulator={shlex.join(self.emulator)}"] if self.emulator else []
        return [*self.flags, *emulator]

    def link(self, driver: Sequence[str], inputs: Sequence[str], output: str) -> list[str]:
        """The command that links objects, without LTO."""
        linker = LLD if self.triple else QUICK_LINKER
        words = linker_command(*driver, *self.flags, *linker, "-o", output)
        at = words.index("/dev/null")
        return [*words[:at], *inputs, *words[at + 1 :]]

    def limit(self, seconds: float) -> float:
        return seconds * (EMULATION if self.emulator else 1)
