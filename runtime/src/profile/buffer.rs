//! Growing arrays and strings that do without `malloc`.

use super::system::{self, Backing, ENAMETOOLONG, ENOMEM, Error, PATH_MAX, Result};
use core::ffi::CStr;
use core::fmt;
use core::ptr::NonNull;

/// An array in a mapping of its own. Running out of memory shows when it is read.
pub struct Buffer<T: Copy> {
    start: NonNull<T>,
    length: usize,
    capacity: usize,
    failure: Result<()>,
}

impl<T: Copy> Buffer<T> {
    pub fn new() -> Self {
        Self { start: NonNull::dangling(), length: 0, capacity: 0, failure: Ok(()) }
    }

    /// A buffer that shows the first `length` items of a file.
    ///
    /// # Safety
    /// Any bytes are a valid `T`, and the file is that long.
    pub unsafe fn of_file(descriptor: i32, length: usize) -> Result<Self> {
        Self::mapped(length, length, Backing::File { descriptor, offset: 0 })
    }

    fn mapped(length: usize, capacity: usize, backing: Backing) -> Result<Self> {
        let start = system::map(capacity * size_of::<T>(), backing)?;
        let start = NonNull::new(start.cast()).ok_or(Error::System(ENOMEM))?;
        Ok(Self { start, length, capacity, failure: Ok(()) })
    }

    /// Makes room for `more` items. Room that is never used costs only address space, whereas
    /// growing touches every page again.
    pub fn reserve(&mut self, more: usize) {
        if self.length + more > self.capacity && self.failure.is_ok() {
            self.failure = self.grow((2 * (self.length + more)).max(1 << 14));
        }
    }

    pub fn extend(&mut self, items: &[T]) {
        self.reserve(items.len());
        if self.failure.is_ok() {
            // SAFETY: there is room, and `items` cannot borrow from a buffer that is being changed.
            unsafe {
                let end = self.start.add(self.length).as_ptr();
                end.copy_from_nonoverlapping(items.as_ptr(), items.len());
            }
            self.length += items.len();
        }
    }

    fn grow(&mut self, capacity: usize) -> Result<()> {
        let mut larger = Self::mapped(0, capacity, Backing::Zeros)?;
        larger.extend(self.items()?);
        *self = larger;
        Ok(())
    }

    pub fn items(&mut self) -> Result<&mut [T]> {
        self.failure?;
        // SAFETY: the first `length` items are initialized, and the buffer owns them.
        Ok(unsafe { core::slice::from_raw_parts_mut(self.start.as_ptr(), self.length) })
    }
}

impl<T: Copy> Drop for Buffer<T> {
    fn drop(&mut self) {
        if self.capacity > 0 {
            // SAFETY: the buffer owns the mapping.
            unsafe { system::unmap(self.start.as_ptr().cast(), self.capacity * size_of::<T>()) };
        }
    }
}

/// A path or a message. One that gets too long is cut, and is no longer a valid path.
#[derive(Clone)]
#[repr(C)]
pub struct Text {
    /// Zeros follow the text.
    bytes: [u8; PATH_MAX],
    length: usize,
}

impl Text {
    pub const EMPTY: Self = Self { bytes: [0; PATH_MAX], length: 0 };

    pub fn of(parts: &[&[u8]]) -> Self {
        let mut text = Self::EMPTY;
        parts.iter().for_each(|part| text.push(part));
        text
    }

    /// The string that `fill` leaves at the address of [`PATH_MAX`] zeros.
    pub fn filled_by(fill: impl FnOnce(usize) -> Result<usize>) -> Result<Self> {
        let mut text = Self::EMPTY;
        fill(text.bytes.as_mut_ptr() as usize)?;
        text.length = text.bytes.iter().position(|&byte| byte == 0).unwrap_or(PATH_MAX);
        Ok(text)
    }

    pub fn push(&mut self, more: &[u8]) {
        let room = &mut self.bytes[self.length..];
        let length = more.len().min(room.len());
        room[..length].copy_from_slice(&more[..length]);
        self.length += length;
    }

    pub fn push_formatted(&mut self, more: fmt::Arguments) {
        // Writing to a `Text` cannot fail.
        let _ = fmt::write(self, more);
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    pub fn path(&self) -> Result<&CStr> {
        CStr::from_bytes_until_nul(&self.bytes).map_err(|_| Error::System(ENAMETOOLONG))
    }
}

impl fmt::Write for Text {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.push(more.as_bytes());
        Ok(())
    }
}
