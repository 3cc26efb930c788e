"""How a seed's generated program is built, trained and run."""

import platform
import random
from dataclasses import dataclass

from lib.machines.scope import Traits

# Each table gives the weight of each choice.
PROFILES = {"real": 9, "random": 6, "stale": 4, "no": 1}
LEVELS = {"-O2": 14, "-O3": 3, "-O1": 1, "-Os": 2}
EXTRA_FLAGS = {"": 14, "-g": 2, "-fPIC": 2, "-fexceptions": 1, "-fno-strict-aliasing": 1}
LTO = {"": 4, "thin": 3, "full": 2}
COUNTING = {"": 14, "overlap=0": 1, "overlap=2": 1, "calls=1": 2, "atomic": 1}
OPTIMIZING = {
    "": 9,
    "force": 5,
    "force;coverage=1;benefit=1": 2,
    "force;no-narrow": 1,
    "force;uncontrolled": 1,
    "force;no-narrow;no-reduce;coverage=1": 1,
}


@dataclass(frozen=True)
class Configuration:
    cxx: bool
    files: int
    profile: str
    # Whether clang's own PGO is used as well.
    pgo: bool
    lto: str
    flags: tuple[str, ...]
    # Options of the passes.
    counting: str
    optimizing: str
    # The program's arguments: see driver.h.
    training: tuple[str, ...]
    other_input: tuple[str, ...]

    def traits(self, processor: str) -> Traits:
        # The program that trains clang's PGO runs on this machine.
        processors = {processor, platform.machine()} if self.pgo else {processor}
        return Traits(self.cxx, self.files, self.pgo, is_x86=processors == {"x86_64"})

    @property
    def forced(self) -> bool:
        return "force" in self.optimizing

    def names(self) -> list[str]:
        """The lines of the report that count this seed."""
        return [
            f"{self.profile} profile, {'forced' if self.forced else 'default'}",
            f"with {self.lto or 'no'} LTO",
            *(["with clang's PGO"] if self.pgo else []),
            *(["with C++"] if self.cxx else []),
        ]


def draw_configuration(seed: int) -> Configuration:
    rng = random.Random(f"configuration {seed}")

    def draw(weights: dict[str, int]) -> str:
        return rng.choices(list(weights), list(weights.values()))[0]

    files = rng.choices([1, 2, 3], [31, 18, 1])[0]
    return Configuration(
        cxx=rng.random() < 0.3,
        files=files,
        profile=draw(PROFILES),
        pgo=rng.random() < 0.3,
        lto=draw(LTO) if files > 1 else "",
        flags=(draw(LEVELS), *draw(EXTRA_FLAGS).split()),
        counting=draw(COUNTING),
        optimizing=draw(OPTIMIZING),
        training=("1", rng.choice(["0", "0", "2", "6"])),
        other_input=("2", "40", "3", "128", "4", "256"),
    )
