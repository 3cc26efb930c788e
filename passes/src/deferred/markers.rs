//! Finds the markers and ops of `pathqual/deferred.h`, and reports their misuse.

use crate::llvm::{Function, Host, Opcode, Value};
use indexmap::IndexMap;
use pathqual_core::deferred::Form;

/// The annotation behind `PQ_UNMARKED`.
pub const UNMARKED: &str = "pathqual.unmarked";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    Use(u8),
    Kill(u8),
    Op(Form),
}

/// The markers of a module by their instructions, in its order.
pub type Markers = IndexMap<Value, Marker>;

pub fn instructions(function: Function) -> impl Iterator<Item = Value> {
    function.blocks().flat_map(|block| block.instructions())
}

/// `None` if a marker is malformed, which has then been reported.
pub fn find(host: &Host) -> Option<Markers> {
    let (mut markers, mut well_formed) = (Markers::new(), true);
    for instruction in host.functions().into_iter().flat_map(instructions) {
        let Some(name) = name(instruction) else { continue };
        match parse(instruction, &name) {
            Ok(marker) => drop(markers.insert(instruction, marker)),
            Err(complaint) => {
                report(host, instruction, complaint);
                well_formed = false;
            }
        }
    }
    well_formed.then_some(markers)
}

/// `pq_use` for a call of `/* pathqual.use */`.
fn name(instruction: Value) -> Option<String> {
    let template = instruction.assembly()?;
    Some(format!("pq_{}", template.strip_prefix("/* pathqual.")?.strip_suffix(" */")?))
}

fn parse(call: Value, name: &str) -> Result<Marker, &'static str> {
    // Two arguments and the assembly itself.
    if call.opcode() != Some(Opcode::LLVMCall) || call.operands().count() != 3 {
        return Err("does not have the form that pathqual/deferred.h gives it");
    }
    let attribute = call.operand(0).as_integer().filter(|&k| k < 64 && call.users().count() == 0);
    let attribute = attribute.map(|k| k as u8).ok_or("takes a constant from 0 to 63");
    let is_word = call.ty().integer_width() == Some(64);
    match name {
        "pq_use" => attribute.map(Marker::Use),
        "pq_kill" => attribute.map(Marker::Kill),
        "pq_will_use" if is_word => Ok(Marker::Op(Form::Will)),
        "pq_may_use" if is_word => Ok(Marker::Op(Form::May)),
        _ => Err("is no marker or op that this version knows"),
    }
}

/// Fails the compilation. Without debug information the line comes from the marker itself.
pub fn report(host: &Host, marker: Value, complaint: &str) {
    let name = name(marker).unwrap_or_default();
    let place = match marker.operands().nth(1).and_then(Value::as_integer) {
        Some(line) if marker.source_line().is_none() => {
            format!("{}:{line}: ", host.source_file_name())
        }
        _ => String::new(),
    };
    host.error(Some(marker), &format!("{place}{name} {complaint}"));
}
