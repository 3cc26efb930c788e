//! The commands that only pathqual and the files that it writes call.

use super::project::folder::Folder;
use super::project::guard;
use anyhow::{Context, Result};
use pathqual_driver::environment::{self, BuildEnvironment, RECIPE_VARIABLE, RUSTC_WRAPPER};
use pathqual_driver::toolchain;
use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(clap::Subcommand)]
pub enum Internal {
    #[command(name = guard::WATCHER, hide = true)]
    Watch { folder: PathBuf },
    /// Becomes the wrapper for a compiler, following a recipe
    #[command(hide = true)]
    Launch {
        recipe: PathBuf,
        compiler: String,
        #[arg(last = true)]
        arguments: Vec<OsString>,
    },
}

impl Internal {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Watch { folder } => guard::watch(&Folder::at(folder)),
            Self::Launch { recipe, compiler, arguments } => launch(&recipe, &compiler, arguments),
        }
    }
}

fn launch(recipe: &Path, compiler: &str, arguments: Vec<OsString>) -> Result<()> {
    let links = environment::compilers()?;
    let is_wrapped =
        env::var_os("RUSTC_WRAPPER").is_some_and(|w| Path::new(&w).ends_with(RUSTC_WRAPPER));
    let program = match compiler {
        "rustc" if is_wrapped => {
            toolchain::real_programs(compiler).next().context("cannot find rustc")?
        }
        _ => links.join(compiler),
    };
    // rustc links with `cc`, which must be the one that `pathqual optimize` gave it.
    let variables = BuildEnvironment { links, variables: Vec::new() }.into_variables()?;
    let recipe = recipe.canonicalize().unwrap_or_else(|_| recipe.to_owned());
    let error =
        Command::new(&program).args(arguments).envs(variables).env(RECIPE_VARIABLE, recipe).exec();
    Err(error).with_context(|| format!("cannot run {}", program.display()))
}
