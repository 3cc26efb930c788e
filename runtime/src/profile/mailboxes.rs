//! Gives each thread a mailbox, without thread-local storage.
//!
//! A library's thread-local variable either calls `malloc` on first use or makes all the library's
//! others compete for a small reserve, in which case `dlopen` fails. So the mailboxes are hash
//! tables, keyed by the thread pointer. A thread that gets the pointer of one that has ended gets
//! its mailbox too.

use super::layout::interface::{Image, MAILBOXES, Mailbox, mailbox_home};
use super::process;
use super::system::{self, Backing};
use crate::linux::{has_thread_pointer, thread_pointer};
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// How many places of one table a thread tries before it goes on to the next.
const MAX_PROBES: usize = 8;

#[repr(C)]
struct Mailboxes {
    all: [Mailbox; MAILBOXES],
    next: AtomicPtr<Mailbox>,
}

/// The table that `link` leads to, which is made if there is none.
fn follow(link: &AtomicPtr<Mailbox>) -> Option<&'static Mailboxes> {
    if link.load(Acquire).is_null() {
        let new = system::map(size_of::<Mailboxes>(), Backing::Zeros).ok()?;
        if link.compare_exchange(core::ptr::null_mut(), new.cast(), AcqRel, Acquire).is_err() {
            // SAFETY: nobody has seen it.
            unsafe { system::unmap(new, size_of::<Mailboxes>()) };
        }
    }
    // SAFETY: zeros are an empty table, and one that is linked is never unmapped.
    unsafe { link.load(Acquire).cast::<Mailboxes>().as_ref() }
}

/// The mailbox of a thread that has not found it at its home in the `first` table of `image`. There
/// is none before the image's constructors, when there may be no thread pointer to read either.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_find_mailbox_v1(
    image: &Image,
    first: &AtomicPtr<Mailbox>,
) -> Option<&'static Mailbox> {
    let mut link = &process::get().mailboxes;
    if first.load(Acquire).is_null() {
        if !image.registered.load(Acquire) || !has_thread_pointer() {
            return None;
        }
        first.store(follow(link)?.all.as_ptr().cast_mut(), Release);
    }
    // SAFETY: once one thread has a pointer, each new one starts with one.
    let thread = unsafe { thread_pointer() } as u64;
    let home = mailbox_home(thread) as usize / size_of::<Mailbox>();
    let is_ours = |mailbox: &&Mailbox| match mailbox.owner.load(Relaxed) {
        // A signal handler may claim it in between.
        0 => mailbox.owner.compare_exchange(0, thread, Relaxed, Relaxed).err().unwrap_or(thread),
        owner => owner,
    } == thread;
    loop {
        let table = follow(link)?;
        let mut near = (home..home + MAX_PROBES).map(|at| &table.all[at % MAILBOXES]);
        if let Some(mailbox) = near.find(is_ours) {
            return Some(mailbox);
        }
        link = &table.next;
    }
}
