//! Interrupts, and the processes that a run has started.
//!
//! Commands stay in our process group, so that they can ask for a password and obey Ctrl-Z. They
//! are found again by a variable that they inherit, which works after their parent has died too.

use anyhow::{Context, Result, bail};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, getsid};
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::{Duration, Instant};
use std::{fs, thread};

const VARIABLE: &str = "PATHQUAL_RUN";

/// How long make and compilers get to remove what they have half written.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);

static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// The processes of one run.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Family {
    mark: u64,
    /// A daemon leaves the session, and is then no longer ours to end.
    session: i32,
}

pub static OURS: LazyLock<Family> = LazyLock::new(|| Family {
    mark: fastrand::u64(..),
    session: getsid(None).map_or(0, Pid::as_raw),
});

/// A command for the shell, as one of ours.
pub fn shell(script: &OsStr) -> Command {
    let mut command = Command::new("sh");
    command.arg("-c").arg(script).env(VARIABLE, OURS.mark.to_string());
    command
}

/// What `/proc` says of a process or a thread.
pub struct Status {
    pub state: char,
    parent: i32,
    session: i32,
    /// Its own CPU time, in hundredths of a second.
    pub ticks: u64,
}

impl Status {
    pub fn read(folder: &std::path::Path) -> Option<Self> {
        let bytes = fs::read(folder.join("stat")).ok()?;
        // The name before it may hold anything.
        let text = std::str::from_utf8(bytes.rsplit(|&byte| byte == b')').next()?).ok()?;
        let fields: Vec<&str> = text.split_whitespace().collect();
        let number = |index: usize| fields.get(index)?.parse::<u64>().ok();
        Some(Self {
            state: fields.first()?.chars().next()?,
            parent: fields.get(1)?.parse().ok()?,
            session: fields.get(3)?.parse().ok()?,
            ticks: number(11)? + number(12)?,
        })
    }
}

impl Family {
    /// Those that bear the mark, and their descendants, which may have cleared their environment.
    fn members(self) -> BTreeSet<i32> {
        let mark = format!("{VARIABLE}={}", self.mark);
        let (mut members, mut parents) = (BTreeSet::new(), BTreeMap::new());
        for entry in fs::read_dir("/proc").into_iter().flatten().flatten() {
            let Ok(id) = entry.file_name().to_string_lossy().parse::<i32>() else { continue };
            let Some(status) = Status::read(&entry.path()) else { continue };
            if status.session == self.session && status.state != 'Z' {
                let variables = fs::read(entry.path().join("environ")).unwrap_or_default();
                let is_child = self.mark == OURS.mark && status.parent == Pid::this().as_raw();
                if is_child || variables.split(|&byte| byte == 0).any(|v| v == mark.as_bytes()) {
                    members.insert(id);
                }
                parents.insert(id, status.parent);
            }
        }
        let descends = |&id: &i32| {
            let line = std::iter::successors(Some(id), |id| parents.get(id).copied());
            line.take(parents.len()).any(|id| members.contains(&id))
        };
        parents.keys().copied().filter(descends).collect()
    }

    /// Ends them all, and waits a while for that.
    pub fn end(self) {
        let (start, mut asked) = (Instant::now(), BTreeSet::new());
        while let members = self.members()
            && !members.is_empty()
            && start.elapsed() < 2 * GRACE
        {
            for id in members {
                // A process may end by itself meanwhile, and another user's cannot be ended.
                if start.elapsed() > GRACE {
                    let _ = kill(Pid::from_raw(id), Signal::SIGKILL);
                } else if asked.insert(id) {
                    let _ = kill(Pid::from_raw(id), Signal::SIGTERM);
                    let _ = kill(Pid::from_raw(id), Signal::SIGCONT);
                }
            }
            thread::sleep(POLL);
        }
    }
}

/// From now on an interrupt ends our commands, and makes [`check`] fail.
pub fn catch_interrupts() -> Result<()> {
    let mut signals = vec![SIGINT, SIGTERM, SIGQUIT];
    signals.extend((!is_ignored(SIGHUP)).then_some(SIGHUP));
    let mut signals =
        signal_hook::iterator::Signals::new(signals).context("cannot catch interrupts")?;
    thread::spawn(move || {
        SIGNAL.store(signals.forever().next().unwrap_or(SIGTERM), Ordering::SeqCst);
        // A command may be about to start.
        loop {
            OURS.end();
            thread::sleep(5 * POLL);
        }
    });
    Ok(())
}

/// As it is under `nohup`.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Fails once the run has been interrupted.
pub fn check() -> Result<()> {
    match Signal::try_from(SIGNAL.load(Ordering::SeqCst)) {
        Ok(signal) => bail!("interrupted by {signal}"),
        Err(_) => Ok(()),
    }
}

/// After an interrupt, dies of it, so that a script which runs pathqual stops too.
pub fn obey_interrupt() {
    if let signal @ 1.. = SIGNAL.load(Ordering::SeqCst) {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}
