//! The code that finds the thread's mailbox, and that reads and writes it.

use super::module::{Entry, ModuleData, Post};
use crate::llvm::{Access, Comparison, Emitter, Value, Variable};
use pathqual_core::profile::binary::layout::interface::{
    self, KEY_FOLD, MAILBOX_MASK, MAILBOX_SHIFT, MAILBOX_WORDS,
};
use std::mem::offset_of;

/// The words of a mailbox.
#[derive(Clone, Copy)]
pub enum Mail {
    Target,
    Caller,
    Site,
    Before,
    /// The address of the function that has returned.
    Sender,
    Callee,
    LastPath,
}

const _: () = assert!(Mail::LastPath as usize + 1 == MAILBOX_WORDS);

fn is_set(code: &Emitter, value: Value) -> Value {
    code.compare(Comparison::NE, code.to_word(value), code.constant(0))
}

/// Holds its address.
pub struct Mailbox(Variable);

impl Mailbox {
    pub fn new(code: &mut Emitter, data: &mut ModuleData) -> Self {
        Self(code.variable_like("mailbox", data.post()))
    }

    /// Goes on where `condition` holds, and asks the runtime for the mailbox where it does not.
    fn ask_unless(&self, code: &mut Emitter, data: &mut ModuleData, condition: Value) {
        let (post, ask) = (data.post(), data.stub(Entry::FindMailbox, false));
        let (holds, fails) = code.expect(condition);
        code.before(fails);
        let given = code.call(ask, &[data.image, code.field(post, offset_of!(Post, mailboxes))]);
        let spare = code.field(post, offset_of!(Post, spare));
        code.set(self.0, code.select(is_set(code, given), given, spare));
        code.before(holds);
    }

    /// After a call, which may have moved a fiber to another thread. The spare has no owner.
    pub fn confirm(&self, code: &mut Emitter, data: &mut ModuleData) {
        let after = code.position();
        let owner = code.field(code.get(self.0), offset_of!(interface::Mailbox, owner));
        let owner = code.load(owner, data.dependent());
        self.ask_unless(code, data, is_set(code, owner));
        let thread = code.to_word(code.call(data.host.thread_pointer(), &[]));
        self.ask_unless(code, data, code.compare(Comparison::EQ, owner, thread));
        code.before(after);
    }

    /// Looks where `interface::mailbox_home` says, and otherwise asks the runtime. The thread
    /// pointer is read only once there are mailboxes, which shows that there is such a pointer.
    pub fn find(&self, code: &mut Emitter, data: &mut ModuleData) {
        let (after, host, ordered) = (code.position(), data.host, data.ordered);
        let link = code.field(data.post(), offset_of!(Post, mailboxes));
        let table = code.load_pointer(link, ordered);
        self.ask_unless(code, data, is_set(code, table));
        let thread = code.to_word(code.call(host.thread_pointer(), &[]));
        let hash = code.shift_right(code.multiply(thread, code.constant(KEY_FOLD)), MAILBOX_SHIFT);
        let home = code.element(table, code.and(hash, code.constant(MAILBOX_MASK)), 1);
        let owner =
            code.load(code.field(home, offset_of!(interface::Mailbox, owner)), data.dependent());
        self.ask_unless(code, data, code.compare(Comparison::EQ, owner, thread));
        code.set(self.0, home);
        code.before(after);
    }

    fn address(&self, code: &Emitter, word: Mail) -> Value {
        code.field(code.get(self.0), offset_of!(interface::Mailbox, words) + 8 * word as usize)
    }

    pub fn read(&self, code: &Emitter, word: Mail) -> Value {
        code.load(self.address(code, word), Access::Volatile)
    }

    pub fn write(&self, code: &Emitter, word: Mail, value: Value) {
        code.store(self.address(code, word), value, Access::Volatile);
    }

    /// Whether `word` is as `expected`. No one else will find it so.
    pub fn claim(&self, code: &Emitter, word: Mail, expected: Value) -> Value {
        let found = self.read(code, word);
        self.write(code, word, code.constant(0));
        code.compare(Comparison::EQ, found, expected)
    }
}
