//! The commands that work on profiles.

pub mod files;
mod flows;
mod merge;
pub mod names;
mod overlap;
mod ranking;
mod replay;
mod report;
mod show;

#[derive(clap::Subcommand)]
pub enum ProfileCommand {
    /// Add profiles up into one
    Merge(merge::Merge),
    /// Print a profile's functions and their hottest paths
    Show(show::Show),
    /// Tell how alike two profiles are, such as training's and production's
    Overlap(overlap::Overlap),
    /// Write an HTML page with the hot paths and what the optimizer made of them
    Report(report::Report),
    /// Check the counts of a profile against its traces
    Replay(replay::Replay),
}

impl ProfileCommand {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Merge(command) => command.run(),
            Self::Show(command) => command.run(),
            Self::Report(command) => command.run(),
            Self::Overlap(command) => command.run(),
            Self::Replay(command) => command.run(),
        }
    }
}
