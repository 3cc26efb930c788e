"""Whole programs: a few small callees, one or two hot functions, and a round that calls those."""

import random
from dataclasses import replace
from pathlib import Path
from typing import Literal

from lib.machines import calls
from lib.machines.dispatch import machine
from lib.machines.expressions import expression
from lib.machines.loops import loop
from lib.machines.scope import LOCALS, PARAMETERS, RENEW, RESULT, Callee, Scope, Traits
from lib.machines.statements import edit, statements

HEADERS = [Path(__file__).with_name(name) for name in ("prelude.h", "driver.h")]

# Tests rely on the programs of the seeds up to this one, so only later seeds draw newer statements.
FIXED_SEEDS = 5000

# Features of x86, each with a statement that cannot be compiled without it, if there is one.
TARGETS = {
    "sse4.2": "a = __builtin_ia32_crc32si(a, r);",
    "bmi2": "a += __builtin_ia32_pdep_si(b, r);",
    "avx2": "",
    "xop": "",
}


def definition(head: str, body: str) -> str:
    return f"{head}({PARAMETERS}) {{\n{LOCALS}\n{body}\nreturn {RESULT};\n}}\n"


def attribute(name: str) -> str:
    return f"__attribute__(({name})) " if name else ""


class Program:
    """A function calls only those that were added before it, so every call ends."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.callees: list[Callee] = []
        self.shared = ""
        self.files = [""] * scope.traits.files

    def scope_in(self, file: int) -> Scope:
        visible = tuple(callee for callee in self.callees if callee.file in (None, file))
        return replace(self.scope, callees=visible, operations=0 if file else self.scope.operations)

    def define(self, name: str, file: int, attributes: str, body: str, static: bool) -> None:
        if not static:
            self.shared += f"function {name};\n"
        head = f"{'static ' if static else ''}{attributes}u32 {name}"
        self.files[file] += definition(head, body)

    def add_callee(self, name: str) -> None:
        file = self.scope.rng.randrange(len(self.files))
        scope = self.scope_in(file)
        static = not file and scope.chance(0.7)
        kind = scope.pick("", "", "noinline", "noinline", "cold", "always_inline", "weak")
        body = statements(scope, 1) + (edit(scope) if scope.chance(0.3) else "")
        static = static and kind != "weak"
        self.define(name, file, attribute(kind), body, static)
        self.callees.append(Callee(name, file=file if static else None))

    def add_inline_callee(self, name: str) -> None:
        """Every file has its body."""
        linkage = "inline" if self.scope.traits.cxx else "static inline"
        head = f"{linkage} {attribute(self.scope.pick('', 'noinline'))}u32 {name}"
        self.shared += definition(head, f"a += {expression(self.scope)};")
        self.callees.append(Callee(name))

    def add_overridden_callee(self, name: str) -> None:
        self.define(name, 0, attribute("weak"), "a += 1;", static=False)
        self.define(name, 1, "", f"a ^= {expression(self.scope)} + 2;", static=False)
        self.callees.append(Callee(name, fragile=True))

    def add_target_callee(self, name: str) -> None:
        feature, body = self.scope.pick(*TARGETS.items())
        body += f" b += {expression(self.scope)};"
        self.define(name, 0, attribute(f'target("{feature}")'), body, static=True)
        guard = f'__builtin_cpu_supports("{feature}")'
        self.callees.append(Callee(name, fragile=True, guard=guard, file=0))

    def add_classes(self, count: int) -> None:
        for i in range(count):
            method = definition("u32 run", statements(self.scope_in(0), 1))
            self.files[0] += f"struct Class{i} : Operation {{\n{method}}} object{i};\n"
        objects = ", ".join(f"&object{i}" for i in range(count))
        self.files[0] += f"Operation *operations[] = {{{objects}}};\n"
        self.scope = replace(self.scope, operations=count)

    def add_hot_function(self, name: str, interprets: bool) -> None:
        file = len(self.files) - 1 if self.scope.chance(0.2) else 0
        kind = self.scope.weighted({"noinline": 4, "": 2, "flatten, noinline": 3, "flatten": 1})
        scope = replace(self.scope_in(file), flatten="flatten" in kind)
        common = calls.fragile(scope) if scope.flatten else ""
        if not common and scope.chance(0.6 if len(self.files) > 1 else 0.2):
            common = calls.call(scope)
        if interprets:
            declarations, body = machine(replace(scope, may_loop=True), name, common)
            self.files[file] += declarations
        elif scope.chance(0.3):
            body = f"for (int n = 0; n < 24; n++) {{\n{RENEW} {common}\n{statements(scope, 3)}\n}}"
        else:
            body = loop(scope, common + statements(scope, scope.pick(0, 1, 2)))
            body += f"\n{statements(scope, 1)}"
        static = not file and scope.chance(0.5)
        self.define(name, file, attribute(kind), f"{body}\n{edit(scope)}", static)

    def protected(self, statement: str) -> str:
        """The statement, in a form that no escape leaves."""
        match self.scope.escape:
            case "throw":
                return f"try {{ {statement} }} catch (...) {{ sum++; }}"
            case "longjmp":
                return f"if (_setjmp(buffer) == 0) {{ {statement} }} else sum++;"
            case "none":
                return statement

    def add_round(self, repeats: dict[str, int]) -> None:
        usual, jumps = self.scope.usual, self.scope.escape == "longjmp"
        volatile = "volatile " if jumps else ""
        lines = [f"u32 one_round(void) {{\n{volatile}u32 sum = 0;\nbegin_round();"]
        if jumps:
            lines.append("long buffer[64]; landing = buffer;")
        lines += [
            f"{'' if '.' in knob else volatile + 'int '}{knob} = knob({value});"
            for knob, value in usual.items()
        ]
        lines.append(f"shape.big = big_knob({self.scope.pick(10, 4096, -3, 2**32 + 15)});")
        for name, count in repeats.items():
            statement = self.protected(f"sum = sum * 3 + {name}(draw(), k, w);")
            lines.append("#pragma nounroll")
            lines.append(f"for ({volatile}int i = 0; i < {count}; i++) {{ {statement} }}")
        self.files[0] += "\n".join([*lines, "return sum;\n}\n"])

    def sources(self) -> dict[str, str]:
        suffix = "cpp" if self.scope.traits.cxx else "c"
        prelude, driver = (f'#include "{header.name}"\n' for header in HEADERS)
        return {
            f"{'abc'[file]}.{suffix}": prelude + ("" if file else driver) + self.shared + text
            for file, text in enumerate(self.files)
        }


def generate(seed: int, traits: Traits) -> dict[str, str]:
    """The name and text of each source file. They include HEADERS."""
    rng = random.Random(f"program {seed}")
    usual = {
        "k": rng.choice([2, 3, 4, 8, 10, 16]),
        "w": rng.choice([1, 3, 4, 7, 8, 12]),
        "shape.width": rng.choice([3, 4, 8, 16]),
        "shape.stride": rng.choice([1, 1, 2, 4, -1]),
        "shape.mode": rng.choice([0, 1, 2, 5]),
    }
    escapes: list[Literal["none", "throw", "longjmp"]] = ["none", "longjmp"]
    escapes += ["throw"] * 4 if traits.cxx else ["none"] * 2
    scope = Scope(rng, traits, usual, rng.choice(escapes), has_short_arms=seed > FIXED_SEEDS)
    program = Program(scope)
    if scope.chance(0.2):
        program.add_inline_callee("everywhere")
    for i in range(2):
        program.add_callee(f"callee{i}")
    if traits.files > 1 and scope.chance(0.6):
        program.add_overridden_callee("overridden")
    if scope.chance(0.25) and traits.is_x86:
        program.add_target_callee("special")
    if traits.cxx and scope.chance(0.6):
        program.add_classes(2)
    repeats = scope.weighted({("machine",): 5, ("kernel",): 4, ("machine", "kernel"): 1})
    for name in repeats:
        program.add_hot_function(name, interprets=name == "machine")
    program.add_round({name: 4 if name == "machine" else 60 for name in repeats})
    return program.sources()
