//! The commands that work on profiles.

mod annotate;
pub mod decisions;
mod explain;
mod export;
pub mod files;
mod flows;
mod merge;
pub mod names;
mod overlap;
mod ranking;
mod replay;
mod report;
mod show;
mod sources;
mod study;
mod terminal;
mod top;

#[derive(clap::Subcommand)]
pub enum ProfileCommand {
    /// Add profiles up into one
    Merge(merge::Merge),
    /// List the functions that do the most work, and how few paths they do it on
    Top(top::Top),
    /// Print source with how often each line ran
    Annotate(annotate::Annotate),
    /// Tell the hot paths step by step, in the words of the source
    Explain(explain::Explain),
    /// Write a profile for lcov, pprof or KCachegrind
    Export(export::Export),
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
            Self::Top(command) => command.run(),
            Self::Annotate(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Show(command) => command.run(),
            Self::Report(command) => command.run(),
            Self::Overlap(command) => command.run(),
            Self::Replay(command) => command.run(),
        }
    }
}
