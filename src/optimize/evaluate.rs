//! What a product graph is worth: its facts, counts, wins and size.

use super::body::Body;
use super::dispatch::telling_cases;
use super::facts::{Analysis, Fact, Win};
use super::frequency::{Counts, Executed, Predictability};
use super::price::Price;
use super::product::Product;
use super::request::Request;
use super::solver::{Problem, Solution, solve};
use crate::graph::{Edge, Loops, Vertex};
use crate::options::OptimizeOptions;
use cranelift_entity::{PrimaryMap, SecondaryMap};

/// Where values are spilled anyway, each copy keeps different ones in registers, and pays with moves
/// and reloads where it meets the others again. That costs about as much as crowding does.
const SPILLING: f64 = 2.0;

/// Each state may copy the widest switch, and every one of its edges is analysed and built.
const MAX_EDGES: usize = 1_500_000;

/// What every stage needs to know of the function.
pub struct Context<'a> {
    pub request: &'a Request<'a>,
    pub body: &'a Body,
    pub executed: &'a Executed,
    pub options: &'a OptimizeOptions,
    pub analysis: Analysis<'a>,
    pub predictability: Predictability,
    pub loops: Loops,
    pub price: Price,
    /// The most successors of a vertex, and at least 1.
    widest_fork: usize,
}

/// A product, solved and counted.
pub struct Evaluated {
    pub product: Product,
    pub solution: Solution<Vec<Fact>>,
    pub counts: Counts,
    pub wins: SecondaryMap<Vertex, Vec<Win>>,
}

/// For each vertex of a product, the vertex of its base that it is a copy of.
pub type Bases = PrimaryMap<Vertex, Vertex>;

/// A graph traced from a base, solved and counted.
pub struct HotPathGraph {
    pub evaluated: Evaluated,
    pub base: Bases,
}

impl<'a> Context<'a> {
    pub fn new(request: &'a Request<'a>, predictability: Predictability) -> Self {
        let Request { body, oracle, executed, options, .. } = *request;
        let mut analysis = Analysis::new(body, oracle);
        analysis.greedy = options.force;
        analysis.telling_cases = telling_cases(request, &analysis.liveness);
        let price = if options.force { Price::default() } else { request.price };
        let loops = Loops::new(&body.graph);
        let widest_fork =
            body.graph.vertices().map(|v| body.graph.outgoing(v).len()).fold(1, usize::max);
        Self {
            request,
            body,
            executed,
            options,
            analysis,
            predictability,
            loops,
            price,
            widest_fork,
        }
    }

    /// How many states the trie may have. Analysing one costs about as much as compiling a vertex
    /// does, so the default keeps to a multiple of the function; a smaller one for a mere estimate.
    pub fn max_states(&self) -> usize {
        let vertices = self.body.graph.vertex_count();
        let by_size = match (self.options.force, self.executed.measured) {
            (true, _) => 3000 + 4 * vertices,
            (_, true) => 1000 + vertices,
            _ => 500 + vertices,
        };
        self.options.max_states.unwrap_or(by_size.min(MAX_EDGES / self.widest_fork))
    }

    /// The function as it is.
    pub fn evaluate_original(&self) -> Evaluated {
        let (graph, product) = (&self.body.graph, Product::identity(&self.body.graph));
        let solution = solve(&self.analysis, &product, graph, |_| true, |_| None);
        self.finish(product, solution, None, |_| None)
    }

    /// A product of `base`, in which each vertex is a copy of the one that `of` gives.
    pub fn evaluate(&self, base: &Evaluated, product: Product, of: Bases) -> HotPathGraph {
        self.evaluate_where(base, product, of, None)
    }

    /// Like [`Context::evaluate`], but as if the edges that never ran were not there. That is much
    /// quicker on a hot path graph, and enough to find what is worth keeping apart.
    pub fn explore(&self, base: &Evaluated, product: Product, of: Bases) -> HotPathGraph {
        let counts = self.executed.translate(&self.body.graph, &product, None);
        self.evaluate_where(base, product, of, Some(counts))
    }

