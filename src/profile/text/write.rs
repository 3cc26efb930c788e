//! Writes the text form, with nothing left out.

use super::VERSION;
use super::tokens::{quote, quote_path};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::Numbering;
use crate::profile::{
    CallPath, Crossing, Description, Field, FunctionKey, FunctionProfile, Prefix, Profile, Tally,
    TracedCall, Walk,
};
use cranelift_entity::EntityRef;
use std::collections::BTreeMap;
use std::io::{Error, ErrorKind, Result, Write};

fn inconsistent() -> Error {
    Error::new(ErrorKind::InvalidData, "the profile counts a path that its graph does not have")
}

/// The target of `edge`, with `/N` if it is the Nth of several edges between the same vertices.
fn step(graph: &FlowGraph, edge: Edge) -> String {
    let target = graph.target(edge);
    let twins = graph.outgoing(graph.source(edge)).filter(|&other| graph.target(other) == target);
    match twins.clone().count() {
        1 => target.index().to_string(),
        _ => format!("{}/{}", target.index(), twins.take_while(|&other| other < edge).count()),
    }
}

/// A list of vertices, as the text form has it. A `|` marks a jump.
pub fn spell(graph: &FlowGraph, start: Vertex, edges: &[Edge]) -> String {
    let (mut text, mut at) = (start.index().to_string(), start);
    for &edge in edges {
        if graph.source(edge) != at {
            text += &format!(" | {}", graph.source(edge).index());
        }
        text.push(' ');
        text += &step(graph, edge);
        at = graph.target(edge);
    }
    text
}

struct Speller<'a> {
    graph: &'a FlowGraph,
    numbering: Numbering,
}

impl Speller<'_> {
    fn walk(&self, walk: Option<Walk>) -> Result<String> {
        walk.map(|walk| spell(self.graph, walk.start, &walk.edges)).ok_or_else(inconsistent)
    }

    fn prefix(&self, prefix: Prefix) -> Result<String> {
        self.walk(Walk::of_prefix(self.graph, &self.numbering, prefix))
    }

    fn path(&self, number: u64) -> Result<String> {
        self.prefix(Prefix::whole(number))
    }
}

type Spellers<'a> = BTreeMap<&'a FunctionKey, Speller<'a>>;

fn fits_version_1(
    FunctionProfile { description, samples, abandoned, .. }: &FunctionProfile,
) -> bool {
    samples.is_empty()
        && abandoned.is_empty()
        && description.parts.is_empty()
        && description.files.iter().all(|file| file.to_str().is_some())
}

pub fn write(profile: &Profile, out: &mut impl Write) -> Result<()> {
    let mut spellers = Spellers::new();
    for (key, FunctionProfile { description, .. }) in &profile.functions {
        let numbering = description.numbering().map_err(|_| inconsistent())?;
        spellers.insert(key, Speller { graph: &description.graph, numbering });
    }
    let is_plain = profile.outlines.is_empty() && profile.functions.values().all(fits_version_1);
    let version = if is_plain { 1 } else { VERSION };
    writeln!(out, "pathqual profile {version}\nbegin")?;
    if profile.dropped > 0 {
        writeln!(out, "dropped {}", profile.dropped)?;
    }
    for (key, outline) in &profile.outlines {
        write_heading("outline", key, out)?;
        write_description(outline, out)?;
    }
    let mut calls = profile.calls.iter().peekable();
    for (key, function) in &profile.functions {
        write_heading("function", key, out)?;
        write_description(&function.description, out)?;
        write_counts(function, &spellers[key], out)?;
        while let Some((path, &count)) = calls.next_if(|(path, _)| path.caller == *key) {
            write_call_path(path, count, &spellers, out)?;
        }
    }
    if calls.next().is_some() {
        return Err(inconsistent());
    }
    writeln!(out, "\nend")
}

fn write_heading(keyword: &str, key: &FunctionKey, out: &mut impl Write) -> Result<()> {
    write!(out, "\n{keyword} {}", quote(&key.name))?;
    if !key.unit.is_empty() {
        write!(out, " unit {}", quote(&key.unit))?;
    }
    writeln!(out, " hash {:016x}", key.hash)
}

