//! `pp-probability`: how likely reaching definitions and available expressions are. It changes no code.

mod advice;
mod availability;
mod definitions;
mod expressions;
mod names;
mod print;

use crate::flow::Flow;
use crate::inputs::{self, Functions, Needed};
use crate::llvm::{Clobbers, Host};
use anyhow::{Context, Result};
use expressions::Expressions;
use names::Names;
use pathqual_core::decisions;
use pathqual_core::options::{Options, Pass};
use pathqual_core::probability::findings::FILE_SUFFIX;
use pathqual_core::probability::{Counts, Estimator};
use pathqual_core::profile::{Lookup, Profile};
use std::ffi::CStr;
use std::io::{BufWriter, Write};

/// Marks a module that an -O pipeline has analyzed. Under LTO the pipeline meets it again, changed.
const ANALYZED: &CStr = c"pathqual.analyzed";

/// A function that ran in training, with what both problems need.
#[derive(Clone, Copy)]
struct Subject<'a> {
    flow: &'a Flow,
    counts: &'a Counts<'a>,
    estimator: &'a Estimator<'a>,
    clobbers: &'a Clobbers<'a>,
    expressions: &'a Expressions,
    names: &'a Names<'a>,
}

/// Runs the pass by name: prints the probabilities, and gives advice if anyone listens.
pub fn run(host: &Host, options: &Options) -> Result<bool> {
    analyze(host, &Functions::of(host), options, true)
        .context(Pass::Probability.name())
        .map(|()| false)
}

/// Does as much as was asked for in an -O pipeline. The IR must be as it was when instrumented.
pub fn run_in_pipeline(host: &Host, functions: &Functions, options: &Options) -> Result<()> {
    let printing = options.probability.print;
    let wanted = printing || (options.profile.is_some() && wants_advice(host, options));
    if wanted && !host.is_marked(ANALYZED) {
        host.mark(ANALYZED);
        analyze(host, functions, options, printing).context(Pass::Probability.name())?;
    }
    Ok(())
}

fn wants_advice(host: &Host, options: &Options) -> bool {
    options.optimize.decisions.is_some() || host.remarks_enabled(Pass::Probability)
}

fn analyze(host: &Host, functions: &Functions, options: &Options, printing: bool) -> Result<()> {
    let path = options.profile.as_deref().context("no profile was given; add profile=FILE")?;
    let profile = inputs::profile(host, path, Needed::All)?;
    let unit = functions.unit();
    let (functions, stale) = profiled_functions(functions, &profile)?;
    if let (true, Some(first)) = (printing, stale.first()) {
        let (path, count) = (path.display(), stale.len());
        let advice = "run the pass on the IR that was instrumented";
        let message = format!("{path} does not match {count} function(s), such as '{first}'");
        host.warning(None, &format!("pp-probability: {message}; {advice}"));
    }
    // Advice alone never fails a build, and an error comes before any output.
    let estimators = functions.iter().map(|(flow, counts)| {
        if !printing {
            return Ok(Estimator::best_effort(counts));
        }
        let (method, name) = (options.probability.method, flow.function.name());
        Estimator::new(counts, method)
            .with_context(|| format!("{}: method={method} for '{name}'", path.display()))
    });
    let estimators: Vec<Estimator> = estimators.collect::<Result<_>>()?;

    let scale = wants_advice(host, options).then(|| advice::Scale::of(&profile)).transpose()?;
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout());
    let mut redundancies = Vec::new();
    for ((flow, counts), estimator) in functions.iter().zip(&estimators) {
        let clobbers = &Clobbers::new(host, flow.function);
        let expressions = &Expressions::read(flow, clobbers);
        let names = &Names::new(flow.function, expressions);
        let subject = Subject { flow, counts, estimator, clobbers, expressions, names };
        if printing {
            print::print(&subject, options.probability.problems, &mut out)
                .and_then(|()| out.flush())
                .context("cannot write to standard output")?;
        }
        if let Some(scale) = scale {
            redundancies.extend(advice::advise(host, &subject, &unit.key(flow), scale));
        }
    }
    // Even an empty list is saved, to replace that of an earlier build.
    if let Some(folder) = &options.optimize.decisions {
        decisions::save(folder, unit.origin(), FILE_SUFFIX, &redundancies)?;
    }
    Ok(())
}

type Profiled<'a> = Vec<(&'a Flow, Counts<'a>)>;

/// The functions that ran in training, and the names of those that have changed since.
fn profiled_functions<'a>(
    functions: &'a Functions,
    profile: &'a Profile,
) -> Result<(Profiled<'a>, Vec<String>)> {
    let (mut found, mut stale) = (Vec::new(), Vec::new());
    for flow in functions.flows() {
        match profile.lookup(&functions.unit().key(flow), &flow.graph) {
            Lookup::Found(ran) if ran.has_run() => found.push((flow, Counts::new(ran)?)),
            Lookup::Stale => stale.push(flow.function.name()),
            Lookup::Found(_) | Lookup::Unknown => {}
        }
    }
    Ok((found, stale))
}
