"""One seed's folder, and the commands that run in it."""

import math
import os
import resource
import shlex
import signal
import subprocess
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lib.fuzzing.target import Target
from lib.random_profile import randomize

# Seconds of CPU.
LIMIT = 60.0

# How often each thing happened, under each name. The empty name stands for a seed as a whole.
Tally = Counter[tuple[str, str]]


@dataclass(frozen=True)
class Settings:
    kind: str
    binaries: Path
    plugin: Path
    target: Target
    runtime: str
    folder: Path
    keep: bool
    options: str
    slowdown: float
    sanitize: bool


class CommandError(Exception):
    """A command failed, or a program printed something else."""


class EndlessError(CommandError):
    """A command used up its time."""


class ClangError(CommandError):
    """The same goes wrong without pathqual."""


def set_limits(process: int, seconds: float) -> None:
    """They reach the process's children too, such as a linker."""
    whole = math.ceil(seconds)
    with suppress(ProcessLookupError):
        resource.prlimit(process, resource.RLIMIT_CPU, (whole, whole + 1))
        resource.prlimit(process, resource.RLIMIT_CORE, (0, 0))


class Case(ABC):
    """One seed, with a folder and a script of everything that was run in it."""

    def __init__(self, settings: Settings, seed: int) -> None:
        self.settings, self.seed = settings, seed
        self.folder = settings.folder / f"{settings.kind}-{seed}"
        self.commands: list[str] = []
        self.tally: Tally = Counter()
        # Compile time with clang's as 1, or 0 if it was not measured.
        self.slowdown = 0.0

    @abstractmethod
    def check(self) -> None:
        """Raises CommandError if the seed fails."""

    def run(self, *command: str, limit: float = LIMIT, env: Mapping[str, str] | None = None) -> str:
        variables = [f"{name}={shlex.quote(value)}" for name, value in (env or {}).items()]
        self.commands.append(" ".join([*variables, shlex.join(command)]))
        # A timer is finer than a limit, but setting one makes a process slower to start.
        timer = partial(signal.setitimer, signal.ITIMER_PROF, limit) if limit < 1 else None
        with subprocess.Popen(
            command,
            cwd=self.folder,
            env={**os.environ, **env} if env else None,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            preexec_fn=timer,  # noqa: PLW1509 (a worker has one thread)
        ) as process:
            set_limits(process.pid, limit)
            output, _ = process.communicate()
        if -process.returncode in (signal.SIGPROF, signal.SIGXCPU):
            raise EndlessError(f"{command[0]} did not end")
        if process.returncode:
            raise CommandError(f"{command[0]} ended with {process.returncode}: {output}")
        return output

    def run_program(self, *command: str, limit: float, env: Mapping[str, str] | None = None) -> str:
        """Runs what was built for the target."""
        target = self.settings.target
        return self.run(*target.emulator, *command, limit=target.limit(limit), env=env)

    def write_random_profile(self) -> None:
        """Makes `random` from `real`."""
        self.run(
            str(self.settings.binaries / "pathqual"), "merge", "--text", "-o", "real.txt", "real"
        )
        real = (self.folder / "real.txt").read_text()
        (self.folder / "random").write_text(randomize(real, self.seed))
