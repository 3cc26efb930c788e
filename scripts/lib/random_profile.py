"""Replaces the counts of a text profile with those of random walks, which no run could give."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

WALKS = 12
# A walk that has not found an exit by now is given up, like a call that never returns.
MAX_STEPS = 400


@dataclass
class Function:
    """The lines that describe a function, and the graph in them."""

    lines: list[str] = field(default_factory=list)
    successors: dict[str, list[str]] = field(default_factory=dict)
    recording: set[str] = field(default_factory=set)


def read(profile: str) -> list[Function]:
    functions: list[Function] = []
    for line in profile.splitlines():
        match line.split():
            case ["function", *_]:
                functions.append(Function())
            case [vertex, "->", *rest]:
                targets = rest[: rest.index("size")]
                functions[-1].successors[vertex] = [
                    f"{target}/{targets[:position].count(target)}"
                    if targets.count(target) > 1
                    else target
                    for position, target in enumerate(targets)
                ]
            case ["recording", *edges]:
                functions[-1].recording.update(edges)
            case ["file", *_]:
                pass
            case _:
                continue
        functions[-1].lines.append(line)
    return functions


def walk(
    function: Function, bias: dict[str, list[float]], rng: random.Random
) -> Iterator[list[str]]:
    """The paths of one call."""
    vertex, path = "0", ["0"]
    for _ in range(MAX_STEPS):
        if not function.successors[vertex]:
            yield path
            return
        [step] = rng.choices(function.successors[vertex], bias[vertex])
        path.append(step)
        records = f"{vertex}->{step}" in function.recording
        vertex = step.partition("/")[0]
        if records:
            yield path
            path = [vertex]


def count_lines(function: Function, rng: random.Random) -> Iterator[str]:
    bias = {
        vertex: [rng.choice([1.0, 1.0, 10.0]) for _ in targets]
        for vertex, targets in function.successors.items()
    }
    counts: Counter[tuple[str, str]] = Counter()
    for _ in range(WALKS):
        weight = rng.choice([1, 100, 10**4, 10**6, 2**62 if rng.random() < 0.1 else 10**5])
        paths = list(walk(function, bias, rng))
        for path in paths:
            counts["path", " ".join(path)] += weight
        for path, following in pairwise(paths):
            prefix = (
                following[:-1]
                if function.successors[following[-1].partition("/")[0]]
                else following
            )
            # Now and then the pairs contradict the paths.
            counts["pair", f"{' '.join(path)} | {' '.join(prefix)}"] += weight * rng.choice(
                [1, 1, 1, 3]
            )
    for (kind, text), count in counts.items():
        yield f"{kind} {min(count, 2**64 - 1)}: {text}"


def randomize(profile: str, seed: int) -> str:
    rng = random.Random(seed)
    lines = ["pathqual profile 1"]
    for function in read(profile):
        lines += [*function.lines, *count_lines(function, rng)]
    return "\n".join(lines) + "\n"
