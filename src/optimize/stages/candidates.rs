//! Follows each win of a hot path graph back to where its facts would have drowned.
//!
//! The vertices on the way, each with the facts that the win needs there, are what must be copied
//! to keep it. The trie spreads one such stretch over many of its vertices; equal stretches are
//! gathered into one candidate here.

use super::stage::Stage;
use crate::graph::{FlowGraph, Vertex};
use crate::optimize::cycles;
use crate::optimize::evaluate::HotPathGraph;
use crate::optimize::facts::{EDGE_TAKEN, Fact, Knowledge, Sources, Win};
use crate::optimize::solver::Problem;
use crate::options::Pass;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// No win pays for copying a longer stretch.
const MAX_STEPS: usize = 40;

/// A select may become a branch if that is mispredicted no more often than this.
const PREDICTABLE: f64 = 0.02;

/// A vertex of the stage's base, with sorted facts that hold there on some paths only.
pub type Version = (Vertex, Vec<Fact>);

/// What one version adds to a candidate.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub benefit: f64,
    pub size: f64,
}

#[derive(Default)]
pub struct Candidate {
    /// One for each of its versions, from the win backwards.
    pub steps: Vec<Step>,
    /// The vertices of the hot path graph that it stands for, and the facts needed at each.
    pub members: Vec<(Vertex, Sources)>,
    /// The vertices of the base whose selects must become branches.
    pub selects: Vec<Vertex>,
    /// The cycles that this loses to mispredictions.
    pub penalty: f64,
    /// Whether it copies the head of a cycle.
    pub crosses: bool,
    /// Whether it decides or predicts a fork.
    pub controls: bool,
}

/// How the facts of a vertex came from its busiest predecessor.
struct Link {
    from: Vertex,
    /// The facts that the base lacks here.
    special: Sources,
    /// The sources of each fact.
    sources: Vec<Option<Sources>>,
}

pub struct Candidates<'a> {
    stage: &'a Stage<'a>,
    graph: &'a HotPathGraph,
    links: FxHashMap<Vertex, Link>,
    pub found: IndexMap<Vec<Version>, Candidate, FxBuildHasher>,
    /// The selects that stood in the way of a win, as original vertices.
    pub kept_selects: Vec<Vertex>,
}

pub fn members_of(facts: &[Fact], set: Sources) -> impl Iterator<Item = (usize, Fact)> {
    facts.iter().copied().enumerate().filter(move |&(index, _)| set >> index & 1 == 1)
}

impl HotPathGraph {
    pub fn facts(&self, vertex: Vertex) -> &[Fact] {
        self.evaluated.solution.states[vertex].as_deref().unwrap_or_default()
    }

    pub fn version(&self, vertex: Vertex, needed: Sources) -> Version {
        let mut facts: Vec<Fact> =
            members_of(self.facts(vertex), needed).map(|(_, fact)| fact).collect();
        facts.sort_unstable();
        (self.base[vertex], facts)
    }
}

impl<'a> Candidates<'a> {
    pub fn gather(stage: &'a Stage<'a>, graph: &'a HotPathGraph) -> Self {
        let mut all = Self {
            stage,
            graph,
            links: FxHashMap::default(),
            found: IndexMap::default(),
            kept_selects: Vec::new(),
        };
        for vertex in graph
            .evaluated
            .product
            .graph
            .vertices()
            .filter(|&v| graph.evaluated.counts.vertices[v] > 0.0)
        {
            let worthy = all.wins(vertex).filter(|win| stage.context.worth(win) > 0.0);
            let mut needs: Vec<Sources> = worthy.map(|win| win.sources).collect();
            needs.push(needs.iter().fold(0, |all, needed| all | needed));
            needs.sort_unstable();
            needs.dedup();
            for needed in needs.into_iter().filter(|&needed| needed != 0) {
                all.follow(vertex, needed);
            }
        }
        all
    }

    fn wins(&self, vertex: Vertex) -> impl Iterator<Item = &'a Win> + Clone + use<'a> {
        self.graph.evaluated.new_wins(vertex, &self.stage.base.wins[self.graph.base[vertex]])
    }

