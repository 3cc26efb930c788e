//! Spells one set of `Settings` for rustc, and compiles a program's crates with it.

use anyhow::{Context, Result};

use super::Builder;
use super::compile::{Unit, stage_own_file};
use super::settings::{Paths, Pgo, Settings};
use super::step::Step;
use crate::columns::Pipeline;
use crate::flags;
use crate::programs::{Program, earlier};

impl Builder {
    /// Compiles each crate against those before it, and the driver against them all.
    pub(super) fn compile_rust(&self, program: &Program, settings: &Settings) -> Result<Vec<Unit>> {
        let (mut units, mut crates) = (Vec::new(), Vec::new());
        let start = |name: &str, edition: &str, crates: &[_]| -> Result<Step> {
            let mut step = self.rust_step(program, settings, name)?;
            step.arg(format!("--edition={edition}")).arg("-L.");
            for (dependency, rlib) in crates {
                step.stage(rlib).arg(format!("--extern={dependency}"));
            }
            Ok(step)
        };
        for library in program.libraries {
            let name = library.package.trim_end_matches(earlier::SUFFIX).replace('-', "_");
            let mut step = start(&name, self.packages.edition(library.package)?, &crates)?;
            step.args(["--crate-type=rlib", "--cap-lints=allow"]);
            step.args(program.flags).args(self.library_files(library)?);
            let outcome = self.run(&step)?;
            let rlib = outcome.file(&format!("lib{name}.rlib"))?.clone();
            units.push(Unit { step, objects: vec![rlib.clone()], usage: outcome.usage });
            crates.push((name, rlib));
        }
        let mut driver = start("driver", "2021", &crates)?;
        driver.args(["--emit=obj", "-Cprefer-dynamic"]);
        for file in program.own_files {
            stage_own_file(&mut driver, program, file)?;
        }
        let outcome = self.run(&driver)?;
        // rustc leaves an object for each codegen unit, and names a lone one after the crate.
        let objects = match outcome.file("driver.o") {
            Ok(only) => vec![only.clone()],
            Err(_) => outcome.files_named(|name| name.ends_with(".rcgu.o")),
        };
        units.push(Unit { step: driver, objects, usage: outcome.usage });
        Ok(units)
    }

    fn rust_step(&self, program: &Program, settings: &Settings, name: &str) -> Result<Step> {
        let mut step = Step::new(format!("{}-{name}", program.name), &self.tools.get("rustc")?);
        step.args(["--crate-name", name]).args(match settings.pipeline {
            Pipeline::Cargo => &["-Copt-level=3", "-Ccodegen-units=16", "-Cembed-bitcode=no"][..],
            _ => &["-Copt-level=2", "-Ccodegen-units=1"],
        });
        step.args(flags::for_rustc(&settings.flags).context("rustc has no such flags")?);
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
}
