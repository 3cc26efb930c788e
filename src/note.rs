//! The ELF note by which `pathqual check` knows that a program was optimized with a path profile.
//!
//! Each module leaves one, and the linker joins them. A note is loaded with the program, so neither
//! `strip` nor `--gc-sections` removes it. It holds three 32-bit words for each function that ran in
//! training, and nothing that differs between two builds or two checkouts.

use std::collections::BTreeMap;

pub const SECTION: &str = ".note.hot_paths";
const OWNER: &[u8; 12] = b"pathqual\0\0\0\0";
const OWNER_SIZE: u32 = 9;

/// The note's type, which stands for the layout of its words. Tools take 1 to 4 for other notes.
const TYPE: u32 = 0x7071_0001;

/// What became of a function's counts, from the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Lost,
    Loose,
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// Tells the profile's functions apart, since an inline one is met in many modules.
    pub function: u32,
    pub fit: Fit,
    /// The instructions that it executed in training.
    pub weight: f32,
}

/// A whole note, for a little-endian target.
pub fn encode(entries: &[Entry]) -> Vec<u32> {
    let mut words = vec![OWNER_SIZE, 12 * entries.len() as u32, TYPE];
    words.extend(OWNER.as_chunks().0.iter().copied().map(u32::from_le_bytes));
    words.extend(entries.iter().flat_map(|e| [e.function, e.fit as u32, e.weight.to_bits()]));
    words
}

/// The entries of all the notes in a [`SECTION`], as far as it can be read.
pub fn decode(section: &[u8]) -> Vec<Entry> {
    let words: Vec<u32> = section.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let (mut entries, mut rest) = (Vec::new(), &words[..]);
    while let [OWNER_SIZE, size, kind, _, _, _, after @ ..] = rest
        && let Some((own, next)) = after.split_at_checked(*size as usize / 4)
    {
        let entry = |&[function, fit, weight]: &[u32; 3]| {
            let fit = *[Fit::Lost, Fit::Loose, Fit::Exact].get(fit as usize)?;
            let weight = Some(f32::from_bits(weight)).filter(|w| w.is_finite() && *w >= 0.0)?;
            Some(Entry { function, fit, weight })
        };
        entries.extend(own.as_chunks().0.iter().filter(|_| *kind == TYPE).filter_map(entry));
        rest = next;
    }
    entries
}

/// How much of the profile some programs were optimized with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coverage {
    /// Shares of the instructions that training executed in their code.
    pub exact: f64,
    pub loose: f64,
    /// How many of their functions ran in training, and how many of those were matched.
    pub functions: usize,
    pub matched: usize,
}

impl Coverage {
    pub fn of(entries: impl IntoIterator<Item = Entry>) -> Self {
        let mut best = BTreeMap::<u32, Entry>::new();
        for entry in entries {
            let kept = best.entry(entry.function).or_insert(entry);
            kept.fit = kept.fit.max(entry.fit);
        }
        let [lost, loose, exact] = [Fit::Lost, Fit::Loose, Fit::Exact].map(|fit| {
            best.values().filter(|e| e.fit == fit).fold(0.0, |sum, e| sum + f64::from(e.weight))
        });
        let total = (lost + loose + exact).max(1.0);
        let matched = best.values().filter(|entry| entry.fit > Fit::Lost).count();
        Self { exact: exact / total, loose: loose / total, functions: best.len(), matched }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joined_notes_count_a_function_once_at_its_best_fit() {
        let entry = |function, fit, weight| Entry { function, fit, weight };
        let first = [entry(1, Fit::Lost, 60.0), entry(2, Fit::Lost, 30.0)];
        let second = [entry(1, Fit::Exact, 60.0), entry(3, Fit::Loose, 10.0)];
        let words = [encode(&first), encode(&[]), encode(&second)].concat();
        let section: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        assert_eq!(
            Coverage::of(decode(&section)),
            Coverage { exact: 0.6, loose: 0.1, functions: 3, matched: 2 }
        );
        assert_eq!(decode(&section[..section.len() - 1]), first);
    }
}
