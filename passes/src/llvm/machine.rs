//! What we ask of the code generator.

use super::Block;
use llvm_sys::prelude::LLVMValueRef;

unsafe extern "C" {
    fn pq_keep_apart(terminator: LLVMValueRef);
}

impl Block {
    /// Asks the code generator not to merge this block's end with another's.
    pub fn keep_apart(self) {
        // SAFETY: the handle rule.
        unsafe { pq_keep_apart(self.terminator().raw()) }
    }
}
