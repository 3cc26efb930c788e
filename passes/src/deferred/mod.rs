//! `pp-deferred`: deferred data-flow analysis (Sharma, Acharya and Saltz) for the markers and ops
//! of `pathqual/deferred.h`. It removes the markers, and turns each op into a constant, or into
//! code that predicts forks and asks the runtime's stitcher.

mod callers;
mod code;
mod likelihood;
mod markers;
mod op;
mod pointers;
mod predict;
mod writes;

use crate::inputs::{self, Needed};
use crate::llvm::{Host, Placement, RemarkKind, Scalar, Speculator, Value};
use anyhow::{Result, ensure};
use code::Code;
use likelihood::Training;
use markers::Marker;
use op::{Answer, Builder};
use pathqual_core::deferred::{Domain, Form, RegionTables, Summaries};
use pathqual_core::options::{Options, Pass};
use pointers::Escapes;

fn remark(host: &Host, kind: RemarkKind, name: &str, at: Value, message: &str) {
    host.remark(Pass::Deferred, kind, name, at, message);
}

/// Says whether the module may have changed.
pub fn run(host: &Host, options: &Options) -> Result<bool> {
    let Some(markers) = markers::find(host).filter(|markers| !markers.is_empty()) else {
        return Ok(false);
    };
    ensure!(host.targets_64_bit_elf(), "pp-deferred needs a little-endian 64-bit ELF target");
    let code = Code::read(host, markers);
    if !code.check_promises(host) {
        return Ok(true);
    }
    let Some(code) = callers::follow_returns(host, code) else { return Ok(true) };
    let profile = options
        .profile
        .as_deref()
        .map(|path| inputs::profile(host, path, Needed::All))
        .transpose()?;
    let mut builder = Builder {
        host,
        code: &code,
        writes: writes::read(host, &code),
        escapes: Escapes::read(host, &code),
        options: &options.deferred,
        training: profile.as_ref().map(|profile| Training::new(host, profile)),
        tables: RegionTables::default(),
    };
    let [will, may] = [Form::Will, Form::May].map(|form| Summaries::new(&code.program, form));
    let mut answers = Vec::new();
    for (&instruction, &marker) in &code.markers {
        let Marker::Op(form) = marker else { continue };
        let summaries = if form == Form::Will { &will } else { &may };
        let answer = match code.positions.get(&instruction) {
            Some(&(node, _)) => builder.build(instruction, &Domain::new(summaries, node)),
            // No run gets to this op.
            None => Answer::Constant(form.answer(0)),
        };
        answers.push((instruction, answer));
    }
    replace_ops(host, answers, &builder.tables);
    let is_op = |marker: &Marker| matches!(marker, Marker::Op(_));
    code.markers.iter().filter(|(_, m)| !is_op(m)).for_each(|(call, _)| call.erase_call(None));
    Ok(true)
}

fn replace_ops(host: &Host, answers: Vec<(Value, Answer)>, tables: &RegionTables) {
    let mut shared = None;
    for (op, answer) in answers {
        let result = match answer {
            Answer::Constant(answer) => host.word(answer),
            Answer::Stitched { domain, cache, key } => {
                let add = || {
                    host.global(c"pathqual.regions", host.words(&tables.words), Placement::Constant)
                };
                let arguments = [domain, *shared.get_or_insert_with(add), cache, key];
                let stitch = host.runtime_entry(
                    c"__pathqual_stitch_1",
                    &[Scalar::Pointer; 4],
                    Some(Scalar::Word),
                );
                Speculator::before(host, op).call(stitch, &arguments)
            }
        };
        op.erase_call(Some(result));
    }
}
