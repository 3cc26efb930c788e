//! Spells one set of `Settings` for clang and gcc, and compiles and links a program with it.

use anyhow::Result;

use super::Builder;
use super::artifact::Artifact;
use super::settings::{Paths, Pgo, Settings};
use super::step::Step;
use super::tools::{CLANG, CLANG_CXX};
use crate::columns::Pipeline;
use crate::process::Usage;
use crate::programs::{Language, Library, Program};
use crate::{bench_folder, flags, parallel};

const LINKER: [&str; 2] = ["-fuse-ld=lld", "-Wl,--threads=1"];

/// lld numbers the objects that LTO generates after this name.
const LTO_OBJECT: &str = "generated.o";

/// One command that counts as compile time.
pub struct Unit {
    pub step: Step,
    /// Its machine code, in objects or archives. Under LTO only the link has any.
    pub objects: Vec<Artifact>,
    pub usage: Usage,
}

impl Builder {
    /// Compiles the libraries' files and then the driver. Under LTO the link follows.
    pub(super) fn compile(&self, program: &Program, settings: &Settings) -> Result<Vec<Unit>> {
        if program.language() == Language::Rust {
            return self.compile_rust(program, settings);
        }
        let mut sources = Vec::new();
        for library in program.libraries {
            sources.extend(self.library_files(library)?);
        }
        let library_count = sources.len();
        sources.extend(program.own_files.iter().map(|file| file.to_string()));
        let numbered: Vec<_> = sources.iter().enumerate().collect();
        let units = parallel::map(&numbered, self.cache.jobs, |&(index, source)| {
            let mut step = self.compile_step(program, settings, stem(source))?;
            if index < library_count {
                step.arg(source);
            } else {
                stage_own_file(&mut step, program, source)?;
            }
            let outcome = self.run(&step)?;
            let object = outcome.file(&format!("{}.o", stem(source)))?.clone();
            Ok(Unit { step, objects: vec![object], usage: outcome.usage })
        });
        let mut units = units.into_iter().collect::<Result<Vec<_>>>()?;
        if settings.pipeline == Pipeline::Thin {
            let bitcode = units.iter_mut().flat_map(|unit| unit.objects.drain(..)).collect();
            units.push(self.optimize_at_link(program, settings, bitcode)?);
        }
        Ok(units)
    }

    /// Links as a user would, but keeps the generated objects, so that the shuffled links need not
    /// generate them again.
    fn optimize_at_link(
        &self,
        program: &Program,
        settings: &Settings,
        bitcode: Vec<Artifact>,
    ) -> Result<Unit> {
        let mut step = self.c_step(program, settings, "lto")?;
        step.args(flags::for_lto_link(&settings.flags)).args(LINKER);
        step.arg(format!("-Wl,--lto-obj-path={LTO_OBJECT}")).args(["-o", program.name]);
        for file in &bitcode {
            step.stage(file).arg(file.name());
        }
        let outcome = self.run(step.arg("-lm"))?;
        let mut objects = outcome.files_named(|name| name.contains(LTO_OBJECT));
        objects.retain(|object| !object.is_empty());
        Ok(Unit { step, objects, usage: outcome.usage })
    }

    /// Links with the functions in an order drawn from `seed`.
    pub(super) fn link(
        &self,
        label: String,
        program: &Program,
        settings: &Settings,
        units: &[Unit],
        seed: usize,
    ) -> Result<Artifact> {
        let linker = if program.language() == Language::Cxx { CLANG_CXX } else { CLANG };
        let mut step = Step::new(label, &self.tools.get(linker)?);
        step.args(LINKER).args(["-o", program.name]);
        step.arg(format!("-Wl,--shuffle-sections=.text*={seed}"));
        for object in units.iter().flat_map(|unit| &unit.objects) {
            step.input("", object);
        }
        if program.language() == Language::Rust {
            step.args(self.tools.rust_libraries()?);
        }
        match settings.pgo {
            Pgo::Generate | Pgo::UseAndGenerate(_) => step.arg("-fprofile-generate"),
            Pgo::GccGenerate => step.arg("-lgcov"),
            Pgo::Off | Pgo::Use(_) | Pgo::GccUse(_) => &mut step,
        };
        if let Paths::Generate = settings.paths {
            step.input("", &self.product()?.runtime);
        }
        Ok(self.run(step.arg("-lm"))?.file(program.name)?.clone())
    }

