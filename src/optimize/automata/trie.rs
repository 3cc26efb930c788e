//! The automaton that recognizes hot paths (Ammons and Larus, section 3), run on over back edges
//! by Tallam's overlapping paths.
//!
//! ```text
//!  q• --a--> 1 --b--> 2 ==back edge==> 3 --a--> 4 --c--> 5
//!            `--c--> 6
//! ```
//!
//! `q•` is the root of the hot paths `ab` and `ac`. State 3 is the root of those that follow `ab`.
//! An edge that is not in the trie fails to the same place in the trie of `q•`, and from there to
//! the empty state; a recording edge fails to `q•` (theorem 2).

use crate::graph::{Edge, Vertex, set_of};
use crate::optimize::covering::covering;
use crate::optimize::evaluate::Context;
use crate::optimize::frequency::PathId;
use crate::optimize::product::{Automaton, Product};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

/// Without overlapping counts, how many of the hottest paths are tried after each hot path.
const MAX_GUESSED_SUCCESSORS: usize = 32;

/// A state. The default is the empty state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Node(u32);

const EMPTY: Node = Node(0);
const ROOT: Node = Node(1);

pub struct Trie<'a> {
    context: &'a Context<'a>,
    base: &'a Product,
    /// The selects whose two edges it does not tell apart.
    blind: EntitySet<Vertex>,
    transitions: FxHashMap<(Node, Edge), Node>,
    /// For each state, the one that knows the same of the present path and nothing of the last.
    failure: Vec<Node>,
    pub hot_paths: Vec<PathId>,
    /// Whether `max-states` left hot paths out.
    pub truncated: bool,
}

impl<'a> Trie<'a> {
    /// The trie of the paths that execute `coverage` of the instructions, for tracing `base`.
    pub fn new(
        context: &'a Context<'a>,
        base: &'a Product,
        blind: impl Iterator<Item = Vertex>,
    ) -> Self {
        let mut trie = Self {
            context,
            base,
            blind: set_of(blind),
            transitions: FxHashMap::default(),
            failure: vec![EMPTY, EMPTY],
            hot_paths: Vec::new(),
            truncated: false,
        };
        let lengths = context.executed.lengths(context.body);
        let weighted = context.executed.paths.iter().map(|(id, path)| (id, path.1 * lengths[id]));
        for path in covering(weighted, context.options.coverage) {
            trie.truncated = trie.is_full();
            if trie.truncated {
                break;
            }
            trie.insert(ROOT, path);
            trie.hot_paths.push(path);
        }
        trie
    }

    /// Adds the pairs of hot paths that make up `coverage` of all such pairs, while there is room.
    pub fn run_on(&mut self) {
        let Context { body, executed, options, .. } = *self.context;
        let pairs = executed.likely_successions(body, &self.hot_paths, MAX_GUESSED_SUCCESSORS);
        let mut roots = FxHashMap::default();
        let mut ends = Vec::new();
        for pair in covering(pairs.into_iter().map(|pair| (pair, pair.count)), options.coverage) {
            if self.is_full() {
                break;
            }
            let root = *roots.entry(pair.path).or_insert_with(|| self.add_state(ROOT));
            ends.push((self.insert(ROOT, pair.path), pair.path));
            ends.push((self.insert(root, pair.next), pair.next));
        }
        for (end, path) in ends {
            if let (Some(&root), Some(&last)) =
                (roots.get(&path), executed.paths[path].0.edges.last())
            {
                self.transitions.insert((end, self.label(last)), root);
            }
        }
    }

    fn is_full(&self) -> bool {
        self.failure.len() > self.context.max_states()
    }

    fn label(&self, edge: Edge) -> Edge {
        let (graph, source) = (&self.context.body.graph, self.context.body.graph.source(edge));
        if self.blind.contains(source) { graph.edge_at(source, 0) } else { edge }
    }

    fn add_state(&mut self, failure: Node) -> Node {
        self.failure.push(failure);
        Node(self.failure.len() as u32 - 1)
    }

    /// Adds `path` without its final recording edge, and returns the state at its end.
    fn insert(&mut self, root: Node, path: PathId) -> Node {
        let executed = self.context.executed;
        let trimmed =
            executed.paths[path].0.edges.iter().filter(|&&edge| !executed.recording.contains(edge));
        trimmed.fold(root, |node, &edge| {
            let edge = self.label(edge);
            self.transitions.get(&(node, edge)).copied().unwrap_or_else(|| {
                let next = self.add_state(self.step(self.failure[node.0 as usize], edge));
                self.transitions.insert((node, edge), next);
                next
            })
        })
    }

    fn step(&self, node: Node, edge: Edge) -> Node {
        match self.transitions.get(&(node, edge)) {
            Some(&next) => next,
            None if node != EMPTY => self.step(self.failure[node.0 as usize], edge),
            None if self.context.executed.recording.contains(edge) => ROOT,
            None => EMPTY,
        }
    }
}

impl Automaton for Trie<'_> {
    type State = Node;

    fn start(&self) -> Node {
        ROOT
    }

    fn next(&mut self, vertex: Vertex, node: Node) -> Vec<Node> {
        self.context
            .body
            .graph
            .outgoing(self.base.origin[vertex])
            .map(|edge| self.step(node, self.label(edge)))
            .collect()
    }
}
