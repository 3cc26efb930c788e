//! `pathqual-clang`, and through links of other names `pathqual-clang++`, `clang`, `c++` and more.

use std::process::ExitCode;

fn main() -> ExitCode {
    let Err(error) = pathqual_driver::wrapper::run();
    eprintln!("pathqual-clang: error: {error:#}");
    ExitCode::FAILURE
}
