//! `pathqual-clang`, and through links of other names `pathqual-clang++`, `cc`, `rustc` and more.

use std::process::ExitCode;

fn main() -> ExitCode {
    pathqual_driver::wrapper::run().unwrap_or_else(|error| {
        eprintln!("pathqual-clang: error: {error:#}");
        ExitCode::FAILURE
    })
}
