//! Which forks are predictable, and the code at the op that predicts them.
//!
//! The paper leaves this stage out. Here a fork's condition is traced back through the domain to
//! what the program holds at the op, and computed again from that, in code without branches.
//!
//! ```text
//!   op;                           known = p != null            the load is certain to run
//!   if (p) { t = p->n + 1;   =>   n     = *(known ? &p->n : &zeros)
//!            if (t > 4) ... }     direction = !known ? 0 : n + 1 > 4 ? 1 : 2
//! ```
//!
//! Every prediction obeys one rule: *if `known` holds at the op, then each time the domain
//! computes the value, it gets this one.* So a value that changes from one round of a loop to the
//! next has none. Computing a prediction never traps, whether or not `known` holds.

mod aliasing;
mod guards;
mod memory;
mod merging;
mod values;

use super::code::{Code, normal_successors};
use super::pointers::Escapes;
use super::writes::Writes;
use crate::llvm::{Host, Opcode, Speculator, Type, Value};
use pathqual_core::deferred::{Context, Domain, Node};
use pathqual_core::graph::Vertex;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// How many vertices and writes the predictions of one op may look at, in all. Each load searches
/// backward, which is quadratic in a huge function.
const MAX_EFFORT: usize = 4_000_000;

/// A value computed at the op, and an `i1` that says whether it can be trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Guarded {
    pub value: Value,
    pub known: Value,
}

/// Why a value cannot be computed at the op.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    Changed,
    UnsafeLoad,
    NotRepeatable,
    TooComplex,
}

/// What a pointer points into.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Object {
    /// A global, or a local of the call that the context names.
    Variable(Context, Value),
    /// Whatever a pointer that the program holds at the op points into.
    Pointee(Value),
}

/// Where a pointer points. Unlike its value, this holds whatever the guards say.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    object: Object,
    offset: Option<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Prediction {
    value: Result<Guarded, Obstacle>,
    place: Option<Place>,
}

impl From<Obstacle> for Prediction {
    fn from(obstacle: Obstacle) -> Self {
        Self { value: Err(obstacle), place: None }
    }
}

impl Place {
    /// What is true of a pointer that has one place or the other.
    fn common(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let (a, b) = a.zip(b)?;
        match (a.object, b.object) {
            _ if a == b => Some(a),
            _ if a.object == b.object => Some(a.moved(None)),
            // Pointees may all overlap, so either stands for both, but a parameter promises more.
            (Object::Pointee(first), Object::Pointee(_)) => {
                Some(if first.parameter_index().is_some() { b } else { a }.moved(None))
            }
            _ => None,
        }
    }

    fn moved(self, bytes: Option<i64>) -> Self {
        Self { offset: self.offset.zip(bytes).and_then(|(a, b)| a.checked_add(b)), ..self }
    }
}

/// Predicts the forks of one op-domain.
pub struct Predictor<'a> {
    host: &'a Host,
    code: &'a Code,
    writes: &'a Writes,
    escapes: &'a Escapes,
    domain: &'a Domain,
    pub builder: Speculator<'a>,
    /// The nodes of the op's function that may have run before it.
    before_op: OnceCell<FxHashSet<Node>>,
    /// For each fork predicted so far, the position of the successor that it takes.
    forks: FxHashMap<Vertex, Guarded>,
    /// The instructions that run in the domain, in each context.
    results: FxHashMap<(Context, Value), Prediction>,
    held: FxHashMap<Value, Prediction>,
    /// What memory holds at the op, by its first load, which also names what it points into.
    loaded: FxHashMap<(Place, Type), Value>,
    /// What a load reads when its own address may not be valid.
    zeros: Option<Value>,
    guards: guards::Guards,
    depth: usize,
    effort_left: usize,
}

impl<'a> Predictor<'a> {
    pub fn new(
        host: &'a Host,
        code: &'a Code,
        writes: &'a Writes,
        escapes: &'a Escapes,
        domain: &'a Domain,
        op: Value,
    ) -> Self {
        Self {
            host,
            code,
            writes,
            escapes,
            domain,
            builder: Speculator::before(host, op),
            before_op: OnceCell::new(),
            forks: FxHashMap::default(),
            results: FxHashMap::default(),
            held: FxHashMap::default(),
            loaded: FxHashMap::default(),
            zeros: None,
            guards: guards::Guards::new(code, domain),
            depth: 0,
            effort_left: MAX_EFFORT,
        }
    }

    /// Predicts which of its successors `fork` takes, as a 64-bit position. Forks are to be given
    /// in reverse postorder, since earlier ones tell which loads are safe for later ones.
    pub fn predict(&mut self, fork: Vertex) -> Result<Guarded, Obstacle> {
        let piece = &self.code.pieces[self.domain.node(fork)];
        let terminator = piece.block.terminator();
        let successors = normal_successors(piece.block);
        let cases = match terminator.opcode() {
            Some(Opcode::LLVMBr) => vec![(self.builder.truth(false), successors[1])],
            Some(Opcode::LLVMSwitch) => terminator.switch_cases(),
            _ => return Err(Obstacle::NotRepeatable),
        };
        let condition = self.value(terminator.operand(0), fork).value?;
        let mut position = self.word(0);
        for (case, target) in cases {
            let index = self.word(successors.get_index_of(&target).expect("it is a successor"));
            let matches = self.builder.equal(condition.value, case);
            position = self.builder.select(matches, index, position);
        }
        let prediction = Guarded { value: position, known: condition.known };
        self.forks.insert(fork, prediction);
        Ok(prediction)
    }

    pub fn word(&self, number: usize) -> Value {
        self.host.word(number as u64)
    }

    /// Pays for looking at `count` things.
    fn spend(&mut self, count: usize) -> Result<(), Obstacle> {
        self.effort_left = self.effort_left.saturating_sub(count);
        if self.effort_left == 0 { Err(Obstacle::TooComplex) } else { Ok(()) }
    }
}
