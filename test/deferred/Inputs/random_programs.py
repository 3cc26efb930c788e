"""Runs seeded random C programs and checks each op's answers against the path that then ran.

Every answer must be safe, and no worse than the compile-time one. In a `predictable` program,
whose forks test only what the program holds at the op, every answer must be exact.
"""

import argparse
import random
import subprocess
import sys
from pathlib import Path

PRELUDE = r"""
#include <pathqual/deferred.h>
#include <setjmp.h>
#include <stdio.h>

struct node { int x, y; struct node *next; };
struct pair { int a, b; };
struct wide { int a, b, c[6]; };
int g0, g1, g2, table[4];
static struct node nodes[3];
static volatile unsigned noise;
static jmp_buf escape;
static int fuel;

static struct { uint64_t will, may, used, settled; } ops[4096];
static int count;
#define USE(k) do { pq_use(k); ops[count].used |= 1ull << k & ~ops[count].settled; } while (0)
#define KILL(k) do { pq_kill(k); ops[count].settled |= 1ull << k; } while (0)
#define OP() do { uint64_t will = pq_will_use(), may = pq_may_use(); \
    count++; ops[count].will = will; ops[count].may = may; } while (0)
#define PARAMETERS int a, int b, struct node *p, int *q, struct pair s, struct wide w

PQ_UNMARKED static void scramble(int *q) { *q ^= 1; g2 = (g2 + 1) & 3; }
static unsigned state = 1;
static int draw(void) { state = state * 1103515245 + 12345; return state >> 16 & 3; }

static void run(int program, int (*entry)(PARAMETERS)) {
  for (volatile int round = 0; round < 40; round++) {
    for (int i = 0; i < 3; i++)
      nodes[i] = (struct node){draw(), draw(), draw() ? &nodes[draw() % 3] : 0}, table[i] = draw();
    g0 = draw(), g1 = draw(), g2 = draw(), noise = draw(), fuel = 30, count = 0;
    int *targets[] = {&g0, &g1, &nodes[0].x, &table[1]};
    if (!setjmp(escape))
      entry(draw(), draw(), draw() ? nodes : 0, targets[draw()], (struct pair){draw(), draw()},
            (struct wide){draw(), draw(), {draw(), draw()}});
    for (int i = 1; i <= count; i++) {
      printf("%d %lx %lx %lx\n", program, ops[i].will, ops[i].may, ops[i].used);
      ops[i].used = ops[i].settled = 0;
    }
  }
}
"""

VARIABLES = ["a", "b", "t", "u", "g0", "g1", "g2", "s.a", "s.b", "w.b", "w.c[1]", "*q"]
ATTRIBUTES = [0, 1, 2, 3, 4, 5, 31, 32, 63]
FUNCTIONS = 4


class Program:
    """A few functions, of which the first is the entry. All values stay between 0 and 3."""

    def __init__(self, seed: int, predictable: bool) -> None:
        self.seed = seed
        self.predictable = predictable
        self.rng = random.Random(seed)
        self.function = 0
        # Most other programs are tame too, or few of their forks would be left to predict.
        self.wildness = 0.0 if predictable else self.rng.choice([0.1, 0.2, 0.4])

    def is_wild(self) -> bool:
        return self.rng.random() < self.wildness

    def value(self, depth: int = 2) -> str:
        if depth == 0 or self.rng.random() < 0.5:
            if self.rng.random() < self.wildness / 3:
                return "(int)(noise++ & 3)"
            return self.rng.choice([*VARIABLES, str(self.rng.randrange(4))])
        x, y = self.value(depth - 1), self.rng.choice(VARIABLES)
        forms = [f"(({x} + {y}) & 3)", f"({x} ^ {y})", f"table[{x}]", f"({y} ? {x} / {y} : 1)"]
        forms += [f"({x} && {y})", f"({x} < {y})", f"(p ? p->x : {x})", f"({x} ? {y} : 2)"]
        return self.rng.choice([*forms, "(p && p->next && p->next->y)"])

    def call(self) -> str:
        later = range(self.function + 1, FUNCTIONS)
        pointer = "q" if not later else self.rng.choice(["q", "&g1", "&u"])
        arguments = f"({self.value(1)}, {self.value(1)}, p ? p->next : 0, {pointer}, s, w)"
        if self.is_wild():
            callee = self.name(self.rng.randrange(FUNCTIONS))
            callee = self.rng.choice([callee, callee, f"(a ? {callee} : {self.name(1)})"])
            return f"if (fuel-- > 0) t = {callee}{arguments};"
        return f"t = {self.name(self.rng.choice(later))}{arguments};" if later else ";"

    def wild_statement(self, depth: int) -> str:
        test, value, body = self.value(), self.value(), self.block(depth - 1)
        label = f"label{self.rng.getrandbits(40)}"
        return self.rng.choice(
            [
                f"{self.rng.choice(VARIABLES)} = {value};",
                f"{self.rng.choice(VARIABLES)} = {value};",
                f"table[{self.rng.choice(VARIABLES)}] = {value};",
                f"if (p) p->x = {value};",
                "if (p) p = p->next;",
                f"q = {self.rng.choice(['&g0', '&t', '&w.b', '&table[b]'])};",
                "{ struct pair other = {s.b, a}; s = other; }",
                f"scramble({self.rng.choice(['q', '&u', '&g0'])});",
                f"for (int i = 0, n = {test}; i < n && fuel-- > 0; i++) {body}",
                f"do {{ {body} if ({value}) break; }} while ({test} && fuel-- > 0);",
                f"do {{ OP(); {body} a = (a + 1) & 3; }} while (a && fuel-- > 0);",
                f"if ({test}) goto {label}; while (fuel-- > 20) {{ USE(2); {label}: {body} }}",
                f"if ({test} == 3) longjmp(escape, 1);",
                "OP();",
            ]
        )

    def statement(self, depth: int) -> str:
        if self.is_wild():
            return self.wild_statement(depth)
        kind = self.rng.random()
        if depth <= 0 or kind < 0.3:
            marker = "KILL" if self.rng.random() < 0.2 else "USE"
            return f"{marker}({self.rng.choice(ATTRIBUTES)});"
        if kind < 0.4:
            return self.call()
        if kind < 0.5:
            return f"{self.rng.choice('tu')} = {self.value()};"
        if kind < 0.54 and self.function > 0:
            return f"if ({self.value()} == 1) return {self.value()};"
        if kind < 0.64:
            ends = ["break;", "break;", ""]
            labels = ["case 0", "case 1: case 3", "default"]
            cases = (f"{c}: {self.block(depth - 1)} {self.rng.choice(ends)}" for c in labels)
            return f"switch ({self.value()}) {{ {' '.join(cases)} }}"
        otherwise = f" else {self.block(depth - 1)}" if self.rng.random() < 0.5 else ""
        return f"if ({self.value()}) {self.block(depth - 1)}{otherwise}"

    def block(self, depth: int, most: int = 2) -> str:
        statements = (self.statement(depth) for _ in range(self.rng.randint(1, most)))
        return "{\n" + "\n".join(statements) + "\n}"

    def name(self, function: int) -> str:
        return f"f{self.seed}_{function}"

    def text(self) -> str:
        parts = [f"static int {self.name(n)}(PARAMETERS);" for n in range(FUNCTIONS)]
        for self.function in range(FUNCTIONS):
            body = self.block(2, 4) + self.block(1)
            if self.function == 0:
                body = f"OP(); {body} OP();"
            start = f"static int {self.name(self.function)}(PARAMETERS) {{ int t = b, u = 1;"
            parts.append(f"{start}\n{body}\nreturn t; }}")
        return "\n".join(parts)


