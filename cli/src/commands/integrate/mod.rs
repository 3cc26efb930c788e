//! `pathqual integrate`: has a project's ordinary release build use the saved profiles.
//!
//! What it writes only leads the build to the wrappers, and the wrappers to the recipe. So training
//! or tuning again changes none of it.

mod cargo;
mod cmake;
mod edits;
mod make;
mod meson;

use super::project::folder;
use anyhow::{Context, Result};
use clap::ValueEnum;
use edits::Edits;
use pathqual_driver::installation;
use pathqual_driver::recipe::{self, Recipe};
use std::ffi::OsStr;
use std::fmt;
use std::path::Path;

const EXAMPLES: &str = "\
Examples:
  pathqual integrate cargo && cargo build --release
  pathqual integrate cmake --undo";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Integrate {
    /// The build system [default: that of the recipe's build command]
    system: Option<System>,
    /// Remove all that was added
    #[arg(long, visible_alias = "remove")]
    undo: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum System {
    Cargo,
    Cmake,
    Meson,
    Make,
}

impl fmt::Display for System {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.to_possible_value().expect("none is skipped").get_name())
    }
}

impl System {
    /// Those that integration may touch. It always writes the first.
    fn files(self) -> &'static [&'static str] {
        match self {
            Self::Cargo => cargo::FILES,
            Self::Cmake => cmake::FILES,
            Self::Meson => meson::FILES,
            Self::Make => make::FILES,
        }
    }

    /// The one that `command` names, or else the one that the project in `root` has a file for.
    pub fn of(command: &OsStr, root: &Path) -> Option<Self> {
        let command = command.to_string_lossy();
        let words = command.split(|c: char| c.is_whitespace() || ";&|()".contains(c));
        let names: Vec<_> = words.filter_map(|word| word.rsplit('/').next()).collect();
        let all = || Self::value_variants().iter().copied();
        let has_its_file = |system: &Self| {
            let files: &[&str] = match system {
                Self::Cargo => &["Cargo.toml"],
                _ => &system.files()[1..],
            };
            files.iter().any(|file| root.join(file).exists())
        };
        all()
            .find(|system| names.contains(&&*system.to_string()))
            .or_else(|| all().find(has_its_file))
    }

    /// Those that have been set up in `root`.
    pub fn integrated(root: &Path) -> Vec<Self> {
        let is_ours = |file| std::fs::read(root.join(file)).is_ok_and(|text| edits::is_ours(&text));
        Self::value_variants().iter().copied().filter(|system| is_ours(system.files()[0])).collect()
    }
}

impl Integrate {
    pub fn run(self) -> Result<()> {
        let root = folder::here()?;
        if self.undo {
            return undo(
                &self.system.map_or_else(|| System::value_variants().into(), |one| vec![one]),
            );
        }
        let recipe = Recipe::load(&root.join(recipe::FILE))?;
        recipe.final_flags(&root)?;
        let system = self.system.or_else(|| System::of(&recipe.build.0, &root));
        let system = system.context("name the build system: cargo, cmake, meson or make")?;
        // Copying the executables may have lost this name, which CMake and Meson will look for.
        let _ = installation::cxx_wrapper();
        let mut edits = Edits::default();
        let advice = match system {
            System::Cargo => cargo::plan(&mut edits),
            System::Cmake => cmake::plan(&mut edits),
            System::Meson => meson::plan(&mut edits),
            System::Make => make::plan(&mut edits),
        }?;
        match edits.apply()? {
            0 => println!("It was set up already."),
            _ if system == System::Cargo => cargo::forget_release_builds(),
            _ => {}
        }
        println!("\n{advice}");
        println!(
            "Commit these files, {} and {}. To take it all back:\n  pathqual integrate {system} --undo",
            recipe::FILE,
            recipe.profiles.0.display()
        );
        Ok(())
    }
}

fn undo(systems: &[System]) -> Result<()> {
    let mut total = 0;
    for &system in systems {
        let mut edits = Edits::default();
        // The user's files first, so that none is ever left naming one that is gone.
        system.files().iter().rev().try_for_each(|file| edits.undo(file.as_ref()))?;
        let count = edits.apply()?;
        if count > 0 && system == System::Cargo {
            cargo::forget_release_builds();
        }
        total += count;
    }
    if total == 0 {
        println!("There was nothing to undo.");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outer_system_of_a_command_is_the_one_to_set_up() {
        let of = |command: &str| System::of(command.as_ref(), "/nowhere".as_ref());
        assert_eq!(of("cmake -B b&&make -C b"), Some(System::Cmake));
        assert_eq!(of("./configure; /usr/bin/make"), Some(System::Make));
        assert_eq!(of("cc make.c"), None);
    }
}
