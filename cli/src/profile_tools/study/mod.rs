//! A function's counts, read in the terms of its source. The commands for people share this.

mod cases;
mod correlations;
mod findings;
mod forks;
mod lines;
mod story;
mod straight;
mod truth;

pub use findings::Finding;
pub use lines::{LineCount, Lines};
pub use story::{Step, StepKind, Story};

use super::ranking::RankedFunction;
use super::sources::Sources;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use forks::Reading;
use pathqual_core::graph::{Edge, FlowGraph, Loops, Vertex};
use pathqual_core::profile::places::{Place, Places};
use pathqual_core::source::{SourceFile, Tokens, is_library, short_place};
use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;

/// What to do about a profile that has no source lines.
pub const NO_LINES: &str = "the profile has no source lines; train a build that was made by \
    pathqual-clang or pathqual optimize, or one with line tables (-gline-tables-only for clang, \
    debug = \"line-tables-only\" for Cargo)";

pub struct Study<'a> {
    pub function: &'a RankedFunction<'a>,
    pub graph: &'a FlowGraph,
    pub places: Places,
    pub vertex_counts: SecondaryMap<Vertex, u64>,
    pub edge_counts: PrimaryMap<Edge, u64>,
    loops: Loops,
    sources: &'a Sources<'a>,
    /// For each file, whether it is a library's, and its text.
    files: Vec<(bool, OnceCell<Option<Rc<SourceFile>>>)>,
    readings: Vec<OnceCell<Reading>>,
}

impl<'a> Study<'a> {
    pub fn new(function: &'a RankedFunction<'a>, sources: &'a Sources<'a>) -> Self {
        let (description, graph) = (&function.counts.description, function.graph);
        Self {
            function,
            graph,
            places: Places::read(description),
            vertex_counts: function.vertex_counts(),
            edge_counts: function.edge_counts(),
            loops: Loops::new(graph),
            sources,
            files: description.files.iter().map(|f| (is_library(f), OnceCell::new())).collect(),
            readings: graph.vertices().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn path(&self, file: u32) -> &'a Path {
        &self.function.counts.description.files[file as usize]
    }

    pub fn is_library(&self, file: u32) -> bool {
        self.files[file as usize].0
    }

    pub fn text(&self, file: u32) -> Option<&Rc<SourceFile>> {
        let read = || self.sources.get(self.path(file), self.places.checksums.get(&file).copied());
        self.files[file as usize].1.get_or_init(read).as_ref()
    }

    /// The tokens of the file of `place`, and the one that it points at.
    fn token(&self, place: Place) -> Option<(Tokens<'_>, usize)> {
        let tokens = self.text(place.file)?.tokens();
        Some((tokens, tokens.at(place.line, place.column)?))
    }

    /// The line of `place` without its indentation and comments; empty without the source.
    pub fn line_text(&self, place: Place) -> String {
        let Some((tokens, first)) = self.token(Place { column: 0, ..place }) else {
            return String::new();
        };
        let length =
            (first..first + 100).take_while(|&at| tokens.line_of(at) == place.line).count();
        tokens.text(first..first + length)
    }

    /// Such as `parser.c:12`.
    pub fn name_of(&self, place: Place) -> String {
        short_place(self.path(place.file), place.line)
    }

    /// [`Places::stack`] without the insides of libraries, unless the function itself is in one.
    pub fn own_stack(&self, place: Place) -> impl Iterator<Item = Place> {
        self.places.stack(place).filter(|at| at.frame == 0 || !self.is_library(at.file))
    }

    /// The innermost place of [`Study::own_stack`].
    pub fn own(&self, place: Place) -> Place {
        self.own_stack(place).next().unwrap_or(place)
    }

    /// The place that best stands for a vertex: that of its fork, or else its first.
    pub fn place_of(&self, vertex: Vertex) -> Option<Place> {
        let fork = (self.graph.outgoing(vertex).len() > 1).then(|| self.reading(vertex).place);
        fork.flatten().or_else(|| self.places.code[vertex].first().map(|at| self.own(at.0)))
    }

    /// Where the function starts.
    pub fn definition(&self) -> Option<Place> {
        let defined = self.places.frames[0].definition;
        let first = || self.places.code.values().flatten().next().map(|at| (at.0.file, at.0.line));
        defined.or_else(first).map(|(file, line)| Place { frame: 0, file, line, column: 0 })
    }

    /// The instructions that ran at each place. Those without one come as `None`.
    pub fn costs(&self) -> impl Iterator<Item = (Option<Place>, u64)> {
        let vertices = self.function.counts.description.vertices.iter();
        let costs = vertices.flat_map(move |(vertex, info)| {
            let code = self.places.code[vertex].iter().map(|&(place, size)| (Some(place), size));
            let rest = code.clone().fold(info.size, |rest, (_, size)| rest.saturating_sub(size));
            let count = self.vertex_counts[vertex];
            code.chain([(None, rest)])
                .map(move |(at, size)| (at, count.saturating_mul(size.into())))
        });
        costs.filter(|&(_, cost)| cost > 0)
    }

    /// What the fork that ends `vertex` asks, and what each of its edges answers.
    pub fn reading(&self, vertex: Vertex) -> &Reading {
        self.readings[vertex.as_u32() as usize].get_or_init(|| forks::read(self, vertex))
    }

    /// Whether a vertex ends with a fork that is worth a step. One that the source does not show,
    /// such as a check of bounds, is not as long as it always goes the same way.
    pub fn is_told(&self, vertex: Vertex) -> bool {
        let edges = self.graph.outgoing(vertex);
        edges.len() > 1
            && (edges.filter(|&edge| self.edge_counts[edge] > 0).count() > 1
                || self.reading(vertex).is_in_source)
    }

    fn outcome(&self, edge: Edge) -> &str {
        &self.reading(self.graph.source(edge)).outcomes[self.graph.position(edge)]
    }

    /// A fork within a sentence, such as `` `if (n < 0)` at parser.c:12 ``.
    fn mention(&self, vertex: Vertex) -> String {
        let Reading { place, question, .. } = self.reading(vertex);
        match place {
            Some(place) if question.is_empty() => format!("the branch at {}", self.name_of(*place)),
            Some(place) => format!("`{question}` at {}", self.name_of(*place)),
            None => format!("the branch in block {}", vertex.as_u32()),
        }
    }

    /// An edge as a clause, such as `` `if (n < 0)` at parser.c:12 is true ``.
    fn clause(&self, edge: Edge) -> String {
        format!("{} {}", self.mention(self.graph.source(edge)), self.predicate(edge))
    }

    fn predicate(&self, edge: Edge) -> String {
        match self.outcome(edge) {
            outcome if outcome.starts_with("true") || outcome.starts_with("false") => {
                format!("is {outcome}")
            }
            outcome if outcome.starts_with("to ") => format!("goes {outcome}"),
            outcome if outcome.starts_with("case") || outcome == "default" => {
                format!("takes {outcome}")
            }
            outcome => outcome.to_owned(),
        }
    }
}
