//! The functions that the compiler calls unasked. They are local symbols of the runtime's one
//! object, so it neither calls the program's nor offers its own.
//!
//! Every access is volatile, or the compiler would turn each loop into a call of itself.

#[cfg(standalone)]
core::arch::global_asm!(
    ".set memcpy, {copy}",
    ".set memmove, {copy}",
    ".set memset, {fill}",
    ".set memcmp, {compare}",
    ".set bcmp, {compare}",
    ".set strlen, {length}",
    copy = sym copy,
    fill = sym fill,
    compare = sym compare,
    length = sym length,
);

#[repr(C, packed)]
struct Unaligned(u64);

unsafe extern "C" fn copy(to: *mut u8, from: *const u8, bytes: usize) -> *mut u8 {
    // SAFETY: both ranges are valid, as `memmove` asks, and each step stays within them.
    unsafe {
        let byte = |at| to.add(at).write_volatile(from.add(at).read_volatile());
        if to.addr().wrapping_sub(from.addr()) < bytes {
            (0..bytes).rev().for_each(byte);
        } else {
            let (to, from) = (to.cast::<Unaligned>(), from.cast::<Unaligned>());
            (0..bytes / 8).for_each(|at| to.add(at).write_volatile(from.add(at).read_volatile()));
            (bytes & !7..bytes).for_each(byte);
        }
    }
    to
}

unsafe extern "C" fn fill(to: *mut u8, byte: i32, bytes: usize) -> *mut u8 {
    let (words, word) = (to.cast::<Unaligned>(), u64::from_ne_bytes([byte as u8; 8]));
    // SAFETY: the range is valid, as `memset` asks.
    unsafe {
        (0..bytes / 8).for_each(|at| words.add(at).write_volatile(Unaligned(word)));
        (bytes & !7..bytes).for_each(|at| to.add(at).write_volatile(byte as u8));
    }
    to
}

unsafe extern "C" fn compare(a: *const u8, b: *const u8, bytes: usize) -> i32 {
    // SAFETY: both ranges are valid, as `memcmp` asks.
    let byte = |start: *const u8, at| i32::from(unsafe { start.add(at).read_volatile() });
    (0..bytes).map(|at| byte(a, at) - byte(b, at)).find(|&difference| difference != 0).unwrap_or(0)
}

unsafe extern "C" fn length(text: *const u8) -> usize {
    // SAFETY: the text ends in NUL, as `strlen` asks.
    (0..).take_while(|&at| unsafe { text.add(at).read_volatile() } != 0).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        let original: [u8; 40] = core::array::from_fn(|at| 200 - at as u8);
        for (to, from, bytes) in (0..8000).map(|n| (n % 20, n / 20 % 20, n / 400)) {
            let (mut ours, mut expected) = (original, original);
            let start = ours.as_mut_ptr();
            // SAFETY: every range ends within the array, and the NUL is in it.
            unsafe {
                let order = original[to..][..bytes].cmp(&original[from..][..bytes]);
                assert_eq!(compare(start.add(to), start.add(from), bytes).cmp(&0), order);
                copy(start.add(to), start.add(from), bytes);
                fill(start.add(20 + from / 2), 0, 1 + bytes / 2);
                assert_eq!(length(start), 20 + from / 2);
            }
            expected.copy_within(from..from + bytes, to);
            expected[20 + from / 2..][..1 + bytes / 2].fill(0);
            assert_eq!(ours, expected);
        }
    }
}
