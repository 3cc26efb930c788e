#[unsafe(no_mangle)]
#[inline(never)]
fn leaf(n: u32) -> u32 {
    if n % 3 == 0 { std::hint::black_box(4) } else { 1 }
}

fn main() {
    assert_eq!((0..9).map(leaf).sum::<u32>(), 18);
}