    fn link(&mut self, vertex: Vertex) -> Option<&Link> {
        if !self.links.contains_key(&vertex) {
            let (context, hot) = (self.stage.context, &self.graph.evaluated);
            let arriving = hot
                .product
                .graph
                .incoming(vertex)
                .iter()
                .filter(|&&e| hot.solution.executable.contains(e));
            let edge =
                *arriving.max_by(|&&a, &&b| hot.counts.edges[a].total_cmp(&hot.counts.edges[b]))?;
            let from = hot.product.graph.source(edge);
            let exit = context
                .analysis
                .through_vertex(hot.product.origin[from], hot.solution.states[from].as_ref()?);
            let arrival = context
                .analysis
                .arrive(hot.product.original_edge(&context.body.graph, edge), &exit)?;
            let general =
                Knowledge::new(self.stage.base.solution.states[self.graph.base[vertex]].as_ref()?);
            let facts = self.graph.facts(vertex).iter();
            let special = facts
                .clone()
                .enumerate()
                .map(|(i, fact)| u64::from(general.implies(fact).is_none()) << i)
                .sum();
            let sources = facts.map(|fact| arrival.implies(fact)).collect();
            self.links.insert(vertex, Link { from, special, sources });
        }
        self.links.get(&vertex)
    }

    /// Whether the stage may copy `origin` at all.
    fn in_scope(&self, origin: Vertex) -> bool {
        let context = self.stage.context;
        context.body.segments[origin].copying == crate::optimize::body::Copying::Allowed
            && (self.stage.pass == Pass::Qualify || context.loops.innermost(origin).is_some())
    }

    /// Records the candidate that keeps the facts `needed` at `end`, if one can.
    fn follow(&mut self, end: Vertex, mut needed: Sources) -> Option<()> {
        let (context, hot) = (self.stage.context, &self.graph.evaluated);
        let count = hot.counts.vertices[end];
        let mut candidate = Candidate::default();
        let mut at = end;
        while at != FlowGraph::ENTRY {
            let link = self.link(at)?;
            let (from, special) = (link.from, link.special);
            needed &= special;
            if needed == 0 {
                break;
            }
            let sources =
                link.sources.iter().enumerate().filter(|&(index, _)| needed >> index & 1 == 1);
            let earlier = sources
                .map(|(_, &sources)| sources)
                .try_fold(0, |all, sources| Some(all | sources?))?;
            let origin = hot.product.origin[at];
            if !self.in_scope(origin) || candidate.steps.len() == MAX_STEPS {
                return None;
            }
            let wins = self.wins(at).filter(|win| win.sources & special & !needed == 0);
            let size = context.folded_size(origin, wins.clone());
            let benefit = count
                * (wins.clone().map(|win| context.worth(win)).sum::<f64>()
                    - size * context.crowding(origin));
            candidate.controls |= wins.clone().any(Win::is_control);
            // A jump by address cannot lead to a copy, and is copied only to make it direct.
            let pins = |at: Vertex| context.body.segments[hot.product.origin[at]].pins_successors;
            if pins(from) || (pins(at) && !candidate.controls) {
                return None;
            }
            candidate.crosses |= context
                .body
                .graph
                .incoming(origin)
                .iter()
                .any(|&e| context.executed.recording.contains(e));
            candidate.steps.push(Step { benefit, size });
            candidate.members.push((at, needed));
            if earlier & EDGE_TAKEN != 0 && context.body.is_select(hot.product.origin[from]) {
                self.split_select(&mut candidate, from, count)?;
            }
            (at, needed) = (from, earlier & !EDGE_TAKEN);
        }
        self.add(candidate);
        Some(())
    }

    /// Charges `candidate` for turning the select of `vertex` into a branch, or refuses.
    fn split_select(
        &mut self,
        candidate: &mut Candidate,
        vertex: Vertex,
        count: f64,
    ) -> Option<()> {
        let (context, hot) = (self.stage.context, &self.graph.evaluated);
        if hot.wins[vertex].iter().any(Win::is_control) {
            return Some(());
        }
        let origin = hot.product.origin[vertex];
        let miss_rate = context.predictability.miss_rate(origin);
        // If the select decides a later fork, that fork was mispredicted just as often.
        if !context.options.force && !candidate.controls {
            if miss_rate > PREDICTABLE || !context.executed.measured {
                self.kept_selects.push(origin);
                return None;
            }
            candidate.penalty += count * miss_rate * context.request.processor.misprediction;
        }
        if !context.options.force {
            candidate.penalty += count * f64::from(cycles::BRANCH - cycles::SIMPLE);
        }
        candidate.selects.push(self.graph.base[vertex]);
        Some(())
    }

    fn add(&mut self, candidate: Candidate) {
        let versions: Vec<Version> =
            candidate.members.iter().map(|&(at, needed)| self.graph.version(at, needed)).collect();
        match self.found.get_mut(&versions) {
            None if versions.is_empty() => {}
            None => drop(self.found.insert(versions, candidate)),
            Some(same) => {
                same.steps
                    .iter_mut()
                    .zip(&candidate.steps)
                    .for_each(|(sum, step)| sum.benefit += step.benefit);
                same.members.extend(candidate.members);
                same.selects.extend(candidate.selects);
                same.penalty += candidate.penalty;
            }
        }
    }
}
