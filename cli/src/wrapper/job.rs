//! Reads enough of a clang command line to tell what it compiles and whether it links.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// The flags whose value is the next argument, apart from `-Xanything`.
const SEPARATE_VALUE: &str = "-o -x -I -D -U -L -l -B -F -T -u -z -e -A -MF -MT -MQ -MJ -mllvm \
    -include -include-pch -imacros -isystem -isystem-after -iquote -idirafter -iprefix \
    -iwithprefix -iwithprefixbefore -isysroot -iwithsysroot -imultilib -cxx-isystem -ivfsoverlay \
    -target -arch -rpath -resource-dir -working-directory -dumpdir -serialize-diagnostics \
    --serialize-diagnostics --param --sysroot --config --output --language --include";

const SOURCE_EXTENSIONS: &str = "c i cc cp cpp cxx c++ C CPP cppm ii m mm ll bc";
const HEADER_EXTENSIONS: &str = "h H hh hpp hxx";

/// The stems of the programs with which autoconf, CMake, Meson and the cc crate try a compiler.
const PROBE_STEMS: &str = "conftest CMakeCCompilerId CMakeCXXCompilerId sanitycheckc \
    sanitycheckcpp flag_check";
const PROBE_FOLDERS: &str = "CMakeScratch CMakeTmp meson-private";

fn lists(list: &str, word: &OsStr) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// How many of `arguments`, which must not be empty, belong to the first.
pub fn length_of_first(arguments: &[OsString]) -> usize {
    let first = &arguments[0];
    let takes_value = lists(SEPARATE_VALUE, first) || first.as_bytes().starts_with(b"-X");
    arguments.len().min(1 + usize::from(takes_value))
}

/// Where clang stops. Of two, the earlier wins.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Goal {
    NoCode,
    Assembly,
    Object,
    PartialLink,
    #[default]
    Program,
}

/// What a command line makes clang do.
#[derive(Default)]
pub struct Job {
    goal: Goal,
    sources: Vec<PathBuf>,
    output: Option<PathBuf>,
    /// The latest `-x`.
    language: Option<String>,
    has_linker_input: bool,
    is_for_another_machine: bool,
    pub optimizes: bool,
    has_lto: bool,
    /// The latest `-fuse-ld=`.
    linker: Option<String>,
    has_linker_path: bool,
    /// Whether `--` has made everything after it an input.
    pub ends_with_inputs: bool,
}

impl Job {
    pub fn of(mut arguments: &[OsString]) -> Self {
        let mut job = Self::default();
        while !arguments.is_empty() {
            let (words, rest) = arguments.split_at(length_of_first(arguments));
            arguments = rest;
            match words.join(OsStr::new("")) {
                flag if flag.len() > 1 && flag.as_bytes()[0] == b'-' => job.add_flag(&flag),
                input => job.add_input(input.into()),
            }
        }
        job
    }

    fn add_flag(&mut self, flag: &OsStr) {
        match flag.to_string_lossy().as_ref() {
            "-E" | "-M" | "-MM" | "-fsyntax-only" | "-emit-ast" | "--analyze" | "--precompile"
            | "--preprocess" | "-###" => self.goal = Goal::NoCode,
            "-S" | "--assemble" => self.goal = self.goal.min(Goal::Assembly),
            "-c" | "--compile" => self.goal = self.goal.min(Goal::Object),
            "-r" | "-Wl,-r" | "--emit-static-lib" => self.goal = self.goal.min(Goal::PartialLink),
            "-m16" | "-m32" | "-mx32" => self.is_for_another_machine = true,
            "--" => self.ends_with_inputs = true,
            "-xnone" => self.language = None,
            "-flto" | "-fno-lto" => self.has_lto = flag == "-flto",
            text if text.starts_with("-flto=") => self.has_lto = true,
            text if text.starts_with("--ld-path=") => self.has_linker_path = true,
            text if let Some(name) = text.strip_prefix("-fuse-ld=") => {
                self.linker = Some(name.to_owned());
            }
            text if text.starts_with("-x") => self.language = Some(text[2..].to_owned()),
            text if text.starts_with("-O") => self.optimizes = text != "-O0",
            text if text.starts_with("-l") => self.has_linker_input = true,
            text if text.starts_with("-o") => {
                self.output = Some(OsStr::from_bytes(&flag.as_bytes()[2..]).into());
            }
            text => {
                if let Some(triple) =
                    text.strip_prefix("--target=").or(text.strip_prefix("-target"))
                {
                    self.is_for_another_machine =
                        !triple.starts_with(std::env::consts::ARCH) || !triple.contains("linux");
                }
            }
        }
    }