    /// With `counts`, only the edges that ran are followed.
    fn evaluate_where(
        &self,
        base: &Evaluated,
        product: Product,
        of: Bases,
        counts: Option<Counts>,
    ) -> HotPathGraph {
        let follow = |edge: Edge| counts.as_ref().is_none_or(|counts| counts.edges[edge] > 0.0);
        let mut copies = SecondaryMap::<Vertex, u32>::new();
        of.values().for_each(|&vertex| copies[vertex] += 1);
        // The same paths lead to a vertex that has no second copy, so it keeps what it had.
        let unchanged = |vertex: Vertex| Some(of[vertex]).filter(|&vertex| copies[vertex] == 1);
        let graph = &product.graph;
        let in_base =
            |edge: Edge| base.product.graph.edge_at(of[graph.source(edge)], graph.position(edge));
        let solution = solve(
            &self.analysis,
            &product,
            &self.body.graph,
            |edge| follow(edge) && base.solution.executable.contains(in_base(edge)),
            |vertex| base.solution.states[unchanged(vertex)?].as_ref(),
        );
        let evaluated = self.finish(product, solution, counts, |vertex| {
            Some(base.wins[unchanged(vertex)?].clone())
        });
        HotPathGraph { evaluated, base: of }
    }

    fn finish(
        &self,
        product: Product,
        solution: Solution<Vec<Fact>>,
        counts: Option<Counts>,
        known_wins: impl Fn(Vertex) -> Option<Vec<Win>>,
    ) -> Evaluated {
        let counts = counts.unwrap_or_else(|| {
            self.executed.translate(&self.body.graph, &product, Some(&solution.executable))
        });
        let mut wins = SecondaryMap::new();
        for (vertex, state) in solution.states.iter() {
            if let Some(state) = state {
                let work_out = || self.analysis.through_vertex(product.origin[vertex], state).wins;
                wins[vertex] = known_wins(vertex).unwrap_or_else(work_out);
            }
        }
        Evaluated { product, solution, counts, wins }
    }

    /// What one execution of `win` is worth. With `force`, every win is worth something.
    pub fn worth(&self, win: &Win) -> f64 {
        f64::from(win.cycles).max(if self.options.force { 0.01 } else { 0.0 })
    }

    /// The cycles that each execution of an instruction must save in a copy of `origin`.
    pub fn crowding(&self, origin: Vertex) -> f64 {
        self.price.executed * if self.analysis.liveness.spills(origin) { SPILLING } else { 1.0 }
    }

    /// The size of a copy of `origin` once `wins` have been folded; at least a jump.
    pub fn folded_size<'w>(&self, origin: Vertex, wins: impl IntoIterator<Item = &'w Win>) -> f64 {
        let removed = wins.into_iter().filter(|win| win.removes_code()).count();
        (f64::from(self.body.segments[origin].size) - removed as f64).max(1.0)
    }
}

impl Evaluated {
    pub fn is_live(&self, vertex: Vertex) -> bool {
        self.solution.states[vertex].is_some()
    }

    /// The wins of `vertex` that are not among `known`.
    pub fn new_wins<'s>(
        &'s self,
        vertex: Vertex,
        known: &'s [Win],
    ) -> impl Iterator<Item = &'s Win> + Clone {
        self.wins[vertex].iter().filter(|win| !win.is_among(known))
    }

    /// The cycles that `vertex` saves in all by wins that are not among `known`.
    pub fn benefit(&self, context: &Context, vertex: Vertex, known: &[Win]) -> f64 {
        self.counts.vertices[vertex]
            * self.new_wins(vertex, known).map(|win| context.worth(win)).sum::<f64>()
    }

    pub fn saved_cycles(&self, context: &Context) -> f64 {
        self.product.graph.vertices().map(|vertex| self.benefit(context, vertex, &[])).sum()
    }

    /// How many instructions will be left after folding.
    pub fn size(&self, context: &Context) -> f64 {
        let live = self.product.origin.iter().filter(|&(vertex, _)| self.is_live(vertex));
        live.map(|(vertex, &origin)| context.folded_size(origin, &self.wins[vertex])).sum()
    }
}
