//! The flow graph that every algorithm works on.
//!
//! It is a multigraph: the two arms of a select are two edges with one target. Vertex 0 is the
//! entry, and a vertex without successors leaves the function.

mod loops;
mod order;
pub mod random;

pub use loops::{Loop, Loops};
pub use order::DepthFirst;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, entity_impl};

/// A vertex of a [`FlowGraph`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex(u32);
entity_impl!(Vertex, "v");

/// An edge of a [`FlowGraph`]. Edges are numbered by source, then in successor order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);
entity_impl!(Edge, "e");

/// Collects vertices or edges into a bit set.
pub fn set_of<K: EntityRef>(members: impl IntoIterator<Item = K>) -> EntitySet<K> {
    let mut set = EntitySet::new();
    set.extend(members);
    set
}

/// An immutable directed multigraph with ordered successors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlowGraph {
    /// The edges of vertex `v` are `first_edge[v]..first_edge[v + 1]`.
    first_edge: Vec<u32>,
    ends: PrimaryMap<Edge, (Vertex, Vertex)>,
    incoming: PrimaryMap<Vertex, Vec<Edge>>,
}

impl FlowGraph {
    /// Where every run of the function starts.
    pub const ENTRY: Vertex = Vertex(0);

    /// Builds a graph from each vertex's successors.
    ///
    /// # Panics
    /// If there is no vertex or a successor is out of range; readers of files check both first.
    pub fn new<S: IntoIterator<Item = Vertex>>(successors: impl IntoIterator<Item = S>) -> Self {
        let mut first_edge = vec![0];
        let mut ends = PrimaryMap::new();
        for (source, targets) in successors.into_iter().enumerate() {
            ends.extend(targets.into_iter().map(|target| (Vertex::new(source), target)));
            first_edge.push(ends.len() as u32);
        }
        assert!(first_edge.len() > 1, "a flow graph needs an entry");
        let mut incoming: PrimaryMap<Vertex, Vec<Edge>> =
            (1..first_edge.len()).map(|_| Vec::new()).collect();
        for (edge, &(_, target)) in &ends {
            incoming[target].push(edge);
        }
        Self { first_edge, ends, incoming }
    }

    /// [`FlowGraph::new`] from plain numbers.
    pub fn from_lists<S: AsRef<[usize]>>(successors: &[S]) -> Self {
        Self::new(successors.iter().map(|list| list.as_ref().iter().map(|&v| Vertex::new(v))))
    }

    pub fn vertex_count(&self) -> usize {
        self.incoming.len()
    }

    pub fn edge_count(&self) -> usize {
        self.ends.len()
    }

    pub fn vertices(&self) -> impl DoubleEndedIterator<Item = Vertex> + Clone + use<> {
        (0..self.vertex_count() as u32).map(Vertex)
    }

    pub fn edges(&self) -> impl DoubleEndedIterator<Item = Edge> + Clone + use<> {
        (0..self.edge_count() as u32).map(Edge)
    }

    pub fn source(&self, edge: Edge) -> Vertex {
        self.ends[edge].0
    }

    pub fn target(&self, edge: Edge) -> Vertex {
        self.ends[edge].1
    }

    /// The edges that leave `vertex`, in successor order.
    pub fn outgoing(
        &self,
        vertex: Vertex,
    ) -> impl DoubleEndedIterator<Item = Edge> + ExactSizeIterator + Clone + use<> {
        (self.first_edge[vertex.index()]..self.first_edge[vertex.index() + 1]).map(Edge)
    }

    pub fn incoming(&self, vertex: Vertex) -> &[Edge] {
        &self.incoming[vertex]
    }

    pub fn successors(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        self.outgoing(vertex).map(|edge| self.target(edge))
    }

    pub fn predecessors(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        self.incoming[vertex].iter().map(|&edge| self.source(edge))
    }

    /// Which of its source's successors `edge` is.
    pub fn position(&self, edge: Edge) -> usize {
        (edge.0 - self.first_edge[self.source(edge).index()]) as usize
    }

    /// The edge to the successor of `vertex` at `position`.
    pub fn edge_at(&self, vertex: Vertex, position: usize) -> Edge {
        self.outgoing(vertex).nth(position).expect("the vertex has that many successors")
    }

    /// A hash of the graph's shape. Profiles store it, so its definition never changes: XXH3 over
    /// each vertex's successor count and successors, as little-endian 32-bit numbers.
    pub fn hash(&self) -> u64 {
        let mut bytes = Vec::with_capacity(4 * (self.vertex_count() + self.edge_count()));
        for vertex in self.vertices() {
            bytes.extend((self.outgoing(vertex).len() as u32).to_le_bytes());
            bytes.extend(self.successors(vertex).flat_map(|target| target.0.to_le_bytes()));
        }
        xxhash_rust::xxh3::xxh3_64(&bytes)
    }

    /// The vertices that can run more than once in a call.
    pub fn vertices_in_cycles(&self) -> EntitySet<Vertex> {
        let components = petgraph::algo::kosaraju_scc(&self.to_petgraph()).into_iter();
        let larger = components.filter(|component| component.len() > 1).flatten();
        let self_loops =
            self.vertices().filter(|&vertex| self.successors(vertex).any(|next| next == vertex));
        set_of(larger.map(|node| Vertex::new(node.index())).chain(self_loops))
    }

    /// The same graph for petgraph's algorithms, with the same vertex and edge numbers.
    pub fn to_petgraph(&self) -> petgraph::graph::DiGraph<(), ()> {
        let mut graph = petgraph::Graph::with_capacity(self.vertex_count(), self.edge_count());
        for _ in self.vertices() {
            graph.add_node(());
        }
        graph.extend_with_edges(self.ends.values().map(|(source, target)| (source.0, target.0)));
        graph
    }
}
