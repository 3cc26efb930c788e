static mut RARE: u64 = 7;

#[inline(never)]
fn unusual(key: u32) -> u64 {
    // SAFETY: nothing writes it.
    unsafe { (&raw const RARE).read_volatile() + u64::from(key >> 9) }
}

pub fn base_of(key: u32) -> u64 {
    if key % 256 != 0 { 10 } else { unusual(key) }
}
