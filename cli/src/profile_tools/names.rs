//! Symbols and source lines as people know them.

use pathqual_core::graph::Vertex;
use pathqual_core::profile::{Description, FunctionKey};
use std::path::Path;

pub use pathqual_core::source::printable;
pub use pathqual_driver::demangle::demangle;

/// A longer name is shortened even where it has a line to itself.
pub const HEADING_WIDTH: usize = 160;

/// Brackets around no more characters than this are not worth emptying.
const SHORT_GROUP: usize = 8;

/// A symbol's name, safe for a terminal.
pub fn readable(symbol: &str) -> String {
    printable(&demangle(symbol))
}

/// The file that a static function belongs to. The rest of a unit only tells files of one name apart.
pub fn home(key: &FunctionKey) -> &str {
    // Rust's units are the compiler's own, and its names say where they belong.
    let is_file = |_: &&str| rustc_demangle::try_demangle(&key.name).is_err();
    key.unit.split(':').next().filter(is_file).unwrap_or_default()
}

/// A function's name for a terminal, with the file that a static function belongs to.
pub fn title(key: &FunctionKey) -> String {
    fitted(key, usize::MAX)
}

/// [`title`] in about `width` columns.
pub fn fitted(key: &FunctionKey, width: usize) -> String {
    let name = shorten(&readable(&key.name), width);
    let whole = format!("{name} [{}]", printable(home(key)));
    if !home(key).is_empty() && whole.chars().count() <= width { whole } else { name }
}

/// `name` in `width` characters. The arguments of templates and the parameters go first, and then
/// the start, since it is the end that tells functions apart.
pub fn shorten(name: &str, width: usize) -> String {
    let mut letters: Vec<char> = name.chars().collect();
    if letters.len() > width {
        let (mut kept, mut open) = (Vec::new(), Vec::new());
        for &letter in &letters {
            match letter {
                '<' | '(' => open.push(kept.len()),
                // Rust's `<Type as Trait>::method` starts with its most telling part.
                '>' | ')' => {
                    if let Some(start @ 1..) =
                        open.pop().filter(|start| kept.len() - start > SHORT_GROUP)
                    {
                        kept.splice(start + 1.., ['…']);
                    }
                }
                _ => {}
            }
            kept.push(letter);
        }
        letters = kept;
    }
    if letters.len() > width {
        letters.splice(..=letters.len() - width.max(1), ['…']);
    }
    letters.into_iter().collect()
}

/// `path` from the working folder, if it is below that.
pub fn near(path: &Path) -> &Path {
    std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path)
}

/// The bytes of `path`, for a format that has no way to quote the end of a line.
pub fn on_one_line(path: &Path) -> Vec<u8> {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    bytes.map(|&byte| if byte.is_ascii_control() { b'?' } else { byte }).collect()
}

/// The fields that name a function in JSON.
#[derive(serde::Serialize)]
pub struct Identity<'a> {
    name: &'a str,
    demangled: String,
    unit: &'a str,
    hash: String,
}

impl<'a> Identity<'a> {
    pub fn of(FunctionKey { name, hash, unit }: &'a FunctionKey) -> Self {
        Self { name, demangled: demangle(name), unit, hash: format!("{hash:016x}") }
    }
}

/// The source lines of `vertices`, file by file, like `a.c:3-5,9 b.h:2`.
pub fn source_lines(description: &Description, vertices: impl Iterator<Item = Vertex>) -> String {
    let mut lines: Vec<_> = vertices.flat_map(|v| &description.vertices[v].lines).collect();
    lines.sort();
    lines.dedup();
    let files = lines.chunk_by(|a, b| a.file == b.file).map(|lines| {
        let runs = lines.chunk_by(|a, b| b.line - a.line == 1).map(|run| match run {
            [first, .., last] => format!("{}-{}", first.line, last.line),
            _ => run[0].line.to_string(),
        });
        let path = &description.files[lines[0].file as usize];
        let file = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        format!("{}:{}", printable(&file), runs.collect::<Vec<_>>().join(","))
    });
    files.collect::<Vec<_>>().join(" ")
}
