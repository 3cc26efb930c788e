//! Cargo: its configuration names small scripts as the compilers.
//!
//! They are `build.rustc` and not `build.rustc-wrapper`, so that the user's sccache stays in front.

use super::edits::{self, Edits};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;
use toml_edit::{Document, DocumentMut};

/// Ours, and then the names of the configuration, in Cargo's order.
pub const FILES: &[&str] = &[
    ".cargo/pathqual/rustc",
    ".cargo/pathqual/cc",
    ".cargo/pathqual/c++",
    ".cargo/config",
    ".cargo/config.toml",
];

pub fn plan(edits: &mut Edits) -> Result<&'static str> {
    ensure!(Path::new("Cargo.toml").exists(), "there is no Cargo.toml here");
    let name = if Path::new(FILES[3]).exists() { FILES[3] } else { FILES[4] };
    let old = edits::without_blocks(&edits::read(name.as_ref())?.unwrap_or_default());
    let new = String::from_utf8(old).map_err(Into::into).and_then(configure).context(name)?;
    for script in &FILES[..3] {
        edits.create(script, include_str!("templates/compiler.sh"))?;
    }
    edits.change(name, new.into());
    Ok(
        "`cargo build --release` now uses the profiles. Another checkout that has built before needs \
        `cargo clean --release` once.",
    )
}

fn configure(mut text: String) -> Result<String> {
    let settings: DocumentMut = text.parse()?;
    let has =
        |table: &str, key: &str| settings.get(table).and_then(|table| table.get(key)).is_some();
    ensure!(!has("build", "rustc"), "it sets build.rustc, which pathqual would have to replace");
    text = add(&text, "build", &[format!("rustc = \"{}\"", FILES[0])])?;
    // The cc crate reads these for code that runs on this machine.
    let mut lines = Vec::new();
    for (name, script) in [("CC", FILES[1]), ("CXX", FILES[2])] {
        if has("env", name) || has("env", &format!("HOST_{name}")) {
            eprintln!(
                "pathqual: warning: your own {name} stays, and what it compiles gets no profile"
            );
        } else {
            lines.push(format!("HOST_{name} = {{ value = \"{script}\", relative = true }}"));
        }
    }
    if lines.is_empty() { Ok(text) } else { add(&text, "env", &lines) }
}

/// Adds `lines` to `table`, however the user has written that.
fn add(text: &str, table: &str, lines: &[String]) -> Result<String> {
    let document = Document::parse(text)?;
    let found = document.get(table).map(|item| item.as_table());
    let (offset, lines) = match found {
        Some(None) => {
            anyhow::bail!("cannot add to `{table}`; write it as a table, under [{table}]")
        }
        Some(Some(found)) if found.is_dotted() => {
            (0, lines.iter().map(|line| format!("{table}.{line}\n")).collect())
        }
        Some(Some(found)) if !found.is_implicit() => {
            let header = found.span().context("a parsed table has a place")?.start;
            (text[header..].find('\n').map_or(text.len(), |end| header + end + 1), lines.join("\n"))
        }
        _ => (text.len(), format!("[{table}]\n{}", lines.join("\n"))),
    };
    let edited = String::from_utf8(edits::with_block(text.as_bytes(), offset, &lines))?;
    edited.parse::<DocumentMut>().context("cannot add pathqual's settings to it")?;
    Ok(edited)
}

/// Cargo does not notice that its compiler has been replaced, and would keep what it has built.
pub fn forget_release_builds() {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version=1"];
    let said = Command::new("cargo").args(arguments).output().map(|output| output.stdout);
    let metadata: serde_json::Value =
        serde_json::from_slice(&said.unwrap_or_default()).unwrap_or_default();
    let folder =
        ["build_directory", "target_directory"].iter().find_map(|key| metadata[key].as_str());
    // They are in the folder of each profile, and in that of each target's profile.
    let entries = walkdir::WalkDir::new(folder.unwrap_or("target")).max_depth(3).into_iter();
    let is_record =
        |path: &PathBuf| path.ends_with(".fingerprint") && !path.ends_with("debug/.fingerprint");
    let records: Vec<_> =
        entries.flatten().map(|entry| entry.into_path()).filter(is_record).collect();
    for path in records {
        let profile = crate::commands::project::folder::shortened(path.parent().unwrap_or(&path));
        match std::fs::remove_dir_all(&path) {
            Ok(()) => println!("Marked {} as out of date", profile.display()),
            Err(error) => {
                eprintln!("pathqual: warning: {}: {error}; run `cargo clean`", path.display())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_join_the_users_however_those_are_written() {
        for old in
            ["", "[build] # mine\njobs = 1\n[env.A]\nvalue = 'a'", "build.jobs = 1\n[alias]\n"]
        {
            let new = configure(old.to_owned()).unwrap();
            let settings: DocumentMut = new.parse().unwrap();
            assert_eq!(settings["build"]["rustc"].as_str(), Some(FILES[0]));
            assert_eq!(settings["env"]["HOST_CC"]["value"].as_str(), Some(FILES[1]));
            assert_eq!(settings["build"].get("jobs").is_some(), !old.is_empty());
            assert_eq!(edits::without_blocks(new.as_bytes()), old.as_bytes());
        }
        assert!(configure("[build]\nrustc = 'mine'".to_owned()).is_err());
    }
}
