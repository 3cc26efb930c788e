//! `pathqual export`: a profile in the formats of other tools.

mod callgrind;
mod lcov;
mod pprof;

use super::sources::{SourceOptions, Sources};
use super::study::{NO_LINES, Study};
use super::{files, ranking};
use anyhow::{Result, ensure};
use std::io::IsTerminal;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual export --format lcov -o app.info app.pathprof && genhtml -o coverage app.info
  pathqual export --format pprof -o app.pb.gz app.pathprof && go tool pprof -top app.pb.gz
  pathqual export --format callgrind -o callgrind.out app.pathprof && kcachegrind callgrind.out";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// How often each line, function and branch ran, for genhtml and coverage services
    Lcov,
    /// Instructions by line, with inlined calls as stacks
    Pprof,
    /// Instructions by line and the call graph, for KCachegrind and callgrind_annotate
    Callgrind,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    /// What to write
    #[arg(long, value_enum)]
    format: Format,
    /// Where it goes; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    sources: SourceOptions,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let to_screen = files::is_pipe(&self.output) && std::io::stdout().is_terminal();
        ensure!(
            !to_screen || self.format != Format::Pprof,
            "pprof's format is not text; add -o FILE"
        );
        let profile = files::load(&self.profile)?;
        let (functions, sources) =
            (ranking::rank(&profile)?, Sources::new(&self.sources, &self.profile));
        let has_lines =
            functions.iter().any(|function| !function.counts.description.files.is_empty());
        ensure!(has_lines || self.format != Format::Lcov, "{}: {NO_LINES}", self.profile.display());
        let studies: Vec<Study> =
            functions.iter().map(|function| Study::new(function, &sources)).collect();
        files::save(&self.output, |out| match self.format {
            Format::Lcov => lcov::write(&studies, &sources, out),
            Format::Pprof => pprof::write(&studies, &sources, out),
            Format::Callgrind => callgrind::write(&studies, &sources, out),
        })?;
        sources.warn();
        Ok(())
    }
}