def answers(source: Path, route: str, limits: list[str]) -> list[list[int]]:
    """Builds and runs. A route is `-O2` for the wrapper, or `opt-O2` for `opt` on such IR."""
    program, level = source.with_suffix(".exe"), route.removeprefix("opt")
    if route == level:
        flags = [word for limit in limits for word in ("-mllvm", f"-pp-{limit}")]
        command = ["pathqual-clang", "-w", level, "-fdeferred-dataflow", *flags, source]
        subprocess.run([*command, "-fverify-intermediate-code", "-o", program], check=True)
    else:
        code = source.with_suffix(".bc")
        plugin = subprocess.check_output(["pathqual", "config", "--plugin"], text=True).strip()
        passes = f"-passes=pp-deferred<{';'.join(limits)}>"
        emit = ["pathqual-clang", "-w", level, "-c", "-emit-llvm", source, "-o", code]
        subprocess.run(emit, check=True)
        subprocess.run(["opt", f"-load-pass-plugin={plugin}", passes, code, "-o", code], check=True)
        subprocess.run(["pathqual-clang", code, "-o", program], check=True)
    rows = map(str.split, subprocess.check_output([program], text=True).splitlines())
    return [[int(seed), *(int(mask, 16) for mask in masks)] for seed, *masks in rows]


def fault(row: list[int], compile_time: list[int], must_be_exact: bool) -> str | None:
    _, will, may, used = row
    if used != compile_time[3]:
        return "the run changed"
    if will & ~used or used & ~may:
        return "unsafe"
    if compile_time[1] & ~will or may & ~compile_time[2]:
        return "worse than the compile-time answer"
    return "not exact" if must_be_exact and not will == may == used else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="the C file to write")
    parser.add_argument("--route", default="-O0")
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 12], metavar=("FIRST", "END"))
    parser.add_argument("--limit", action="append", default=[], help="such as regions=2")
    options = parser.parse_args()

    programs = {seed: Program(seed, seed % 3 == 0) for seed in range(*options.seeds)}
    runs = "".join(f"run({seed}, {program.name(0)});" for seed, program in programs.items())
    texts = "\n".join(program.text() for program in programs.values())
    options.source.write_text(f"{PRELUDE}\n{texts}\nint main(void) {{ {runs} }}\n")

    deferred = answers(options.source, options.route, options.limit)
    compile_time = answers(options.source, options.route, ["regions=0"])
    better = exact = 0
    ops_seen = dict.fromkeys(programs, 0)
    for index, (row, before) in enumerate(zip(deferred, compile_time, strict=True)):
        # A predictable program runs two ops, and the second is followed by the driver.
        is_first = ops_seen[row[0]] % 2 == 0
        ops_seen[row[0]] += 1
        must_be_exact = programs[row[0]].predictable and is_first and not options.limit
        if problem := fault(row, before, must_be_exact):
            masks = " ".join(f"{mask:#x}" for mask in row[1:])
            sys.exit(f"seed {row[0]}, op {index}: {problem}: will, may, used = {masks}")
        better += row != before
        exact += must_be_exact
    print(f"{len(deferred)} ops safe, {better} better than at compile time, {exact} held to exact")


if __name__ == "__main__":
    main()
