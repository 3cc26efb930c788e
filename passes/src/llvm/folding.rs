//! What the optimizer's analysis asks of LLVM: folding, ranges, aliases and the shape of loops.

use super::host::RawHost;
use super::{Block, Host, Opcode, Text, Type, Value};
use llvm_sys::LLVMTypeKind;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};
use pathqual_core::optimize::Range;

/// The shim's `PqRange`: the first number, the last and the width.
#[repr(C)]
#[derive(Default)]
struct RawRange(u64, u64, u8);

impl RawRange {
    /// What `fill` writes, if it says that it has.
    fn from(fill: impl FnOnce(&mut Self) -> bool) -> Option<Range> {
        let mut raw = Self::default();
        fill(&mut raw).then(|| Range::new(raw.0, raw.1, raw.2))
    }
}

unsafe extern "C" {
    fn pq_simplify(
        instruction: LLVMValueRef,
        operands: *const LLVMValueRef,
        count: usize,
    ) -> LLVMValueRef;
    fn pq_tested_range(compare: LLVMValueRef, range: &mut RawRange) -> bool;
    fn pq_range(
        host: *mut RawHost,
        value: LLVMValueRef,
        operand: Option<&RawRange>,
        range: &mut RawRange,
    ) -> bool;
    fn pq_accessed_bytes(access: LLVMValueRef, offset: &mut i64, size: &mut u64) -> LLVMValueRef;
    fn pq_implied_truth(
        host: *mut RawHost,
        value: LLVMValueRef,
        condition: LLVMValueRef,
        holds: bool,
    ) -> LLVMValueRef;
    fn pq_may_overwrite_ever(
        host: *mut RawHost,
        writer: LLVMValueRef,
        access: LLVMValueRef,
    ) -> bool;
    fn pq_has_trip_count(host: *mut RawHost, header: LLVMBasicBlockRef) -> bool;
    fn pq_is_induction(host: *mut RawHost, phi: LLVMValueRef) -> bool;
    fn pq_assembly_text(value: LLVMValueRef) -> Text<'static>;
}

impl Value {
    fn is_access(self) -> bool {
        matches!(self.opcode(), Some(Opcode::LLVMLoad | Opcode::LLVMStore))
    }

    /// Whether this is a load or store that is neither volatile nor atomic.
    pub fn is_plain_access(self) -> bool {
        self.is_access() && !self.is_volatile_or_atomic()
    }

    /// Whether this is a `memcpy`, `memmove` or `memset`.
    pub fn is_memory_intrinsic(self) -> bool {
        self.is(LLVMIsAMemIntrinsic)
    }

    /// Whether this is `undef` or `poison`.
    /// Whether this is computed from its operands alone, and cannot trap whatever they are. Such an
    /// instruction may be repeated, or left out, anywhere that its operands are at hand.
    pub fn is_arithmetic(self) -> bool {
        use super::Opcode::*;
        let Some(opcode) = self.opcode() else { return false };
        matches!(opcode, LLVMAdd | LLVMSub | LLVMMul | LLVMShl | LLVMLShr | LLVMAShr)
            || matches!(opcode, LLVMAnd | LLVMOr | LLVMXor | LLVMICmp | LLVMSelect)
            || matches!(opcode, LLVMTrunc | LLVMZExt | LLVMSExt | LLVMPtrToInt | LLVMBitCast)
            || opcode == LLVMGetElementPtr
    }

    /// Whether equal operands always give this the same result, which has no rounding.
    pub fn is_foldable(self) -> bool {
        use super::Opcode::*;
        const EXACT: [&str; 8] = ["smin", "smax", "umin", "umax", "abs", "ctlz", "cttz", "ctpop"];
        let is_exact = |name: String| name.split('.').nth(1).is_some_and(|n| EXACT.contains(&n));
        self.is_arithmetic()
            || matches!(self.opcode(), Some(LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem))
            || self.intrinsic().is_some_and(is_exact)
    }

    pub fn is_undefined(self) -> bool {
        self.is(LLVMIsAUndefValue)
    }

    pub fn is_null_pointer(self) -> bool {
        self.is(LLVMIsAConstantPointerNull)
    }

