//! Reads enough of a clang command line to tell what it compiles and whether it links.

use super::arguments::{Argument, INPUT};
use crate::runtimes::Target;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

const SOURCE_EXTENSIONS: &str =
    "c i cc cp cpp cxx c++ C CC CPP CXX C++ cppm ccm cxxm c++m ii iim pcm m mi mm mii M ll bc";
const HEADER_EXTENSIONS: &str = "h H hh hpp hxx";

/// The stems of the programs with which autoconf, CMake, Meson and the cc crate try a compiler.
const PROBE_STEMS: &str = "conftest CMakeCCompilerId CMakeCXXCompilerId sanitycheckc \
    sanitycheckcpp flag_check";
const PROBE_FOLDERS: &str = "CMakeScratch CMakeTmp meson-private";

fn lists(list: &str, word: &OsStr) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// Whether `argument` gives the linker the C library.
pub fn names_libc(argument: &Argument) -> bool {
    let is_libc = |word: &OsStr| {
        let name = Path::new(word).file_name().unwrap_or_default();
        lists("-lc libc.a libc.so libc.so.6", name)
    };
    match argument.name {
        "-l" => lists("c :libc.a :libc.so :libc.so.6", argument.value()),
        INPUT | "-Wl," | "-Xlinker" => argument.values.iter().any(|word| is_libc(word)),
        _ => false,
    }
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
    pub sources: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub working_folder: PathBuf,
    /// The latest `-x`.
    language: Option<String>,
    has_linker_input: bool,
    /// The latest `--target=`.
    triple: Option<String>,
    /// The latest of `-m32` and its kind.
    word_size: Option<&'static str>,
    pub optimizes: bool,
    is_at_level_0: bool,
    pub has_lto: bool,
    /// The latest `-fuse-ld=`.
    linker: Option<String>,
    /// The latest `--ld-path=`.
    linker_path: Option<PathBuf>,
    tells_linker_level_0: bool,
    /// Whether the linker has other processes run the back ends of ThinLTO.
    pub has_distributor: bool,
    /// Whether it leaves them to the build system.
    pub only_indexes: bool,
    /// Whether an object may be more than one module of bitcode.
    pub may_split_bitcode: bool,
    /// Whether the compile must count and copy although it makes bitcode: the result is for other
    /// eyes than a linker's, or a sanitizer's checks would be counted with the program.
    must_not_wait: bool,
    /// Whether clang only says what it would do.
    is_dry_run: bool,
    pub only_preprocesses: bool,
    pub writes_depfile: bool,
    pub records_remarks: bool,
    pub omits_libc: bool,
}

