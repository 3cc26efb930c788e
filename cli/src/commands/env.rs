//! `pathqual env`: makes `clang` and `clang++` mean the wrappers, as ccache's links do.

use anyhow::Result;
use pathqual_driver::installation;
use std::io::Write;

const EXAMPLES: &str = "\
Examples:
  eval \"$(pathqual env)\"
  clang -O2 -fprofile-path=app.pathprof app.c";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Env {}

impl Env {
    pub fn run(self) -> Result<()> {
        let names = ["clang", "clang++", "pathqual-clang", "pathqual-clang++"];
        let links = installation::wrapper_links(&names)?;
        let links = links.to_string_lossy();
        Ok(writeln!(std::io::stdout(), "export PATH={}:\"$PATH\"", shell_words::quote(&links))?)
    }
}
