"""Replaces the counts of a text profile with those of random walks, which no run could give."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

WALKS = 12
# A walk that has not found an exit by now is given up, like a call that never returns.
MAX_STEPS = 400

# The lines that are left out: the real counts, and the frame around the file.
REPLACED = {"path", "pair", "call", "return", "trace", "run", "dropped", "begin", "end"}
# Values at which a width or a sign matters.
EDGE_VALUES = [0, 1, 2, 255, 2**31 - 1, 2**31, 2**32 - 1, 2**32, 2**63, 2**64 - 1]


@dataclass
class Function:
    """The lines that describe a function, and the graph in them."""

    lines: list[str] = field(default_factory=list)
    successors: dict[str, list[str]] = field(default_factory=dict)
    recording: set[str] = field(default_factory=set)
    # The words after the count of each `samples` line.
    samples: list[list[str]] = field(default_factory=list)


def read(profile: str) -> list[Function]:
    """The first is no function, but the header and the outlines. A line of an unknown kind is kept."""
    functions = [Function()]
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
            case ["samples", _, *words]:
                functions[-1].samples.append(words)
                continue
            case [kind, *_] if kind in REPLACED:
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


def sample_lines(function: Function, rng: random.Random) -> Iterator[str]:
    for words in function.samples:
        match words:
            case [vertex, role, index, tally, value] if value.isdigit() and rng.random() < 0.3:
                other = rng.choice([*EDGE_VALUES, int(value) ^ 1, int(value) ^ 2**32])
                words = [vertex, role, index, tally, str(other)]
        count = rng.choice([1, 100, 10**4, 10**6, 2**64 - 1])
        yield f"samples {count}: {' '.join(words)}"


def randomize(profile: str, seed: int) -> str:
    rng = random.Random(seed)
    header, *functions = read(profile)
    lines = header.lines
    for function in functions:
        lines += [*function.lines, *count_lines(function, rng), *sample_lines(function, rng)]
    return "\n".join(lines) + "\n"
