"""Seeds that go through opt as one module: Csmith's programs, and llvm-stress's functions."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from lib.fuzzing.case import LIMIT, Case, CommandError, EndlessError

WHOLE = "force;no-narrow;no-reduce;coverage=1"
# Each is a pipeline, in which {} stands for the profile.
MODES = {
    "whole": f"pp-qualify<{{}};{WHOLE}>",
    "forced": "pp-qualify<{};force;coverage=1;benefit=1>",
    "reduced": "pp-qualify<{};force;no-narrow>",
    "uncontrolled": "pp-split<{};force;uncontrolled;coverage=1>",
    "both": "pp-split<{};force>,pp-qualify<{};force>",
    "default": "pp-split<{}>,pp-qualify<{}>",
    "finish": "pp-qualify<{};force>,pp-finish<force>",
}
MODES_WITHOUT_PROFILE = {
    "split": "pp-split<force>",
    "uncontrolled": "pp-split<force;uncontrolled;coverage=1>",
    "default": "pp-split",
    "finish": "pp-finish<force>",
}

# What runs before our passes: LLVM's own pipeline, or little enough to leave every branch.
PREPARATIONS = [
    "thinlto-pre-link<O2>",
    "cgscc(inline,function(sroa,early-cse,simplifycfg)),globaldce",
    "globaldce,function(sroa)",
]

CSMITH = (
    "--concise --no-argc --no-packed-struct --max-funcs 2 --max-block-depth 3 --max-block-size 3 "
    "--max-expr-complexity 3 --max-array-dim 2 --max-array-len-per-dim 5 --max-struct-fields 4"
)
# Cumulative percentages. With Csmith's own, most programs return before they reach a loop.
STATEMENTS = (
    "[statement_prob,statement_block_prob=0,statement_return_prob=0,statement_ifelse_prob=22,"
    "statement_for_prob=44,statement_continue_prob=52,statement_break_prob=55,"
    "statement_goto_prob=61,statement_arrayop_prob=66,statement_assign_prob=100]\n"
)
# Shorter programs have next to no control flow, and longer ones cost more than they find.
SOURCE_BYTES = range(5_000, 20_000)
PRELUDE = Path(__file__).parent.parent / "csmith_prelude.h"
# Patterns and their replacements, which fit a program to that prelude.
EDITS = {
    # LLVM would fold most of the program away if it knew the values of the globals.
    r"^static (?=[^(=]*\bg_\d)": "",
    r"func_1\(void\);": "func_1(void) __attribute__((noinline));",
    r"^int main \(void\)": "#undef if\n__attribute__((optnone, noinline)) int one_round(void)",
    # Loops that step by `+=` or `-=` index arrays, and must keep their bounds.
    r"(for \(.*; )(\(.*\); (?!.*[-+]= ))": r"\1GO_ON\2",
}
FRONT_END = (
    "-w -O2 -fno-unroll-loops -Xclang -disable-llvm-passes -I/usr/include/csmith -c -emit-llvm"
)

# Seconds of CPU. A Csmith program either ends at once or loops for ever.
TRAINING_LIMIT = 0.1


class ModuleCase(Case):
    def opt(self, passes: str, *arguments: str) -> str:
        """opt verifies what it writes, and the plugin what it has copied."""
        plugin = f"-load-pass-plugin={self.settings.plugin}"
        return self.run("opt", plugin, f"-passes={passes}", *arguments)

    def clang(self, *arguments: str) -> None:
        self.run("clang", *self.settings.target.flags, *arguments)

    def build(
        self, name: str, module: str, flags: Sequence[str] = (), inputs: Sequence[str] = ()
    ) -> None:
        """Without optimization, which would take long and might hide a fault."""
        self.clang("-w", *flags, "-c", module, "-o", f"{name}.o")
        self.run(*self.settings.target.link(["clang"], [f"{name}.o", *inputs], name))

    def generate_program(self) -> None:
        (self.folder / "statements.txt").write_text(STATEMENTS)
        options = [*CSMITH.split(), "--probability-configuration", "statements.txt"]
        for attempt in range(100):
            source = self.run("csmith", "--seed", str(self.seed * 100 + attempt), *options)
            outermost = source.partition("func_1(void)\n")[2].partition("\n}\n")[0]
            if len(source) in SOURCE_BYTES and min(map(outermost.count, ["if (", "for ("])) > 1:
                break
        for pattern, replacement in EDITS.items():
            source = re.sub(pattern, replacement, source, flags=re.MULTILINE)
        (self.folder / "program.c").write_text(PRELUDE.read_text() + source)
        self.commands.clear()

    def train_program(self) -> str:
        """Makes in.bc and its profile from a Csmith program, and returns what that prints."""
        self.generate_program()
        self.clang(*FRONT_END.split(), "-g0" if self.seed % 7 else "-g", "program.c")
        self.run("opt", f"-passes={PREPARATIONS[self.seed % 5 % 3]}", "program.bc", "-o", "in.bc")
        # Without -fplugin, clang 19 reads the flags before it loads the plugin.
        loading = [f"-f{kind}={self.settings.plugin}" for kind in ("plugin", "pass-plugin")]
        counting = [*loading, "-mllvm", "-pp-generate=real"]
        self.build("counted", "in.bc", counting, [self.settings.runtime])
        return self.run_program("./counted", limit=TRAINING_LIMIT)

    def describe_module(self) -> None:
        """Makes in.bc with llvm-stress. It cannot run, so its profile has a graph and no counts."""
        self.run("llvm-stress", f"-seed={self.seed}", "-size=200", "-o", "stress.ll")
        triple = self.settings.target.triple
        flags = [f"-passes={'sroa' if self.seed % 5 % 2 else 'verify'}"]
        flags += [f"-mtriple={triple}"] if triple else []
        self.run("opt", *flags, "stress.ll", "-o", "in.bc")
        self.opt("pp-instrument", "in.bc", "-o", "counted.bc")
        self.run("llvm-extract", "--delete", "--rfunc=^autogen", "counted.bc", "-S", "-o", "all.ll")
        self.run("sh", "-c", "echo 'define i32 @main() { ret i32 0 }' >>all.ll")
        inputs = [self.settings.runtime, "--unresolved-symbols=ignore-all"]
        self.build("counted", "all.ll", inputs=inputs)
        self.run_program("./counted", limit=LIMIT, env={"PATHQUAL_PROFILE_FILE": "real"})

    def variants(self) -> Iterator[tuple[str, str]]:
        """Names and pipelines. The seed picks two, so that a range of seeds covers them all."""

        def with_profile(profile: str) -> list[tuple[str, str]]:
            return [
                (f"{profile} profile, {name}", passes.replace("{}", f"profile={profile}"))
                for name, passes in MODES.items()
            ]

        without = [
            (f"no profile, {name}", passes) for name, passes in MODES_WITHOUT_PROFILE.items()
        ]
        real, random = with_profile("real"), with_profile("random")
        for choices in (
            (real, random + without) if self.settings.kind == "csmith" else (random, without)
        ):
            yield choices[self.seed % len(choices)]

    def try_variant(self, name: str, passes: str, expected: str | None) -> None:
        if "profile=random" in passes:
            self.write_random_profile()
        said = self.opt(passes, "-pass-remarks=^pp-", "in.bc", "-o", "out.bc")
        # A refused plan or a profile that does not match is a warning.
        if "warning" in said:
            raise CommandError(said)
        self.tally["tried", name] += 1
        if "remark: " not in said:
            return
        self.tally["transformed", name] += 1
        if expected is not None:
            self.build("optimized", "out.bc")
            if (printed := self.run_program("./optimized", limit=1)) != expected:
                raise CommandError(f"./optimized printed {printed!r}, but ./counted {expected!r}")

    def check(self) -> None:
        expected = None
        if self.settings.kind == "stress":
            self.describe_module()
        else:
            try:
                expected = self.train_program()
            except EndlessError:
                if not self.commands[-1].endswith("./counted"):
                    raise
                self.tally["endless", ""] += 1
                return
        for name, passes in self.variants():
            self.try_variant(name, passes, expected)
        self.tally["transformed", ""] += any(what == "transformed" for what, _ in self.tally)