fn write_description(description: &Description, out: &mut impl Write) -> Result<()> {
    let graph = &description.graph;
    for file in &description.files {
        writeln!(out, "  file {}", quote_path(file))?;
    }
    for (vertex, info) in &description.vertices {
        write!(out, "  {} ->", vertex.index())?;
        for successor in graph.successors(vertex) {
            write!(out, " {}", successor.index())?;
        }
        write!(out, "  size {}{}", info.size, if info.lines.is_empty() { "" } else { "  lines" })?;
        for line in &info.lines {
            match line.file {
                0 => write!(out, " {}", line.line)?,
                file => write!(out, " {}@{file}", line.line)?,
            }
        }
        writeln!(out)?;
    }
    write!(out, "  recording")?;
    for &edge in &description.recording {
        write!(out, " {}->{}", graph.source(edge).index(), step(graph, edge))?;
    }
    writeln!(out)?;
    for (name, rows) in &description.parts {
        for row in rows {
            write!(out, "  part {}:", quote(name))?;
            for field in row {
                match field {
                    Field::Number(number) => write!(out, " {number}")?,
                    Field::Text(text) => write!(out, " {}", serde_json::Value::from(&**text))?,
                }
            }
            writeln!(out)?;
        }
    }
    Ok(())
}

fn write_counts(function: &FunctionProfile, speller: &Speller, out: &mut impl Write) -> Result<()> {
    for (&number, count) in &function.paths {
        writeln!(out, "  path {count}: {}", speller.path(number)?)?;
    }
    for (&(first, vertex), count) in &function.abandoned {
        let walk = Walk::up_to(speller.graph, &speller.numbering, first, vertex);
        writeln!(out, "  abandoned {count}: {}", speller.walk(walk)?)?;
    }
    for (overlap, count) in &function.overlaps {
        let (path, next) = (speller.path(overlap.path)?, speller.prefix(overlap.next)?);
        writeln!(out, "  pair {count}: {path} | {next}")?;
    }
    for (&(site, tally), count) in &function.samples {
        let (vertex, role, (code, value)) = (site.vertex.index(), site.role.name(), tally.encode());
        let (index, tally) = (site.index, Tally::NAMES[code as usize]);
        let value = value.map(|value| format!(" {value}")).unwrap_or_default();
        writeln!(out, "  samples {count}: {vertex} {role} {index} {tally}{value}")?;
    }
    let graph = speller.graph;
    for trace in &function.traces {
        writeln!(out, "  trace{}", if trace.cut { " cut" } else { "" })?;
        for TracedCall { edges, finished } in &trace.calls {
            let end = edges.last().map_or(FlowGraph::ENTRY, |&edge| graph.target(edge));
            let note = match (finished, graph.outgoing(end).len()) {
                (false, _) => " unfinished",
                (true, 0) => "",
                (true, _) => " finished",
            };
            writeln!(out, "  run{note}: {}", spell(graph, FlowGraph::ENTRY, edges))?;
        }
    }
    Ok(())
}

fn write_call_path(
    path: &CallPath,
    count: u64,
    all: &Spellers,
    out: &mut impl Write,
) -> Result<()> {
    let (caller, site) = (&all[&path.caller], path.site.vertex);
    let callee = all.get(&path.callee).ok_or_else(inconsistent)?;
    let (kind, first, second) = match path.crossing {
        Crossing::Call { before, callee: entered } => {
            let before = Walk::up_to(caller.graph, &caller.numbering, before, site);
            (format!("call {count} to"), caller.walk(before)?, callee.prefix(entered)?)
        }
        Crossing::Return { callee: last, after } => {
            let after = Walk::of_ways(caller.graph, &caller.numbering, site, after);
            (format!("return {count} from"), callee.path(last)?, caller.walk(after)?)
        }
    };
    let FunctionKey { name, hash, unit } = &path.callee;
    write!(out, "  {kind} {}", quote(name))?;
    let before = all.range::<&FunctionKey, _>(..&path.callee).next_back();
    let after = all.range::<&FunctionKey, _>(&path.callee..).nth(1);
    if before.into_iter().chain(after).any(|(neighbour, _)| neighbour.name == *name) {
        write!(out, " unit {} hash {hash:016x}", quote(unit))?;
    }
    writeln!(out, " site {}: {first} | {second}", path.site.index)
}
