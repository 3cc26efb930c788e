//! `digits.c` in Rust.

#[inline(never)]
fn unusual_base(key: u32) -> u64 {
    std::hint::black_box(u64::from(key % 13 + 3))
}

#[inline(never)]
#[unsafe(no_mangle)]
pub fn digits_in_rust(values: &[u32]) -> u64 {
    values.iter().fold(1, |sum: u64, &value| {
        let base = if value & 255 != 0 { 10 } else { unusual_base(value >> 8) };
        let x = sum + u64::from(value);
        x / base * 7 + x / base / base % base + x % base
    })
}
