//! `pp-instrument`: makes a module count its Ball-Larus paths and the paths that overlap them.
//!
//! Each file uses only those before it:
//!
//! ```text
//!   refusal, sites, places    what the IR allows
//!   stops                     the calls from which a path may not come back
//!   samples                   the code that samples values and conditions
//!   function                  one function's plan
//!   choice, landings          when a path across a call is counted
//!   aftermath                 what the plan may cost later passes
//!   module                    the data of all plans, and the runtime's entry points
//!   counters                  the code of one count
//!   register, mailbox, calls  the code of a path, and of a crossing
//!   abandoned                 the code of the paths that stop at a call
//!   schedule, body            where each piece goes, and its emission
//! ```

mod abandoned;
mod aftermath;
mod body;
mod calls;
mod choice;
mod counters;
mod function;
mod landings;
mod mailbox;
mod module;
mod places;
mod refusal;
mod register;
mod samples;
mod schedule;
mod sites;
mod stops;

pub use module::registration;

use crate::flow::{Flow, Unit};
use crate::llvm::{Function, Host, RemarkKind};
use anyhow::{Result, ensure};
use function::Prepared;
use module::ModuleData;
use pathqual_core::options::{InstrumentOptions, Pass};
use pathqual_core::profile::Degree;
use std::ffi::CStr;

/// Named metadata. It survives in bitcode, and ThinLTO does not import it into other modules.
const MARK: &CStr = c"pathqual.instrumented";

/// Instruments for `generate`, where the optimizer wants whole pairs of paths, and samples,
/// unless told otherwise.
pub fn run_in_pipeline(host: &Host, options: &InstrumentOptions) -> Result<bool> {
    let overlap = options.overlap.or(Some(Degree::Full));
    let samples = options.samples.or(Some(overlap == Some(Degree::Full)));
    let all_paths = Some(options.keeps_all_paths());
    let changed = run(host, &InstrumentOptions { overlap, samples, all_paths, ..options.clone() })?;
    let functions = host.functions().into_iter();
    functions
        .filter(|&each| changed && aftermath::affords_threading(each))
        .for_each(crate::finish::request_threading);
    Ok(changed)
}

/// A full link may merge instrumented modules with functions that have waited for it.
pub fn has_run(host: &Host) -> bool {
    host.is_marked(MARK) && !host.is_narrowed()
}

pub fn run(host: &Host, options: &InstrumentOptions) -> Result<bool> {
    let mut functions = host.functions();
    functions.retain(|function| !function.is_available_externally());
    if has_run(host) {
        if let Some(&first) = functions.first() {
            let (name, message) = ("AlreadyInstrumented", "this module is instrumented already");
            host.remark(
                Pass::Instrument,
                RemarkKind::Missed,
                name,
                Flow::read(first).anchor(),
                message,
            );
        }
        return Ok(false);
    }
    ensure!(host.targets_64_bit_elf(), "path profiling needs a little-endian 64-bit ELF target");
    host.mark(MARK);
    let atomic = options.atomic || module::is_sanitized(functions.iter().copied());
    let options = &InstrumentOptions { atomic, ..options.clone() };
    let prepared = prepare(host, functions, options)?;
    if !prepared.is_empty() {
        let mut samplers = samples::Runtime::new(host);
        let mut data = ModuleData::new(host, &prepared, options);
        for function in &prepared {
            body::instrument(function, &mut data, &mut samplers);
        }
    }
    Ok(true)
}

/// Plans every function before any is changed: the module's counters are one block of memory.
fn prepare(
    host: &Host,
    functions: Vec<Function>,
    options: &InstrumentOptions,
) -> Result<Vec<Prepared>> {
    let (unit, early) = (Unit::of(host), refusal::run_by_resolvers(host));
    let (leavers, mut prepared) = (stops::Leavers::of(host, options.exits), Vec::new());
    for function in functions {
        let flow = Flow::read(function);
        if let Some((name, reason)) = refusal::of(&flow, &early) {
            let message = format!("'{}' is not instrumented: {reason}", function.name());
            host.remark(Pass::Instrument, RemarkKind::Missed, name, flow.anchor(), &message);
        } else {
            prepared.push(Prepared::new(host, &unit, &leavers, flow, options)?);
        }
    }
    Ok(prepared)
}
