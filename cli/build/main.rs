//! Builds what the commands carry inside them.

mod runtime;

fn main() {
    let out = std::path::PathBuf::from(std::env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    runtime::build(&out);
}
