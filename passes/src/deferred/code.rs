//! Reads a module into a [`Program`], and decides which calls the analysis can see through.
//!
//! No node leads to a landing pad. An exception, like `exit` and `longjmp`, starts in a far call,
//! and nothing is claimed of what follows one.

use super::markers::{self, Marker, Markers};
use crate::llvm::{Block, Function, Host, Opcode, Value};
use cranelift_entity::PrimaryMap;
use indexmap::IndexSet;
use pathqual_core::deferred::{Action, Node, Program};
use rustc_hash::{FxHashMap, FxHashSet};

/// The instructions behind a node. The last one does its action.
pub struct Piece {
    pub function: Function,
    pub block: Block,
    /// Empty only for the resume node of an `invoke`.
    pub instructions: Vec<Value>,
}

/// A module's [`Program`], tied to its IR as it was when it was read.
pub struct Code {
    pub program: Program,
    pub pieces: PrimaryMap<Node, Piece>,
    pub markers: Markers,
    unmarked: Vec<Function>,
    /// The node of each instruction, and its index there.
    pub positions: FxHashMap<Value, (Node, usize)>,
    starts: FxHashMap<Block, Node>,
}

impl Code {
    pub fn read(host: &Host, markers: Markers) -> Self {
        let mut code = Self {
            program: Program::default(),
            pieces: PrimaryMap::new(),
            markers,
            unmarked: host.annotated_functions(markers::UNMARKED),
            positions: FxHashMap::default(),
            starts: FxHashMap::default(),
        };
        for function in host.functions() {
            crate::flow::reachable_blocks(function).for_each(|b| code.add_block(host, function, b));
        }
        for node in code.pieces.keys() {
            code.link(node);
        }
        code
    }

    fn entry(&self, function: Function) -> Option<Node> {
        Some(self.starts[&function.blocks().next()?])
    }

    /// The instruction that does the action of `node`.
    pub fn last(&self, node: Node) -> Value {
        let piece = &self.pieces[node];
        piece.instructions.last().copied().unwrap_or_else(|| piece.block.terminator())
    }

    /// The nodes of `function`, its entry first.
    pub fn nodes(&self, function: Function) -> impl Iterator<Item = Node> + Clone {
        let next = |node: &Node| Some(Node::from_u32(node.as_u32() + 1));
        std::iter::successors(self.entry(function), next)
            .take_while(move |&node| self.pieces.get(node).is_some_and(|p| p.function == function))
    }

    /// The nodes that may have run in the same call by the end of `node`, exceptions included.
    pub fn may_precede(&self, node: Node) -> FxHashSet<Node> {
        let Piece { function, block, .. } = self.pieces[node];
        let nodes = self.nodes(function);
        if nodes.clone().any(|call| self.last(call).call_has_attribute("returns_twice")) {
            return nodes.collect();
        }
        let mut predecessors: FxHashMap<Block, Vec<Block>> = FxHashMap::default();
        for from in function.blocks() {
            from.successors().for_each(|to| predecessors.entry(to).or_default().push(from));
        }
        let (mut earlier, mut pending) = (FxHashSet::default(), vec![block]);
        while let Some(next) = pending.pop() {
            let before = predecessors.get(&next).into_iter().flatten();
            pending.extend(before.filter(|&&from| earlier.insert(from)));
        }
        let precedes =
            |other: Node, of: Block| earlier.contains(&of) || (of == block && other <= node);
        nodes.filter(|&other| precedes(other, self.pieces[other].block)).collect()
    }

    /// Whether `instruction`, which is in `node`, is a marker, or a call that ends the node.
    pub fn is_action(&self, node: Node, instruction: Value) -> bool {
        let ends_node = self.program.actions[node] != Action::Continue;
        (ends_node && instruction == self.last(node)) || self.markers.contains_key(&instruction)
    }

    fn add_block(&mut self, host: &Host, function: Function, block: Block) {
        self.starts.insert(block, self.pieces.next_key());
        let mut instructions = Vec::new();
        let mut lone_op = None;
        for instruction in block.instructions() {
            self.positions.insert(instruction, (self.pieces.next_key(), instructions.len()));
            instructions.push(instruction);
            let mut action = self.action(host, instruction);
            if instruction.is_call() && instruction.intrinsic().is_none() {
                // The two forms side by side are one op, or the first would have an empty domain.
                let op = self.markers.get(&instruction).filter(|m| matches!(m, Marker::Op(_)));
                lone_op = match (lone_op, op.copied()) {
                    (Some(first), Some(second)) if first != second => {
                        action = Some(Action::Continue);
                        None
                    }
                    (_, op) => op,
                };
            }
            if let Some(action) = action {
                self.add_node(action, function, block, std::mem::take(&mut instructions));
            }
        }
        let ends_with_call = block.terminator().opcode() == Some(Opcode::LLVMInvoke);
        if ends_with_call || !instructions.is_empty() {
            self.add_node(Action::Continue, function, block, instructions);
        }
    }

