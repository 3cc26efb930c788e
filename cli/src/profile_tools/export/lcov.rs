//! LCOV's tracefiles.

use crate::profile_tools::names::{self, printable};
use crate::profile_tools::sources::Sources;
use crate::profile_tools::study::{Lines, Study};
use pathqual_core::source::is_library;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Result, Write};
use std::path::Path;

/// What a file has besides its lines. Inlined copies add up.
#[derive(Default)]
struct Record {
    /// By the line of the definition and the name in the source: the symbol, and the calls.
    functions: BTreeMap<(u32, String), (Option<String>, u64)>,
    /// By line, column and question: how often each outcome came.
    branches: BTreeMap<(u32, u32, String), BTreeMap<String, u64>>,
}

fn add<'a>(study: &Study<'a>, entries: &[u64], records: &mut BTreeMap<&'a Path, Record>) {
    for (index, (frame, &calls)) in study.places.frames.iter().zip(entries).enumerate() {
        let own = study.definition().filter(|_| index == 0).map(|at| (at.file, at.line));
        let Some((file, line)) = frame.definition.or(own) else { continue };
        let symbol = own.map(|_| study.function.key.name.clone());
        let name = Some(frame.name.clone()).filter(|name| !name.is_empty()).or(symbol.clone());
        let functions = &mut records.entry(study.path(file)).or_default().functions;
        let known = functions.entry((line, name.unwrap_or_default())).or_default();
        *known = (known.0.take().or(symbol), known.1.saturating_add(calls));
    }
    for vertex in study.graph.vertices().filter(|&vertex| study.is_told(vertex)) {
        let reading = study.reading(vertex);
        let Some(at) = reading.place else { continue };
        let branches = &mut records.entry(study.path(at.file)).or_default().branches;
        let counts = branches.entry((at.line, at.column, reading.question.clone())).or_default();
        for (edge, outcome) in study.graph.outgoing(vertex).zip(&reading.outcomes) {
            let count = counts.entry(outcome.clone()).or_default();
            *count = count.saturating_add(study.edge_counts[edge]);
        }
    }
}

fn write_record(record: &Record, out: &mut dyn Write) -> Result<()> {
    let mut taken = BTreeSet::new();
    for ((line, name), (symbol, calls)) in &record.functions {
        // Readers tell functions apart by name, and end a name at a comma.
        let mut name = printable(symbol.as_ref().unwrap_or(name)).replace(',', ";");
        if !taken.insert(name.clone()) {
            name += &format!(":{line}");
        }
        writeln!(out, "FN:{line},{name}\nFNDA:{calls},{name}")?;
    }
    let called = record.functions.values().filter(|function| function.1 > 0).count();
    writeln!(out, "FNF:{}\nFNH:{called}", record.functions.len())?;
    for (block, ((line, ..), counts)) in record.branches.iter().enumerate() {
        let ran = counts.values().any(|&count| count > 0);
        // Backwards, `true` comes before `false`.
        for (branch, count) in counts.values().rev().enumerate() {
            let count = if ran { count.to_string() } else { "-".to_owned() };
            writeln!(out, "BRDA:{line},{block},{branch},{count}")?;
        }
    }
    let counts = record.branches.values().flat_map(BTreeMap::values);
    writeln!(out, "BRF:{}\nBRH:{}", counts.clone().count(), counts.filter(|&&n| n > 0).count())
}

pub fn write(studies: &[Study], sources: &Sources, out: &mut dyn Write) -> Result<()> {
    let (mut lines, mut records) = (Lines::default(), BTreeMap::new());
    for study in studies {
        add(study, &lines.add(study), &mut records);
    }
    for (path, file) in lines.finish().0.into_iter().filter(|(path, _)| !is_library(path)) {
        out.write_all(b"TN:\nSF:")?;
        out.write_all(&names::on_one_line(&sources.locate(path)))?;
        writeln!(out)?;
        write_record(&records.remove(path).unwrap_or_default(), out)?;
        for (line, count) in &file.counts {
            writeln!(out, "DA:{line},{}", count.runs)?;
        }
        let ran = file.counts.values().filter(|count| count.runs > 0).count();
        writeln!(out, "LF:{}\nLH:{ran}\nend_of_record", file.counts.len())?;
    }
    Ok(())
}
