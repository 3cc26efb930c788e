//! Has the compiler count or copy in the bitcode that waits for a link which cannot. That bitcode is
//! the IR at which its compile would have done so. The user's files stay as they are.

use super::inputs::{self, Input};
use crate::toolchain;
use crate::wrapper::arguments::{Argument, INPUT};
use crate::wrapper::request::Request;
use crate::wrapper::{caches, cannot_run, joined, response_files};
use anyhow::{Context, Result, ensure};
use pathqual_core::link::{self, Settings};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, thread};

pub struct Compiler<'a> {
    clang: &'a Path,
    flags: Vec<OsString>,
    settings: String,
}

/// A copy of an object, to be replaced by its compiled self.
struct Copy {
    path: PathBuf,
    is_thin: bool,
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| cannot_run(command))?;
    ensure!(status.success(), "{} failed on an input of the link", command.get_program().display());
    Ok(())
}

/// Writes `contents` to `path`, and notes it in `copies` if it waits.
fn write(path: &Path, contents: &[u8], copies: &mut Vec<Copy>) -> Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    let request = inputs::request_in(contents);
    copies.extend(request.map(|request| Copy { path: path.to_owned(), is_thin: request.is_thin }));
    Ok(())
}

/// Puts `new` wherever an argument names the file `old`.
pub fn rename(arguments: &mut [&mut Argument], old: &OsStr, new: &Path) {
    for argument in
        arguments.iter_mut().filter(|each| matches!(each.name, INPUT | "-Wl," | "-Xlinker"))
    {
        let Some(value) = argument.values.iter_mut().find(|value| *value == old) else { continue };
        *value = new.into();
        argument.words = match argument.name {
            INPUT => argument.values.clone(),
            _ => {
                argument.values.iter().flat_map(|word| ["-Xlinker".into(), word.clone()]).collect()
            }
        };
    }
}

impl<'a> Compiler<'a> {
    pub fn new(
        clang: &'a Path,
        request: &Request,
        settings: &Settings,
        arguments: &[&mut Argument],
    ) -> Result<Self> {
        // At -O0 nothing but the plugin changes the code.
        let mut flags =
            ["-c", "-O0", "-x", "ir", "-Qunused-arguments"].map(OsString::from).to_vec();
        flags.push(joined("-fpass-plugin=", request.plugin()?));
        let is_shared = |name: &str| {
            name.starts_with("-R") || matches!(name, "--target=" | "-w" | "-funified-lto")
        };
        let shared = arguments.iter().filter(|argument| is_shared(argument.name));
        flags.extend(shared.flat_map(|argument| argument.words.clone()));
        Ok(Self { clang, flags, settings: settings.to_string() })
    }

    fn compile(&self, copy: &Copy) -> Result<()> {
        let mut clang = Command::new(self.clang);
        clang.env(toolchain::NESTED_VARIABLE, "1").env(link::VARIABLE, &self.settings);
        clang.envs(caches::OFF).args(&self.flags);
        clang.arg(if copy.is_thin { "-flto=thin" } else { "-flto=full" });
        run(clang.arg(&copy.path).arg("-o").arg(&copy.path))
    }

    fn compile_all(&self, copies: &[Copy]) -> Result<()> {
        let next = AtomicUsize::new(0);
        let work = || {
            std::iter::from_fn(|| copies.get(next.fetch_add(1, Ordering::Relaxed)))
                .try_for_each(|copy| self.compile(copy))
        };
        let count = thread::available_parallelism().map_or(1, usize::from).min(copies.len());
        thread::scope(|scope| {
            let workers: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| worker.join().expect("it does not panic"))
        })
    }

    fn archive(&self, path: &Path, members: &[OsString]) -> Result<()> {
        let program = toolchain::llvm_tool(self.clang, "llvm-ar").unwrap_or_else(|| "ar".into());
        let list = response_files::write(members)?;
        run(Command::new(program).arg("qcs").arg(path).arg(joined("@", list.path())))
    }

    /// Makes what takes the place of `inputs` below `scratch`, and names it in `arguments`. Returns
    /// the arguments that must come before those.
    pub fn replace(
        &self,
        inputs: &[Input],
        arguments: &mut [&mut Argument],
        scratch: &Path,
    ) -> Result<Vec<OsString>> {
        let (mut copies, mut archives, mut first) = (Vec::new(), Vec::new(), Vec::new());
        let file_name = |path: &Path| path.file_name().unwrap_or_default().to_owned();
        for (index, input) in inputs.iter().enumerate() {
            // Linker scripts and --exclude-libs go by the names of files.
            let folder = scratch.join(index.to_string());
            let path = folder.join(file_name(&input.path));
            if let Some(members) = inputs::members(&input.path, b"") {
                let mut files = Vec::new();
                for (index, member) in members.iter().enumerate() {
                    let file = folder.join(index.to_string()).join(file_name(member.name.as_ref()));
                    write(&file, &member.contents, &mut copies)?;
                    files.push(file.into());
                }
                archives.push((path.clone(), files));
            } else {
                write(&path, &fs::read(&input.path)?, &mut copies)?;
            }
            match &input.word {
                Some(word) => rename(arguments, word, &path),
                None => {
                    first.push(joined("-L", folder));
                    // The linker still prefers a shared library that lies beside the archive.
                    let shared = std::path::absolute(input.path.with_extension("so"))?;
                    if shared.exists() {
                        std::os::unix::fs::symlink(shared, path.with_extension("so"))?;
                    }
                }
            }
        }
        self.compile_all(&copies)?;
        archives.iter().try_for_each(|(path, members)| self.archive(path, members))?;
        Ok(first)
    }
}
