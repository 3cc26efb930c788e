//! `pathqual env`: makes `clang` and `clang++` mean the wrappers, as ccache's links do.

use anyhow::Result;
use pathqual_driver::environment::BuildEnvironment;
use std::io::Write;

const EXAMPLES: &str = "\
Examples:
  eval \"$(pathqual env)\"
  clang -O2 -fprofile-path=app.pathprof app.c

  (eval \"$(pathqual env --flags \"-fprofile-path=$PWD/app.pathprof\")\" && cargo build --release)";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Env {
    /// Also take over CC, CXX, cc, gcc and rustc, and add these flags to every command
    #[arg(long, allow_hyphen_values = true)]
    flags: Option<String>,
}

impl Env {
    pub fn run(self) -> Result<()> {
        let BuildEnvironment { links, variables } = match self.flags {
            Some(flags) => BuildEnvironment::with_flags(&flags)?,
            None => BuildEnvironment::for_clang()?,
        };
        let mut out = std::io::stdout();
        writeln!(out, "export PATH={}:\"$PATH\"", shell_words::quote(&links.to_string_lossy()))?;
        for (name, value) in variables {
            writeln!(out, "export {name}={}", shell_words::quote(&value.to_string_lossy()))?;
        }
        Ok(())
    }
}
