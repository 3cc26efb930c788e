//! What the page knows of one function.

use super::excerpts::{Excerpts, Line};
use crate::profile_tools::decisions::Decisions;
use crate::profile_tools::flows::Flows;
use crate::profile_tools::names;
use crate::profile_tools::study::{self, Lines, StepKind, Study};
use pathqual_core::decisions::CopiedVertex;
use pathqual_core::profile::places::Place;
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Details<'a> {
    possible_paths: u64,
    flow: Flows,
    /// In the form of [`CopiedVertex`], so that one script draws both graphs.
    vertices: Vec<Vertex>,
    sections: Vec<Section>,
    /// Those of all paths, each once.
    steps: Vec<Step>,
    /// Those that executed the most instructions first.
    paths: Vec<Path>,
    after: &'a [CopiedVertex],
    changes: Vec<String>,
    remarks: Vec<&'a str>,
    advice: &'a [Advice],
}

#[derive(Serialize)]
struct Vertex {
    count: u64,
    successors: Vec<(u32, u64)>,
    /// The line that stands for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<Line>,
    /// Each after the lines of the inlined calls that it is in.
    lines: Vec<Line>,
}

/// The function itself, or one that is inlined into it.
#[derive(Serialize)]
struct Section {
    name: String,
    file: usize,
    /// Of its lines with code.
    counts: BTreeMap<u32, u64>,
}

#[derive(Serialize)]
struct Step {
    vertex: u32,
    depth: usize,
    at: Option<Line>,
    text: String,
    outcome: String,
    /// How often a fork goes this way on any path.
    #[serde(skip_serializing_if = "Option::is_none")]
    chance: Option<f32>,
}

#[derive(Serialize)]
struct Path {
    count: u64,
    instructions: u64,
    start: u32,
    /// Which successor each edge leads to.
    turns: Vec<usize>,
    exits: bool,
    extent: String,
    /// Indices into [`Details::steps`].
    story: Vec<usize>,
    notes: Vec<String>,
    /// How often each listed path is known to have come next, and how often it may have.
    next: BTreeMap<usize, (u64, u64)>,
}

/// Something that the programmer could act on.
#[derive(Clone, Serialize)]
pub struct Advice {
    pub kind: &'static str,
    pub text: String,
    pub vertex: usize,
    pub at: Option<Line>,
    /// Of the run, as estimated.
    pub share: f64,
}

/// The findings of the profile and those of the compiler, the weightiest first.
pub fn advice(
    study: &Study,
    findings: Vec<study::Finding>,
    instructions: u64,
    decisions: &Decisions,
    excerpts: &mut Excerpts,
) -> Vec<Advice> {
    let found = findings.into_iter().map(|found| Advice {
        kind: found.kind,
        text: format!("{}; {}", found.text, found.remedy),
        vertex: found.vertex.as_u32() as usize,
        at: found.place.map(|place| excerpts.want(study, place)),
        share: found.share(instructions),
    });
    let mut all: Vec<Advice> = found.collect();
    all.extend(decisions.redundancies(study.function.key).iter().map(|found| {
        let text = format!("{}: {found}", found.site.place());
        let at = found.site.source.as_ref().and_then(|(path, line)| {
            let file =
                study.function.counts.description.files.iter().position(|own| own == path)?;
            Some(excerpts.want(study, Place { file: file as u32, line: *line, ..Place::default() }))
        });
        Advice { kind: "redundant", text, vertex: found.site.vertex, at, share: found.share }
    }));
    all.sort_by(|a, b| b.share.total_cmp(&a.share));
    all
}

fn paths(study: &Study, limit: usize, excerpts: &mut Excerpts) -> (Vec<Step>, Vec<Path>) {
    let (mut steps, mut numbers) = (Vec::new(), HashMap::new());
    let mut number = |step: study::Step| {
        *numbers.entry(step).or_insert_with_key(|step| {
            steps.push(Step {
                vertex: step.vertex.as_u32(),
                depth: step.depth,
                at: step.place.map(|place| excerpts.want(study, place)),
                text: step.text.clone(),
                outcome: step.outcome.clone(),
                chance: if let StepKind::Fork(edge) = step.kind {
                    Some(study.chance(edge) as f32)
                } else {
                    None
                },
            });
            steps.len() - 1
        })
    };
    let paths = study.stories(limit).into_iter().map(|story| Path {
        count: story.ranked.count,
        instructions: story.ranked.instructions,
        start: story.ranked.path.start.as_u32(),
        turns: story.ranked.path.edges.iter().map(|&edge| study.graph.position(edge)).collect(),
        exits: story.ranked.path.exits,
        extent: story.extent,
        story: story.steps.into_iter().map(&mut number).collect(),
        notes: story.notes,
        next: story.next,
    });
    let paths = paths.collect();
    (steps, paths)
}

fn vertices(study: &Study, excerpts: &mut Excerpts) -> Vec<Vertex> {
    let graph = study.graph;
    let vertices = graph.vertices().map(|vertex| {
        let successors =
            graph.outgoing(vertex).map(|e| (graph.target(e).as_u32(), study.edge_counts[e]));
        let mut lines = Vec::new();
        // Only a vertex that ran is on a path, and has its lines lit.
        for (place, _) in
            study.places.code[vertex].iter().filter(|_| study.vertex_counts[vertex] > 0)
        {
            for place in Vec::from_iter(study.own_stack(*place)).into_iter().rev() {
                let line = excerpts.want(study, place);
                lines.extend((!lines.contains(&line)).then_some(line));
            }
        }
        let at = study.place_of(vertex).map(|place| excerpts.want(study, place));
        Vertex { count: study.vertex_counts[vertex], successors: successors.collect(), at, lines }
    });
    vertices.collect()
}

fn sections(study: &Study, excerpts: &mut Excerpts) -> Vec<Section> {
    let mut lines = Lines::default();
    lines.add(study);
    let (lines, mut sections) = (lines.finish(), BTreeMap::new());
    for place in study.places.code.values().flatten().flat_map(|at| study.own_stack(at.0)) {
        let frame = &study.places.frames[place.frame as usize];
        let start = frame.definition.filter(|at| at.0 == place.file).map(|at| at.1);
        let section = sections.entry((place.file, start)).or_insert_with(|| {
            let (name, file) = (names::printable(&frame.name), excerpts.want(study, place).0);
            Section { name, file, counts: BTreeMap::new() }
        });
        for line in start.into_iter().chain([place.line]) {
            if let Some(count) = lines.count(study.path(place.file), line)
                && section.counts.insert(line, count.runs).is_none()
            {
                excerpts.want(study, Place { line, ..place });
            }
        }
    }
    sections.into_values().filter(|section| !section.counts.is_empty()).collect()
}

impl<'a> Details<'a> {
    pub fn new(
        study: &Study,
        path_limit: usize,
        flow: Flows,
        decisions: &'a Decisions,
        advice: &'a [Advice],
        excerpts: &mut Excerpts,
    ) -> Self {
        let (key, (steps, paths)) = (study.function.key, paths(study, path_limit, excerpts));
        Self {
            possible_paths: study.function.numbering.path_count(),
            flow,
            vertices: vertices(study, excerpts),
            sections: sections(study, excerpts),
            steps,
            paths,
            after: decisions.after(key),
            changes: decisions.changes(key).iter().map(ToString::to_string).collect(),
            remarks: decisions.remarks(key),
            advice,
        }
    }
}
