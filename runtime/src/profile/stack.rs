//! A stack of the runtime's own, since the program's may have next to no room left.

use super::system::{self, Backing, Undisturbed};
use crate::linux::{Call, LARGEST_PAGE_BYTES, call_on_stack};

/// Several times what writing a profile takes. The lowest page is a guard.
const STACK_BYTES: usize = LARGEST_PAGE_BYTES + (192 << 10);

unsafe extern "C" fn trampoline(work: *mut ()) {
    // SAFETY: `switch` passes this.
    unsafe { (*work.cast::<&mut dyn FnMut()>())() }
}

#[inline(never)]
fn switch(mut work: &mut dyn FnMut()) {
    let _undisturbed = Undisturbed::new();
    let Ok(bottom) = system::map(STACK_BYTES, Backing::Zeros) else {
        // The work will hardly get far without memory, but it can say so.
        return core::hint::black_box(work)();
    };
    // SAFETY: the mapping is ours until the work is done, and `trampoline` gets what it expects.
    unsafe {
        let _ = system::call(Call::Protect, [bottom as usize, LARGEST_PAGE_BYTES, 0]);
        call_on_stack(bottom.cast::<u8>().add(STACK_BYTES), trampoline, (&raw mut work).cast());
        system::unmap(bottom, STACK_BYTES);
    }
}

/// Runs `work` on a fresh stack, with signals blocked. It must call nothing outside the runtime:
/// sanitizers, collectors and unwinders know only the thread's own stack.
pub fn aside<T>(work: impl FnOnce() -> T) -> T {
    let (mut work, mut result) = (Some(work), None);
    switch(&mut || result = work.take().map(|work| work()));
    result.expect("the work has run")
}
