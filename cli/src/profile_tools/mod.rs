//! The commands that work on profiles.

mod files;
mod merge;
mod names;
mod show;

#[derive(clap::Subcommand)]
pub enum ProfileCommand {
    /// Add profiles up into one
    Merge(merge::Merge),
    /// Print a profile's functions and their hottest paths
    Show(show::Show),
}

impl ProfileCommand {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Merge(command) => command.run(),
            Self::Show(command) => command.run(),
        }
    }
}
