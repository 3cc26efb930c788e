"""Checks the counters on seeded random programs: `random_program.py PLUGIN RUNTIME FIRST COUNT`.

A program is LLVM IR whose every decision comes from a tape. Making up the tape tells which
vertices will run, so the expected profile needs neither path numbers nor pathqual's own code.
Each program is built with other options, and is also checked against its own trace.
"""

import random
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

FUNCTIONS = 5
STEPS_PER_RUN = 400
DEGREES = [None, "full", "1", "2", "3", "0", "full"]

# An edge is its source and its position among the source's successors.
Edge = tuple[int, int]


@dataclass
class Vertex:
    successors: list[int]
    ending: str
    # Each is a way to call ("direct", "pointer" or "hidden") and a function.
    calls: list[tuple[str, int]] = field(default_factory=list)


@dataclass
class Call:
    function: int
    edges: list[Edge] = field(default_factory=list)
    # The number of edges before it, its index in its vertex, and the call.
    made: list[tuple[int, int, "Call"]] = field(default_factory=list)


def make_function(rng: random.Random) -> list[Vertex]:
    """Any graph. Ladders of forks make too many paths for an array, a word, or a number."""
    size = rng.choice([1, 3, 6, 10, 16, 30, 75, 160])
    vertices: list[Vertex] = []
    for at in range(size - 1):
        if rng.random() < (0.85 if size > 50 else 0.15):
            vertices.append(Vertex([at + 1, at + 1], "select"))
        else:
            vertices.append(Vertex([at + 1], "jump"))
    vertices.append(Vertex([], "return"))
    blocks = [at for at in range(1, size) if vertices[at - 1].ending != "select"]
    for at, vertex in enumerate(vertices):
        if rng.random() < min(0.25, 3 / size):
            ways = ["direct", "direct", "pointer", "hidden"]
            count = rng.choice([1, 1, 2])
            vertex.calls = [(rng.choice(ways), rng.randrange(FUNCTIONS)) for _ in range(count)]
        if vertex.ending != "jump":
            continue
        near = [to for to in blocks if at - 2 <= to <= at + 4]
        for _ in range(rng.choice([0, 1, 1, 1, 3])):
            to = rng.choice(blocks if rng.random() < 0.3 else near)
            if to not in vertex.successors and (size < 50 or to < at + 5):
                vertex.successors.append(to)
        rng.shuffle(vertex.successors)
        if len(vertex.successors) > 1:
            vertex.ending = rng.choice(["switch", "switch", "indirect"])
    return vertices


def call_lines(name: str, way: str, callee: int) -> list[str]:
    if way == "direct":
        return [f"call void @f{callee}()"]
    if way == "hidden":
        return [f"call void @hidden(ptr @f{callee})"]
    return [f"%{name} = load ptr, ptr @pointer{callee}", f"call void %{name}()"]


def vertex_lines(function: int, at: int, vertex: Vertex) -> list[str]:
    lines = []
    for index, (way, callee) in enumerate(vertex.calls):
        lines += call_lines(f"callee{at}.{index}", way, callee)
    labels = [f"label %v{to}" for to in vertex.successors]
    if vertex.ending in ("return", "jump"):
        return [*lines, f"br {labels[0]}" if labels else "ret void"]
    lines.append(f"%choice{at} = call i8 @choose()")
    if vertex.ending == "select":
        return lines + [
            f"%is{at} = icmp eq i8 %choice{at}, 0",
            f"%divisor{at} = select i1 %is{at}, i8 3, i8 5",
            f"%quotient{at} = udiv i8 %choice{at}, %divisor{at}",
        ]
    if vertex.ending == "switch" and len(labels) == 2 and at % 3:
        test = f"%is{at} = icmp eq i8 %choice{at}, 0"
        return [*lines, test, f"br i1 %is{at}, {labels[0]}, {labels[1]}"]
    if vertex.ending == "switch":
        cases = [f"i8 {n}, {to} i8 {n + 100}, {to}" for n, to in enumerate(labels)]
        return [*lines, f"switch i8 %choice{at}, {labels[0]} [{' '.join(cases[1:])}]"]
    return lines + [
        f"%entry{at} = getelementptr ptr, ptr @labels{function}.{at}, i8 %choice{at}",
        f"%label{at} = load ptr, ptr %entry{at}",
        f"indirectbr ptr %label{at}, [{', '.join(labels)}]",
    ]


