//! Finds the write in a vertex that a load depends on.

use super::{Object, Place, Predictor};
use crate::deferred::pointers::base;
use crate::deferred::writes::{Target, Write};
use crate::llvm::Value;
use pathqual_core::deferred::{Action, Context, Node};
use pathqual_core::graph::{FlowGraph, Vertex};

/// The bytes that a load reads.
#[derive(Clone, Copy)]
pub struct Access {
    pub place: Option<Place>,
    pub size: u64,
}

/// What gives the bytes of an [`Access`] their value.
#[derive(Clone, Copy)]
pub enum Source {
    /// A store, copy or fill that covers them, `skipped` bytes from its start.
    Write { write: Write, skipped: i64 },
    /// The call that copies its argument at `index` into the parameter that holds them.
    Argument { index: usize, skipped: i64 },
    /// Something that may change them.
    Unknown,
}

impl Access {
    fn variable(self) -> Option<(Context, Value)> {
        match self.place?.object {
            Object::Variable(context, variable) => Some((context, variable)),
            Object::Pointee(_) => None,
        }
    }
}

impl Predictor<'_> {
    /// The last thing in `vertex`, or in its instructions `before` an index, that changes `read`.
    pub(super) fn last_write(
        &mut self,
        read: Access,
        vertex: Vertex,
        before: Option<usize>,
    ) -> Option<Source> {
        if read.variable().is_some_and(|(_, variable)| variable.is_read_only_global()) {
            return None;
        }
        let node = self.domain.node(vertex);
        if let (Action::Call(entry), None) = (self.code.program.actions[node], before)
            && let Some(source) = self.written_by_call(read, vertex, entry)
        {
            return Some(source);
        }
        let writes = &self.writes[node];
        if self.spend(writes.len()).is_err() {
            return Some(Source::Unknown);
        }
        let earlier =
            writes.iter().rev().filter(|write| before.is_none_or(|end| write.index < end));
        earlier.into_iter().find_map(|&write| self.written_by(read, write, vertex))
    }

    fn written_by_call(&mut self, read: Access, call: Vertex, entry: Node) -> Option<Source> {
        if self.domain.follows(call) {
            // The callee's own vertices hold its writes. The call only creates its variables.
            let (_, variable) =
                read.variable().filter(|&(c, _)| self.domain.call(c) == Some(call))?;
            let copy = variable.parameter_index().zip(read.place?.offset);
            return Some(
                copy.map_or(Source::Unknown, |(index, skipped)| Source::Argument {
                    index,
                    skipped,
                }),
            );
        }
        let nodes = self.code.program.reach(&[entry]);
        let mut writes = nodes.iter().flat_map(|&node| &self.writes[node]);
        let changes = |write: &Write| match write.target {
            Target::Through(pointer, _) => {
                let (base, _) = base(self.host, pointer);
                match self.host.variable_size(base) {
                    Some(_) if base.is_constant() => {
                        self.may_overlap(read, Some(Object::Variable(Context::ROOT, base)))
                    }
                    // A local of a call that has yet to be made.
                    Some(_) => false,
                    None => self.may_overlap(read, None),
                }
            }
            Target::Shared | Target::SharedIfRepeated => self.is_shared(read),
        };
        (writes.any(changes) || self.spend(nodes.len()).is_err()).then_some(Source::Unknown)
    }

    fn written_by(&mut self, read: Access, write: Write, vertex: Vertex) -> Option<Source> {
        let (pointer, size) = match write.target {
            Target::Through(pointer, size) => (pointer, size),
            Target::SharedIfRepeated if !self.domain.may_repeat(vertex) => return None,
            _ => return self.is_shared(read).then_some(Source::Unknown),
        };
        // Deciding by name, where that will do, keeps a pointer's prediction from needing itself.
        let (base, _) = base(self.host, pointer);
        let variable = read.variable().map(|(_, variable)| variable);
        let is_private = |variable: Value| self.escapes.is_private(variable);
        if variable != Some(base) && (is_private(base) || variable.is_some_and(is_private)) {
            return None;
        }
        let target = self.value(pointer, vertex).place;
        let Some((target, place)) = target.zip(read.place).filter(|(a, b)| a.object == b.object)
        else {
            let overlaps = variable == Some(base) && target.is_none()
                || self.may_overlap(read, target.map(|target| target.object));
            return overlaps.then_some(Source::Unknown);
        };
        let (Some(from), Some(start), Some(size)) = (place.offset, target.offset, size) else {
            return Some(Source::Unknown);
        };
        let (skipped, size) = (i128::from(from) - i128::from(start), i128::from(size));
        let end = skipped + i128::from(read.size);
        match i64::try_from(skipped) {
            _ if end <= 0 || skipped >= size => None,
            Ok(skipped @ 0..) if end <= size => Some(Source::Write { write, skipped }),
            _ => Some(Source::Unknown),
        }
    }

    /// Whether a write to `written`, or through a pointer of unknown origin, may change `read`.
    fn may_overlap(&self, read: Access, written: Option<Object>) -> bool {
        use Object::{Pointee, Variable};
        match (read.place.map(|place| place.object), written) {
            (Some(read @ Variable(..)), Some(written @ Variable(..))) => read == written,
            (Some(Variable(_, variable)), _) | (_, Some(Variable(_, variable)))
                if self.escapes.is_private(variable) =>
            {
                false
            }
            (Some(Pointee(read)), Some(Pointee(written))) if read == written => true,
            (Some(a), Some(b)) if self.is_exclusive(a) || self.is_exclusive(b) => false,
            // No pointer leads to a local whose address leaked only after the pointer was made.
            (Some(Variable(context, variable)), Some(Pointee(pointer)))
            | (Some(Pointee(pointer)), Some(Variable(context, variable))) => {
                let is_older = pointer.parameter_index().is_some() || context != Context::ROOT;
                variable.is_constant() || (!is_older && self.has_leaked(variable))
            }
            _ => true,
        }
    }

    /// Whether the address of a local of the op's function may have leaked by the time of the op.
    fn has_leaked(&self, local: Value) -> bool {
        let node = |user| self.code.positions.get(&user).map(|&(node, _)| node);
        let find = || self.code.may_precede(self.domain.node(FlowGraph::ENTRY));
        let before_op = self.before_op.get_or_init(find);
        self.escapes.leaks(local, |user| node(user).is_none_or(|n| before_op.contains(&n)))
    }

    /// Whether `object` is written only through pointers that the analysis can trace to it: a
    /// local, or what a `restrict` parameter points to, whose address never leaks.
    fn is_exclusive(&self, object: Object) -> bool {
        let (Object::Variable(_, root) | Object::Pointee(root)) = object;
        !root.is_constant() && !self.escapes.leaks(root, |_| true)
    }

    fn is_shared(&self, read: Access) -> bool {
        read.place.is_none_or(|place| !self.is_exclusive(place.object))
    }
}
