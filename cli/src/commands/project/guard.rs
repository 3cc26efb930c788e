//! Sees to it that somebody closes a run's ledger: the run itself after a failure or an interrupt, a
//! watcher that outlives a killed run, or the next run if the machine went down.

use super::folder::Folder;
use super::ledger::Ledger;
use super::processes;
use anyhow::{Context, Result, bail};
use std::fs::{File, TryLockError};
use std::io::{self, Read};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// The hidden command that runs [`watch`].
pub const WATCHER: &str = "watch-over";

/// How long the watcher of a killed run may take to finish.
const PATIENCE: Duration = Duration::from_secs(6);

/// Runs `work` as the only run in `folder`, and then undoes whatever it has left unfinished.
pub fn keep<T>(folder: &Folder, work: impl FnOnce(&mut Ledger) -> Result<T>) -> Result<T> {
    let lock = lock(folder)?;
    processes::catch_interrupts()?;
    if let Some(mut earlier) = Ledger::read(folder) {
        eprintln!("pathqual: the last run here was cut short; undoing what it left");
        earlier.close()?;
    }
    let mut ledger = Ledger::open(folder)?;
    let mut watcher = start_watcher(folder, lock)?;
    let outcome = work(&mut ledger);
    // A command that an interrupt has ended is not at fault.
    let outcome = processes::check().and(outcome);
    let closed = ledger.close();
    drop(watcher.stdin.take());
    let _ = watcher.wait();
    match (outcome, closed) {
        (Err(error), Err(also)) => Err(anyhow::anyhow!("{error:#}\nand then: {also:#}")),
        (outcome, closed) => closed.and(outcome),
    }
}

fn lock(folder: &Folder) -> Result<File> {
    let path = folder.work().join("lock");
    let file = File::create(&path).with_context(|| format!("cannot write {}", path.display()))?;
    let start = Instant::now();
    // A file system without locks has to do without.
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        if start.elapsed() > PATIENCE {
            bail!("another pathqual is at work in {}", folder.root().display());
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(file)
}

/// The watcher holds the lock as its standard output.
fn start_watcher(folder: &Folder, lock: File) -> Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg(WATCHER).arg(folder.root()).stdin(Stdio::piped()).stdout(lock);
    command.spawn().context("cannot start pathqual's watcher")
}

/// Waits for the run that started this process to end, and closes its ledger if it has not.
pub fn watch(folder: &Folder) -> Result<()> {
    // Out of reach of whatever is sent to the run's process group or terminal.
    let _ = nix::unistd::setsid();
    let at_first = Ledger::read(folder);
    let _ = io::stdin().read_to_end(&mut Vec::new());
    // The build may have removed the ledger.
    at_first.inspect(Ledger::restore_times);
    Ledger::read(folder).map_or(Ok(()), |mut ledger| ledger.close())
}
