//! `pathqual report`: one HTML page that needs nothing else.
//!
//! The page's script draws one function at a time from JSON. Each function and each source file has
//! an element of its own, which is parsed only when it is looked at, so a large profile opens as
//! quickly as a small one. Names and source text reach the document as text nodes only.

mod advice;
mod details;
mod sources;

use super::files;
use super::flows::Flows;
use super::names;
use super::ranking::{self, Selection};
use advice::Advice;
use anyhow::Result;
use clap::builder::{OsStringValueParser, TypedValueParser};
use details::Details;
use pathqual_core::bounds::Estimator;
use pathqual_core::profile::Degree;
use serde::Serialize;
use sources::Sources;
use std::io::{self, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual report -o report.html app.pathprof
  pathqual-clang -O2 -g -fprofile-path=app.pathprof -mllvm -pp-decisions=why -c app.c
  pathqual report -o report.html --decisions why app.pathprof
  pathqual report --source-map /build/app=. --top 50 app.pathprof";

const SCRIPTS: [&str; 6] = [
    include_str!("page/elements.js"),
    include_str!("page/layout.js"),
    include_str!("page/graph.js"),
    include_str!("page/source.js"),
    include_str!("page/sections.js"),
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
    /// Look for the sources that were built in OLD under NEW; may be repeated. `\=` is a = in OLD
    #[arg(long, value_name = "OLD=NEW", value_parser = OsStringValueParser::new().try_map(sources::mapping))]
    source_map: Vec<(PathBuf, PathBuf)>,
    /// Leave the source text out
    #[arg(long, conflicts_with = "source_map")]
    no_source: bool,
}

/// What the page reads at once.
#[derive(Serialize)]
struct Index {
    title: String,
    instructions: u64,
    described: usize,
    ran: usize,
    dropped: u64,
    decided: bool,
    functions: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    symbol: String,
    instructions: u64,
    copied: bool,
}

/// Writes `value` as an element that no text in it can end.
fn embed(out: &mut dyn Write, id: &str, value: &impl Serialize) -> io::Result<()> {
    let json = serde_json::to_string(value)?.replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"{id}\">{json}</script>")
}

impl Report {
    pub fn run(self) -> Result<()> {
        let profile = files::load(&self.profile)?;
        let advice = self.decisions.as_ref().map(|dir| Advice::read(dir, &profile)).transpose()?;
        let advice = advice.unwrap_or_default();
        let mut functions = ranking::rank(&profile)?;
        functions.retain(|function| function.counts.has_run());
        let ran = functions.len();
        let instructions = ranking::total(functions.iter().map(|function| function.instructions));
        self.selection.apply(&mut functions, |function| function.key)?;
        let entries = functions.iter().map(|function| Entry {
            name: names::demangle(&function.key.name),
            symbol: function.key.name.clone(),
            instructions: function.instructions,
            copied: !advice.after(function.key).is_empty(),
        });
        let index = Index {
            title: self.profile.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            instructions,
            described: profile.functions.len(),
            ran,
            dropped: profile.dropped,
            decided: self.decisions.is_some(),
            functions: entries.collect(),
        };
        let (estimator, mut sources) = (Estimator::new(&profile), Sources::default());
        files::save(&self.output, |out| {
            writeln!(out, "{}", include_str!("page/page.html"))?;
            writeln!(out, "<style>\n{}</style>", include_str!("page/style.css"))?;
            embed(out, "index", &index)?;
            for (number, function) in functions.iter().enumerate() {
                let flow = Flows::of(estimator.bounds(function.key, Some(Degree::Full)));
                let details =
                    Details::new(function, self.paths as usize, flow, &advice, &mut sources);
                embed(out, &format!("function-{number}"), &details)?;
            }
            let mappings = Some(&self.source_map[..]).filter(|_| !self.no_source);
            for (number, excerpt) in sources.excerpts(mappings).iter().enumerate() {
                embed(out, &format!("file-{number}"), excerpt)?;
            }
            writeln!(out, "<script>\n\"use strict\";\n{}</script>", SCRIPTS.join("\n"))
        })
    }
}
