//! One command, together with everything that its result depends on.
//!
//! A step runs in a folder of its own and writes its outputs there. Its key covers the content of
//! its inputs but not their paths, so a step whose inputs were rebuilt to the same bytes, or moved
//! to another checkout, does not run again.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::artifact::{Artifact, digest};
use crate::process::{Child, Exit, Usage};

/// Variables that would change a result behind the cache's back.
const HIDDEN_INPUTS: [&str; 5] = [
    "PATHQUAL_OPTIONS",
    "PATHQUAL_PROFILE_FILE",
    "LLVM_PROFILE_FILE",
    "CCC_OVERRIDE_OPTIONS",
    "CPATH",
];

/// An executable, and a text that changes whenever its behaviour may.
#[derive(Clone)]
pub struct Tool {
    pub path: PathBuf,
    pub version: String,
}

impl From<&Artifact> for Tool {
    fn from(executable: &Artifact) -> Self {
        Self { path: executable.path.clone(), version: executable.digest.clone() }
    }
}

#[derive(Clone)]
pub struct Step {
    label: String,
    /// Whether the command's warnings are kept off the screen.
    pub is_quiet: bool,
    tool: PathBuf,
    is_copied: bool,
    arguments: Vec<String>,
    environment: Vec<(&'static str, String)>,
    staged: Vec<Artifact>,
    dependencies: Vec<String>,
    cpu_limit: u64,
}

impl Step {
    pub fn new(label: String, tool: &Tool) -> Self {
        Self {
            label,
            is_quiet: false,
            tool: tool.path.clone(),
            is_copied: false,
            arguments: Vec::new(),
            environment: Vec::new(),
            staged: Vec::new(),
            dependencies: vec![tool.version.clone()],
            cpu_limit: 1800,
        }
    }

    pub fn arg(&mut self, argument: impl AsRef<str>) -> &mut Self {
        self.arguments.push(argument.as_ref().to_owned());
        self.depend_on(argument.as_ref())
    }

    pub fn args(&mut self, arguments: impl IntoIterator<Item: AsRef<str>>) -> &mut Self {
        arguments.into_iter().fold(self, Self::arg)
    }

    /// Adds one argument: `prefix` and then the file's path.
    pub fn input(&mut self, prefix: &str, file: &Artifact) -> &mut Self {
        self.arguments.push(format!("{prefix}{}", file.path.display()));
        self.depend_on(&format!("{prefix}{}", file.digest))
    }

    /// Copies a file into the step's folder. Compilers put the path of a source file into objects
    /// and profiles, so ours are compiled under their bare names.
    pub fn stage(&mut self, file: &Artifact) -> &mut Self {
        self.staged.push(file.clone());
        self.depend_on(&file.name()).depend_on(&file.digest)
    }

    pub fn env(&mut self, name: &'static str, value: &str) -> &mut Self {
        self.environment.push((name, value.to_owned()));
        self.depend_on(name).depend_on(value)
    }

    pub fn depend_on(&mut self, fact: &str) -> &mut Self {
        self.dependencies.push(fact.to_owned());
        self
    }

    pub fn cpu_limit(&mut self, seconds: u64) -> &mut Self {
        self.cpu_limit = seconds;
        self
    }

    /// Makes each start run a fresh copy of the tool. Where a file happens to lie in the page cache
    /// can change a program's speed by several percent, for as long as it stays there.
    pub fn run_a_copy(&mut self) -> &mut Self {
        self.is_copied = true;
        self
    }

    pub fn key(&self) -> String {
        format!("{}-{}", self.label, digest(self.dependencies.join("\0").as_bytes()))
    }

    /// A line that repeats the step when pasted into a shell.
    pub fn shell_line(&self, folder: &Path) -> String {
        let quote = |word: &str| shlex::try_quote(word).unwrap_or_default().into_owned();
        let mut words = vec![format!("cd {} &&", quote(&folder.to_string_lossy()))];
        words.extend(self.environment.iter().map(|(name, text)| format!("{name}={}", quote(text))));
        words.push(quote(&self.tool.to_string_lossy()));
        words.extend(self.arguments.iter().map(|argument| quote(argument)));
        words.join(" ")
    }

    /// Empties `folder` and starts the command there, with its output in `stdout` and `stderr`.
    pub fn start(&self, folder: &Path) -> Result<Child> {
        if folder.exists() {
            fs::remove_dir_all(folder)?;
        }
        fs::create_dir_all(folder)?;
        for file in &self.staged {
            fs::write(folder.join(file.name()), fs::read(&file.path)?)?;
        }
        let copy = folder.join("program");
        if self.is_copied {
            fs::copy(&self.tool, &copy)?;
        }
        let mut command = Command::new(if self.is_copied { &copy } else { &self.tool });
        for name in HIDDEN_INPUTS {
            command.env_remove(name);
        }
        command
            .args(&self.arguments)
            .envs(self.environment.iter().cloned())
            .current_dir(folder)
            .stdin(Stdio::null())
            .stdout(File::create(folder.join("stdout"))?)
            .stderr(File::create(folder.join("stderr"))?);
        Child::spawn(command, self.cpu_limit)
            .with_context(|| format!("cannot run {}", self.tool.display()))
    }

    /// Turns a failed exit into an error that shows the command and its complaint.
    pub fn finish(&self, folder: &Path, exit: &Exit) -> Result<Usage> {
        ensure!(
            exit.status.success(),
            "{} failed ({})\n{}\n{}",
            self.label,
            exit.status,
            self.shell_line(folder),
            String::from_utf8_lossy(&fs::read(folder.join("stderr"))?).trim_end()
        );
        Ok(exit.usage)
    }

    pub fn run(&self, folder: &Path) -> Result<Usage> {
        self.finish(folder, &self.start(folder)?.wait()?)
    }

    /// The same step under a program such as valgrind.
    pub fn under(mut self, host: &Tool, host_arguments: &[&str]) -> Self {
        let guest = std::mem::replace(&mut self.tool, host.path.clone()).display().to_string();
        let leading = host_arguments.iter().map(|word| word.to_string()).chain([guest]);
        self.arguments.splice(..0, leading);
        self.depend_on(&host.version).depend_on(&host_arguments.join(" "));
        self
    }
}