    fn add_input(&mut self, input: PathBuf) {
        let extension = input.extension().unwrap_or_default();
        let (is_header, is_source) = match &self.language {
            Some(language) => (language.ends_with("-header"), !language.starts_with("assembler")),
            None => (lists(HEADER_EXTENSIONS, extension), lists(SOURCE_EXTENSIONS, extension)),
        };
        // Clang precompiles a header and has nothing to link.
        if !is_header {
            self.has_linker_input = true;
            self.sources.extend(is_source.then_some(input));
        }
    }

    fn links(&self) -> bool {
        self.has_linker_input && self.goal >= Goal::PartialLink
    }

    /// The runtime is built for this machine alone.
    pub fn links_a_native_program(&self) -> bool {
        self.links() && self.goal == Goal::Program && !self.is_for_another_machine
    }

    /// Whether the linker generates this machine's code.
    pub fn links_with_lto(&self) -> bool {
        self.has_lto && self.links() && !self.is_for_another_machine
    }

    /// Whether clang links with the lld beside it, if there is one. Another may be of another LLVM.
    pub fn asks_for_own_lld(&self) -> bool {
        self.linker.as_deref() == Some("lld") && !self.has_linker_path
    }

    pub fn only_assembles(&self) -> bool {
        self.goal == Goal::Object && self.sources.is_empty()
    }

    pub fn compiled_units(&self) -> usize {
        if self.goal == Goal::NoCode { 0 } else { self.sources.len() }
    }

    /// The objects or the program that the job leaves.
    pub fn outputs(&self) -> Vec<PathBuf> {
        let object = |source: &PathBuf| Some(Path::new(source.file_name()?).with_extension("o"));
        match (&self.output, self.goal) {
            (_, Goal::NoCode | Goal::Assembly) => Vec::new(),
            (Some(output), _) => vec![output.clone()],
            (None, Goal::Object) => self.sources.iter().filter_map(object).collect(),
            (None, _) => self.links().then(|| "a.out".into()).into_iter().collect(),
        }
    }

    /// Whether a build system is only trying the compiler.
    pub fn is_probe(&self) -> bool {
        let folder = std::env::current_dir().unwrap_or_default();
        self.sources.iter().any(|source| lists(PROBE_STEMS, source.file_stem().unwrap_or_default()))
            || (self.sources.iter().chain([&folder]).flatten())
                .any(|part| lists(PROBE_FOLDERS, part))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(line: &str) -> Job {
        Job::of(&line.split(' ').map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn only_a_link_for_this_machine_gets_the_runtime() {
        let native = format!("--target={}-linux-gnu a.o", std::env::consts::ARCH);
        for line in ["a.c", "-x c -", "-shared a.o -o a.so", "-lmain", "-MD a.c", &native] {
            assert!(job(line).links_a_native_program(), "{line}");
        }
        let early = ["-c a.c", "-E a.c", "-M a.c", "-r a.o", "a.h -o a.pch", "-x c++-header a"];
        let idle = ["-v", "--version", "-I dir -o out -v", "-Wl,--version"];
        for line in [&early[..], &idle, &["-m32 a.o", "-target wasm32 a.o"]].concat() {
            assert!(!job(line).links_a_native_program(), "{line}");
        }
    }

    #[test]
    fn outputs_are_named_as_clang_names_them() {
        let outputs = |line| job(line).outputs();
        assert_eq!(outputs("-c src/a.b.c b.cpp"), ["a.b.o", "b.o"].map(PathBuf::from));
        assert_eq!(outputs("a.c"), [PathBuf::from("a.out")]);
        assert_eq!(outputs("-c a.c -oout/a.o"), [PathBuf::from("out/a.o")]);
        assert!(outputs("-E a.c -c -o a.i").is_empty());
    }

    #[test]
    fn the_last_word_on_lto_and_the_linker_counts() {
        assert!(job("-fno-lto -flto=thin a.o").links_with_lto());
        for line in ["-flto -fno-lto a.o", "-flto -c a.c", "-flto-jobs=2 a.o"] {
            assert!(!job(line).links_with_lto(), "{line}");
        }
        assert!(job("-fuse-ld=gold -fuse-ld=lld a.o").asks_for_own_lld());
        assert!(!job("-fuse-ld=lld --ld-path=/old/ld.lld a.o").asks_for_own_lld());
    }

    #[test]
    fn the_last_optimization_level_counts() {
        assert!(job("-O0 -Os a.c").optimizes);
        assert!(!job("-O2 -O0 a.c").optimizes && !job("-Xlinker -O2 a.c").optimizes);
    }
}
