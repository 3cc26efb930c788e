//! The number that stands for a function where a callee is sampled.
//!
//! Its upper half comes from the stable name, and so outlives a change of Rust's hashes. The lower
//! half comes from the symbol, and tells apart the instances of a generic function.

use super::fingerprints::hash;
use super::names::stable_name;

const SYMBOL_HALF: u64 = u32::MAX as u64;

/// Profiles store the results, so this never changes.
pub fn callee_value(symbol: &str) -> u64 {
    hash(0, stable_name(symbol).as_bytes()) & !SYMBOL_HALF | hash(0, symbol) & SYMBOL_HALF
}

/// The function that `value` stands for: the one with that symbol, or the only one with that name.
pub fn find_callee<T>(value: u64, symbols: impl Iterator<Item = (String, T)>) -> Option<T> {
    let mut namesakes = Vec::new();
    for (symbol, function) in symbols {
        match callee_value(&symbol) ^ value {
            0 => return Some(function),
            difference if difference <= SYMBOL_HALF => namesakes.push(function),
            _ => {}
        }
    }
    namesakes.pop().filter(|_| namesakes.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_callee_is_found_under_another_hash_unless_it_has_a_twin() {
        let [old, new, twin] = [1, 2, 3].map(|n| format!("_ZN3app3sum17h{n:016x}E"));
        let find = |symbols: &[&str]| {
            find_callee(callee_value(&old), symbols.iter().map(|&s| s.to_owned()).zip(0..))
        };
        assert_eq!(find(&["main", &new]), Some(1));
        assert_eq!(find(&[&new, &old, &twin]), Some(1));
        assert_eq!(find(&[&new, &twin]), None);
        assert_eq!(find(&["main"]), None);
    }
}
