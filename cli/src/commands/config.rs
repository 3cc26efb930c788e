//! `pathqual config`: paths for build files that call clang, opt or rustc themselves.

use anyhow::Result;
use pathqual_driver::runtimes::{self, Target};
use pathqual_driver::{environment, installation, shell};

const EXAMPLES: &str = "\
Examples:
  opt -load-pass-plugin=$(pathqual config --plugin) -passes=pp-instrument in.ll -o out.bc
  clang out.bc $(pathqual config --runtime)";

#[derive(clap::Args)]
#[group(required = true)]
#[command(after_help = EXAMPLES)]
pub struct Config {
    /// The pass plugin, libpathqual.so, which fits each LLVM that pathqual was built for
    #[arg(long)]
    plugin: bool,
    /// The archive that instrumented programs link
    #[arg(long)]
    runtime: bool,
    /// With --runtime: the archive for another machine, such as aarch64-linux-gnu
    #[arg(long, value_name = "TRIPLE", requires = "runtime")]
    target: Option<String>,
    /// The folder that holds pathqual/*.h
    #[arg(long)]
    include_dir: bool,
    /// A folder for the front of PATH, in which cc, gcc, clang and rustc are the wrappers
    #[arg(long)]
    compilers: bool,
}

impl Config {
    pub fn run(self) -> Result<()> {
        let target = self.target.as_deref().map_or_else(Target::own, Target::named);
        let paths = [
            self.plugin.then(installation::plugin),
            self.runtime.then(|| runtimes::require(&target)),
            self.include_dir.then(installation::include_dir),
            self.compilers.then(environment::compilers),
        ];
        for path in paths.into_iter().flatten() {
            shell::print_line(&[&path?])?;
        }
        Ok(())
    }
}
