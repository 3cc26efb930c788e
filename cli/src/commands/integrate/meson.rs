//! Meson: flags after `project()`, and a native file, which alone can name the compilers.

use super::edits::{self, Edits};
use anyhow::{Context, Result};

pub const FILES: &[&str] = &["pathqual.ini", "meson.build"];

pub fn plan(edits: &mut Edits) -> Result<&'static str> {
    let text = edits::read(FILES[1].as_ref())?.context("there is no meson.build here")?;
    let text = edits::without_blocks(&text);
    let (offset, languages) = first_call(&text).context("meson.build has no project() call")?;
    edits.create(FILES[0], include_str!("templates/pathqual.ini"))?;
    let lines = include_str!("templates/meson.build").replace("@LANGUAGES@", &languages.join(", "));
    edits.change(FILES[1], edits::with_block(&text, offset, &lines));
    Ok(
        "Optimized builds now use the profiles. Meson does not let a project choose its compiler, so \
        set a new folder up with:\n  meson setup build --buildtype=release --native-file pathqual.ini",
    )
}

/// Where the line after the first call starts, which is `project()`, and its languages among ours.
fn first_call(text: &[u8]) -> Option<(usize, Vec<&'static str>)> {
    let line_end =
        |from: usize| memchr::memchr(b'\n', &text[from..]).map_or(text.len(), |at| from + at + 1);
    let (mut at, mut depth, mut strings) = (0, 0, Vec::new());
    loop {
        match text.get(at)? {
            b'#' => at = line_end(at) - 1,
            b'\'' if text[at..].starts_with(b"'''") => {
                at += memchr::memmem::find(&text[at + 3..], b"'''")? + 5;
            }
            b'\'' => {
                let start = at;
                at += 1;
                while *text.get(at)? != b'\'' {
                    at += 1 + usize::from(text[at] == b'\\');
                }
                strings.push(&text[start..=at]);
            }
            b'(' => depth += 1,
            b')' if depth == 1 => {
                // The first string is the project's name.
                let is_named =
                    |language: &&str| strings.iter().skip(1).any(|s| *s == language.as_bytes());
                return Some((
                    line_end(at),
                    ["'c'", "'cpp'"].into_iter().filter(is_named).collect(),
                ));
            }
            b')' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_and_comments_do_not_end_the_call() {
        let text = "# it's (\nproject('c', ['cpp'], # )\n  v: f('\\')', ''')'''))  # x\nnext()\n";
        let (offset, languages) = first_call(text.as_bytes()).unwrap();
        assert_eq!((&text[offset..], languages), ("next()\n", vec!["'cpp'"]));
    }
}
