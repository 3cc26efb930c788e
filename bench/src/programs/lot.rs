//! Repeats the lot that chose the held-out libraries, so that nobody can pick them by their results.

use twox_hash::XxHash3_64;

use super::{Language, Program, Suite, select};

/// A commit's name, which was fixed before any candidate had been chosen.
const SEED: &str = "a344aae";

const ALWAYS_HELD_OUT: [&str; 2] = ["bzip2", "quickjs"];

/// Heuristics had been tuned on these, or their code inspected, before the lot was drawn.
const ALREADY_SEEN: &str =
    "zlib expat lua pcre2 sqlite rapidjson roxmltree lz4 brotli duktape nlohmann regex-lite";

fn is_candidate(program: &Program) -> bool {
    !ALREADY_SEEN.split(' ').chain(ALWAYS_HELD_OUT).any(|name| name == program.name)
}

/// Of each language's candidates, the half with the lowest hashes.
fn draw(libraries: &[&'static Program]) -> Vec<&'static str> {
    let mut drawn = Vec::new();
    for language in [Language::C, Language::Cxx, Language::Rust] {
        let candidates =
            libraries.iter().filter(|it| it.language() == language && is_candidate(it));
        let mut names: Vec<_> = candidates.map(|program| program.name).collect();
        names.sort_by_key(|name| XxHash3_64::oneshot(format!("{SEED} {name}").as_bytes()));
        drawn.extend(&names[..names.len() / 2]);
    }
    drawn
}

#[test]
fn the_held_out_libraries_are_those_that_the_lot_draws() {
    let libraries = select(&["libraries".into()]).unwrap();
    let held_out = libraries.iter().filter(|program| program.suite == Suite::HeldOut);
    let mut recorded: Vec<_> = held_out.map(|program| program.name).collect();
    let mut drawn = [&draw(&libraries)[..], &ALWAYS_HELD_OUT].concat();
    recorded.sort();
    drawn.sort();
    assert_eq!(recorded, drawn);
}
