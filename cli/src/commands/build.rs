//! `pathqual build`: the final build of `pathqual optimize` again, from what that saved.

use super::check;
use super::project::builder::Builder;
use super::project::folder::{self, Folder};
use super::project::guard;
use anyhow::Result;
use pathqual_driver::recipe::{self, Recipe};
use pathqual_driver::{installation, toolchain};

const EXAMPLES: &str = "\
Examples:
  pathqual build    # in the folder that holds pathqual.toml
  git clone URL app && cd app && pathqual build && pathqual check app";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Build {}

impl Build {
    pub fn run(self) -> Result<()> {
        let root = folder::here()?;
        let recipe = Recipe::load(&root.join(recipe::FILE))?;
        // What is missing is reported before anything is touched.
        recipe.final_flags(&root)?;
        toolchain::clang()?;
        installation::plugin()?;
        let folder = Folder::prepare(recipe.profiles.0.as_ref())?;
        let build = guard::keep(&folder, |ledger| {
            Builder::new(&recipe.build.0, ledger, Some(1)).build_final(&recipe)
        })?;
        if recipe.tuned.without_paths {
            println!("Built without path profiles, as tuning chose.");
        } else {
            check::print_summary(&build.programs);
        }
        Ok(())
    }
}
