//! A small language of sums and tests, in which the constant `n` is `Value::constant(n)`.

use crate::graph::{FlowGraph, Vertex};
use crate::optimize::automata::trie::Trie;
use crate::optimize::body::{Body, Fork, Instruction, Kind, Oracle, Segment, Value};
use crate::optimize::evaluate::{Context, Evaluated, HotPathGraph};
use crate::optimize::frequency::Predictability;
use crate::optimize::{Executed, Price, Range, Request};
use crate::options::{OptimizeOptions, Pass};
use cranelift_entity::{EntityRef, SecondaryMap};

struct Arithmetic;

impl Oracle for Arithmetic {
    fn simplify(&self, _: Value, operands: &[Value]) -> Option<Value> {
        let terms = operands.iter().map(|v| v.is_constant().then(|| v.index()));
        Some(Value::constant(terms.sum::<Option<usize>>()? % 256))
    }

    fn constant(&self, _: Value, number: u64) -> Option<Value> {
        Some(Value::constant(number as usize))
    }

    fn number(&self, constant: Value) -> Option<u64> {
        Some(constant.index() as u64)
    }

    fn range(&self, _: Value) -> Option<Range> {
        None
    }

    fn image(&self, _: Value, _: Range) -> Option<Range> {
        None
    }

    fn may_overwrite(&self, _: Value, _: Value) -> bool {
        true
    }

    fn describe(&self, value: Value) -> String {
        value.index().to_string()
    }
}

pub fn empty(graph: FlowGraph) -> Body {
    let segments = graph.vertices().map(|_| Segment { size: 1, ..Segment::default() }).collect();
    Body { graph, segments, moves: SecondaryMap::new() }
}

pub fn sum(value: Value, terms: &[Value]) -> Instruction {
    let kind = Kind::Pure { operation: 0 };
    Instruction { value, kind, operands: terms.into(), cycles: 1.0, prize: None }
}

/// Two variables, with a phi at every vertex. Vertices add them, edges set them, forks test them.
pub fn random_body(rng: &mut fastrand::Rng, graph: FlowGraph) -> Body {
    let mut body = empty(graph.clone());
    let name = |vertex: Vertex, slot: usize| Value::variable(4 * vertex.index() + slot);
    for vertex in graph.vertices() {
        let [a, b, total, condition] = [0, 1, 2, 3].map(|slot| name(vertex, slot));
        let segment = &mut body.segments[vertex];
        segment.instructions.push(sum(total, &[a, b]));
        if graph.outgoing(vertex).len() == 2 && rng.u8(..4) == 0 {
            let kind = Kind::Test { value: a, range: Range::only(rng.u64(..3), 8) };
            segment.instructions.push(Instruction { kind, ..sum(condition, &[a]) });
            segment.fork = Fork::Branch { condition };
        }
        segment.size += segment.instructions.len() as u32;
        for edge in graph.outgoing(vertex) {
            let mut pick =
                |own| [own, own, a, total, Value::constant(rng.usize(..3))][rng.usize(..5)];
            let next = graph.target(edge);
            body.moves[edge] = vec![(name(next, 0), pick(a)), (name(next, 1), pick(b))];
        }
    }
    body
}

pub fn request<'a>(
    body: &'a Body,
    executed: &'a Executed,
    options: &'a OptimizeOptions,
) -> Request<'a> {
    let passes = &[Pass::Split, Pass::Qualify];
    Request {
        body,
        oracle: &Arithmetic,
        executed,
        options,
        passes,
        price: Price::default(),
        processor: crate::optimize::cycles::Processor::X86,
        refusal: None,
    }
}

/// The context, the original graph and the hot path graph of `request`.
pub fn hot_path_graph<'a>(request: &'a Request<'a>) -> (Context<'a>, Evaluated, HotPathGraph) {
    let context = Context::new(request, Predictability::new(&request.body.graph, request.executed));
    let base = context.evaluate_original();
    let mut trie = Trie::new(&context, &base.product, std::iter::empty());
    if request.options.back_edges {
        trie.run_on();
    }
    let traced = base.product.trace(request.body, &mut trie);
    let graph = context.evaluate(&base, traced.product, traced.base);
    (context, base, graph)
}
