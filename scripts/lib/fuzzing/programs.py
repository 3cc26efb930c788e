"""Seeds that are built as a user would build them: generated interpreters and state machines."""

import re
import resource
import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path

from lib.fuzzing.case import Case, ClangError, CommandError, Settings
from lib.fuzzing.configuration import draw_configuration
from lib.fuzzing.target import LLD, Target
from lib.machines.program import HEADERS, generate

# Only the warnings of passes are left, such as those for a refused plan or a stale profile.
CHECKS = ["-fverify-intermediate-code", "-Wno-everything", "-Wbackend-plugin", "-Wpass-failed"]
REMARKS = ["-fsave-optimization-record", "-foptimization-record-passes=^pp-"]
LINKER_REMARKS = ["-Wl,--opt-remarks-filename,link.yaml", "-Wl,--opt-remarks-passes,^pp-"]

# Seconds of CPU for one run of a program, which takes milliseconds.
RUN_LIMIT = 5.0
# Without its cost model, pathqual may take this many times longer than with it.
FORCED_ALLOWANCE = 4


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class ProgramCase(Case):
    def __init__(self, settings: Settings, seed: int) -> None:
        super().__init__(settings, seed)
        self.configuration = draw_configuration(seed)
        self.sources = generate(seed, self.configuration.traits(settings.target.processor))
        self.clang = "clang++" if self.configuration.cxx else "clang"
        self.wrapper = str(settings.binaries / f"pathqual-{self.clang}")
        # What every build but the reference gets.
        self.flags = [f"-flto={self.configuration.lto}"] if self.configuration.lto else []
        self.flags += ["-fprofile-use=edges.profdata"] if self.configuration.pgo else []
        if settings.target.triple and self.configuration.pgo:
            # That profile is from this machine, for which a few functions come out otherwise.
            self.flags += ["-mllvm", "-no-pgo-warn-mismatch"]
        self.records_remarks = True
        self.expected: dict[tuple[str, ...], str] = {}

    def write_sources(self) -> None:
        for header in HEADERS:
            shutil.copy(header, self.folder)
        for name, text in self.sources.items():
            (self.folder / name).write_text(text)

    def target_of(self, name: str) -> Target:
        """Training clang's PGO takes clang's runtime, which is there for this machine only."""
        trains = name in ("plain", "earlier") and self.configuration.pgo
        return Target() if trains else self.settings.target

    def build(self, name: str, compiler: str, flags: Sequence[str], options: str = "") -> float:
        """Makes the program `name`, and returns the seconds of CPU that it took."""
        env = {"PATHQUAL_OPTIONS": options} if options else None
        remarks = name == "optimized" and self.records_remarks
        objects = [f"{name}-{Path(source).stem}.o" for source in self.sources]
        target = self.target_of(name)
        common = [compiler, *target.flags, *self.configuration.flags, *flags]
        link = [*common, *LLD, *objects, "-o", name]
        if any(flag.startswith("-flto") for flag in flags):
            link += ["-Wno-unused-command-line-argument"] if "-mllvm" in flags else []
            link += LINKER_REMARKS if remarks else []
        else:
            counting = [flag for flag in flags if flag.startswith("-fprofile-generate")]
            runtime = [self.settings.runtime] if name == "counted" else []
            link = target.link([self.clang, *counting], [*objects, *runtime], name)
        start, said = children_seconds(), ""
        for source, output in zip(self.sources, objects, strict=True):
            extra = [*CHECKS, *(REMARKS if remarks else [])]
            said += self.run(*common, *extra, "-c", source, "-o", output, env=env)
        said += self.run(*link, env=env)
        for line in said.splitlines():
            if "warning:" in line and not self.is_expected(line):
                raise CommandError(f"building {name}: {line}")
        return children_seconds() - start

    def is_expected(self, warning: str) -> bool:
        return self.configuration.profile == "stale" and bool(re.search("match|stale", warning))

    def compare(self, name: str) -> None:
        """Runs a program on both inputs. The first that is run sets what the rest must print."""
        training, other = self.configuration.training, self.configuration.other_input
        elsewhere = {"PATHQUAL_PROFILE_FILE": "unused/", "LLVM_PROFILE_FILE": "unused.profraw"}
        target = self.target_of(name)
        for arguments, env in ((training, None), (other, elsewhere)):
            command = [*target.emulator, f"./{name}", *arguments]
            printed = self.run(*command, limit=target.limit(RUN_LIMIT), env=env)
            if printed != (expected := self.expected.setdefault(arguments, printed)):
                plain = shlex.join([*self.target_of("plain").emulator, "./plain", *arguments])
                self.commands[-1] += f" >printed; {plain} | diff - printed"
                raise CommandError(f"./{name} printed {printed!r}, but ./plain {expected!r}")

    def build_reference(self) -> float:
        """It also trains clang's PGO, which saves a build."""
        pgo = self.configuration.pgo
        seconds = self.build("plain", self.clang, ["-fprofile-generate=edges"] if pgo else [])
        self.compare("plain")
        if pgo:
            self.run("llvm-profdata", "merge", "--num-threads=1", "-o", "edges.profdata", "edges")
        return seconds

    def train_earlier_edges(self) -> None:
        """Makes clang's own profile stale too, so that it drops the changed functions."""
        self.build("earlier", self.clang, ["-fprofile-generate=old-edges", "-DEARLIER"])
        self.run("./earlier", *self.configuration.training, limit=RUN_LIMIT)
        self.run("llvm-profdata", "merge", "--num-threads=1", "-o", "edges.profdata", "old-edges")

    def train(self) -> str:
        """Returns the flag that optimizes."""
        profile = self.configuration.profile
        if profile == "no":
            return "-fsplit-paths"
        flags = [*self.flags, "-fprofile-path-generate=real"]
        flags += ["-DEARLIER"] if profile == "stale" else []
        if profile == "stale" and self.configuration.pgo:
            self.train_earlier_edges()
        self.build("counted", self.wrapper, flags, self.configuration.counting)
        self.compare("counted")
        if profile != "random":
            return "-fprofile-path=real"
        self.write_random_profile()
        return "-fprofile-path=random"

    def count_remarks(self) -> None:
        records = "".join(path.read_text(errors="replace") for path in self.folder.glob("*.yaml*"))
        remarks = set(re.findall(r"^--- !Passed\nPass: .*\nName: +(\w+)", records, re.MULTILINE))
        if "CountsRestored" in records:
            self.tally["remark", "CountsRestored"] += 1
        self.tally.update(("remark", remark) for remark in remarks)
        for name in self.configuration.names():
            self.tally["tried", name] += 1
            self.tally["transformed", name] += bool(remarks)
        self.tally["transformed", ""] += bool(remarks)

    def optimize(self, flags: Sequence[str], options: str) -> float:
        commands = len(self.commands)
        try:
            return self.build("optimized", self.wrapper, flags, options)
        except CommandError as error:
            # While any remarks are saved, LLVM 22's vectorizer crashes on a loop that a computed
            # goto enters, with or without pathqual.
            if 'Running pass "loop-vectorize' not in str(error):
                raise
        del self.commands[commands:]
        self.records_remarks = False
        return self.build("optimized", self.wrapper, flags, options)

    def check_time(self, flags: Sequence[str], options: str, reference: float) -> None:
        """Builds the optimized program, within its limit."""
        limit = self.settings.slowdown * (FORCED_ALLOWANCE if self.configuration.forced else 1)
        self.slowdown = self.optimize(flags, options) / reference
        if self.slowdown > limit:
            # The reference had neither LTO nor a profile, and one measurement may be off.
            reference = self.build("control", self.clang, self.flags)
            self.slowdown = self.optimize(flags, options) / reference
        if self.slowdown > limit:
            raise CommandError(f"compiling took {self.slowdown:.1f} times as long as with clang")

    def blame_clang(self) -> None:
        """Raises ClangError if clang alone goes wrong with the same LTO and PGO."""
        commands = len(self.commands)
        try:
            self.build("control", self.clang, self.flags)
            self.compare("control")
        except CommandError as error:
            raise ClangError(error) from error
        del self.commands[commands:]

    def check(self) -> None:
        self.write_sources()
        reference = self.build_reference()
        options = ";".join(filter(None, [self.configuration.optimizing, self.settings.options]))
        try:
            self.check_time([*self.flags, self.train()], options, reference)
            self.count_remarks()
            self.compare("optimized")
        except CommandError:
            self.blame_clang()
            raise


class SanitizedCase(ProgramCase):
    """Checks the generator instead: no sanitizer objects, and both versions print the same."""

    def check(self) -> None:
        self.write_sources()
        self.build_reference()
        flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DEARLIER"]
        self.run(self.clang, "-w", *flags, *LLD, *self.sources, "-o", "sanitized")
        self.compare("sanitized")