impl Job {
    pub fn of<'a>(arguments: impl IntoIterator<Item = &'a Argument>) -> Self {
        let mut job = Self::default();
        arguments.into_iter().for_each(|argument| job.add(argument));
        job
    }

    fn stop_at(&mut self, goal: Goal) {
        self.goal = self.goal.min(goal);
    }

    fn add(&mut self, argument: &Argument) {
        let value = argument.value();
        let text = || Some(value.to_string_lossy().into_owned());
        let passes = |list| argument.values.iter().any(|word| lists(list, word));
        self.has_linker_input |= argument.is_linker_input;
        self.only_preprocesses |= argument.name == "-E";
        self.writes_depfile |= matches!(argument.name, "-M" | "-MM" | "-MD" | "-MMD");
        let mentions =
            |text| argument.words.iter().any(|word| word.to_string_lossy().contains(text));
        self.has_distributor |= mentions("thinlto-distributor=");
        self.only_indexes |= mentions("thinlto-index-only");
        match argument.name {
            INPUT => self.add_input(value.into()),
            "-E"
            | "-M"
            | "-MM"
            | "-fsyntax-only"
            | "-emit-ast"
            | "-emit-cir"
            | "--analyze"
            | "--precompile"
            | "-extract-api"
            | "-fmodule-header"
            | "-fmodule-header="
            | "-module-file-info"
            | "-verify-pch"
            | "-rewrite-objc"
            | "-rewrite-legacy-objc"
            | "-print-supported-cpus"
            | "-print-enabled-extensions" => self.stop_at(Goal::NoCode),
            "--driver-mode=" if value == "cpp" => self.stop_at(Goal::NoCode),
            "-S" => self.stop_at(Goal::Assembly),
            "-c" => self.stop_at(Goal::Object),
            "-r" | "--emit-static-lib" => self.stop_at(Goal::PartialLink),
            "-Wl," | "-Xlinker" if passes("-r -i -Ur -relocatable --relocatable") => {
                self.stop_at(Goal::PartialLink);
            }
            "-Wp," | "-Xclang" if passes("-MD -MMD -dependency-file") => self.writes_depfile = true,
            "-Wl," | "-Xlinker" if passes("--lto-O0 -plugin-opt=O0 --plugin-opt=O0") => {
                self.tells_linker_level_0 = true;
            }
            "-ffat-lto-objects" | "-emit-llvm" | "-fsanitize=" | "-fsanitize-coverage=" => {
                self.must_not_wait = true;
            }
            "-fsplit-lto-unit" | "-fwhole-program-vtables" => self.may_split_bitcode = true,
            "-###" | "-fdriver-only" => self.is_dry_run = true,
            "-m16" | "-m32" | "-mx32" | "-m64" => self.word_size = Some(argument.name),
            "--target=" => self.triple = text(),
            "-x" => self.language = text().filter(|language| language != "none"),
            "-flto=" | "-fno-lto" => self.has_lto = argument.name == "-flto=",
            "--ld-path=" => self.linker_path = Some(value.into()),
            "-fuse-ld=" => self.linker = text(),
            "-nostdlib" | "-nodefaultlibs" | "-nolibc" => self.omits_libc = true,
            "-O" | "-O0" | "-O4" | "-Ofast" => {
                self.optimizes = argument.name != "-O0" && value != "0";
                self.is_at_level_0 = !self.optimizes;
            }
            "-o" => self.output = Some(value.into()),
            "-working-directory" => self.working_folder = value.into(),
            "-fsave-optimization-record"
            | "-fsave-optimization-record="
            | "-foptimization-record-file="
            | "-foptimization-record-passes=" => {
                self.records_remarks = true;
            }
            "-fno-save-optimization-record" => self.records_remarks = false,
            _ => {}
        }
    }

    /// Whether the target is one that pathqual does not serve, whose linker may not load the plugin.
    fn is_for_another_machine(&self) -> bool {
        let is_served = |triple: &str| match (triple.split_once('-'), self.word_size) {
            (Some(("i386" | "i486" | "i586" | "i686" | "x86_64", system)), Some("-m64")) => {
                system.contains("linux")
            }
            _ => Target::named(triple).processor().is_some(),
        };
        self.word_size.is_some_and(|flag| flag != "-m64")
            || !self.triple.as_deref().is_none_or(is_served)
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

    pub fn links(&self) -> bool {
        self.has_linker_input && self.goal >= Goal::PartialLink
    }

    /// Whether the linker generates this machine's code.
    pub fn links_with_lto(&self) -> bool {
        self.has_lto && self.runs_native_linker()
    }

    /// The same, with or without LTO.
    pub fn runs_native_linker(&self) -> bool {
        self.links() && !self.is_for_another_machine()
    }

    /// Whether the linker runs LTO at -O0.
    pub fn links_unoptimized(&self) -> bool {
        self.tells_linker_level_0 || self.has_lto && self.is_at_level_0
    }

    /// Whether the objects are plain bitcode that a link for this machine will optimize.
    pub fn compiles_for_lto(&self) -> bool {
        self.has_lto
            && self.goal >= Goal::Object
            && !self.must_not_wait
            && !self.is_one_way()
            && !self.is_for_another_machine()
    }

    /// Whether an object could not be read back to get its finished form, or that would take the
    /// source a second time.
    fn is_one_way(&self) -> bool {
        let is_stream = |path: &PathBuf| {
            path == Path::new("-") || path.metadata().is_ok_and(|found| !found.is_file())
        };
        let reads_twice = self.may_split_bitcode && self.sources.iter().any(is_stream);
        !self.links() && (self.output.iter().any(is_stream) || reads_twice)
    }

    /// The name or path of the linker, unless it is the default one.
    pub fn linker(&self) -> Option<PathBuf> {
        let of_flavor = |flavor: &String| match flavor.contains('/') {
            true => flavor.into(),
            false => format!("ld.{flavor}").into(),
        };
        self.linker_path.clone().or_else(|| self.linker.as_ref().map(of_flavor))
    }

    /// Whether its code is made for a link, rather than to be read.
    pub fn makes_objects(&self) -> bool {
        self.goal >= Goal::Object
    }

    pub fn links_a_program(&self) -> bool {
        self.links() && self.goal == Goal::Program
    }

    pub fn only_assembles(&self) -> bool {
        self.goal == Goal::Object && self.sources.is_empty()
    }

    pub fn compiled_units(&self) -> usize {
        if self.goal == Goal::NoCode || self.is_dry_run { 0 } else { self.sources.len() }
    }

    /// The objects or the program that the job leaves.
    pub fn outputs(&self) -> Vec<PathBuf> {
        let object = |source: &PathBuf| Some(Path::new(source.file_name()?).with_extension("o"));
        let names = match (&self.output, self.goal) {
            _ if self.is_dry_run => Vec::new(),
            (_, Goal::NoCode | Goal::Assembly) => Vec::new(),
            (Some(output), _) => vec![output.clone()],
            (None, Goal::Object) => self.sources.iter().filter_map(object).collect(),
            (None, _) => self.links().then(|| "a.out".into()).into_iter().collect(),
        };
        names.iter().map(|name| self.working_folder.join(name)).collect()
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
        Job::of(&crate::wrapper::arguments::parse_line(line))
    }

    #[test]
    fn only_the_link_of_a_program_gets_the_runtime() {
        for line in [
            "a.c",
            "-x c -",
            "-shared a.o -o a.so",
            "-lmain",
            "-MD a.c",
            "-Wl,a.a",
            "-m32 -m64 a.o",
            "-Xlinker -c a.o",
        ] {
            assert!(job(line).links_a_program(), "{line}");
        }
        let early = ["-c a.c", "-E a.c", "-M a.c", "-r a.o", "a.h -o a.pch", "-x c++-header a"];
        let idle = [
            "-v",
            "--version",
            "-I dir -o out -v",
            "--include-directory dir -v",
            "--dependencies a.c",
            "-Wl,-x,-r a.o",
        ];
        for line in [&early[..], &idle].concat() {
            assert!(!job(line).links_a_program(), "{line}");
        }
        assert!(job("--target=aarch64-linux-gnu a.o").runs_native_linker());
        assert!(
            !job("-m32 a.o").runs_native_linker()
                && !job("-target wasm32 a.o").runs_native_linker()
        );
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
        assert_eq!(job("-fuse-ld=gold -fuse-ld=lld a.o").linker(), Some("ld.lld".into()));
        assert_eq!(job("-fuse-ld=lld --ld-path=/old/ld a.o").linker(), Some("/old/ld".into()));
    }

    #[test]
    fn the_last_optimization_level_counts() {
        assert!(job("-O0 -Os a.c").optimizes);
        assert!(!job("-O2 -O0 a.c").optimizes && !job("-Xlinker -O2 a.c").optimizes);
    }
}