def module_text(program: list[list[Vertex]], tape: list[int], roots: list[int]) -> str:
    """`choose` reads the tape and `hidden` passes a call on. Neither is instrumented."""
    lines = [
        f"@tape = constant [{len(tape)} x i8] [{', '.join(f'i8 {n}' for n in tape)}]",
        "@cursor = global ptr @tape",
        "define internal i8 @choose() noprofile nounwind willreturn {",
        "%at = load ptr, ptr @cursor\n%next = getelementptr i8, ptr %at, i64 1",
        "store ptr %next, ptr @cursor\n%choice = load i8, ptr %at\nret i8 %choice\n}",
        "define void @hidden(ptr %f) noprofile {\ncall void %f()\nret void\n}",
        "define i32 @main() noprofile {",
        *(f"call void @f{root}()" for root in roots),
        "ret i32 0\n}",
    ]
    for function, vertices in enumerate(program):
        lines.append(f"@pointer{function} = global ptr @f{function}")
        for at, vertex in enumerate(vertices):
            if vertex.ending == "indirect":
                labels = [f"ptr blockaddress(@f{function}, %v{to})" for to in vertex.successors]
                table = f"[{len(labels)} x ptr] [{', '.join(labels)}]"
                lines.append(f"@labels{function}.{at} = constant {table}")
        lines.append(f"define void @f{function}() noinline {{")
        for at, vertex in enumerate(vertices):
            if at == 0 or vertices[at - 1].ending != "select":
                lines.append(f"v{at}:")
            lines += vertex_lines(function, at, vertex)
        lines.append("}")
    return "\n".join(lines) + "\n"


class Runner:
    """Makes up the tape. Its calls are those of the functions that are instrumented."""

    def __init__(self, rng: random.Random, program: list[list[Vertex]]) -> None:
        self.rng, self.program = rng, program
        self.tape: list[int] = []
        self.calls: list[Call] = []
        self.steps_left = 0

    def run(self, function: int) -> Call:
        call, at = Call(function), 0
        self.calls.append(call)
        while True:
            vertex = self.program[function][at]
            for index, (way, callee) in enumerate(vertex.calls):
                made = self.run(callee)
                if way != "hidden":
                    call.made.append((len(call.edges), index, made))
            if not vertex.successors:
                return call
            self.steps_left -= 1
            position = self.rng.randrange(len(vertex.successors))
            if self.steps_left < 0 and vertex.successors[position] <= at:
                position = vertex.successors.index(at + 1)
            if vertex.ending != "jump":
                self.tape.append(position)
            call.edges.append((at, position))
            at = vertex.successors[position]


class Speller:
    """Writes walks through one function as the text form of a profile does."""

    def __init__(self, vertices: list[Vertex], recording: list[str]) -> None:
        self.vertices, self.recording = vertices, set(recording)

    def step(self, edge: Edge) -> str:
        vertex = self.vertices[edge[0]]
        return f"{vertex.successors[edge[1]]}" + (
            f"/{edge[1]}" if vertex.ending == "select" else ""
        )

    def records(self, edge: Edge) -> bool:
        return f"{edge[0]}->{self.step(edge)}" in self.recording

    def vertex_after(self, edges: list[Edge], count: int) -> int:
        return self.vertices[edges[count - 1][0]].successors[edges[count - 1][1]] if count else 0

    def onward(self, edges: list[Edge], start: int, degree: str = "full") -> str:
        """From the vertex after `start` edges, through `degree` forks or to the path's end."""
        words, forks = [str(self.vertex_after(edges, start))], 0
        for edge in edges[start:]:
            forks += len(self.vertices[edge[0]].successors) > 1
            if degree != "full" and forks > int(degree):
                break
            words.append(self.step(edge))
            if self.records(edge):
                break
        return " ".join(words)

    def starts(self, edges: list[Edge]) -> list[int]:
        return [0] + [at + 1 for at, edge in enumerate(edges) if self.records(edge)]