    pub(super) fn library_files(&self, library: &Library) -> Result<Vec<String>> {
        let folder = self.packages.folder(library.package)?.join(library.folder);
        let files = library.files.split_whitespace();
        Ok(files.map(|file| folder.join(file).display().to_string()).collect())
    }

    /// A command that lacks only the source file.
    fn compile_step(&self, program: &Program, settings: &Settings, name: &str) -> Result<Step> {
        let mut step = self.c_step(program, settings, name)?;
        step.arg("-DNDEBUG").args(program.flags);
        if !settings.uses_gcc() {
            step.args(program.clang_flags);
        }
        if !program.configuration.is_empty() {
            stage_all(step.arg("-I."), program.configuration)?;
        }
        for library in program.libraries {
            let package = self.packages.folder(library.package)?;
            for folder in library.headers.split_whitespace() {
                step.arg(format!("-I{}", package.join(folder).display()));
            }
        }
        step.args(&settings.flags).args(["-c", "-o", &format!("{name}.o")]);
        Ok(step)
    }

    /// clang, gcc or the wrappers, with the flags that compiling and an LTO link have in common.
    fn c_step(&self, program: &Program, settings: &Settings, name: &str) -> Result<Step> {
        let pick = |c, cxx| if program.language() == Language::Cxx { cxx } else { c };
        let clang = self.tools.get(pick(CLANG, CLANG_CXX))?;
        let label = format!("{}-{name}", program.name);
        let mut step = match settings.paths {
            _ if settings.uses_gcc() => Step::new(label, &self.tools.get(pick("gcc", "g++"))?),
            Paths::Off => Step::new(label, &clang),
            _ => {
                let wrapper = self.product()?.tool(pick("pathqual-clang", "pathqual-clang++"));
                Step::new(label, &wrapper).depend_on(&clang.version).clone()
            }
        };
        step.args(["-O2", "-ffunction-sections"]);
        step.args((settings.pipeline == Pipeline::Thin).then_some("-flto=thin"));
        // What gcc thinks of other people's code would bury pathqual's remarks.
        step.is_quiet = settings.uses_gcc();
        match &settings.pgo {
            Pgo::Off => &mut step,
            Pgo::Generate | Pgo::GccGenerate => step.arg("-fprofile-generate"),
            Pgo::Use(profile) => step.input("-fprofile-use=", profile),
            Pgo::UseAndGenerate(profile) => {
                step.input("-fprofile-use=", profile).arg("-fcs-profile-generate")
            }
            Pgo::GccUse(training) => {
                // A file of tables has no counts. gcc refuses any other file that has none.
                if let Ok(counts) = training.file(&format!("{name}.gcda")) {
                    step.stage(counts);
                }
                step.args(["-fprofile-use", "-Werror=missing-profile"])
            }
        };
        match &settings.paths {
            Paths::Off => &mut step,
            Paths::Generate => step.arg("-fprofile-path-generate"),
            Paths::Use(profile) => step.input("-fprofile-path=", profile),
            Paths::Split => step.arg("-fsplit-paths"),
        };
        if !settings.options.is_empty() {
            step.env("PATHQUAL_OPTIONS", &settings.options.join(";"));
        }
        Ok(step)
    }
}

/// Names one of our files on the command line, with whatever it may include beside it.
pub(super) fn stage_own_file(step: &mut Step, program: &Program, path: &str) -> Result<()> {
    let file = Artifact::read(&bench_folder().join(path))?;
    stage_all(step.stage(&file).arg(file.name()), program.headers)
}

fn stage_all(step: &mut Step, paths: &[&str]) -> Result<()> {
    for path in paths {
        step.stage(&Artifact::read(&bench_folder().join(path))?);
    }
    Ok(())
}

fn stem(path: &str) -> &str {
    let name = path.rsplit_once('/').map_or(path, |(_, name)| name);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}
