//! The parts of names that the programmer wrote, without those that a build adds.

use std::borrow::Cow;

/// What compilers and linkers put before a number when they make a local symbol unique.
const UNIQUENESS_MARKS: [&str; 3] = ["llvm", "__uniq", "lto_priv"];

/// ThinLTO may also append a module's hash, in this many hexadecimal digits.
const MODULE_HASH_DIGITS: usize = 32;

/// `symbol` without Rust's hashes, and without the suffixes that only make it unique. A suffix that
/// stands for other code, such as `.resume` or `.specialized`, stays.
pub fn stable_name(symbol: &str) -> Cow<'_, str> {
    if let Some(name) = rust_name(symbol) {
        return match without_suffixes(name.suffix) {
            suffix if suffix.is_empty() => name.path.into(),
            suffix => (name.path + &suffix).into(),
        };
    }
    without_suffixes(symbol)
}

fn without_suffixes(name: &str) -> Cow<'_, str> {
    let Some((first, rest)) = name.split_once('.') else { return name.into() };
    let is_added = |part: &&str| {
        UNIQUENESS_MARKS.contains(part)
            || part.bytes().all(|byte| byte.is_ascii_digit())
            || (part.len() == MODULE_HASH_DIGITS && part.bytes().all(|b| b.is_ascii_hexdigit()))
    };
    let kept = rest.split('.').filter(|part| !is_added(part));
    kept.fold(first.to_owned(), |name, part| name + "." + part).into()
}

struct RustName<'a> {
    path: String,
    suffix: &'a str,
}

/// Where a Rust symbol's own name ends. The older mangling is C++'s with a hash as the last
/// component, and may hold dots.
fn end_of_rust_name(symbol: &str) -> Option<usize> {
    const HASH: usize = "17h0123456789abcdefE".len();
    if symbol.starts_with("_R") {
        return Some(symbol.find('.').unwrap_or(symbol.len()));
    }
    let start = symbol.strip_prefix("_ZN").and(symbol.rfind("17h"))?;
    let digits = symbol.get(start + 3..start + HASH)?.strip_suffix('E')?;
    digits.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some(start + HASH)
}

fn rust_name(symbol: &str) -> Option<RustName<'_>> {
    let (name, suffix) = symbol.split_at(end_of_rust_name(symbol)?);
    Some(RustName { path: format!("{:#}", rustc_demangle::try_demangle(name).ok()?), suffix })
}

/// Such a symbol means one function in the whole program, whatever its linkage.
pub fn is_rust(symbol: &str) -> bool {
    end_of_rust_name(symbol).is_some_and(|end| rustc_demangle::try_demangle(&symbol[..end]).is_ok())
}

/// Whether a stable name is that of a program's start, of which a build may have many.
pub fn is_main(stable: &str) -> bool {
    stable == "main" || stable.strip_suffix("::main").is_some_and(|krate| !krate.contains(':'))
}

/// The crate of one of rustc's codegen units, which are called `CRATE.HASH-cgu.N`. An incremental
/// build calls them by a hash alone, and then the crate is [`ANY_CRATE`].
pub fn crate_of(unit: &str) -> Option<&str> {
    const HASH_DIGITS: usize = 25;
    let file = unit.split(':').next()?;
    if file.len() == HASH_DIGITS && file.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Some(ANY_CRATE);
    }
    file.split_once("-cgu.")?.0.split('.').next()
}

pub const ANY_CRATE: &str = "";

/// Whether a Rust symbol's stable name has its generic arguments, and so means one instance.
pub fn names_its_instance(symbol: &str) -> bool {
    symbol.starts_with("_R")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_build_adds_is_taken_off() {
        for (symbol, stable) in [
            ("step.llvm.1234567890", "step"),
            ("step.17", "step"),
            ("_ZL4stepi.__uniq.3141592653.llvm.7", "_ZL4stepi"),
            ("step.lto_priv.0", "step"),
            ("step.0123456789abcdef0123456789abcdef", "step"),
            ("step.specialized.2", "step.specialized"),
            ("_Z4taskv.resume", "_Z4taskv.resume"),
            ("_ZN5shape4areaE", "_ZN5shape4areaE"),
            ("_ZN3app3sum17h0123456789abcdefE", "app::sum"),
            ("_ZN3app9a..b..sum17hfedcba9876543210E.llvm.42", "app::a::b::sum"),
            ("_RNvCs1234_3app3sum.3", "app::sum"),
            ("_Reset", "_Reset"),
        ] {
            assert_eq!(stable_name(symbol), stable);
        }
    }
}
