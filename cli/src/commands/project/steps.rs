//! Runs commands as numbered steps, each with a line of progress and a log.

use super::folder::shortened;
use super::processes;
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// How much of its log a failed command shows: enough for a compiler's error and make's after it.
const TAIL_LINES: usize = 20;
pub const TAIL_BYTES: usize = 16 << 10;

const REDRAW_INTERVAL: Duration = Duration::from_millis(250);

pub struct Steps {
    logs: PathBuf,
    last_log: PathBuf,
    begun: usize,
    /// Tuning does not know it.
    total: Option<usize>,
}

impl Steps {
    pub fn new(logs: PathBuf, total: Option<usize>) -> Self {
        Self { logs, last_log: PathBuf::new(), begun: 0, total }
    }

    pub fn last_log(&self) -> &Path {
        &self.last_log
    }

    pub fn begin(&mut self, title: &str) -> Result<Step> {
        processes::check()?;
        self.begun += 1;
        let name = title.to_lowercase().replace('\'', "");
        let words =
            name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let name = words.collect::<Vec<_>>().join("-");
        let path = shortened(&self.logs.join(format!("{}-{name}.log", self.begun)));
        let file = File::create(&path).context(format!("cannot write {}", path.display()))?;
        self.last_log.clone_from(&path);
        let total = self.total.map(|total| format!("/{total}")).unwrap_or_default();
        eprintln!("[{}{total}] {title}", self.begun);
        let style = ProgressStyle::with_template("    {spinner} {elapsed} {msg}")?;
        let bar =
            ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
        Ok(Step { path, file, bar, start: Instant::now() })
    }
}

pub struct Step {
    path: PathBuf,
    file: File,
    bar: ProgressBar,
    start: Instant,
}

impl Step {
    pub fn log(&self) -> &Path {
        &self.path
    }

    /// Adds a line to the log.
    pub fn note(&self, line: &str) -> Result<()> {
        writeln!(&self.file, "{line}")
            .with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// Shows `progress` on a terminal.
    pub fn show(&self, progress: String) {
        self.bar.set_message(progress);
        self.bar.tick();
    }

    /// Runs `command` on `input`, into the log. Meanwhile a terminal shows what `progress` says.
    pub fn run(
        &self,
        command: &mut Command,
        input: Stdio,
        progress: impl Fn() -> String + Sync,
    ) -> Result<()> {
        processes::check()?;
        let shown = spell(command);
        self.note(&format!("$ {shown}"))?;
        command.stdin(input).stdout(self.file.try_clone()?).stderr(self.file.try_clone()?);
        let status = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            let progress = &progress;
            scope.spawn(move || {
                while !self.bar.is_hidden()
                    && ended.recv_timeout(REDRAW_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout)
                {
                    self.show(progress());
                }
            });
            command.status()
        });
        let status = status.with_context(|| format!("cannot run `{shown}`"))?;
        // A command may catch an interrupt, and end well with half its work done.
        processes::check()?;
        if status.success() {
            return Ok(());
        }
        let end = tail(&fs::read(&self.path).unwrap_or_default());
        let message =
            format!("`{shown}` ended with {status}. The end of {}:\n{end}", self.path.display());
        Err(Failure { status, message }.into())
    }

    pub fn finish(self, outcome: &str) {
        self.bar.finish_and_clear();
        eprintln!("      {outcome} in {:.1} s", self.start.elapsed().as_secs_f64());
    }
}

/// A command that did not succeed.
#[derive(Debug)]
pub struct Failure {
    pub status: ExitStatus,
    message: String,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

/// The last lines of `output`, indented.
pub fn tail(output: &[u8]) -> String {
    let text = String::from_utf8_lossy(&output[output.len().saturating_sub(TAIL_BYTES)..]);
    let mut lines: Vec<_> = text.lines().rev().take(TAIL_LINES).collect();
    lines.reverse();
    format!("    {}", lines.join("\n    "))
}

fn spell(command: &Command) -> String {
    let words: Vec<_> = [command.get_program()].into_iter().chain(command.get_args()).collect();
    match words[..] {
        [_, flag, script] if flag == "-c" => script.display().to_string(),
        _ => pathqual_driver::shell::join(words).display().to_string(),
    }
}

/// `1 file` or `2 files`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
