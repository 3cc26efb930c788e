//! The module that a pass runs on, and the way to talk to the user.

use super::{Function, Text, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};
use pathqual_core::decisions::Change;
use pathqual_core::options::Pass;
use pathqual_core::source::SourceCache;
use std::any::Any;
use std::cell::RefCell;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::ptr::null_mut;

/// The shim's `PqHost`, whose first member is the module.
#[repr(C)]
pub(super) struct RawHost {
    module: LLVMModuleRef,
}

/// What one pass leaves for the next that runs on the module.
pub type Kept = RefCell<Option<Box<dyn Any>>>;

unsafe extern "C" {
    fn pq_kept(
        host: *mut RawHost,
        make: extern "C" fn() -> *mut c_void,
        free: unsafe extern "C" fn(*mut c_void),
    ) -> *mut c_void;
    fn pq_should_run(host: *mut RawHost, step: Text, subject: Text) -> bool;
    fn pq_diagnose(host: *mut RawHost, is_error: bool, at: LLVMValueRef, message: Text);
    fn pq_remarks_enabled(host: *mut RawHost, pass: Text) -> bool;
    fn pq_remark(kind: RemarkKind, pass: Text, name: Text, at: LLVMValueRef, message: Text);
}

/// Which of `-Rpass`, `-Rpass-missed` and `-Rpass-analysis` shows a remark.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    Passed,
    Missed,
    Analysis,
}

/// The compiler that called the plugin, for the length of one pass.
pub struct Host {
    pub(super) raw: *mut RawHost,
    module: ManuallyDrop<inkwell::module::Module<'static>>,
    /// The attribute, and its value, of the only functions that are in view.
    view: RefCell<Option<(&'static str, String)>>,
    pub sources: SourceCache,
    /// What the remarks so far say has been done.
    pub changes: RefCell<Vec<Change>>,
}

impl Host {
    /// # Safety
    /// `raw` is a `PqHost` that outlives the result.
    pub(super) unsafe fn new(raw: *mut RawHost) -> Self {
        // SAFETY: the module is alive, and `ManuallyDrop` leaves its disposal to the host.
        let module = ManuallyDrop::new(unsafe { inkwell::module::Module::new((*raw).module) });
        Self {
            raw,
            module,
            view: RefCell::default(),
            sources: SourceCache::default(),
            changes: RefCell::default(),
        }
    }

    /// The module, for building IR with inkwell.
    pub fn module(&self) -> &inkwell::module::Module<'static> {
        &self.module
    }

    /// The functions that have a body, in the module's order.
    pub fn functions(&self) -> Vec<Function> {
        // SAFETY: the module is alive, and each function comes from its list.
        let all = std::iter::successors(
            Value::new(unsafe { LLVMGetFirstFunction(self.module.as_mut_ptr()) }),
            // SAFETY: as above.
            |function| Value::new(unsafe { LLVMGetNextFunction(function.raw()) }),
        );
        let view = self.view.borrow();
        let is_in_view = |function: &Function| {
            view.as_ref().is_none_or(|(name, text)| function.text(name).as_ref() == Some(text))
        };
        all.filter_map(Value::as_function).filter(|f| f.has_body() && is_in_view(f)).collect()
    }

    /// Does `work` while [`Host::functions`] lists only those whose `attribute` is `text`.
    pub fn narrowed<T>(&self, attribute: &'static str, text: &str, work: impl FnOnce() -> T) -> T {
        let before = self.view.replace(Some((attribute, text.to_owned())));
        let result = work();
        self.view.replace(before);
        result
    }

    pub fn is_narrowed(&self) -> bool {
        self.view.borrow().is_some()
    }

    pub fn source_file_name(&self) -> String {
        let mut size = 0;
        // SAFETY: LLVM returns a string of `size` bytes that the module owns.
        unsafe { Text::from_raw(LLVMGetSourceFileName(self.module.as_mut_ptr(), &mut size), size) }
            .decode()
            .into_owned()
    }

    /// A slot that lasts from one pass to the next. It must hold no handle.
    pub fn kept(&self) -> &Kept {
        extern "C" fn make() -> *mut c_void {
            Box::into_raw(Box::<Kept>::default()).cast()
        }
        unsafe extern "C" fn free(slot: *mut c_void) {
            // SAFETY: the shim passes what `make` gave it, once.
            drop(unsafe { Box::from_raw(slot.cast::<Kept>()) });
        }
        // SAFETY: the slot comes from `make`, and the module's analyses own it beyond this pass.
        unsafe { &*pq_kept(self.raw, make, free).cast() }
    }

    /// Whether `-opt-bisect-limit` and `-opt-disable` let `step` run on `subject`. Each question
    /// takes one number of the bisection.
    pub fn should_run(&self, step: &str, subject: &str) -> bool {
        // SAFETY: the host is alive, and both strings outlive the call.
        unsafe { pq_should_run(self.raw, step.into(), subject.into()) }
    }

    /// Fails the compilation. With an instruction `at`, the message carries its source line.
    pub fn error(&self, at: Option<Value>, message: &str) {
        self.diagnose(true, at, message);
    }

    pub fn warning(&self, at: Option<Value>, message: &str) {
        self.diagnose(false, at, message);
    }

    fn diagnose(&self, is_error: bool, at: Option<Value>, message: &str) {
        let at = at.filter(|at| at.is_instruction()).map_or(null_mut(), Value::raw);
        let message = format!("pathqual: {message}");
        // SAFETY: the handle rule; `at` is null or an instruction.
        unsafe { pq_diagnose(self.raw, is_error, at, message.as_str().into()) }
    }

    /// Whether anyone listens to the remarks of `pass`.
    pub fn remarks_enabled(&self, pass: Pass) -> bool {
        // SAFETY: the host is alive.
        unsafe { pq_remarks_enabled(self.raw, pass.name().into()) }
    }

    /// Reports a decision about the instruction `at`. `name` identifies its kind, in CamelCase.
    pub fn remark(&self, pass: Pass, kind: RemarkKind, name: &str, at: Value, message: &str) {
        if kind == RemarkKind::Passed && pass != Pass::Instrument {
            self.changes.borrow_mut().extend(change(name, at, message));
        }
        at.remark(pass, kind, name, message);
    }
}

impl Value {
    /// [`Host::remark`] for the code generator, which has no host.
    pub fn remark(self, pass: Pass, kind: RemarkKind, name: &str, message: &str) {
        assert!(self.is_instruction());
        log::debug!("{}: {name}: {message}", pass.name());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_remark(kind, pass.name().into(), name.into(), self.raw(), message.into()) }
    }
}

fn change(kind: &str, at: Value, message: &str) -> Option<Change> {
    let function = at.function()?;
    let subject = format!("{}: ", function.value().demangled_name());
    let what = message.strip_prefix(&subject).unwrap_or(message).to_owned();
    let (name, kind, source) = (function.name(), kind.to_owned(), at.user_line());
    Some(Change { name, unit: String::new(), kind, what, source })
}
