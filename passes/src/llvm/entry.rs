//! The functions that LLVM and the shim call. No panic gets past them.

use super::host::{Host, RawHost};
use super::{Text, Value};
use crate::pipeline;
use llvm_sys::prelude::LLVMValueRef;
use pathqual_core::graph::{FlowGraph, Vertex};
use pathqual_core::options;
use std::arch::naked_asm;
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice::from_raw_parts;
use std::sync::{LazyLock, Mutex, PoisonError};

/// Where the plugin has been called: the shim's `PqPlace`.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(dead_code, reason = "the shim constructs the variants")]
pub enum Place {
    /// By name, in `-passes=`.
    Named,
    /// Just before LLVM's own PGO reads the profile that the text names.
    BeforeEdgeProfile,
    /// Just after it.
    AfterEdgeProfile,
    PipelineStart,
    /// Where no link will optimize again.
    OptimizerEarly,
    /// OptimizerEarly in a compile for ThinLTO, or for full LTO.
    BeforeThinLink,
    BeforeFullLink,
    /// The end of such a compile.
    BitcodeReady,
    /// The start of a link's pipeline.
    LinkStart,
    /// OptimizerEarly in a back end of ThinLTO.
    InThinLink,
    /// The end of full LTO, just before `OptimizerLast`.
    InFullLink,
    /// The end of the pipeline after which code is generated.
    OptimizerLast,
}

unsafe extern "C" {
    fn pq_plugin_info();
}

const FLAG_PREFIX: &str = "pp-";

static FLAG_NAMES: LazyLock<Vec<String>> =
    LazyLock::new(|| options::table().map(|spec| format!("{FLAG_PREFIX}{}", spec.name)).collect());

static FLAGS_GIVEN: Mutex<Vec<(String, OsString)>> = Mutex::new(Vec::new());

/// The name and value of each `-pp-name=value` that the host has parsed, in order.
pub fn flags() -> Vec<(String, OsString)> {
    FLAGS_GIVEN.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Only Rust can export a function, and only the shim knows the size of this one's result, which
/// differs between LLVMs.
// SAFETY: the jump leaves the host's registers and stack to a function of the type that it expects.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn llvmGetPassPluginInfo() {
    cfg_select! {
        target_arch = "x86_64" => { naked_asm!("jmp {}", sym pq_plugin_info) }
        target_arch = "riscv64" => { naked_asm!("tail {}", sym pq_plugin_info) }
        target_arch = "aarch64" => { naked_asm!("b {}", sym pq_plugin_info) }
    }
}

#[unsafe(no_mangle)]
extern "C" fn pq_option(index: usize, flag: &mut Text<'static>, help: &mut Text<'static>) -> bool {
    let Some((spec, name)) = options::table().zip(FLAG_NAMES.iter()).nth(index) else {
        return false;
    };
    (*flag, *help) = (name.as_str().into(), spec.help.into());
    true
}

#[unsafe(no_mangle)]
extern "C" fn pq_flag_given(flag: Text, value: Text) {
    let name = flag.decode().trim_start_matches(FLAG_PREFIX).to_owned();
    let mut given = FLAGS_GIVEN.lock().unwrap_or_else(PoisonError::into_inner);
    given.push((name, value.bytes().to_owned()));
}

#[unsafe(no_mangle)]
extern "C" fn pq_is_pass(text: Text) -> bool {
    pipeline::parse_name(text.bytes()).is_some()
}

#[unsafe(no_mangle)]
extern "C" fn pq_run(raw: *mut RawHost, place: Place, text: Text, level: u32) -> bool {
    // SAFETY: the shim passes a host that lives until this call returns.
    let host = unsafe { Host::new(raw) };
    let run = AssertUnwindSafe(|| pipeline::run(&host, place, text.bytes(), level));
    let message = match catch_unwind(run) {
        Ok(Ok(changed)) => return changed,
        Ok(Err(error)) => format!("{error:#}"),
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str);
            let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
            format!("internal error, please report it: {cause}")
        }
    };
    host.error(None, &message);
    true
}

/// # Safety
/// `function` has a body, and each pointer is that of so many numbers.
#[unsafe(no_mangle)]
unsafe extern "C" fn pq_before_layout(
    function: LLVMValueRef,
    starts: *const u32,
    start_count: usize,
    targets: *const u32,
    target_count: usize,
) {
    let list = |data, count| match count {
        // An empty vector's pointer may be null.
        0 => &[][..],
        // SAFETY: the caller's promise.
        _ => unsafe { from_raw_parts(data, count) },
    };
    let (starts, targets): (&[u32], &[u32]) =
        (list(starts, start_count), list(targets, target_count));
    // The bound only saves time, so after a panic the layout simply goes ahead.
    let _ = catch_unwind(AssertUnwindSafe(|| {
        let successors = starts.windows(2).map(|ends| &targets[ends[0] as usize..ends[1] as usize]);
        let graph = FlowGraph::new(successors.map(|of| of.iter().copied().map(Vertex::from_u32)));
        let function = Value::present(function).as_function().expect("it is a function");
        crate::finish::layout::bound(function, &graph);
    }));
}
