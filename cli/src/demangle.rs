//! Symbols as people know them.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};

/// The demanglers that come with LLVM and with binutils.
const FILTERS: [&str; 3] = ["llvm-cxxfilt-22", "llvm-cxxfilt", "c++filt"];

/// One of [`FILTERS`], which answers a line with a line and ends with its input.
struct Filter(ChildStdin, BufReader<ChildStdout>);

thread_local! {
    static FILTER: RefCell<Option<Filter>> = RefCell::new(FILTERS.into_iter().find_map(Filter::start));
}

impl Filter {
    fn start(program: &str) -> Option<Self> {
        let mut command = Command::new(program);
        let child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        Some(Self(child.stdin?, BufReader::new(child.stdout?)))
    }

    fn ask(&mut self, symbol: &str) -> Option<String> {
        let mut answer = String::new();
        self.0.write_all(format!("{symbol}\n").as_bytes()).ok()?;
        self.1.read_line(&mut answer).ok()?;
        answer.strip_suffix('\n').map(str::to_owned)
    }
}

/// The Rust or C++ name behind `symbol`, or `symbol` itself.
pub fn demangle(symbol: &str) -> String {
    if let Ok(name) = rustc_demangle::try_demangle(symbol) {
        return format!("{name:#}");
    }
    // Without the prefix, a C function called `f` would be read as the type `float`.
    if !symbol.starts_with("_Z") {
        return symbol.to_owned();
    }
    let parsed = cpp_demangle::Symbol::new(symbol).ok().and_then(|name| name.demangle().ok());
    // The crate knows neither modules nor concepts.
    let is_one_word = symbol.len() < 1 << 14 && symbol.bytes().all(|byte| byte.is_ascii_graphic());
    let filtered =
        || is_one_word.then(|| FILTER.with_borrow_mut(|filter| filter.as_mut()?.ask(symbol)))?;
    parsed.or_else(filtered).unwrap_or_else(|| symbol.to_owned())
}
