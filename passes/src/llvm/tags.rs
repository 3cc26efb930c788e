//! Numbers that ride on instructions as metadata. Copies keep them; LLVM's passes may drop them.

use super::Value;
use llvm_sys::core::*;

impl Value {
    pub(super) fn metadata_kind(self, name: &str) -> u32 {
        assert!(self.is_instruction());
        // SAFETY: the handle rule; the pointer and length are those of `name`.
        unsafe {
            let context = LLVMGetTypeContext(self.ty().raw());
            LLVMGetMDKindIDInContext(context, name.as_ptr().cast(), name.len() as u32)
        }
    }

    pub fn set_tag(self, name: &str, number: u64) {
        let kind = self.metadata_kind(name);
        // SAFETY: the handle rule; it is an instruction, and the node has the one operand.
        unsafe {
            let context = LLVMGetTypeContext(self.ty().raw());
            let number = LLVMConstInt(LLVMInt64TypeInContext(context), number, 0);
            let node = LLVMMDNodeInContext2(context, &mut LLVMValueAsMetadata(number), 1);
            LLVMSetMetadata(self.raw(), kind, LLVMMetadataAsValue(context, node));
        }
    }

    /// What [`Value::set_tag`] has left on this value.
    pub fn tag(self, name: &str) -> Option<u64> {
        let node = self.metadata(name)?;
        let mut operand = std::ptr::null_mut();
        // SAFETY: an instruction's metadata is a node, and there is room for its one operand.
        unsafe {
            (LLVMGetMDNodeNumOperands(node.raw()) == 1)
                .then(|| LLVMGetMDNodeOperands(node.raw(), &mut operand))?;
        }
        Value::new(operand)?.as_integer()
    }

    pub fn has_metadata(self, name: &str) -> bool {
        self.metadata(name).is_some()
    }

    fn metadata(self, name: &str) -> Option<Value> {
        let kind = self.is_instruction().then(|| self.metadata_kind(name))?;
        // SAFETY: the handle rule; it is an instruction.
        Value::new(unsafe { LLVMGetMetadata(self.raw(), kind) })
    }
}