def expected_counts(
    calls: list[Call], spellers: list[Speller], overlap: str | None, crossing: str | None
) -> Counter[str]:
    counts: Counter[str] = Counter()
    for call in calls:
        own, name, edges = spellers[call.function], f"f{call.function}", call.edges
        starts = own.starts(edges)
        counts.update(f"{name} path: {own.onward(edges, start)}" for start in starts)
        if overlap not in (None, "0"):
            for first, second in pairwise(starts):
                after = own.onward(edges, second, str(overlap))
                counts[f"{name} pair: {own.onward(edges, first)} | {after}"] += 1
        for at, index, made in call.made if crossing else []:
            other, site = spellers[made.function], f"f{made.function} site {index}"
            before = own.onward(edges[:at], max(start for start in starts if start <= at))
            entered = other.onward(made.edges, 0, str(crossing))
            last = other.onward(made.edges, other.starts(made.edges)[-1])
            counts[f"{name} call to {site}: {before} | {entered}"] += 1
            after = own.onward(edges, at, str(crossing))
            counts[f"{name} return from {site}: {last} | {after}"] += 1
    return counts


def read_profile(path: str) -> tuple[Counter[str], dict[str, list[str]]]:
    text = subprocess.check_output(["pathqual", "merge", "--text", path], text=True)
    counts: Counter[str] = Counter()
    recording, name = {}, ""
    for line in text.splitlines():
        if line.startswith("function "):
            name = line.split()[1]
        elif line.startswith("  recording"):
            recording[name] = line.split()[1:]
        elif found := re.fullmatch(r"  (path|pair|call|return) (\d+)(.*)", line):
            counts[f"{name} {found[1]}{found[3]}"] = int(found[2])
    return counts, recording


def bound_recursion(program: list[list[Vertex]]) -> None:
    """Calls lead to later functions only, so that every run ends soon."""
    for function, vertices in enumerate(program):
        for vertex in vertices:
            vertex.calls = [call for call in vertex.calls if call[1] > function]


def check(plugin: str, runtime: str, seed: int) -> Counter[str]:
    """Returns how often each way of counting was used."""
    rng = random.Random(seed)
    program = [make_function(rng) for _ in range(FUNCTIONS)]
    bound_recursion(program)
    runner, roots = Runner(rng, program), list(range(FUNCTIONS)) * 6
    for root in roots:
        runner.steps_left = STEPS_PER_RUN
        runner.run(root)
    overlap, crossing = DEGREES[seed % 7], [None, "1", None, "full", "1", "0", None, "2"][seed % 8]
    traced = seed % 3 != 2
    options = [f"overlap={overlap}"] * bool(overlap) + [f"calls={crossing}"] * bool(crossing)
    options += ["trace"] * traced + ["atomic"] * (seed % 5 == 4)
    passes = f"pp-instrument<{';'.join(options)}>,verify" + ",default<O2>" * (seed % 4 < 2)
    opt = ["opt", f"-load-pass-plugin={plugin}", f"-passes={passes}", "-pass-remarks=pp-instrument"]
    text = module_text(program, runner.tape, roots)
    built = subprocess.run(
        [*opt, "-o", f"{seed}.bc"], input=text, text=True, stderr=subprocess.PIPE, check=False
    )
    assert built.returncode == 0, built.stderr
    subprocess.check_call(["clang", "-w", f"{seed}.bc", runtime, "-o", f"{seed}"])
    profile = f"{seed}.pathprof"
    subprocess.check_call([f"./{seed}"], env={"PATHQUAL_PROFILE_FILE": profile})

    counts, recording = read_profile(profile)
    spellers = [Speller(vertices, recording[f"f{at}"]) for at, vertices in enumerate(program)]
    expected = expected_counts(runner.calls, spellers, overlap, crossing)
    assert counts == expected, (
        f"{seed} {passes}: extra {counts - expected}, lacks {expected - counts}"
    )
    if traced:
        replay = ["pathqual", "replay", f"--overlap={overlap or 0}", profile]
        subprocess.check_call(replay, stdout=subprocess.DEVNULL)
    used = Counter(re.findall(r"counted (.*);", built.stderr))
    used["trips"] = len(re.findall(r"register: [1-9]", built.stderr))
    return used + Counter(line.split()[1].rstrip(":") for line in counts)


def main(plugin: str, runtime: str, first: str, count: str) -> None:
    seeds = range(int(first), int(first) + int(count))
    used = sum((check(plugin, runtime, seed) for seed in seeds), Counter[str]())
    print("covered:", ", ".join(sorted(used)))


if __name__ == "__main__":
    main(*sys.argv[1:])
