"""What generated code may refer to.

Every function has the same variables, so any statement fits anywhere:

    a, b, c   unsigned values, on which all arithmetic is defined
    m         a small number that one statement sets and a later one tests
    r         noise, which each iteration renews
    k, w      knobs (see prelude.h)
    t         a struct whose address may be taken
"""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

T = TypeVar("T")

PARAMETERS = "u32 a, int k, int w"
LOCALS = "u32 r = a * 2654435761u + 12345, b = a >> 3, c = r >> 7, m = 0; struct pair t = {a, r};"
RENEW = "r = r * 1664525 + 1013904223;"
RESULT = "a + b * 3 + c * 5 + m + (t.x ^ t.y)"


@dataclass(frozen=True)
class Traits:
    """What the way of building decides about a program."""

    cxx: bool
    files: int
    # Clang's PGO makes indirect calls direct, and in a `flatten` function then inlines anything.
    promotes_calls: bool
    is_x86: bool


@dataclass(frozen=True)
class Callee:
    name: str
    # Inlining its body would be wrong: another file overrides it, or it needs another processor.
    fragile: bool = False
    # The condition under which it may be called.
    guard: str = "1"
    # The one file that sees it, if it is static.
    file: int | None = None


@dataclass(frozen=True)
class Scope:
    rng: random.Random
    traits: Traits
    # The value that each knob has in training.
    usual: Mapping[str, int]
    escape: Literal["none", "throw", "longjmp"]
    callees: tuple[Callee, ...] = ()
    # How many objects the array `operations` has.
    operations: int = 0
    flatten: bool = False
    may_loop: bool = False
    has_short_arms: bool = False

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def pick(self, *choices: T) -> T:
        return self.rng.choice(choices)

    def weighted(self, weights: Mapping[T, float]) -> T:
        return self.rng.choices(list(weights), list(weights.values()))[0]

    def variable(self) -> str:
        return self.pick("a", "b", "c")

    def knob(self) -> str:
        return self.pick("k", "w", *self.usual)


Maker = Callable[[Scope], str]
