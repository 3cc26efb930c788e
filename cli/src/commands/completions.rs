//! `pathqual completions`.

use anyhow::Result;
use clap_complete::Shell;
use std::io::Write;

const EXAMPLES: &str = "\
Examples:
  pathqual completions bash > ~/.local/share/bash-completion/completions/pathqual
  pathqual completions zsh > ~/.zfunc/_pathqual
  pathqual completions fish > ~/.config/fish/completions/pathqual.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: clap::Command) -> Result<()> {
        // The generator panics if it cannot write, as it cannot to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "pathqual", &mut script);
        Ok(std::io::stdout().write_all(&script)?)
    }
}
