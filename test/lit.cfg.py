"""The lit suites. Run `lit test`, with `--param bin=DIR` for a build other than target/release."""

import os
import subprocess
import sys
from pathlib import Path

import lit.formats

config = globals()["config"]
params = globals()["lit_config"].params

tests = Path(__file__).resolve().parent
built = Path(params.get("bin", tests.parent / "target" / "release")).resolve()
llvm_config = os.environ.get("LLVM_CONFIG", "llvm-config-22")
llvm = subprocess.check_output([llvm_config, "--bindir"], text=True).strip()

config.name = "pathqual"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".ll", ".c", ".cpp", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = str(tests)
config.test_exec_root = str(built / "lit")

# LLVM 22's folder comes early, so `opt`, `clang` and `FileCheck` mean its own.
# scripts/test installs a newer CMake and sccache than Debian's beside the build.
folders = [str(built), llvm, str(built.parent / "python-tools" / "bin"), os.environ["PATH"]]
config.environment["PATH"] = os.pathsep.join(folders)
for name in ("HOME", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"):
    if name in os.environ:
        config.environment[name] = os.environ[name]
# What the commands unpack stays out of the user's cache.
config.environment["XDG_CACHE_HOME"] = str(built / "lit" / "cache")

plugin = built / "libpathqual.so"
config.substitutions += [
    ("%opt", f"opt -load-pass-plugin={plugin} -verify-each"),
    ("%plugin", str(plugin)),
    ("%runtime", "$(pathqual config --runtime)"),
    ("%root", str(tests.parent)),
    # Moves to an empty folder of the test's own, and puts a small project in it.
    ("%fresh-project", f"rm -rf %t && cp -r {tests}/Inputs/project %t && cd %t"),
    # Follows the project's program: runs it with 9 calls, and checks what it prints.
    ("%prints-right", "9 | diff - %t/expected-9"),
    # Prints "NAME ENTRY-COUNT" for each function in a profile.
    ("%entry-counts", f"{sys.executable} {tests}/Inputs/entry_counts.py"),
    # Follows those counts for one such run, and checks that each call was counted once.
    ("%counted-once", "grep -E '^(digits|main) ' | xargs | grep -x 'digits 9 main 1'"),
]

# Inputs/differential.sh says what these do.
differential = f"bash {tests}/Inputs/differential.sh {plugin} %t"
config.substitutions += [
    ("%differential", differential),
    # LLVM's pipeline as far as the place of our passes, and the least that gives SSA form.
    ("%inlined", "'thinlto-pre-link<O2>'"),
    ("%bare", "'function(sroa)'"),
    # pp-finish on the functions that the profile shows to be hot.
    ("%finished", "pp-qualify<profile=prof;coverage=0>,pp-finish"),
]
