//! Gives a linker temporary copies of its inputs, in the form that suits it. The user's files stay
//! as they are.

use super::catch_up::{self, Compiler, Copy};
use super::forms;
use super::inputs::{self, Input};
use crate::toolchain;
use crate::wrapper::arguments::{Argument, INPUT};
use crate::wrapper::{joined, response_files};
use anyhow::{Context, Result};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub struct Substitutes {
    scratch: TempDir,
    /// The folder of each copy, with that of its original.
    pub folders: Vec<(PathBuf, PathBuf)>,
    /// What must come before the user's arguments.
    pub arguments: Vec<OsString>,
}

pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

/// Puts `new` wherever an argument names the file `old`.
pub fn rename(arguments: &mut [&mut Argument], old: &OsStr, new: &Path) {
    for argument in arguments {
        let may_name = matches!(argument.name, INPUT | "-Wl," | "-Xlinker");
        if !may_name || !argument.values.iter().any(|value| value == old) {
            continue;
        }
        argument.values.iter_mut().filter(|value| *value == old).for_each(|it| *it = new.into());
        argument.words = match argument.name {
            INPUT => argument.values.clone(),
            _ => {
                argument.values.iter().flat_map(|word| ["-Xlinker".into(), word.clone()]).collect()
            }
        };
    }
}

fn archive(clang: &Path, path: &Path, members: &[OsString]) -> Result<()> {
    let program = toolchain::llvm_tool(clang, "llvm-ar").unwrap_or_else(|| "ar".into());
    let list = response_files::write(members)?;
    catch_up::run(Command::new(program).arg("qcs").arg(path).arg(joined("@", list.path())))
}

impl Substitutes {
    /// Copies the waiting form of `inputs`, and names the copies in `arguments`. The `compiler`
    /// catches up on them, if the linker cannot.
    pub fn make(
        inputs: &[Input],
        arguments: &mut [&mut Argument],
        clang: &Path,
        compiler: Option<&Compiler>,
    ) -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let mut made = Self { scratch, folders: Vec::new(), arguments: Vec::new() };
        let (mut copies, mut archives) = (Vec::new(), Vec::new());
        let mut copy = |path: &Path, contents: &[u8]| {
            let waiting = match forms::second(contents) {
                Some(_) if compiler.is_some() && forms::is_split(contents) => {
                    return write(path, contents);
                }
                second => second.unwrap_or(contents),
            };
            let request = inputs::request_in(waiting);
            copies.extend(request.map(|it| Copy { path: path.to_owned(), is_thin: it.is_thin }));
            write(path, waiting)
        };
        let file_name = |path: &Path| path.file_name().unwrap_or_default().to_owned();
        for (index, input) in inputs.iter().enumerate() {
            // Linker scripts and --exclude-libs go by the names of files.
            let folder = made.scratch.path().join(index.to_string());
            let path = folder.join(file_name(&input.path));
            if let Some(members) = inputs::members(&input.path, b"") {
                let mut files = Vec::new();
                for (index, member) in members.iter().enumerate() {
                    let file = folder.join(index.to_string()).join(file_name(member.name.as_ref()));
                    copy(&file, &member.contents)?;
                    files.push(file.into());
                }
                archives.push((path.clone(), files));
            } else {
                copy(&path, &fs::read(&input.path)?)?;
            }
            match &input.word {
                Some(word) => rename(arguments, word, &path),
                None => {
                    made.arguments.push(joined("-L", &folder));
                    // The linker still prefers a shared library that lies beside the archive.
                    let shared = std::path::absolute(input.path.with_extension("so"))?;
                    if shared.exists() {
                        std::os::unix::fs::symlink(shared, path.with_extension("so"))?;
                    }
                }
            }
            made.folders.push((folder, input.path.parent().unwrap_or(&input.path).to_owned()));
        }
        compiler.map_or(Ok(()), |compiler| compiler.compile_all(&copies))?;
        archives.iter().try_for_each(|(path, members)| archive(clang, path, members))?;
        Ok(made)
    }
}
