//! Reads the text form: first every function's description, then the counts, which may refer to
//! functions further down.

use super::function::{Function, is_description, starts_with};
use super::tokens::{Line, lines};
use super::{TextError, VERSION, encoding};
use crate::graph::FlowGraph;
use crate::profile::merge::add_count;
use crate::profile::{
    CallPath, CallSite, Crossing, FunctionKey, FunctionProfile, Overlap, Profile, Trace, TracedCall,
};
use std::collections::BTreeMap;

/// How far into a file the header is looked for, after comments.
const MAX_HEADER_OFFSET: usize = 1 << 16;

type Functions<'a> = BTreeMap<FunctionKey, Function<'a>>;

/// Whether `bytes` begin like a text profile of any version.
pub fn has_header(bytes: &[u8]) -> bool {
    let (text, _) = encoding::decode_lossy(&bytes[..bytes.len().min(MAX_HEADER_OFFSET)]);
    lines(&text).next().is_some_and(|mut line| line.take("pathqual") && line.take("profile"))
}

pub fn read(text: &str) -> Result<Profile, TextError> {
    let body = body(text)?;
    let mut profile = Profile::default();
    let (mut functions, mut sections) = (Functions::new(), Vec::new());
    let is_heading = |line| starts_with(line, "function") || starts_with(line, "outline");
    for section in body.chunk_by(|_, &line| !is_heading(line)) {
        let mut heading = section[0];
        if !is_heading(heading) {
            profile.dropped = dropped(section)?;
            continue;
        } else if heading.take("outline") {
            add_outline(heading, &section[1..], &mut profile)?;
            continue;
        }
        heading.require("function")?;
        let function = Function::read(heading, &section[1..])?;
        let key = key(heading, &function.description.graph)?;
        if function.description.is_outline() {
            return Err(heading.error("only an outline may have the part 'outline'"));
        } else if functions.insert(key.clone(), function).is_some() {
            return Err(heading.error(format!("function '{}' is described twice", key.name)));
        }
        sections.push((key, &section[1..]));
    }
    for (key, section) in sections {
        let function = &functions[&key];
        let mut counts = FunctionProfile::new(function.description.clone());
        for mut line in section.iter().copied().filter(|&line| !is_description(line)) {
            if ["call", "return"].contains(&line.peek()) {
                let (path, count) = call_path(&mut line, &key, &functions)?;
                add_count(&mut profile.calls, path, count);
            } else {
                count(&mut line, function, &mut counts)?;
            }
            line.finish()?;
        }
        counts.traces.sort();
        profile.functions.insert(key, counts);
    }
    Ok(profile)
}

fn add_outline(heading: Line, lines: &[Line], to: &mut Profile) -> Result<(), TextError> {
    let description = Function::read(heading, lines)?.description;
    let key = key(heading, &description.graph)?;
    if let Some(line) = lines.iter().find(|&&line| !is_description(line)) {
        Err(line.error("an outline has no counts but those in its part 'outline'"))
    } else if !description.is_outline() {
        Err(heading.error(format!("the outline of '{}' lacks its part 'outline'", key.name)))
    } else if to.outlines.insert(key.clone(), description).is_some() {
        Err(heading.error(format!("function '{}' is outlined twice", key.name)))
    } else {
        Ok(())
    }
}

/// The lines after the header, without `begin` and `end`.
fn body(text: &str) -> Result<Vec<Line<'_>>, TextError> {
    let mut lines = lines(text).peekable();
    let missing = || TextError { line: 1, message: "the file has no header".to_owned() };
    let mut header = lines.next().ok_or_else(missing)?;
    header.require("pathqual")?;
    header.require("profile")?;
    let version: u64 = header.parse("a version", |word| word.parse().ok().filter(|&v| v > 0))?;
    if version > VERSION {
        return Err(header.error(format!(
            "the profile has version {version}, from a newer pathqual; this one reads up to {VERSION}"
        )));
    }
    header.finish()?;
    let is_only = |mut line: Line, word| line.take(word) && line.is_empty();
    let begin = lines.next_if(|&line| is_only(line, "begin"));
    let mut body: Vec<_> = lines.collect();
    let last = body.last().copied().or(begin).unwrap_or(header);
    match (begin, body.pop_if(|line| is_only(*line, "end"))) {
        (Some(_), None) => Err(last.error("the profile is cut short: its last line is not 'end'")),
        (None, None) if body.is_empty() => Err(last.error("nothing follows the header")),
        _ => Ok(body),
    }
}

fn dropped(lines: &[Line]) -> Result<u64, TextError> {
    lines.iter().copied().try_fold(0, |sum: u64, mut line| {
        if !line.take("dropped") {
            return Err(line.expected("'function'"));
        }
        let count = line.count()?;
        line.finish().map(|()| sum.saturating_add(count))
    })
}

/// `NAME [unit UNIT] [hash HASH]`.
struct Reference {
    name: String,
    unit: Option<String>,
    hash: Option<u64>,
}

impl Reference {
    fn read(line: &mut Line) -> Result<Self, TextError> {
        let hexadecimal = |word: &str| u64::from_str_radix(word.trim_start_matches("0x"), 16).ok();
        Ok(Self {
            name: line.string("a function's name")?,
            unit: line.take("unit").then(|| line.string("a unit")).transpose()?,
            hash: line.take("hash").then(|| line.parse("a hash", hexadecimal)).transpose()?,
        })
    }

