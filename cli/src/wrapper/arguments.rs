//! Splits a command line into options and inputs, by the table of clang's own driver.

use crate::toolchain;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

/// Where an option's values are. The numbers count the words after the first.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Separate(usize),
    Joined(usize),
    CommaJoined,
    JoinedOrSeparate,
    Remaining,
}

/// A part of `TEXTS`. Pointers would have to be relocated at every start of the wrapper.
struct Text(u32, u32);

impl Text {
    fn get(&self) -> &'static str {
        &TEXTS[self.0 as usize..self.1 as usize]
    }
}

struct Row {
    spelling: Text,
    shape: Shape,
    /// The option for which this spelling stands.
    name: Text,
    /// The value that the spelling implies, as `-flto` does `full`.
    implied: Text,
    is_linker_input: bool,
}

include!(concat!(env!("OUT_DIR"), "/clang_options.rs"));

/// No spelling is longer, which bounds the search in a long word.
const LONGEST_SPELLING: usize = 128;

/// The `name` of an input.
pub const INPUT: &str = "<input>";
/// The `name` of an option that clang does not know, such as one of ours.
pub const UNKNOWN: &str = "<unknown>";
/// The `name` of an option at the end that lacks its value.
pub const INCOMPLETE: &str = "<incomplete>";

/// An option with its values, or an input.
#[derive(Clone, Debug)]
pub struct Argument {
    /// Clang's main spelling: `-o` for `--output=a` too.
    pub name: &'static str,
    pub values: Vec<OsString>,
    /// As it was written.
    pub words: Vec<OsString>,
    /// Whether clang treats it as it does an object file.
    pub is_linker_input: bool,
}

impl Argument {
    fn word(name: &'static str, word: OsString) -> Self {
        Self { name, values: vec![word.clone()], words: vec![word], is_linker_input: false }
    }

    /// The first value, or nothing.
    pub fn value(&self) -> &OsStr {
        self.values.first().map_or(OsStr::new(""), OsString::as_os_str)
    }
}

/// The longest spelling that fits wins.
fn row_of(table: &'static [Row], word: &[u8]) -> Option<&'static Row> {
    (2..=word.len().min(LONGEST_SPELLING)).rev().find_map(|length| {
        let spelling = &word[..length];
        let from = &table[table.partition_point(|row| row.spelling.get().as_bytes() < spelling)..];
        from.iter().take_while(|row| row.spelling.get().as_bytes() == spelling).find(|row| {
            length == word.len() || !matches!(row.shape, Shape::Separate(_) | Shape::Remaining)
        })
    })
}

/// What follows `--` becomes ordinary inputs, so that options can be added after the result.
pub fn parse(words: impl IntoIterator<Item = OsString>) -> Vec<Argument> {
    let is_option = |word: &OsStr| word.len() > 1 && word.as_bytes()[0] == b'-';
    let in_use = TABLES.iter().find(|(llvm, _)| *llvm == toolchain::llvm());
    let (_, table) = in_use.unwrap_or(&TABLES[0]);
    let mut words = words.into_iter();
    let mut arguments = Vec::new();
    while let Some(word) = words.next() {
        match row_of(table, word.as_bytes()) {
            Some(row) if row.shape == Shape::Remaining => {
                let safe = |word: OsString| match is_option(&word) {
                    true => super::joined("./", word),
                    false => word,
                };
                arguments.extend(words.by_ref().map(|word| Argument::word(INPUT, safe(word))));
            }
            Some(row) => arguments.push(option(row, word, &mut words)),
            // Clang skips an empty word.
            None if is_option(&word) || word.is_empty() => {
                arguments.push(Argument::word(UNKNOWN, word));
            }
            None => arguments.push(Argument::word(INPUT, word)),
        }
    }
    arguments
}

fn option(row: &Row, first: OsString, rest: impl Iterator<Item = OsString>) -> Argument {
    let joined = &first.as_bytes()[row.spelling.get().len()..];
    let (values, following): (Vec<&[u8]>, _) = match row.shape {
        Shape::Separate(0) if !row.implied.get().is_empty() => {
            (vec![row.implied.get().as_bytes()], 0)
        }
        Shape::Separate(count) => (Vec::new(), count),
        Shape::Joined(count) => (vec![joined], count),
        Shape::CommaJoined => (joined.split(|&byte| byte == b',').collect(), 0),
        _ if joined.is_empty() => (Vec::new(), 1),
        _ => (vec![joined], 0),
    };
    let mut values: Vec<OsString> =
        values.into_iter().map(|value| OsStr::from_bytes(value).into()).collect();
    let words: Vec<_> = [first].into_iter().chain(rest.take(following)).collect();
    values.extend_from_slice(&words[1..]);
    let name = if words.len() > following { row.name.get() } else { INCOMPLETE };
    Argument { name, values, words, is_linker_input: row.is_linker_input }
}

pub fn words(arguments: impl IntoIterator<Item = Argument>) -> impl Iterator<Item = OsString> {
    arguments.into_iter().flat_map(|argument| argument.words)
}

/// The last of the options that have one of `names`.
pub fn last<'a>(arguments: &'a [Argument], names: &[&str]) -> Option<&'a Argument> {
    arguments.iter().rfind(|argument| names.contains(&argument.name))
}

#[cfg(test)]
pub fn parse_line(line: &str) -> Vec<Argument> {
    parse(line.split(' ').map(OsString::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> String {
        let show = |a: Argument| format!("{}[{}]", a.name, a.values.join("|".as_ref()).display());
        parse_line(line).into_iter().map(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn every_spelling_leads_to_the_main_one() {
        assert_eq!(read("-oa -o b --output=c --output d"), "-o[a] -o[b] -o[c] -o[d]");
        assert_eq!(read("--dependencies -flto -Xclang=-c"), "-M[] -flto=[full] -Xclang[-c]");
    }

    #[test]
    fn values_are_not_read_as_options() {
        assert_eq!(
            read("-Xarch_x -c -segaddr -E -S -"),
            "-Xarch_[x|-c] -segaddr[-E|-S] <input>[-]"
        );
        assert_eq!(read("-Wl,a,b -- -c a"), "-Wl,[a|b] <input>[./-c] <input>[a]");
        assert_eq!(read("-fsplit-paths -o"), "<unknown>[-fsplit-paths] <incomplete>[]");
    }

    #[test]
    fn the_table_is_as_this_file_assumes() {
        assert!(
            TABLES
                .iter()
                .flat_map(|(_, table)| *table)
                .all(|row| row.spelling.get().len() <= LONGEST_SPELLING)
        );
        let inputs = parse_line("-lm -Wl,a -Xlinker a -La -c -static");
        let inputs: Vec<_> = inputs.iter().map(|argument| argument.is_linker_input).collect();
        assert_eq!(inputs, [true, true, true, false, false, false]);
    }
}
