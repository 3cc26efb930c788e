//! The machine that a compiler makes code for, however it has been told.

use crate::{installation, toolchain};
use std::env::consts::ARCH;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fmt, fs};

/// The options of clang's that bear on its target, each by the name that its aliases stand for.
pub const CLANG_OPTIONS: &[&str] = &[
    "--target=",
    "-m16",
    "-m32",
    "-mx32",
    "-m64",
    "-mbig-endian",
    "-mlittle-endian",
    "--driver-mode=",
    "--no-default-config",
    "--config-user-dir=",
    "--config-system-dir=",
];

/// What a compiler's name may end with, before a version.
const COMPILERS: &str = "pathqual-clang pathqual-clang++ clang clang++ gcc g++ cc c++";

/// How the names of processors begin.
const FAMILIES: &str = "aarch64 amd64 arm avr bpf hexagon i386 i486 i586 i686 loongarch m68k mips \
    powerpc ppc riscv s390x sparc thumb wasm x86_64 xtensa";

/// A target triple, as clang or rustc writes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target(String);

impl Target {
    pub fn named(triple: &str) -> Self {
        Self(triple.to_owned())
    }

    /// That of pathqual itself.
    pub fn own() -> Self {
        let library = if cfg!(target_env = "musl") { "musl" } else { "gnu" };
        Self(format!("{ARCH}-unknown-linux-{library}"))
    }

    /// The one that a name such as `aarch64-linux-gnu-clang-22` gives a compiler.
    pub fn in_name(name: &str) -> Option<Self> {
        let name = name.trim_end_matches(|letter: char| matches!(letter, '0'..='9' | '.' | '-'));
        let prefix = COMPILERS.split(' ').find_map(|end| name.strip_suffix(end)?.strip_suffix('-'));
        let is_triple = |prefix: &&str| {
            prefix.contains('-') && FAMILIES.split(' ').any(|family| prefix.starts_with(family))
        };
        prefix.filter(is_triple).map(Self::named)
    }

    /// That of `clang` with `flags`, which are a command's [`CLANG_OPTIONS`]. Clang has to be asked,
    /// since its name, its configuration files or a script around it may choose the target too.
    pub fn of_clang(clang: &Path, flags: &[OsString]) -> Self {
        let changed = |file: PathBuf| (file.metadata().and_then(|it| it.modified()).ok(), file);
        let files = [std::path::absolute(clang).unwrap_or_default()].into_iter();
        let files: Vec<_> = files.chain(configuration_files(clang, flags)).map(changed).collect();
        let variables = ["CLANG_NO_DEFAULT_CONFIG", "CCC_OVERRIDE_OPTIONS"].map(std::env::var_os);
        let key = format!("target {files:?} {flags:?} {variables:?}");
        let said = installation::remembered(key.as_bytes(), || {
            let mut clang = Command::new(clang);
            clang.args(flags).arg("-print-target-triple").env(toolchain::NESTED_VARIABLE, "1");
            clang.output().map(|output| output.stdout).unwrap_or_default()
        });
        // A clang that cannot answer will not compile either, and will say why.
        match String::from_utf8_lossy(&said).split_whitespace().collect::<Vec<_>>()[..] {
            [triple] if triple.contains('-') => Self::named(triple),
            _ => Self::own(),
        }
    }

    /// That of rustc with this value of `--target`, which may be a file that describes one.
    pub fn of_rustc(value: Option<&str>) -> Self {
        let described = |file: &str| {
            let description: serde_json::Value =
                serde_json::from_slice(&fs::read(file).ok()?).ok()?;
            Some(Self::named(description["llvm-target"].as_str()?))
        };
        let Some(value) = value.filter(|&value| value != "host-tuple") else { return Self::own() };
        value.ends_with(".json").then(|| described(value)).flatten().unwrap_or(Self::named(value))
    }

    /// The processor of the runtime that serves it, if one can.
    pub fn processor(&self) -> Option<&'static str> {
        let (first, rest) = self.0.split_once('-')?;
        // These have pointers of 32 bits, or signed ones.
        let is_unusual = ["x32", "ilp32", "pauthtest"].iter().any(|end| rest.ends_with(end));
        match first {
            _ if is_unusual || !rest.split('-').any(|part| part == "linux") => None,
            "x86_64" | "amd64" => Some("x86_64"),
            "aarch64" | "arm64" => Some("aarch64"),
            _ => None,
        }
    }

    pub fn has_musl(&self) -> bool {
        self.0.rsplit('-').next().is_some_and(|library| library.starts_with("musl"))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// Those that `clang` might read unasked.
fn configuration_files(clang: &Path, flags: &[OsString]) -> Vec<PathBuf> {
    let given = flags.iter().filter_map(|flag| {
        let bytes = flag.as_bytes();
        let folder = bytes.strip_prefix(b"--config-user-dir=");
        let folder = folder.or(bytes.strip_prefix(b"--config-system-dir="))?;
        std::path::absolute(OsString::from_vec(folder.to_vec())).ok()
    });
    let folders = toolchain::configuration_folders(clang).into_iter().chain(given);
    let files = folders.flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path());
    files.filter(|file| file.extension().is_some_and(|extension| extension == "cfg")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runtime_serves_64_bit_little_endian_linux() {
        let processor = |triple| Target::named(triple).processor();
        assert_eq!(processor("amd64-pc-linux-musl"), Some("x86_64"));
        assert_eq!(processor("arm64-linux-gnu"), Some("aarch64"));
        assert_eq!(processor("aarch64-unknown-linux-android24"), Some("aarch64"));
        let others = "i386-pc-linux-gnu x86_64-unknown-linux-gnux32 aarch64_be-unknown-linux-gnu \
            aarch64-unknown-linux-gnu_ilp32 aarch64-unknown-none-elf arm64-apple-macosx14.0.0 \
            x86_64-unknown-freebsd powerpc64le-unknown-linux-gnu riscv64-linux-gnu wasm32";
        others.split(' ').for_each(|triple| assert_eq!(processor(triple), None, "{triple}"));
    }

    #[test]
    fn a_name_may_begin_with_a_target() {
        for end in ["pathqual-clang", "pathqual-clang++", "clang-22", "g++-12.2", "cc"] {
            let found = Target::in_name(&format!("aarch64-linux-gnu-{end}"));
            assert_eq!(found, Some(Target::named("aarch64-linux-gnu")), "{end}");
        }
        for name in ["pathqual-clang", "clang-22", "my-own-clang", "armored-cc", "x86_64-linux-ld"]
        {
            assert_eq!(Target::in_name(name), None, "{name}");
        }
    }
}
