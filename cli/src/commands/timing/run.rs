//! One run of the timed command, which can be paused and watched. Its output is digested, not kept.

use crate::commands::project::processes::Status;
use crate::commands::project::steps::TAIL_BYTES;
use anyhow::{Context, Result};
use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::{Signal, killpg};
use nix::sys::time::TimeValLike;
use nix::sys::wait::{Id, WaitPidFlag, waitid};
use nix::unistd::Pid;
use std::collections::BTreeMap;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{fs, thread};
use xxhash_rust::xxh3::Xxh3;

/// A process that the command leaves behind may hold its pipes open.
const LAST_WORDS: Duration = Duration::from_secs(1);

/// A command with all its processes. They are killed if it is dropped before it has ended.
pub struct Run {
    child: Child,
    start: Instant,
    ended: Receiver<Instant>,
    streams: [Receiver<Stream>; 2],
    is_over: bool,
}

#[derive(Default)]
pub struct Stream {
    pub digest: u64,
    pub tail: Vec<u8>,
}

pub struct Outcome {
    pub status: ExitStatus,
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub has_written_to_disk: bool,
    /// Standard output and standard error.
    pub streams: [Stream; 2],
}

fn digest(mut pipe: impl Read + Send + 'static) -> Receiver<Stream> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let (mut digest, mut tail, mut buffer) = (Xxh3::new(), Vec::new(), vec![0; 1 << 16]);
        loop {
            let read = match pipe.read(&mut buffer) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                Ok(0) | Err(_) => break,
                Ok(count) => &buffer[..count],
            };
            digest.update(read);
            tail.extend_from_slice(&read[read.len().saturating_sub(TAIL_BYTES)..]);
            if tail.len() > 2 * TAIL_BYTES {
                tail.drain(..tail.len() - TAIL_BYTES);
            }
        }
        sender.send(Stream { digest: digest.digest(), tail })
    });
    receiver
}

/// The CPU seconds and the blocks written of all children that have been reaped.
fn usage() -> Result<(f64, i64)> {
    let used = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let microseconds = (used.user_time() + used.system_time()).num_microseconds();
    Ok((microseconds as f64 / 1e6, used.block_writes()))
}

/// Whether a thread of ours besides this one has work to do, which is then a command's output.
fn is_reading() -> bool {
    let threads = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let states = threads.filter_map(|thread| Status::read(&thread.path()));
    states.filter(|status| status.state == 'R').count() > 1
}

impl Run {
    pub fn start(mut command: Command) -> Result<Self> {
        command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped());
        let start = Instant::now();
        let mut child = command.spawn().context("cannot run sh")?;
        let streams = [
            digest(child.stdout.take().expect("it is piped")),
            digest(child.stderr.take().expect("it is piped")),
        ];
        let (sender, ended) = mpsc::channel();
        let id = Pid::from_raw(child.id().cast_signed());
        // It is not reaped here, so that its id stays its own and its usage is counted apart.
        thread::spawn(move || {
            let flags = WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT;
            while waitid(Id::Pid(id), flags) == Err(nix::Error::EINTR) {}
            sender.send(Instant::now())
        });
        Ok(Self { child, start, ended, streams, is_over: false })
    }

    pub fn signal(&self, signal: Signal) {
        // The processes may all have ended.
        let _ = killpg(Pid::from_raw(self.child.id().cast_signed()), signal);
    }

    pub fn age(&self) -> Duration {
        self.start.elapsed()
    }

    /// How it ended, if it does within `time`.
    pub fn wait(&mut self, time: Duration) -> Result<Option<Outcome>> {
        let Ok(end) = self.ended.recv_timeout(time) else { return Ok(None) };
        let before = usage()?;
        let status = self.child.wait()?;
        self.is_over = true;
        let after = usage()?;
        Ok(Some(Outcome {
            status,
            wall_seconds: (end - self.start).as_secs_f64(),
            cpu_seconds: after.0 - before.0,
            has_written_to_disk: after.1 > before.1,
            streams: self
                .streams
                .each_ref()
                .map(|s| s.recv_timeout(LAST_WORDS).unwrap_or_default()),
        }))
    }

    /// Adds what its threads are doing now to `habits`.
    pub fn observe(&self, habits: &mut Habits) {
        let was_reading = is_reading();
        let (mut waiting, mut running, mut is_alive) =
            (vec![self.child.id().to_string()], 0, false);
        while let Some(process) = waiting.pop() {
            let threads = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten();
            for thread in threads.flatten().map(|entry| entry.path()) {
                let Some(status) = Status::read(&thread) else { continue };
                running += usize::from(status.state == 'R');
                is_alive |= status.state != 'Z';
                let children = fs::read_to_string(thread.join("children")).unwrap_or_default();
                waiting.extend(children.split_whitespace().map(str::to_owned));
                habits.ticks.insert(thread, status.ticks);
            }
        }
        // On a busy machine it may wait for us to take its output, which its user would not see.
        if is_alive && (running > 0 || !(was_reading || is_reading())) {
            habits.glances[running.min(2)] += 1;
        }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if !self.is_over {
            self.signal(Signal::SIGKILL);
            let _ = self.child.wait();
        }
    }
}

/// What a run has been seen to do.
#[derive(Default)]
pub struct Habits {
    /// How often no thread, one thread and several threads were running or ready to.
    glances: [usize; 3],
    ticks: BTreeMap<PathBuf, u64>,
}

impl Habits {
    /// Why the CPU time of the run that ended in `outcome` is not what its user waits for, if so.
    pub fn needs_wall_clock(&self, outcome: &Outcome) -> Option<&'static str> {
        let [idle, _, parallel] = self.glances;
        let all: usize = self.glances.iter().sum();
        let seen_seconds = self.ticks.values().sum::<u64>() as f64 / 100.0;
        // A glance may fall between one process's end and the next one's start.
        if idle > 2 && idle * 100 > all {
            Some("waits for something")
        } else if parallel > 2 && parallel * 10 > all {
            Some("runs several threads or processes at once")
        } else {
            (seen_seconds > outcome.cpu_seconds * 1.05 + 0.02)
                .then_some("leaves work to the background")
        }
    }
}

/// Keeps this thread, and the processes that it starts, on one core for a while.
pub struct Pinned(CpuSet);

impl Pinned {
    pub fn here() -> Option<Self> {
        let (this, mut one) = (Pid::from_raw(0), CpuSet::new());
        let before = sched_getaffinity(this).ok()?;
        one.set(sched_getcpu().ok()?).ok()?;
        sched_setaffinity(this, &one).ok().map(|()| Self(before))
    }
}

impl Drop for Pinned {
    fn drop(&mut self) {
        let _ = sched_setaffinity(Pid::from_raw(0), &self.0);
    }
}
