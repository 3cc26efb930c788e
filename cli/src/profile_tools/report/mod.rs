//! `pathqual report`: one HTML page that needs nothing else.
//!
//! The page's script draws one function at a time from JSON. Each function and each source file has
//! an element of its own, which is parsed only when it is looked at, so a large profile opens as
//! quickly as a small one. Names and source text reach the document as text nodes only.

mod details;
mod excerpts;
mod overview;

use super::decisions::Decisions;
use super::files;
use super::flows::Flows;
use super::ranking::{self, Selection};
use super::sources::{SourceOptions, Sources};
use super::study::{NO_LINES, Study};
use anyhow::Result;
use details::Details;
use excerpts::Excerpts;
use overview::Overview;
use pathqual_core::bounds::Estimator;
use pathqual_core::profile::Degree;
use serde::Serialize;
use std::io::{self, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual report -o report.html app.pathprof
  pathqual-clang -O2 -g -fprofile-path=app.pathprof -mllvm -pp-decisions=why -c app.c
  pathqual report -o report.html --decisions why app.pathprof
  pathqual report --source-map /build/app=. --top 50 app.pathprof";

const SCRIPTS: [&str; 8] = [
    include_str!("page/elements.js"),
    include_str!("page/layout.js"),
    include_str!("page/graph.js"),
    include_str!("page/source.js"),
    include_str!("page/sections.js"),
    include_str!("page/story.js"),
    include_str!("page/overview.js"),
    include_str!("page/main.js"),
];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Report {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    /// Where the page goes; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// A folder that the compiler's decisions=DIR option filled
    #[arg(long, value_name = "DIR")]
    decisions: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// At most N paths of each function
    #[arg(long, value_name = "N", default_value = "50", value_parser = clap::value_parser!(u32).range(1..))]
    paths: u32,
    #[command(flatten)]
    sources: SourceOptions,
}

/// Writes `value` as an element that no text in it can end.
fn embed(out: &mut dyn Write, id: &str, value: &impl Serialize) -> io::Result<()> {
    let json = serde_json::to_string(value)?.replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"{id}\">{json}</script>")
}

impl Report {
    pub fn run(self) -> Result<()> {
        let profile = files::load(&self.profile)?;
        let decisions = Decisions::read(self.decisions.as_deref(), &profile)?;
        let mut functions = ranking::rank(&profile)?;
        functions.retain(|function| function.counts.has_run());
        let instructions = ranking::total(functions.iter().map(|function| function.instructions));
        let mut overview = Overview {
            title: self.profile.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            instructions,
            described: profile.functions.len(),
            ran: functions.len(),
            decided: self.decisions.is_some(),
            no_lines: NO_LINES,
            ..Overview::default()
        };
        self.selection.apply(&mut functions, |function| function.key)?;
        let (estimator, sources) =
            (Estimator::new(&profile), Sources::new(&self.sources, &self.profile));
        let mut excerpts = Excerpts::default();
        files::save(&self.output, |out| {
            writeln!(out, "{}", include_str!("page/page.html"))?;
            writeln!(out, "<style>\n{}</style>", include_str!("page/style.css"))?;
            for (number, function) in functions.iter().enumerate() {
                let study = Study::new(function, &sources);
                let flow = Flows::of(estimator.bounds(function.key, Some(Degree::Full)));
                let advice = details::advice(
                    &study,
                    study.findings(&profile),
                    instructions,
                    &decisions,
                    &mut excerpts,
                );
                let details = Details::new(
                    &study,
                    self.paths as usize,
                    flow,
                    &decisions,
                    &advice,
                    &mut excerpts,
                );
                embed(out, &format!("function-{number}"), &details)?;
                overview.add(&study, &decisions, &advice);
            }
            for (number, excerpt) in excerpts.files() {
                embed(out, &format!("file-{number}"), &excerpt)?;
            }
            overview.warnings = sources.warnings();
            if profile.dropped > 0 {
                let dropped = ranking::counted(profile.dropped, "count");
                overview.warnings.push(format!("the runtime had no room for {dropped}"));
            }
            embed(out, "index", &overview)?;
            writeln!(out, "<script>\n\"use strict\";\n{}</script>", SCRIPTS.join("\n"))
        })?;
        sources.warn();
        Ok(())
    }
}