    /// What this instruction would simplify to if it had `operands`.
    pub fn simplify_with(self, operands: &[Value]) -> Option<Value> {
        if !self.is_instruction()
            || !self.operands().map(Value::ty).eq(operands.iter().map(|v| v.ty()))
        {
            return None;
        }
        let operands: Vec<LLVMValueRef> = operands.iter().map(|operand| operand.raw()).collect();
        // SAFETY: the handle rule; the operands have the number and types of the instruction's own.
        Value::new(unsafe { pq_simplify(self.raw(), operands.as_ptr(), operands.len()) })
    }

    /// If this compares its first operand with a constant, the numbers for which it holds.
    pub fn tested_range(self) -> Option<Range> {
        self.opcode().filter(|&opcode| opcode == Opcode::LLVMICmp)?;
        // SAFETY: the handle rule; it is an `icmp`.
        RawRange::from(|range| unsafe { pq_tested_range(self.raw(), range) })
    }

    /// The bytes that a load or store touches, or that a `memset` or the like overwrites, if their
    /// number is fixed: a pointer, and offsets from it.
    pub fn accessed_bytes(self) -> Option<(Value, std::ops::Range<i64>)> {
        let (mut offset, mut size) = (0, 0);
        let base = (self.is_access() || self.is_memory_intrinsic())
            // SAFETY: the handle rule; it is a load, a store or a memory intrinsic.
            .then(|| unsafe { pq_accessed_bytes(self.raw(), &mut offset, &mut size) });
        Some((Value::new(base?)?, offset..offset.checked_add_unsigned(size)?))
    }

    /// The text of the inline assembly that this calls; empty for anything else.
    pub fn assembly_text(self) -> String {
        // SAFETY: the handle rule; the context owns the text, which is copied at once.
        self.callee()
            .map(|callee| unsafe { pq_assembly_text(callee.raw()) }.decode().into_owned())
            .unwrap_or_default()
    }
}

impl Type {
    pub fn is_token(self) -> bool {
        self.is(LLVMTypeKind::LLVMTokenTypeKind)
    }

    /// The constant `number` of an integer type, or the null pointer for 0.
    pub fn constant(self, number: u64) -> Option<Value> {
        if self.integer_width().is_some() {
            // SAFETY: it is an integer type.
            Value::new(unsafe { LLVMConstInt(self.raw(), number, 0) })
        } else if self.is_pointer() && number == 0 {
            // SAFETY: it is a pointer type.
            Value::new(unsafe { LLVMConstPointerNull(self.raw()) })
        } else {
            None
        }
    }
}

impl Host {
    /// The numbers that the integer `value` can be, unless that is all of them. With a range for the first
    /// `operand`, it must be a cast or an operation with a constant.
    pub fn range(&self, value: Value, operand: Option<Range>) -> Option<Range> {
        let operand =
            operand.map(Range::parts).map(|(first, last, width)| RawRange(first, last, width));
        // SAFETY: the handle rule; the shim accepts any value.
        RawRange::from(|range| unsafe { pq_range(self.raw, value.raw(), operand.as_ref(), range) })
    }

    /// The constant that the boolean `value` is wherever `condition` is `holds`, if there is one.
    pub fn implied_truth(&self, value: Value, condition: Value, holds: bool) -> Option<Value> {
        let are_booleans = [value, condition].iter().all(|v| v.ty().integer_width() == Some(1));
        // SAFETY: the handle rule; both are booleans.
        let ask = || unsafe { pq_implied_truth(self.raw, value.raw(), condition.raw(), holds) };
        Value::new(are_booleans.then(ask)?)
    }

    /// Whether `writer` may change what the load or store `access` touched in any iteration.
    pub fn may_overwrite_ever(&self, writer: Value, access: Value) -> bool {
        assert!(writer.is_instruction() && access.is_access());
        // SAFETY: the handle rule; the instructions are of the kinds that the shim expects.
        unsafe { pq_may_overwrite_ever(self.raw, writer.raw(), access.raw()) }
    }

    /// Whether the loop at `header` has one latch and a trip count that can be computed before it.
    pub fn has_trip_count(&self, header: Block) -> bool {
        // SAFETY: the handle rule.
        unsafe { pq_has_trip_count(self.raw, header.raw()) }
    }

    /// Whether `phi` changes by a fixed step in each iteration of a loop.
    pub fn is_induction(&self, phi: Value) -> bool {
        assert!(phi.is_instruction());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_is_induction(self.raw, phi.raw()) }
    }
}
