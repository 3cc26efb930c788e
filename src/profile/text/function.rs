//! Reads the lines that describe one function, and the walks through its graph.

use super::TextError;
use super::tokens::Line;
use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex};
use crate::numbering::{MAX_PATHS, Numbering, recording_edges};
use crate::profile::{
    Description, Field, Parts, Prefix, Role, Site, SourceLine, Tally, VertexInfo, Walk,
};
use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

/// Whether `line` is `NAME -> ...`.
fn is_vertex(mut line: Line) -> bool {
    line.parse("", Some).is_ok() && line.take("->")
}

/// Whether [`Function::read`] takes care of `line`.
pub(super) fn is_description(line: Line) -> bool {
    is_vertex(line) || ["file", "recording", "part"].contains(&line.peek())
}

/// Whether `line` starts with `keyword`, and not with a vertex of that name.
pub(super) fn starts_with(line: Line, keyword: &str) -> bool {
    line.peek() == keyword && !is_vertex(line)
}

struct Names<'a>(FxHashMap<&'a str, Vertex>);

impl<'a> Names<'a> {
    fn declare(lines: impl Iterator<Item = Line<'a>>) -> Result<Self, TextError> {
        let mut names = FxHashMap::default();
        for (index, line) in lines.enumerate() {
            let name = line.peek();
            if name.contains('/') || ["size", "lines"].contains(&name) {
                return Err(line.error(format!("'{name}' cannot name a vertex")));
            } else if names.insert(name, Vertex::new(index)).is_some() {
                return Err(line.error(format!("vertex '{name}' is declared twice")));
            } else if name.parse().is_ok_and(|number: usize| number != index) {
                return Err(line.error(format!("vertex {index} must come next, not {name}")));
            }
        }
        Ok(Self(names))
    }

    fn vertex(&self, line: &mut Line) -> Result<Vertex, TextError> {
        line.parse("a vertex that has a 'NAME ->' line", |name| self.0.get(name).copied())
    }

    /// Reads `TARGET`, or `TARGET/N` for the Nth of several edges from `source` to it.
    fn edge(&self, graph: &FlowGraph, source: Vertex, line: &mut Line) -> Result<Edge, TextError> {
        let word = line.peek();
        let (target, which) = line.parse("a vertex that has a 'NAME ->' line", |word| {
            let Some((name, which)) = word.split_once('/') else {
                return Some((*self.0.get(word)?, None));
            };
            Some((*self.0.get(name)?, Some(which.parse::<usize>().ok()?)))
        })?;
        let mut edges = graph.outgoing(source).filter(|&edge| graph.target(edge) == target);
        let edge = edges.nth(which.unwrap_or(0));
        let edge = edge.ok_or_else(|| line.error(format!("no edge leads on to '{word}'")))?;
        if which.is_none() && edges.next().is_some() {
            let message = format!("several edges lead to '{word}': write {word}/0 or {word}/1");
            return Err(line.error(message));
        }
        Ok(edge)
    }
}

/// Reads `size N` and `lines LINE[@FILE]...`.
fn vertex_info(mut line: Line, file_count: usize) -> Result<VertexInfo, TextError> {
    let size = if line.take("size") { line.number("a size")? } else { 1 };
    let mut lines = Vec::new();
    if line.take("lines") {
        while !line.is_empty() {
            lines.push(line.parse("a line number in a file that has a 'file' line", |word| {
                let (line, file) = word.split_once('@').unwrap_or((word, "0"));
                let file = file.parse().ok().filter(|&file| (file as usize) < file_count)?;
                Some(SourceLine { file, line: line.parse().ok()? })
            })?);
        }
    }
    line.finish().map(|()| VertexInfo { size, lines })
}

/// The lines that start with `keyword`, from after it.
fn after<'a>(body: &[Line<'a>], keyword: &str) -> impl Iterator<Item = Line<'a>> {
    let lines = body.iter().copied().filter(|&line| !is_vertex(line));
    lines.filter_map(move |mut line| line.take(keyword).then_some(line))
}

/// The edges on the `recording` lines; without such a line, those that the compiler would choose.
fn recording(body: &[Line], names: &Names, graph: &FlowGraph) -> Result<Vec<Edge>, TextError> {
    if after(body, "recording").next().is_none() {
        return Ok(recording_edges(graph, &[], MAX_PATHS));
    }
    let mut edges = Vec::new();
    for mut line in after(body, "recording") {
        while !line.is_empty() {
            let source = names.vertex(&mut line)?;
            line.require("->")?;
            edges.push(names.edge(graph, source, &mut line)?);
        }
    }
    edges.sort();
    edges.dedup();
    Ok(edges)
}

