//! `main.c` in Rust, which checks the two `digits` against each other.

unsafe extern "C" {
    fn digits(values: *const u32, count: i32) -> u64;
}

fn main() {
    let values: Vec<u32> = (0..2000u32).map(|i| i.wrapping_mul(2654435761) >> 7).collect();
    let calls: usize = std::env::args().nth(1).unwrap().parse().unwrap();
    let mut sum = 0u64;
    for i in (1..=calls).rev() {
        let values = &values[..2000 - i % 7];
        let result = app::digits_in_rust(values);
        // SAFETY: the pointer and the count are those of a slice.
        assert_eq!(result, unsafe { digits(values.as_ptr(), values.len() as i32) });
        sum = sum.wrapping_mul(3).wrapping_add(result);
    }
    println!("{sum}");
}
