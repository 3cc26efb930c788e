//! Runs commands as numbered steps, each with a line of progress and a log.

use super::folder::shortened;
use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// How much of its log a failed command shows: enough for a compiler's error and make's after it.
const TAIL_LINES: usize = 20;

const REDRAW_INTERVAL: Duration = Duration::from_millis(250);

pub struct Steps {
    logs: PathBuf,
    begun: usize,
    total: usize,
}

impl Steps {
    pub fn new(logs: PathBuf, total: usize) -> Self {
        Self { logs, begun: 0, total }
    }

    pub fn begin(&mut self, title: &str) -> Result<Step> {
        self.begun += 1;
        let name = title.to_lowercase().replace(' ', "-").replace('\'', "");
        let path = shortened(&self.logs.join(format!("{}-{name}.log", self.begun)));
        let file = File::create(&path).context(format!("cannot write {}", path.display()))?;
        eprintln!("[{}/{}] {title}", self.begun, self.total);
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

    /// Runs `command` into the log and says how long it took. Meanwhile a terminal shows what
    /// `progress` says.
    pub fn run(
        &self,
        command: &mut Command,
        progress: impl Fn() -> String + Sync,
    ) -> Result<Duration> {
        let shown = spell(command);
        writeln!(&self.file, "$ {shown}")?;
        // Every round needs the same input, and a terminal's can be read only once.
        command.stdin(Stdio::null()).stdout(self.file.try_clone()?).stderr(self.file.try_clone()?);
        let (status, time) = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            let progress = &progress;
            scope.spawn(move || {
                while !self.bar.is_hidden()
                    && ended.recv_timeout(REDRAW_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout)
                {
                    self.bar.set_message(progress());
                    self.bar.tick();
                }
            });
            let start = Instant::now();
            (command.status(), start.elapsed())
        });
        let status = status.with_context(|| format!("cannot run `{shown}`"))?;
        if !status.success() {
            bail!(
                "`{shown}` ended with {status}. The end of {}:\n{}",
                self.path.display(),
                self.tail()
            );
        }
        Ok(time)
    }

    fn tail(&self) -> String {
        let bytes = fs::read(&self.path).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let mut lines: Vec<_> = text.lines().rev().take(TAIL_LINES).collect();
        lines.reverse();
        format!("    {}", lines.join("\n    "))
    }

    pub fn finish(self, outcome: &str) {
        self.bar.finish_and_clear();
        eprintln!("      {outcome} in {:.1} s", self.start.elapsed().as_secs_f64());
    }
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
