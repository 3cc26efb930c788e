//! Predicts loads: from the write that comes last before them, or else from memory at the op.

use super::aliasing::{Access, Source};
use super::{Guarded, Object, Obstacle, Place, Prediction, Predictor};
use crate::deferred::pointers::{is_intrinsic, parameter_in};
use crate::llvm::{Opcode, Placement, Type, Value};
use pathqual_core::graph::Vertex;

/// How many bytes an early load may read: as many as the widest vector register holds.
const MAX_LOAD: u64 = 64;

impl Predictor<'_> {
    /// Predicts a load of `ty` from `address`, before the instruction at `index` of `vertex`.
    pub(super) fn load(
        &mut self,
        ty: Type,
        address: Prediction,
        vertex: Vertex,
        index: usize,
    ) -> Prediction {
        let Some(size) = self.host.stored_size(ty).filter(|&size| size <= MAX_LOAD) else {
            return Obstacle::NotRepeatable.into();
        };
        if let (None, Err(obstacle)) = (address.place, address.value) {
            return obstacle.into();
        }
        let access = Access { place: address.place, size };
        if let Some(source) = self.last_write(access, vertex, Some(index)) {
            return self.written(ty, source, vertex);
        }
        let find = |this: &mut Self, earlier| this.last_write(access, earlier, None);
        self.reaching(vertex, find, |this, earlier, source, is_alone| match source {
            Some(source) => this.written(ty, source, earlier),
            // Whatever comes before a write may be what makes the address valid.
            None => this.load_at_op(ty, address, size, is_alone.then_some(vertex)),
        })
    }

    /// Predicts the value of type `ty` that `source`, which is in `vertex`, leaves behind.
    fn written(&mut self, ty: Type, source: Source, vertex: Vertex) -> Prediction {
        match source {
            Source::Unknown => Obstacle::Changed.into(),
            Source::Write { write, skipped } => {
                let instruction = write.instruction;
                if instruction.opcode() == Some(Opcode::LLVMStore) {
                    let stored = self.value(instruction.operand(0), vertex);
                    self.part(stored, instruction.operand(0).ty(), skipped, ty)
                } else if is_intrinsic(instruction, "memset") || instruction.effects().is_volatile {
                    Obstacle::Changed.into()
                } else {
                    self.copied(ty, instruction.operand(1), skipped, vertex, write.index)
                }
            }
            Source::Argument { index, skipped } => {
                let node = self.domain.node(vertex);
                let end = self.code.pieces[node].instructions.len();
                self.copied(ty, self.code.last(node).operand(index), skipped, vertex, end)
            }
        }
    }

    /// Predicts a load from `skipped` bytes into the original of a copy.
    fn copied(
        &mut self,
        ty: Type,
        original: Value,
        skipped: i64,
        vertex: Vertex,
        index: usize,
    ) -> Prediction {
        // A copy has no result to remember, so only this bounds a cycle of them.
        if self.depth == super::values::MAX_DEPTH || !original.ty().is_plain_pointer() {
            return Obstacle::TooComplex.into();
        }
        let start = self.value(original, vertex);
        let moved = |g: Guarded| Guarded { value: self.builder.offset(g.value, skipped), ..g };
        let place = start.place.map(|place| place.moved(Some(skipped)));
        let address = Prediction { value: start.value.map(moved), place };
        self.depth += 1;
        let prediction = self.load(ty, address, vertex, index);
        self.depth -= 1;
        prediction
    }

    /// What a load of `ty` reads `skipped` bytes into a stored value. Small structures are passed
    /// as integers, stored whole, and then read field by field.
    fn part(
        &mut self,
        stored: Prediction,
        stored_type: Type,
        skipped: i64,
        ty: Type,
    ) -> Prediction {
        if stored_type == ty {
            return stored;
        }
        let whole_bytes = |ty: Type| ty.integer_width().filter(|width| width % 8 == 0);
        let Some(width) = whole_bytes(ty).and(whole_bytes(stored_type)) else {
            return Obstacle::Changed.into();
        };
        let extract = |whole: Guarded| {
            let bits = self.host.integer_constant(width, 8 * skipped);
            let shifted = self.builder.binary(Opcode::LLVMLShr, whole.value, bits);
            Guarded { value: self.builder.truncate(shifted, ty), ..whole }
        };
        Prediction { value: stored.value.map(extract), place: None }
    }

    /// Loads at the op, if that cannot trap: within a variable, or where the program is certain
    /// to get to `reader` and make the same load.
    fn load_at_op(
        &mut self,
        ty: Type,
        address: Prediction,
        size: u64,
        reader: Option<Vertex>,
    ) -> Prediction {
        if let Some(Place { object: Object::Variable(_, slot), offset: Some(0) }) = address.place
            && let Some(parameter) = parameter_in(slot).filter(|p| p.ty() == ty)
        {
            return self.held(parameter);
        }
        let value = address.value.and_then(|pointer| {
            let is_safe = match self.lies_in_variable(pointer.value, address.place, size) {
                Some(inside) => inside,
                None => self.must_reach(reader.ok_or(Obstacle::Changed)?)?,
            };
            let known = self.builder.and(pointer.known, is_safe);
            let from = match known.as_integer() {
                Some(0) => return Err(Obstacle::UnsafeLoad),
                Some(_) => pointer.value,
                None => {
                    let contents = self.host.zeros(MAX_LOAD as usize / 8);
                    let add = || self.host.global(c"pathqual.zeros", contents, Placement::Constant);
                    let zeros = *self.zeros.get_or_insert_with(add);
                    self.builder.select(known, pointer.value, zeros)
                }
            };
            Ok(Guarded { value: self.builder.load(ty, from), known })
        });
        let place =
            value.ok().filter(|_| ty.is_pointer()).zip(address.place).map(|(loaded, from)| {
                let name = match from.offset {
                    Some(_) => *self.loaded.entry((from, ty)).or_insert(loaded.value),
                    None => loaded.value,
                };
                Place { object: Object::Pointee(name), offset: Some(0) }
            });
        Prediction { value, place }
    }

    /// Whether `size` bytes at `pointer` lie within the variable of its `place`, if it has one.
    fn lies_in_variable(
        &mut self,
        pointer: Value,
        place: Option<Place>,
        size: u64,
    ) -> Option<Value> {
        let Place { object: Object::Variable(_, variable), offset } = place? else { return None };
        let last = self.host.variable_size(variable)?.checked_sub(size)?;
        match offset {
            Some(offset) => (offset as u64 <= last).then(|| self.builder.truth(true)),
            None => Some(self.builder.within(pointer, variable, last)),
        }
    }
}
