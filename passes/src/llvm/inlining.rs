//! Inlining, and the one statement of when that is legal.
//!
//! LLVM skips most of its tests for `alwaysinline`, since clang has checked the calls that it gives
//! that attribute. A call that has become direct since is not among those. So every test is made
//! with that attribute set aside.

use super::host::RawHost;
use super::ir::attribute_kind;
use super::{Function, Host, Value};
use llvm_sys::LLVMAttributeFunctionIndex as WHOLE;
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMValueRef;
use std::ffi::{CStr, c_char};

unsafe extern "C" {
    fn pq_inlining_obstacle(host: *mut RawHost, call: LLVMValueRef) -> *const c_char;
    fn pq_body_obstacle(callee: LLVMValueRef) -> *const c_char;
    fn pq_would_inline(host: *mut RawHost, call: LLVMValueRef) -> bool;
    fn pq_inline(call: LLVMValueRef) -> bool;
    fn pq_inline_with_counts(host: *mut RawHost, call: LLVMValueRef) -> bool;
}

const FORCING: &str = "alwaysinline";

/// Whether `noinline` and `optnone` count. They are wishes, and inlining past them is still correct.
#[derive(Clone, Copy)]
pub enum Wishes {
    Obeyed,
    Ignored,
}

/// A call that has passed every test. Only such a one can be inlined.
pub struct Inlinable<'a> {
    host: &'a Host,
    site: Site,
}

/// A call of a function that has a body, with that function's type and convention.
#[derive(Clone, Copy)]
struct Site {
    call: Value,
    caller: Function,
    callee: Function,
}

/// # Safety
/// `reason` is null, or one of LLVM's, which are string literals.
unsafe fn refusal(reason: *const c_char) -> Result<(), &'static str> {
    if reason.is_null() {
        return Ok(());
    }
    // SAFETY: the caller's promise.
    Err(unsafe { CStr::from_ptr(reason) }.to_str().unwrap_or_default())
}

impl Site {
    fn of(call: Value) -> Result<Self, &'static str> {
        let callee = call.callee().and_then(Value::as_function).filter(|f| f.has_body());
        let callee = callee.ok_or("the callee's body is unknown")?;
        let block = call.block().expect("the call is in a block");
        let (raw, function) = (call.raw(), callee.value().raw());
        // SAFETY: the handle rule; they are a block, a call and a function.
        let (caller, types_agree, conventions_agree) = unsafe {
            (
                Value::present(LLVMGetBasicBlockParent(block.raw())),
                LLVMGetCalledFunctionType(raw) == LLVMGlobalGetValueType(function),
                LLVMGetInstructionCallConv(raw) == LLVMGetFunctionCallConv(function),
            )
        };
        let caller = caller.as_function().expect("a block is in a function");
        match () {
            () if !types_agree => Err("the call has another type than the callee"),
            () if !conventions_agree => Err("the call has another convention than the callee"),
            () if caller == callee => Err("recursive call"),
            () if call.call_has_attribute("returns_twice") => Err("the callee returns twice"),
            () => Ok(Self { call, caller, callee }),
        }
    }

    /// Answers a `question` as if neither the call nor the two functions had the `attributes`.
    fn without<T>(self, attributes: &[&str], question: impl FnOnce() -> T) -> T {
        let Some((name, others)) = attributes.split_first() else { return question() };
        let (kind, call) = (attribute_kind(name), self.call.raw());
        let functions = [self.caller, self.callee].map(|function| function.value().raw());
        // SAFETY: the handle rule; it is a call, they are functions, and attributes live as long
        // as the context.
        unsafe {
            let of_call = LLVMGetCallSiteEnumAttribute(call, WHOLE, kind);
            let own = functions.map(|function| LLVMGetEnumAttributeAtIndex(function, WHOLE, kind));
            LLVMRemoveCallSiteEnumAttribute(call, WHOLE, kind);
            functions.iter().for_each(|&f| LLVMRemoveEnumAttributeAtIndex(f, WHOLE, kind));
            let answer = self.without(others, question);
            if !of_call.is_null() {
                LLVMAddCallSiteAttribute(call, WHOLE, of_call);
            }
            for (function, attribute) in functions.into_iter().zip(own) {
                if !attribute.is_null() {
                    LLVMAddAttributeAtIndex(function, WHOLE, attribute);
                }
            }
            answer
        }
    }
}

impl Host {
    /// Makes every test of LLVM's inliners but that of cost, or says which one `call` fails. The
    /// result holds until the caller or the callee changes.
    pub fn inlinable(&self, call: Value, wishes: Wishes) -> Result<Inlinable<'_>, &'static str> {
        let site = Site::of(call)?;
        let set_aside: &[&str] = match wishes {
            Wishes::Obeyed => &[FORCING],
            Wishes::Ignored => &[FORCING, "noinline", "optnone"],
        };
        // SAFETY: the handle rule; a `Site` is the call that the shim expects, and it gives reasons.
        unsafe {
            refusal(site.without(set_aside, || pq_inlining_obstacle(self.raw, call.raw())))?;
            refusal(pq_body_obstacle(site.callee.value().raw()))?;
        }
        Ok(Inlinable { host: self, site })
    }
}

impl Inlinable<'_> {
    /// Whether LLVM's cost analysis would take the call, with the counts that it has now.
    pub fn is_worthwhile(&self) -> bool {
        // SAFETY: the handle rule; a `Site` is the call that the shim expects.
        let ask = || unsafe { pq_would_inline(self.host.raw, self.site.call.raw()) };
        self.site.without(&[FORCING], ask)
    }

    /// Erases the call, and drops the caller's analyses.
    pub fn inline(self) {
        // SAFETY: the handle rule; a `Site` is the call that the shim expects.
        assert!(unsafe { pq_inline(self.site.call.raw()) }, "a call passed the tests in vain");
        self.host.invalidate(self.site.caller);
    }

    /// Erases the call, and shares the counts out between the two bodies. Until the caller is
    /// invalidated, nothing may be asked about it but whether other calls are inlinable.
    pub fn inline_with_counts(self) {
        // SAFETY: the handle rule; a `Site` is the call that the shim expects.
        let is_done = unsafe { pq_inline_with_counts(self.host.raw, self.site.call.raw()) };
        assert!(is_done, "a call passed the tests in vain");
    }
}
