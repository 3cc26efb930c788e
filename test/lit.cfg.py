"""The lit suites. Run `lit test`.

`--param bin=DIR` tests a build other than target/release, and `--param llvm=19` tests with that
LLVM and not with the one that the wrappers pick.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import lit.formats

config = globals()["config"]
params = globals()["lit_config"].params

tests = Path(__file__).resolve().parent
built = Path(params.get("bin", tests.parent / "target" / "release")).resolve()


def answer(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


if "llvm" in params:
    llvm_config = f"llvm-config-{params['llvm']}"
else:
    usual = filter(shutil.which, ["llvm-config-22", "llvm-config-19"])
    llvm_config = os.environ.get("LLVM_CONFIG") or next(usual, "llvm-config")
llvm = answer(llvm_config, "--bindir")
version = int(answer(llvm_config, "--version").split(".")[0])

config.name = "pathqual"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".ll", ".c", ".cpp", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = str(tests)
config.test_exec_root = str(built / "lit" / str(version) if "llvm" in params else built / "lit")

# LLVM's folder comes early, so `opt`, `clang` and `FileCheck` mean its own.
# scripts/test installs a newer CMake and sccache than Debian's beside the build.
folders = [str(built), llvm, str(built.parent / "python-tools" / "bin"), os.environ["PATH"]]
config.environment["PATH"] = os.pathsep.join(folders)
# For scripts/fuzz.
config.environment["LLVM_CONFIG"] = llvm_config
for name in ("HOME", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"):
    if name in os.environ:
        config.environment[name] = os.environ[name]
# What the commands unpack stays out of the user's cache.
config.environment["XDG_CACHE_HOME"] = str(built / "lit" / "cache")

# Otherwise the wrappers have to find the newest clang by themselves.
if "llvm" in params or "LLVM_CONFIG" in os.environ:
    config.environment["PATHQUAL_CLANG"] = f"{llvm}/clang"

# `llvm-20` stands for that LLVM or a later one, and `rustc-llvm` for the one that rustc is built on.
config.available_features |= {f"llvm-{major}" for major in range(19, version + 1)}
if shutil.which("rustc") and re.search(rf"LLVM version: {version}\.", answer("rustc", "-vV")):
    config.available_features.add("rustc-llvm")

plugin = built / "libpathqual.so"
config.substitutions += [
    ("%opt", f"opt -load-pass-plugin={plugin} -verify-each"),
    ("%llvm-version", str(version)),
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
if version < 22:
    # Such a clang knows the plugin's flags only if it is also loaded as a plugin of the front end.
    flag = f"-fpass-plugin={plugin}"
    config.substitutions += [(re.escape(flag), f"-fplugin={plugin} {flag}")]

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
