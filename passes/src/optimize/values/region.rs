//! The code that one test could cover, and the values that it could test for.

use super::seen::Usual;
use crate::flow::Flow;
use crate::llvm::{Block, Function, Opcode, Value};
use crate::probes::{Counter, Shape, Watched, paying_operand};
use cranelift_entity::SecondaryMap;
use indexmap::{IndexMap, IndexSet};
use pathqual_core::graph::{DepthFirst, FlowGraph, Loop, Vertex};
use pathqual_core::optimize::body::Copying;

/// No copy of more instructions than this has been seen to pay, and appraising one takes long.
const MAX_SIZE: usize = 1500;

/// Each further value is another way for the test to fail.
const MAX_VALUES: usize = 6;

/// Where the test goes.
#[derive(Clone, Copy)]
pub enum Entry {
    Function(Function),
    Loop {
        of: Loop,
        header: Block,
    },
    /// The region is this instruction alone.
    Before(Value),
}

/// What the test compares with a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tested {
    Value(Value),
    /// The bound less the start.
    Span(Counter),
}

#[derive(Clone)]
pub struct Region {
    pub entry: Entry,
    /// In reverse postorder. Control enters them only through the entry.
    pub blocks: IndexSet<Block>,
    pub tests: Vec<(Tested, Usual)>,
}

impl Region {
    /// An instruction to hang a remark on.
    pub fn anchor(&self) -> Value {
        if let Entry::Before(instruction) = self.entry {
            return instruction;
        }
        let mut all = self.blocks.iter().flat_map(|block| block.instructions());
        all.find(|i| i.source_line().is_some()).unwrap_or(self.blocks[0].terminator())
    }
}

struct Builder<'a> {
    flow: &'a Flow,
    shape: &'a Shape,
    copying: &'a SecondaryMap<Vertex, Copying>,
    order: Vec<Vertex>,
}

impl Builder<'_> {
    fn may_copy(&self, vertex: Vertex) -> bool {
        let end = self.flow.segments[vertex].last().opcode();
        self.copying[vertex] == Copying::Allowed
            && !matches!(end, Some(Opcode::LLVMIndirectBr | Opcode::LLVMCallBr))
    }

    fn region(
        &self,
        entry: Entry,
        vertices: &[Vertex],
        tests: IndexMap<Tested, Usual>,
    ) -> Option<Region> {
        let segments = vertices.iter().map(|&vertex| &self.flow.segments[vertex]);
        let size: usize = segments.clone().map(|segment| segment.instructions.len()).sum();
        (size <= MAX_SIZE && !tests.is_empty()).then(|| Region {
            entry,
            blocks: segments.map(|segment| segment.block).collect(),
            tests: tests.into_iter().take(MAX_VALUES).collect(),
        })
    }

    fn of_loop(&self, of: Loop, vertices: &[Vertex], usual: &[(Watched, Usual)]) -> Option<Region> {
        let shape = self.shape;
        let entry = shape.entering(of).map(|_| Entry::Loop { of, header: shape.header(of) })?;
        vertices.iter().all(|&vertex| self.may_copy(vertex)).then_some(())?;
        let tests = usual.iter().filter_map(|&(watched, usual)| match watched {
            Watched::Invariant(value, around) if shape.contains(around, shape.header(of)) => {
                Some((Tested::Value(value), usual))
            }
            Watched::Span(counter, own) if own == of => Some((Tested::Span(counter), usual)),
            _ => None,
        });
        self.region(entry, vertices, tests.collect())
    }

    /// All that can be reached from the entry without passing what may not be copied.
    fn of_function(&self, usual: &[(Watched, Usual)]) -> Option<Region> {
        let tests = usual.iter().filter_map(|&(watched, usual)| match watched {
            Watched::Argument(value) | Watched::Invariant(value, _) => {
                value.parameter_index().map(|_| (Tested::Value(value), usual))
            }
            _ => None,
        });
        let (graph, mut is_inside) = (&self.flow.graph, SecondaryMap::<Vertex, bool>::new());
        for &vertex in &self.order {
            let follows = graph.predecessors(vertex).any(|from| is_inside[from]);
            is_inside[vertex] = vertex == FlowGraph::ENTRY || (follows && self.may_copy(vertex));
        }
        // A loop that is copied in part would get a second entry.
        let is_whole = |&v: &Vertex| is_inside[v] || self.shape.loops.innermost(v).is_none();
        (self.order.iter().all(is_whole) && self.shape.loops.is_reducible()).then_some(())?;
        let vertices = Vec::from_iter(self.order.iter().copied().filter(|&v| is_inside[v]));
        self.region(Entry::Function(self.flow.function), &vertices, tests.collect())
    }

    fn of_instruction(&self, instruction: Value, usual: Usual) -> Option<Region> {
        let operand = paying_operand(instruction)?.0;
        let tests = vec![(Tested::Value(operand), usual)];
        let blocks = [instruction.block()?].into();
        let fits = operand.ty() == usual.constant.ty();
        fits.then_some(Region { entry: Entry::Before(instruction), blocks, tests })
    }
}

/// Every region that could know one of the `usual` values.
pub fn all(
    flow: &Flow,
    shape: &Shape,
    copying: &SecondaryMap<Vertex, Copying>,
    usual: &[(Watched, Usual)],
) -> Vec<Region> {
    let order = DepthFirst::new(&flow.graph).reverse_postorder;
    let mut members = SecondaryMap::<Loop, Vec<Vertex>>::new();
    for &vertex in &order {
        shape.loops.around(vertex).for_each(|around| members[around].push(vertex));
    }
    let builder = Builder { flow, shape, copying, order };
    let loops = members.iter().filter_map(|(of, vertices)| builder.of_loop(of, vertices, usual));
    let instructions = usual.iter().filter_map(|&(watched, usual)| match watched {
        Watched::Operand(instruction) => builder.of_instruction(instruction, usual),
        _ => None,
    });
    loops.chain(builder.of_function(usual)).chain(instructions).collect()
}
