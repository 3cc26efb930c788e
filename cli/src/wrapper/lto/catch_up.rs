//! Has the compiler count or copy in the bitcode that waits for a link which cannot. That bitcode is
//! the IR at which its compile would have done so.

use crate::toolchain;
use crate::wrapper::arguments::Argument;
use crate::wrapper::request::Request;
use crate::wrapper::{caches, cannot_run, joined};
use anyhow::{Context, Result, ensure};
use pathqual_core::link::{self, Settings};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

pub struct Compiler {
    clang: PathBuf,
    flags: Vec<OsString>,
    settings: String,
}

/// A copy of an object, to be replaced by its compiled self.
pub struct Copy {
    pub path: PathBuf,
    pub is_thin: bool,
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| cannot_run(command))?;
    ensure!(status.success(), "{} failed on an input of the link", command.get_program().display());
    Ok(())
}

/// For a command that repeats what another says. It is heard only if it fails.
pub fn run_silently(command: &mut Command) -> Result<()> {
    let output = command.output().with_context(|| cannot_run(command))?;
    let (program, said) = (command.get_program(), String::from_utf8_lossy(&output.stderr));
    ensure!(output.status.success(), "{} failed:\n{}", program.display(), said.trim_end());
    Ok(())
}

/// Whether `argument` must be alike in every command that reads the same bitcode.
pub fn is_shared(argument: &Argument) -> bool {
    matches!(argument.name, "--target=" | "-w" | "-funified-lto" | "--no-default-config")
}

impl Compiler {
    pub fn new<'a>(
        clang: &Path,
        request: &Request,
        settings: &Settings,
        arguments: impl Iterator<Item = &'a Argument>,
    ) -> Result<Self> {
        // At -O0 nothing but the plugin changes the code.
        let mut flags =
            ["-c", "-O0", "-x", "ir", "-Qunused-arguments"].map(OsString::from).to_vec();
        flags.push(joined("-fpass-plugin=", request.plugin()?));
        let shared = arguments.filter(|each| is_shared(each) || each.name.starts_with("-R"));
        flags.extend(shared.flat_map(|argument| argument.words.clone()));
        Ok(Self { clang: clang.to_owned(), flags, settings: settings.to_string() })
    }

    pub fn clang(&self) -> &Path {
        &self.clang
    }

    pub fn command(&self, input: &Path, is_thin: bool, output: &Path) -> Command {
        let mut clang = Command::new(&self.clang);
        clang.env(toolchain::NESTED_VARIABLE, "1").env(link::VARIABLE, &self.settings);
        clang.envs(caches::OFF).args(&self.flags);
        clang.arg(if is_thin { "-flto=thin" } else { "-flto=full" });
        clang.arg(input).arg("-o").arg(output);
        clang
    }

    pub fn compile_all(&self, copies: &[Copy]) -> Result<()> {
        let next = AtomicUsize::new(0);
        let work = || {
            std::iter::from_fn(|| copies.get(next.fetch_add(1, Ordering::Relaxed)))
                .try_for_each(|copy| run(&mut self.command(&copy.path, copy.is_thin, &copy.path)))
        };
        let count = thread::available_parallelism().map_or(1, usize::from).min(copies.len());
        thread::scope(|scope| {
            let workers: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| worker.join().expect("it does not panic"))
        })
    }
}