    fn add_node(&mut self, action: Action, function: Function, block: Block, all: Vec<Value>) {
        self.program.actions.push(action);
        self.pieces.push(Piece { function, block, instructions: all });
    }

    /// What `instruction` does, if that ends a node.
    fn action(&self, host: &Host, instruction: Value) -> Option<Action> {
        use Opcode::*;
        match self.markers.get(&instruction) {
            Some(&Marker::Use(attribute)) => return Some(Action::Use(attribute)),
            Some(&Marker::Kill(attribute)) => return Some(Action::Kill(attribute)),
            Some(Marker::Op(_)) => return Some(Action::Op),
            None => {}
        }
        match instruction.opcode()? {
            LLVMRet => Some(Action::Return),
            LLVMResume | LLVMCallBr | LLVMCatchSwitch | LLVMCatchRet | LLVMCleanupRet => {
                Some(Action::FarCall)
            }
            LLVMCall | LLVMInvoke if self.is_unmarked_call(instruction) => None,
            // `link` fills in the callee, whose entry may not have been read yet.
            LLVMCall | LLVMInvoke if followed_callee(instruction).is_some() => {
                Some(Action::Call(self.pieces.next_key()))
            }
            LLVMCall | LLVMInvoke => (!is_plain(host, instruction)).then_some(Action::FarCall),
            _ => None,
        }
    }

    fn is_unmarked_call(&self, call: Value) -> bool {
        call.callee().and_then(Value::as_function).is_some_and(|f| self.unmarked.contains(&f))
    }

    fn link(&mut self, node: Node) {
        if let Action::Call(_) = self.program.actions[node] {
            let entry = followed_callee(self.last(node)).and_then(|callee| self.entry(callee));
            self.program.actions[node] = Action::Call(entry.expect("the callee has a body"));
        }
        let block = self.pieces[node].block;
        let next = Node::from_u32(node.as_u32() + 1);
        self.program.successors[node] = match self.pieces.get(next) {
            Some(piece) if piece.block == block => vec![next],
            _ => normal_successors(block).iter().map(|block| self.starts[block]).collect(),
        };
    }

    /// Reports the markers that break a `PQ_UNMARKED` promise, and says whether there are none.
    pub fn check_promises(&self, host: &Host) -> bool {
        let mut kept = true;
        for &function in &self.unmarked {
            let mut called = IndexSet::from([function]);
            let mut done = 0;
            while let Some(&next) = called.get_index(done) {
                for instruction in markers::instructions(next) {
                    called.extend(instruction.exact_callee());
                    if self.markers.contains_key(&instruction) {
                        let name = function.name();
                        let complaint = format!("can run within '{name}', which is PQ_UNMARKED");
                        markers::report(host, instruction, &complaint);
                        kept = false;
                    }
                }
                done += 1;
            }
        }
        kept
    }
}

/// The distinct blocks that follow `block` unless an exception is thrown.
pub fn normal_successors(block: Block) -> IndexSet<Block> {
    let is_invoke = block.terminator().opcode() == Some(Opcode::LLVMInvoke);
    block.successors().take(if is_invoke { 1 } else { usize::MAX }).collect()
}

/// A coroutine's body is not what a call of it runs.
fn followed_callee(call: Value) -> Option<Function> {
    call.exact_callee().filter(|callee| !callee.has_attribute("presplitcoroutine"))
}

/// Whether a call is as good as an instruction: it comes back, and runs none of the user's code.
/// The library's allocator is not, since programs bring their own.
fn is_plain(host: &Host, call: Value) -> bool {
    if let Some(template) = call.assembly() {
        return template.trim().is_empty();
    }
    let is_known = match call.intrinsic() {
        Some(name) => !name.starts_with("llvm.coro."),
        None => host.recognize_library_call(call) && !call.effects().writes_hidden,
    };
    is_known && call.call_has_attribute("willreturn") && call.call_has_attribute("nounwind")
}
