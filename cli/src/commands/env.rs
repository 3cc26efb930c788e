//! `pathqual env`: makes `clang` and `clang++` mean the wrappers, as ccache's links do.

use anyhow::Result;
use pathqual_driver::environment::BuildEnvironment;
use pathqual_driver::shell;
use std::ffi::OsString;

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
    flags: Option<OsString>,
}

impl Env {
    pub fn run(self) -> Result<()> {
        let BuildEnvironment { links, variables } = match self.flags {
            Some(flags) => BuildEnvironment::with_flags(&flags)?,
            None => BuildEnvironment::for_clang()?,
        };
        shell::print_line(&[&"export PATH=", &shell::quote(links), &":\"$PATH\""])?;
        for (name, value) in variables {
            shell::print_line(&[&"export ", &name, &"=", &shell::quote(value)])?;
        }
        Ok(())
    }
}
