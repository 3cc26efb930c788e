//! The benchmark: builds real programs with pathqual and its peers, and times them side by side.
//!
//! ```text
//! programs x columns -> build (cached steps) -> checksums -> measure -> report
//! ```
//!
//! `docs/internals/benchmark.md` describes the method.

mod build;
mod columns;
mod flags;
mod grammar;
mod measure;
mod options;
mod parallel;
mod process;
mod programs;
mod report;
mod results;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;

use crate::build::Builder;
use crate::build::cache::Cache;
use crate::build::tools::{Packages, Product, Tools};
use crate::columns::{Column, Recipe};
use crate::options::Options;
use crate::report::Report;

/// The folder that holds the drivers, kernels and workloads.
fn bench_folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    let programs = programs::select(&options.programs)?;
    let names = options.column_names(&programs);
    let columns = columns::select(&names, &options.experiments, options.baseline.as_deref())?;
    let work = options.work.clone().unwrap_or_else(|| bench_folder().join("target/work"));
    let builder = Builder {
        cache: Cache::open(&work, options.jobs.get(), options.commands)?,
        tools: Tools::default(),
        packages: Packages::fetch(
            columns.iter().any(|it| matches!(it.recipe, Recipe::Stale { .. })),
        )?,
        product: match &options.product {
            _ if !columns.iter().any(Column::needs_product) => None,
            Some(folder) => Some(Product::open(folder)?),
            None => Some(Product::build()?),
        },
        links: options.links.get(),
        keep_profiles: options.keep_profiles,
    };

    let cells = results::collect(&builder, &programs, &columns, options)?;
    let output = options.output.clone().unwrap_or_else(|| work.join("report"));
    Report::new(&builder, &cells, &columns, options)?.publish(&output)?;

    let mut failures = 0;
    for cell in &cells {
        if let Err(error) = &cell.build {
            eprintln!("\n{} {}: {error:#}", cell.program.name, cell.column.name);
            failures += 1;
        }
    }
    ensure!(failures == 0, "{failures} of {} builds failed", cells.len());
    Ok(())
}
