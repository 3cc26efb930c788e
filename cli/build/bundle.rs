//! Lists the files that the commands embed, since `cargo install` installs only executables.

use std::path::{Path, PathBuf};
use std::{fs, io};
use xxhash_rust::xxh3::Xxh3;

/// A file's name once unpacked, and where it is now.
pub type File = (String, PathBuf);

pub fn headers() -> io::Result<Vec<File>> {
    println!("cargo::rerun-if-changed=../runtime");
    let mut files = Vec::new();
    for entry in fs::read_dir("../runtime/include/pathqual").into_iter().flatten() {
        let entry = entry?;
        let name = format!("include/pathqual/{}", entry.file_name().display());
        files.push((name, entry.path().canonicalize()?));
    }
    files.sort();
    Ok(files)
}

/// Leaves `bundle.rs` in `out`, which defines `FILES` and their `DIGEST`.
pub fn write(files: &[File], out: &Path) -> io::Result<()> {
    let mut digest = Xxh3::new();
    let mut rows = String::new();
    for (name, path) in files {
        digest.update(name.as_bytes());
        digest.update(&fs::read(path)?);
        rows += &format!("({name:?}, include_bytes!({path:?})),");
    }
    let source = format!(
        "static FILES: &[(&str, &[u8])] = &[{rows}];\nconst DIGEST: &str = \"{:016x}\";\n",
        digest.digest()
    );
    fs::write(out.join("bundle.rs"), source)
}
