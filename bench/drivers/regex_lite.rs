//! Finds every match of each line of the first file at the start of each of the other files. Runs as
//! `./driver LINES FILE...`, and skips the patterns that the library does not support.

use regex_lite::Regex;

fn mix(checksum: u64, value: usize) -> u64 {
    (checksum ^ checksum >> 29 ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    const USAGE: &str = "usage: driver LINES FILE...";
    let mut arguments = std::env::args().skip(1);
    let lines: usize = arguments.next().ok_or(USAGE)?.parse()?;
    let patterns = std::fs::read_to_string(arguments.next().ok_or(USAGE)?)?;
    let patterns: Vec<Regex> = patterns.lines().filter_map(|line| Regex::new(line).ok()).collect();
    let mut checksum = 0;
    for path in arguments {
        for line in std::fs::read_to_string(path)?.lines().take(lines) {
            for groups in patterns.iter().flat_map(|pattern| pattern.captures_iter(line)) {
                checksum = groups.iter().flatten().map(|group| group.end()).fold(checksum, mix);
            }
        }
    }
    println!("{checksum:016x}");
    Ok(())
}
