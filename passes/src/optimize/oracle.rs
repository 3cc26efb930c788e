//! Numbers a function's values, and answers the analysis's questions about them through LLVM.

use crate::llvm::{self, Host};
use indexmap::IndexSet;
use pathqual_core::optimize::Range;
use pathqual_core::optimize::body::{Oracle, Value};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::RefCell;

type Table = RefCell<IndexSet<llvm::Value, FxBuildHasher>>;

/// An instruction with the operands that it was tried on.
type Application = (Value, [Value; 3]);

pub struct Values<'a> {
    host: &'a Host,
    variables: Table,
    constants: Table,
    simplified: RefCell<FxHashMap<Application, Option<Value>>>,
    ranges: RefCell<FxHashMap<Value, Option<Range>>>,
    overwrites: RefCell<FxHashMap<(Value, Value), bool>>,
}

impl<'a> Values<'a> {
    pub fn new(host: &'a Host) -> Self {
        Self {
            host,
            variables: Table::default(),
            constants: Table::default(),
            simplified: RefCell::default(),
            ranges: RefCell::default(),
            overwrites: RefCell::default(),
        }
    }

    /// The number of `value`. `undef` counts as a variable, since nothing can be known of it.
    pub fn number_of(&self, value: llvm::Value) -> Value {
        if value.is_constant() && !value.is_undefined() {
            Value::constant(self.constants.borrow_mut().insert_full(value).0)
        } else {
            Value::variable(self.variables.borrow_mut().insert_full(value).0)
        }
    }

    fn get(&self, value: Value) -> llvm::Value {
        let table = if value.is_constant() { &self.constants } else { &self.variables };
        table.borrow()[value.index()]
    }
}

impl Oracle for Values<'_> {
    fn simplify(&self, instruction: Value, operands: &[Value]) -> Option<Value> {
        let key = std::array::from_fn(|index| operands.get(index).copied().unwrap_or(Value::NONE));
        *self.simplified.borrow_mut().entry((instruction, key)).or_insert_with(|| {
            let given: Vec<llvm::Value> =
                operands.iter().map(|&operand| self.get(operand)).collect();
            let result = self.number_of(self.get(instruction).simplify_with(&given)?);
            Some(result).filter(|result| result.is_constant() || operands.contains(result))
        })
    }

    fn constant(&self, like: Value, number: u64) -> Option<Value> {
        self.get(like).ty().constant(number).map(|constant| self.number_of(constant))
    }

    fn number(&self, constant: Value) -> Option<u64> {
        let constant = self.get(constant);
        constant.as_integer().or(constant.is_null_pointer().then_some(0))
    }

    fn range(&self, value: Value) -> Option<Range> {
        *self
            .ranges
            .borrow_mut()
            .entry(value)
            .or_insert_with(|| self.host.range(self.get(value), None))
    }

    fn image(&self, instruction: Value, range: Range) -> Option<Range> {
        let image = self.host.range(self.get(instruction), Some(range))?;
        self.range(instruction).is_none_or(|anyway| !image.covers(anyway)).then_some(image)
    }

    fn may_overwrite(&self, writer: Value, access: Value) -> bool {
        let ask = || self.host.may_overwrite_ever(self.get(writer), self.get(access));
        *self.overwrites.borrow_mut().entry((writer, access)).or_insert_with(ask)
    }

    fn describe(&self, value: Value) -> String {
        crate::source::describe(self.host, self.get(value))
    }
}
