//! Generates input files from the small random grammars in `workloads/`.
//!
//! Each line is `rule = text` or `rule WEIGHT = text`, and lines with one name are alternatives.
//! The file is the expansion of `start`. In a text, `\n`, `\r`, `\t`, `\s` (a space) and `\\` are
//! escapes, and `${rule}`, `${rule*5}` and `${rule*2-9}` expand a rule once or repeatedly. Built in
//! are `word`, `Word`, `serial`, `int:LOW-HIGH`, `byte:LOW-HIGH` and `hex:DIGITS`.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail, ensure};
use fastrand::Rng;

/// Generated files are cached for as long as this text and their grammar stay the same.
pub const SOURCE: &str = include_str!("grammar.rs");

const VOCABULARY_SIZE: usize = 4000;
const MAX_DEPTH: usize = 200;

/// Each rule's alternatives, repeated by their weights.
type Rules<'a> = HashMap<&'a str, Vec<&'a str>>;

pub fn generate(grammar: &str, seed: u64) -> Result<Vec<u8>> {
    let mut random = Rng::with_seed(seed);
    let words = (0..VOCABULARY_SIZE).map(|rank| invent_word(&mut random, rank)).collect();
    let rules = parse_rules(grammar)?;
    let mut generator = Generator { rules, words, random, serial: 0, output: Vec::new() };
    generator.expand_rule("start", 0)?;
    Ok(generator.output)
}

fn parse_rules(grammar: &str) -> Result<Rules<'_>> {
    let mut rules = Rules::new();
    for line in grammar.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (head, text) = line.split_once(" =").with_context(|| format!("not a rule: {line}"))?;
        let (name, weight) = head.split_once(' ').unwrap_or((head, "1"));
        let weight = weight.parse().with_context(|| format!("not a weight: {weight}"))?;
        rules.entry(name).or_default().extend(std::iter::repeat_n(text.trim(), weight));
    }
    Ok(rules)
}

fn parse_range(text: &str) -> Result<RangeInclusive<u64>> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    match (low.parse(), high.parse()) {
        (Ok(low), Ok(high)) if low <= high => Ok(low..=high),
        _ => bail!("not a range: {text}"),
    }
}

/// A pronounceable word. As in real languages, the common ones are short.
fn invent_word(random: &mut Rng, rank: usize) -> String {
    const ONSETS: [&str; 20] = [
        "", "b", "c", "d", "f", "g", "h", "l", "m", "n", "p", "r", "s", "t", "v", "w", "st", "th",
        "pr", "ch",
    ];
    const RHYMES: [&str; 14] =
        ["a", "e", "i", "o", "u", "an", "en", "er", "in", "or", "es", "at", "ou", "y"];
    let syllables = random.u32(1..=1 + (rank + 1).ilog10()) + u32::from(rank > 200);
    let mut pick = |parts: &[&'static str]| parts[random.u32(..parts.len() as u32) as usize];
    (0..syllables).flat_map(|_| [pick(&ONSETS), pick(&RHYMES)]).collect()
}

struct Generator<'a> {
    rules: Rules<'a>,
    words: Vec<String>,
    random: Rng,
    serial: u64,
    output: Vec<u8>,
}

impl Generator<'_> {
    fn expand_text(&mut self, mut text: &str, depth: usize) -> Result<()> {
        while let Some((literal, rest)) = text.split_once("${") {
            self.push_literal(literal)?;
            let (reference, rest) = rest.split_once('}').context("a `${` is not closed")?;
            let (name, repeats) = reference.split_once('*').unwrap_or((reference, "1"));
            for _ in 0..self.draw(repeats)? {
                self.expand_rule(name, depth + 1)?;
            }
            text = rest;
        }
        self.push_literal(text)
    }

    fn expand_rule(&mut self, name: &str, depth: usize) -> Result<()> {
        ensure!(depth < MAX_DEPTH, "the rule {name} does not end");
        let bytes = match name.split_once(':').unwrap_or((name, "")) {
            ("word", _) => self.word(),
            ("Word", _) => {
                let mut word = self.word();
                word[0].make_ascii_uppercase();
                word
            }
            ("serial", _) => {
                self.serial += 1;
                self.serial.to_string().into()
            }
            ("int", range) => self.draw(range)?.to_string().into(),
            ("byte", range) => vec![self.draw(range)?.try_into()?],
            ("hex", digits) => {
                (0..self.draw(digits)?).map(|_| self.random.digit(16) as u8).collect()
            }
            _ => {
                let texts = self.rules.get(name).and_then(|texts| self.random.choice(texts));
                let text = *texts.with_context(|| format!("there is no rule {name}"))?;
                return self.expand_text(text, depth);
            }
        };
        self.output.extend(bytes);
        Ok(())
    }

    fn draw(&mut self, range: &str) -> Result<u64> {
        Ok(self.random.u64(parse_range(range)?))
    }

    /// Draws by Zipf's law: a rank's logarithm is uniform.
    fn word(&mut self) -> Vec<u8> {
        let rank = (VOCABULARY_SIZE as f64).powf(self.random.f64()) as usize;
        self.words[rank - 1].clone().into()
    }

    fn push_literal(&mut self, text: &str) -> Result<()> {
        let mut bytes = text.bytes();
        while let Some(byte) = bytes.next() {
            self.output.push(match (byte == b'\\').then(|| bytes.next()) {
                None => byte,
                Some(Some(b'n')) => b'\n',
                Some(Some(b'r')) => b'\r',
                Some(Some(b't')) => b'\t',
                Some(Some(b's')) => b' ',
                Some(Some(b'\\')) => b'\\',
                Some(_) => bail!("an unknown escape in {text}"),
            });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(grammar: &str, seed: u64) -> String {
        String::from_utf8(generate(grammar, seed).unwrap()).unwrap()
    }

    #[test]
    fn rules_repeat_and_escapes_are_decoded() {
        let grammar = "# rows\nstart = {${row*3}}\nrow = ${serial}\\s${int:7-7}${byte:65}\\\\\\n";
        assert_eq!(text(grammar, 1), "{1 7A\\\n2 7A\\\n3 7A\\\n}");
    }

    #[test]
    fn alternatives_follow_their_weights() {
        let letters = text("start = ${letter*4000}\nletter 3 = a\nletter = b", 1);
        assert!((2900..3100).contains(&letters.matches('a').count()));
    }

    #[test]
    fn the_seed_alone_decides_the_text() {
        let grammar = "start = ${word*20}";
        assert_eq!(text(grammar, 1), text(grammar, 1));
        assert_ne!(text(grammar, 1), text(grammar, 2));
    }

    #[test]
    fn faults_are_named() {
        let fault = |grammar| generate(grammar, 1).unwrap_err().to_string();
        assert_eq!(fault("start = ${other}"), "there is no rule other");
        assert_eq!(fault("start = ${start}"), "the rule start does not end");
        assert_eq!(fault("start = ${int:9-1}"), "not a range: 9-1");
    }
}
