//! Spells one set of `Settings` for clang, gcc and rustc, and compiles and links a program with it.

use anyhow::Result;

use super::Builder;
use super::artifact::Artifact;
use super::cache::Outcome;
use super::step::Step;
use super::tools::{CLANG, CLANG_CXX};
use crate::process::Usage;
use crate::programs::{Language, Program};
use crate::{bench_folder, parallel};

/// The compiler's own profile-guided optimization.
#[derive(Clone, Default)]
pub enum Pgo {
    #[default]
    Off,
    Generate,
    Use(Artifact),
    /// The second round of context-sensitive PGO, which counts again after inlining.
    UseAndGenerate(Artifact),
    GccGenerate,
    /// The training run, which left a `.gcda` file for each object.
    GccUse(Outcome),
}

/// What pathqual does.
#[derive(Clone, Default)]
pub enum Paths {
    #[default]
    Off,
    Generate,
    Use(Artifact),
    Split,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub pgo: Pgo,
    pub paths: Paths,
    /// The plugin's options, each `name` or `name=value`.
    pub options: Vec<String>,
    /// Further flags for a C or C++ compiler.
    pub flags: Vec<String>,
}

/// One compiled file.
pub struct Unit {
    pub step: Step,
    pub object: Artifact,
    pub usage: Usage,
}

impl Builder {
    /// Compiles the library's files and, last, the driver.
    pub(super) fn compile(&self, program: &Program, settings: &Settings) -> Result<Vec<Unit>> {
        if program.language() == Language::Rust {
            return self.compile_rust(program, settings);
        }
        let mut sources = self.library_files(program)?;
        let library_count = sources.len();
        sources.extend(program.own_files.iter().map(|file| file.to_string()));
        let numbered: Vec<_> = sources.iter().enumerate().collect();
        let units = parallel::map(&numbered, self.cache.jobs, |&(index, source)| {
            let mut step = self.c_step(program, settings, stem(source))?;
            if index < library_count {
                step.arg(source);
            } else {
                stage_own_file(&mut step, source)?;
                for header in program.headers {
                    step.stage(&Artifact::read(&bench_folder().join(header))?);
                }
            }
            Ok(self.run_compiler(step, stem(source))?.0)
        });
        units.into_iter().collect()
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
        step.args(["-fuse-ld=lld", "-Wl,--threads=1", "-o", program.name]);
        step.arg(format!("-Wl,--shuffle-sections=.text*={seed}"));
        for unit in units {
            step.input("", &unit.object);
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

    fn library_files(&self, program: &Program) -> Result<Vec<String>> {
        let Some(library) = &program.library else { return Ok(Vec::new()) };
        let folder = self.packages.folder(library.package)?.join(library.folder);
        let files = library.files.split_whitespace();
        Ok(files.map(|file| folder.join(file).display().to_string()).collect())
    }

    /// A command for clang, gcc or the wrappers that lacks only the source file.
    fn c_step(&self, program: &Program, settings: &Settings, name: &str) -> Result<Step> {
        let pick = |c, cxx| if program.language() == Language::Cxx { cxx } else { c };
        let clang = self.tools.get(pick(CLANG, CLANG_CXX))?;
        let label = format!("{}-{name}", program.name);
        let is_gcc = matches!(settings.pgo, Pgo::GccGenerate | Pgo::GccUse(_));
        let mut step = match settings.paths {
            _ if is_gcc => Step::new(label, &self.tools.get(pick("gcc", "g++"))?),
            Paths::Off => Step::new(label, &clang),
            _ => {
                let wrapper = self.product()?.tool(pick("pathqual-clang", "pathqual-clang++"));
                Step::new(label, &wrapper).depend_on(&clang.version).clone()
            }
        };
        step.args(["-O2", "-ffunction-sections", "-DNDEBUG"]).args(program.flags);
        // What gcc thinks of other people's code would bury pathqual's remarks.
        step.is_quiet = is_gcc;
        if !is_gcc {
            step.args(program.clang_flags);
        }
        if let Some(library) = &program.library {
            let headers = self.packages.folder(library.package)?.join(library.headers);
            step.arg(format!("-I{}", headers.display()));
        }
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
        step.args(&settings.flags).args(["-c", "-o", &format!("{name}.o")]);
        Ok(step)
    }

    /// Compiles a crate without dependencies, if there is one, and then the driver against it.
    fn compile_rust(&self, program: &Program, settings: &Settings) -> Result<Vec<Unit>> {
        let mut units = Vec::new();
        let mut driver = self.rust_step(program, settings, "driver")?;
        if let Some(library) = &program.library {
            let name = &library.package.replace('-', "_");
            let mut step = self.rust_step(program, settings, name)?;
            step.args(["--crate-type=rlib", "--emit=obj,link", "--cap-lints=allow"]);
            step.args(program.flags).args(self.library_files(program)?);
            let (unit, outcome) = self.run_compiler(step, name)?;
            driver.input(&format!("--extern={name}="), outcome.file(&format!("lib{name}.rlib"))?);
            units.push(unit);
        }
        driver.args(["--emit=obj", "-Cprefer-dynamic"]);
        for file in program.own_files {
            stage_own_file(&mut driver, file)?;
        }
        units.push(self.run_compiler(driver, "driver")?.0);
        Ok(units)
    }

    fn rust_step(&self, program: &Program, settings: &Settings, name: &str) -> Result<Step> {
        let mut step = Step::new(format!("{}-{name}", program.name), &self.tools.get("rustc")?);
        step.args(["--edition=2021", "-Copt-level=2", "-Ccodegen-units=1", "--crate-name", name]);
        // Set for the peers as well, so that the plugin is the only difference.
        step.env("RUSTC_BOOTSTRAP", "1");
        match &settings.pgo {
            Pgo::Generate => step.arg("-Cprofile-generate"),
            Pgo::Use(profile) => step.input("-Cprofile-use=", profile),
            _ => &mut step,
        };
        let task = match &settings.paths {
            Paths::Off => return Ok(step),
            Paths::Generate => "generate=.".to_owned(),
            Paths::Use(profile) => {
                step.stage(profile);
                format!("profile={}", profile.name())
            }
            Paths::Split => "split-paths".to_owned(),
        };
        step.input("-Zllvm-plugins=", &self.product()?.plugin);
        step.env("PATHQUAL_OPTIONS", &[&[task], &settings.options[..]].concat().join(";"));
        Ok(step)
    }

    fn run_compiler(&self, step: Step, name: &str) -> Result<(Unit, Outcome)> {
        let outcome = self.run(&step)?;
        let object = outcome.file(&format!("{name}.o"))?.clone();
        Ok((Unit { step, object, usage: outcome.usage }, outcome))
    }
}

fn stage_own_file(step: &mut Step, path: &str) -> Result<()> {
    let file = Artifact::read(&bench_folder().join(path))?;
    step.stage(&file).arg(file.name());
    Ok(())
}

fn stem(path: &str) -> &str {
    let name = path.rsplit_once('/').map_or(path, |(_, name)| name);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}
