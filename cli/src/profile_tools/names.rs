//! Symbols and source lines as people know them.

use pathqual_core::graph::Vertex;
use pathqual_core::profile::{Description, FunctionKey};

/// The Rust or C++ name behind `symbol`, or `symbol` itself.
pub fn demangle(symbol: &str) -> String {
    if let Ok(name) = rustc_demangle::try_demangle(symbol) {
        return format!("{name:#}");
    }
    // Without the prefix, a C function called `f` would be read as the type `float`.
    let parsed = symbol.starts_with("_Z").then(|| cpp_demangle::Symbol::new(symbol).ok()).flatten();
    parsed.and_then(|name| name.demangle().ok()).unwrap_or_else(|| symbol.to_owned())
}

/// `text` with its control characters spelled out, so that a terminal shows them and obeys none.
pub fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spell).collect()
}

/// A function's name for a terminal, with the unit that a static function belongs to.
pub fn title(key: &FunctionKey) -> String {
    let name = demangle(&key.name);
    printable(&if key.unit.is_empty() { name } else { format!("{name} [{}]", key.unit) })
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