/// Reads the lines `part NAME: FIELD...`, each of which is a row.
fn parts(body: &[Line]) -> Result<Parts, TextError> {
    let mut parts = Parts::new();
    for mut line in after(body, "part") {
        let name = line.string("the name of a part")?;
        line.require(":")?;
        let mut row = Vec::new();
        while !line.is_empty() {
            row.push(match line.peek() {
                "" => Field::Text(line.string("a quoted string")?),
                _ => Field::Number(line.number("a number or a quoted string")?),
            });
        }
        parts.entry(name).or_default().push(row);
    }
    Ok(parts)
}

/// A function whose counts can now be read.
pub(super) struct Function<'a> {
    pub description: Description,
    pub numbering: Numbering,
    names: Names<'a>,
}

impl<'a> Function<'a> {
    pub fn read(heading: Line, body: &[Line<'a>]) -> Result<Self, TextError> {
        let vertex_lines = body.iter().copied().filter(|&line| is_vertex(line));
        let names = Names::declare(vertex_lines.clone())?;
        if names.0.is_empty() {
            return Err(heading.error("the function has no graph: no line like '0 -> 1 2'"));
        }
        let mut files = Vec::new();
        for mut line in after(body, "file") {
            files.push(line.path()?);
            line.finish()?;
        }
        let (mut lists, mut vertices) = (Vec::new(), PrimaryMap::new());
        for mut line in vertex_lines.clone() {
            names.vertex(&mut line)?;
            line.require("->")?;
            let mut successors = Vec::new();
            while !line.is_empty() && !["size", "lines"].contains(&line.peek()) {
                successors.push(names.vertex(&mut line)?);
            }
            lists.push(successors);
            vertices.push(vertex_info(line, files.len())?);
        }
        let graph = FlowGraph::new(lists);
        let order = DepthFirst::new(&graph);
        if let Some((line, _)) =
            vertex_lines.zip(graph.vertices()).find(|v| order.rank(v.1).is_none())
        {
            return Err(line.error(format!("the entry does not reach vertex '{}'", line.peek())));
        }
        let recording = recording(body, &names, &graph)?;
        let description = Description { graph, recording, vertices, files, parts: parts(body)? };
        let numbering = description.numbering().map_err(|why| heading.error(why.to_string()))?;
        Ok(Self { description, numbering, names })
    }

    /// Reads vertices up to a `|` or the end of the line, across any recording edges.
    pub fn steps(&self, line: &mut Line) -> Result<Walk, TextError> {
        let graph = &self.description.graph;
        let mut walk = Walk { start: self.names.vertex(line)?, edges: Vec::new() };
        while !line.is_empty() && line.peek() != "|" {
            walk.edges.push(self.names.edge(graph, walk.end(graph), line)?);
        }
        Ok(walk)
    }

    /// Reads a piece of one path.
    pub fn walk(&self, line: &mut Line) -> Result<Walk, TextError> {
        let walk = self.steps(line)?;
        if walk.edges.iter().rev().skip(1).any(|&edge| self.numbering.is_recording(edge)) {
            return Err(line.error("the path goes on after a recording edge"));
        }
        Ok(walk)
    }

    /// Reads the beginning of a path.
    pub fn prefix(&self, line: &mut Line) -> Result<(Walk, Prefix), TextError> {
        let walk = self.walk(line)?;
        let prefix = walk.prefix(&self.description.graph, &self.numbering).ok_or_else(|| {
            line.error("a path starts at the entry or at the target of a recording edge")
        })?;
        Ok((walk, prefix))
    }

    /// Reads a whole path: its number, and where the next one starts.
    pub fn path(&self, line: &mut Line) -> Result<(u64, Option<Vertex>), TextError> {
        let (walk, prefix) = self.prefix(line)?;
        let end = walk.end(&self.description.graph);
        if walk.ends_with_recording_edge(&self.numbering) {
            Ok((prefix.first, Some(end)))
        } else if self.is_exit(end) {
            Ok((prefix.first, None))
        } else {
            Err(line.error("a path ends at an exit or with the target of a recording edge"))
        }
    }

    /// Reads `VERTEX ROLE INDEX TALLY [VALUE]`.
    pub fn sampled(&self, line: &mut Line) -> Result<(Site, Tally), TextError> {
        let vertex = self.names.vertex(line)?;
        let roles = format!("one of {}", Role::ALL.map(Role::name).join(", "));
        let role = line.parse(&roles, |word| Role::ALL.into_iter().find(|r| r.name() == word))?;
        let site = Site { vertex, role, index: line.number("the number of a site")? };
        let tallies = format!("one of {}", Tally::NAMES.join(", "));
        let code = line.parse(&tallies, |word| Tally::NAMES.iter().position(|&n| n == word))?;
        let has_value = Tally::decode(code as u64, 1).is_some();
        let value = if has_value { line.number("a value")? } else { 0 };
        Ok((site, Tally::decode(code as u64, value).ok_or_else(|| line.expected(&tallies))?))
    }

    pub fn is_exit(&self, vertex: Vertex) -> bool {
        self.description.graph.outgoing(vertex).len() == 0
    }
}
