//! Symbols as people know them.

/// The Rust or C++ name behind `symbol`, or `symbol` itself.
pub fn demangle(symbol: &str) -> String {
    if let Ok(name) = rustc_demangle::try_demangle(symbol) {
        return format!("{name:#}");
    }
    // Without the prefix, a C function called `f` would be read as the type `float`.
    let parsed = symbol.starts_with("_Z").then(|| cpp_demangle::Symbol::new(symbol).ok()).flatten();
    parsed.and_then(|name| name.demangle().ok()).unwrap_or_else(|| symbol.to_owned())
}
