//! Changing a function's graph, and tidying up afterwards.

use super::host::RawHost;
use super::{Block, Function, Host, Opcode, Text, Value};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

/// The shim's `PqCopy`.
#[repr(C)]
struct RawCopy {
    block: LLVMBasicBlockRef,
    successors: *const u32,
    kind: CopyKind,
}

unsafe extern "C" {
    fn pq_copy_blocks(copies: *mut RawCopy, count: usize);
    fn pq_open_select(select: LLVMValueRef) -> LLVMBasicBlockRef;
    fn pq_close_select(branch: LLVMValueRef);
    fn pq_drop_scopes(declarations: *const LLVMValueRef, count: usize);
    fn pq_drop_loop_metadata(terminator: LLVMValueRef);
    fn pq_run_passes(host: *mut RawHost, function: LLVMValueRef, pipeline: Text) -> bool;
    fn pq_is_valid(function: LLVMValueRef) -> bool;
}

#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CopyKind {
    /// The block itself, which keeps its address.
    Original,
    Clone,
    /// Only the block's switch. Other copies of the block may send any of their cases to it.
    TerminatorOnly,
}

/// A block of a function's new graph.
pub struct BlockCopy {
    pub of: Block,
    /// The index of a copy for each of [`Block::successors`].
    pub successors: Vec<u32>,
    pub kind: CopyKind,
}

/// Gives a function the graph `copies`, in which each reachable block has exactly one original,
/// and returns their blocks. Erases the unreachable blocks.
pub fn copy_blocks(copies: &[BlockCopy]) -> Vec<Block> {
    assert!(!copies.is_empty());
    for copy in copies {
        assert_eq!(copy.successors.len(), copy.of.successors().count());
        for (&index, successor) in copy.successors.iter().zip(copy.of.successors()) {
            let next = &copies[index as usize];
            assert_eq!(
                next.of,
                if next.kind == CopyKind::TerminatorOnly { copy.of } else { successor }
            );
        }
    }
    let raw = |copy: &BlockCopy| RawCopy {
        block: copy.of.raw(),
        successors: copy.successors.as_ptr(),
        kind: copy.kind,
    };
    let mut raw: Vec<RawCopy> = copies.iter().map(raw).collect();
    // SAFETY: the handle rule; each list of successors has just been checked against its block.
    unsafe { pq_copy_blocks(raw.as_mut_ptr(), raw.len()) };
    raw.into_iter().filter_map(|copy| Block::new(copy.block)).collect()
}

/// Withdraws every promise that rests on the noalias scopes that `declarations` declare.
pub fn drop_scopes(declarations: &[Value]) {
    assert!(declarations.iter().all(|call| call.declares_scope()));
    let raw: Vec<LLVMValueRef> = declarations.iter().map(|call| call.raw()).collect();
    if !raw.is_empty() {
        // SAFETY: the handle rule; there is at least one, and all are such declarations.
        unsafe { pq_drop_scopes(raw.as_ptr(), raw.len()) }
    }
}

impl Value {
    pub fn declares_scope(self) -> bool {
        self.intrinsic().is_some_and(|name| name == "llvm.experimental.noalias.scope.decl")
    }

    /// Ends the block after this select with a branch, both of whose edges lead to the rest of the
    /// block, and returns that rest. Every copy of the branch must get [`Value::close_select`].
    pub fn open_select(self) -> Block {
        assert_eq!(self.opcode(), Some(Opcode::LLVMSelect));
        // SAFETY: the handle rule; it is a select.
        Block::new(unsafe { pq_open_select(self.raw()) }).expect("the block has a rest")
    }

    /// Makes this branch from [`Value::open_select`] a real one if its edges have parted. Else
    /// erases it, and its successor too if that can be merged into its block.
    pub fn close_select(self) {
        let block = self.block().expect("a branch has a block");
        let before = block.instructions().take_while(|&i| i != self).last();
        assert!(block.successors().count() == 2 && self.opcode() == Some(Opcode::LLVMBr));
        assert_eq!(before.and_then(Value::opcode), Some(Opcode::LLVMSelect));
        // SAFETY: the handle rule; it is a conditional branch right after a select.
        unsafe { pq_close_select(self.raw()) }
    }
}

impl Block {
    /// Drops what this block's terminator says about the loop that it closes.
    pub fn drop_loop_metadata(self) {
        // SAFETY: the handle rule.
        unsafe { pq_drop_loop_metadata(self.terminator().raw()) }
    }
}

impl Function {
    /// Runs LLVM's verifier, which prints what it finds.
    pub fn is_valid(self) -> bool {
        // SAFETY: the handle rule.
        unsafe { pq_is_valid(self.value().raw()) }
    }
}

impl Host {
    /// Runs a pipeline of function passes, which may erase any block or instruction of `function`.
    pub fn run_passes(&self, function: Function, pipeline: &str) -> anyhow::Result<()> {
        // SAFETY: the handle rule.
        let parsed = unsafe { pq_run_passes(self.raw, function.value().raw(), pipeline.into()) };
        anyhow::ensure!(parsed, "LLVM does not know the pipeline {pipeline}");
        Ok(())
    }
}
