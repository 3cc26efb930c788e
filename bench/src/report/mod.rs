//! The figures of one run, as JSON, as Markdown tables and as a plot.

mod plot;
mod table;
mod tables;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::build::Builder;
use crate::build::flow::Precision;
use crate::build::tools::CLANG;
use crate::columns::Column;
use crate::measure::statistics::{Ratio, Samples};
use crate::options::{Mode, Options};
use crate::process::Usage;
use crate::programs::Suite;
use crate::results::Cell;

#[derive(Serialize)]
pub struct Report {
    mode: Mode,
    rounds: usize,
    links: usize,
    processor: String,
    compiler: String,
    columns: Vec<Heading>,
    programs: Vec<Row>,
}

#[derive(Serialize)]
struct Heading {
    name: String,
    baseline: String,
}

#[derive(Serialize)]
struct Row {
    name: &'static str,
    suite: Suite,
    cells: Vec<Figures>,
    /// The columns that could not be built, or that printed a wrong checksum.
    failed: Vec<String>,
}

#[derive(Serialize)]
struct Figures {
    column: String,
    checksum: String,
    text_bytes: u64,
    /// The CPU time of the last round of compilation.
    compile_seconds: f64,
    /// The cost of compiling the last file alone, or under LTO of the link.
    driver_compile: Usage,
    /// CPU seconds or instructions, by round and link.
    samples: Samples,
    /// The samples over those of the column's baseline.
    ratio: Option<Ratio>,
    precision: Option<Precision>,
}

impl Row {
    fn new(cells: &[Cell]) -> Self {
        let program = cells[0].program;
        let failed = cells.iter().filter(|cell| cell.build.is_err());
        Self {
            name: program.name,
            suite: program.suite,
            cells: cells.iter().filter_map(|cell| Figures::new(cell, cells)).collect(),
            failed: failed.map(|cell| cell.column.name.clone()).collect(),
        }
    }

    fn figures(&self, column: &str) -> Option<&Figures> {
        self.cells.iter().find(|figures| figures.column == column)
    }

    fn is_library(&self) -> bool {
        matches!(self.suite, Suite::Tuning | Suite::HeldOut)
    }
}

impl Figures {
    fn new(cell: &Cell, row: &[Cell]) -> Option<Self> {
        let build = cell.build.as_ref().ok()?;
        let baseline = row.iter().find(|other| other.column.name == cell.column.baseline);
        Some(Self {
            column: cell.column.name.clone(),
            checksum: build.checksum.trim().to_owned(),
            text_bytes: build.text_bytes,
            compile_seconds: build.units.iter().map(|unit| unit.usage.cpu_seconds).sum(),
            driver_compile: build.units.last()?.usage,
            samples: cell.samples.clone(),
            precision: build.precision,
            ratio: baseline.and_then(|baseline| Ratio::paired(&cell.samples, &baseline.samples)),
        })
    }
}

impl Report {
    pub fn new(
        builder: &Builder,
        cells: &[Cell],
        columns: &[Column],
        options: &Options,
    ) -> Result<Self> {
        let heading = |column: &Column| Heading {
            name: column.name.clone(),
            baseline: column.baseline.clone(),
        };
        let rows = cells.chunk_by(|left, right| left.program.name == right.program.name);
        Ok(Self {
            mode: options.mode,
            rounds: options.rounds.get(),
            links: options.links.get(),
            processor: processor_name().unwrap_or_else(|| "an unknown processor".into()),
            compiler: builder.tools.get(CLANG)?.version,
            columns: columns.iter().map(heading).collect(),
            programs: rows.map(Row::new).collect(),
        })
    }

    /// Prints the main tables, and writes everything into `folder`.
    pub fn publish(&self, folder: &Path) -> Result<()> {
        let (main, details) = (tables::main(self), tables::details(self));
        print!("{main}");
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        let markdown = format!("{}, on {}.\n\n{main}{details}", self.compiler, self.processor);
        fs::write(folder.join("report.md"), markdown)?;
        fs::write(folder.join("report.json"), serde_json::to_string_pretty(self)?)?;
        let plot_path = folder.join("report.svg");
        match plot::draw(self) {
            Some(plot) => svg::save(plot_path, &plot)?,
            None if plot_path.exists() => fs::remove_file(plot_path)?,
            None => {}
        }
        eprintln!("the whole report is in {}", folder.display());
        Ok(())
    }

    /// What the samples measure.
    fn quantity(&self) -> &'static str {
        if self.mode == Mode::Instructions { "Instructions" } else { "Run time" }
    }
}

/// A ratio as a change in percent: `-3.1%` is what `pathqual optimize` calls 3.1% less time.
fn change(ratio: f64) -> String {
    // Adding zero makes a negative zero positive.
    format!("{:+.1}%", ((ratio - 1.0) * 1000.0).round() / 10.0 + 0.0)
}

fn processor_name() -> Option<String> {
    let processors = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = processors.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}