    fn resolve<'f>(self, line: &Line, all: &'f Functions) -> Result<&'f FunctionKey, TextError> {
        let Self { name, unit, hash } = self;
        let lowest = FunctionKey { name: name.clone(), hash: 0, unit: String::new() };
        let named = all.range(lowest..).map(|(key, _)| key).take_while(|key| key.name == name);
        let mut found = named.filter(|key| {
            hash.is_none_or(|hash| hash == key.hash) && unit.as_ref().is_none_or(|u| *u == key.unit)
        });
        match (found.next(), found.next()) {
            (Some(key), None) => Ok(key),
            (None, _) => Err(line.error(format!("function '{name}' is not described"))),
            _ => Err(line.error(format!("several functions are '{name}': add a unit or hash"))),
        }
    }
}

fn key(mut heading: Line, graph: &FlowGraph) -> Result<FunctionKey, TextError> {
    let Reference { name, unit, hash: stated } = Reference::read(&mut heading)?;
    heading.finish()?;
    let hash = graph.hash();
    if stated.is_some_and(|stated| stated != hash) {
        return Err(heading.error(format!(
            "the graph of '{name}' has the hash {hash:016x}; if you edited it, leave the hash out"
        )));
    }
    Ok(FunctionKey { name, hash, unit: unit.unwrap_or_default() })
}

/// Reads a `path`, `abandoned`, `pair`, `samples`, `trace` or `run` line.
fn count(line: &mut Line, function: &Function, to: &mut FunctionProfile) -> Result<(), TextError> {
    if line.take("path") {
        let count = line.count()?;
        line.require(":")?;
        add_count(&mut to.paths, function.path(line)?.0, count);
    } else if line.take("abandoned") {
        let count = line.count()?;
        line.require(":")?;
        let (walk, prefix) = function.prefix(line)?;
        if walk.ends_with_recording_edge(&function.numbering) {
            return Err(line.error("an abandoned path holds no recording edge"));
        }
        add_count(&mut to.abandoned, (prefix.first, walk.end(&function.description.graph)), count);
    } else if line.take("pair") {
        let count = line.count()?;
        line.require(":")?;
        let (path, next_start) = function.path(line)?;
        line.require("|")?;
        let (walk, next) = function.prefix(line)?;
        if next_start != Some(walk.start) {
            return Err(line.error("the second path must start where the first one leads"));
        }
        add_count(&mut to.overlaps, Overlap { path, next }, count);
    } else if line.take("samples") {
        let count = line.count()?;
        line.require(":")?;
        add_count(&mut to.samples, function.sampled(line)?, count);
    } else if line.take("trace") {
        to.traces.push(Trace { calls: Vec::new(), cut: line.take("cut") });
    } else if line.take("run") {
        let trace = to.traces.last_mut().ok_or_else(|| line.error("'trace' must come first"))?;
        trace.calls.push(traced_call(line, function)?);
    } else {
        let kinds = "'NAME ->', file, recording, part, path, abandoned, pair, samples, call, \
                     return, trace, run or function";
        return Err(line.expected(kinds));
    }
    Ok(())
}

fn traced_call(line: &mut Line, function: &Function) -> Result<TracedCall, TextError> {
    let stated =
        if line.take("finished") { Some(true) } else { line.take("unfinished").then_some(false) };
    line.require(":")?;
    let mut walk = function.steps(line)?;
    if walk.start != FlowGraph::ENTRY {
        return Err(line.error("a run starts at the entry"));
    }
    while line.take("|") {
        walk.edges.extend(function.steps(line)?.edges);
    }
    let finished = stated.unwrap_or(function.is_exit(walk.end(&function.description.graph)));
    Ok(TracedCall { edges: walk.edges, finished })
}

/// Reads a `call` or `return` line of the function `caller`.
fn call_path(
    line: &mut Line,
    caller: &FunctionKey,
    functions: &Functions,
) -> Result<(CallPath, u64), TextError> {
    let returns = line.parse("", Some)? == "return";
    let count = line.count()?;
    line.require(if returns { "from" } else { "to" })?;
    let callee = Reference::read(line)?.resolve(line, functions)?;
    let index = if line.take("site") { line.number("the number of a call")? } else { 0 };
    line.require(":")?;
    let read = if returns { return_crossing } else { call_crossing };
    let (vertex, crossing) = read(line, &functions[caller], &functions[callee])?;
    let site = CallSite { vertex, index };
    Ok((CallPath { caller: caller.clone(), site, callee: callee.clone(), crossing }, count))
}

type Crossed = Result<(crate::graph::Vertex, Crossing), TextError>;

fn call_crossing(line: &mut Line, caller: &Function, callee: &Function) -> Crossed {
    let (walk, before) = caller.prefix(line)?;
    if walk.ends_with_recording_edge(&caller.numbering) {
        return Err(line.error("the way to a call holds no recording edge"));
    }
    line.require("|")?;
    let (entered, callee) = callee.prefix(line)?;
    if entered.start != FlowGraph::ENTRY {
        return Err(line.error("the callee's first path starts at its entry"));
    }
    Ok((walk.end(&caller.description.graph), Crossing::Call { before: before.first, callee }))
}

fn return_crossing(line: &mut Line, caller: &Function, callee: &Function) -> Crossed {
    let (callee, None) = callee.path(line)? else {
        return Err(line.error("the callee's last path ends at an exit"));
    };
    line.require("|")?;
    let walk = caller.walk(line)?;
    let after = walk.ways(&caller.description.graph, &caller.numbering);
    Ok((walk.start, Crossing::Return { callee, after }))
}
