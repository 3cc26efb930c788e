#[cfg(one_crate)]
mod base;

#[inline(never)]
#[unsafe(no_mangle)]
fn sum(count: u32) -> u64 {
    let mut total = 1;
    for key in 0..count {
        let base = base::base_of(key);
        total = total / base * 7 + total % base + u64::from(key);
    }
    total
}

fn main() {
    println!("{}", sum(std::env::args().nth(1).unwrap().parse().unwrap()));
}
