//! Child processes that can be paused, and that report the CPU time and memory they used.
//!
//! The standard library offers neither, so this module holds all of the harness's `unsafe`.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::{io, mem};

use serde::{Deserialize, Serialize};

/// What a process and the children it waited for have used.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Usage {
    /// User and system time together.
    pub cpu_seconds: f64,
    pub peak_kib: u64,
}

pub struct Exit {
    pub status: ExitStatus,
    pub usage: Usage,
}

/// A running or paused process. It is killed when dropped.
pub struct Child {
    /// `None` once the process has been reaped, after which its id may belong to another.
    id: Option<libc::pid_t>,
}

impl Child {
    /// Starts a process that dies with this thread, or once it has used `cpu_limit` seconds.
    pub fn spawn(mut command: Command, cpu_limit: u64) -> io::Result<Self> {
        let limit = libc::rlimit { rlim_cur: cpu_limit, rlim_max: cpu_limit };
        // SAFETY: between fork and exec the closure makes two system calls on values it owns. It
        // neither allocates nor locks.
        unsafe {
            command.pre_exec(move || {
                check(libc::setrlimit(libc::RLIMIT_CPU, &limit))?;
                check(libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL))
            });
        }
        Ok(Self { id: Some(command.spawn()?.id().cast_signed()) })
    }

    /// Stops the process and waits until it has. Returns its exit if it ended first.
    pub fn pause(&mut self) -> io::Result<Option<Exit>> {
        self.signal(libc::SIGSTOP)?;
        self.next_event(libc::WUNTRACED)
    }

    pub fn resume(&self) -> io::Result<()> {
        self.signal(libc::SIGCONT)
    }

    pub fn wait(mut self) -> io::Result<Exit> {
        loop {
            if let Some(exit) = self.next_event(0)? {
                return Ok(exit);
            }
        }
    }

    fn live_id(&self) -> io::Result<libc::pid_t> {
        self.id.ok_or_else(|| io::Error::other("the process has ended"))
    }

    fn signal(&self, signal: libc::c_int) -> io::Result<()> {
        // SAFETY: `kill` touches no memory, and an unreaped child still owns its id.
        check(unsafe { libc::kill(self.live_id()?, signal) })
    }

    fn next_event(&mut self, flags: libc::c_int) -> io::Result<Option<Exit>> {
        let mut status = 0;
        // SAFETY: `rusage` holds only integers, for which zero is valid.
        let mut used: libc::rusage = unsafe { mem::zeroed() };
        // SAFETY: both pointers are to live locals of the types that `wait4` writes.
        check(unsafe { libc::wait4(self.live_id()?, &mut status, flags, &mut used) })?;
        if libc::WIFSTOPPED(status) {
            return Ok(None);
        }
        self.id = None;
        let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        let usage = Usage {
            cpu_seconds: seconds(used.ru_utime) + seconds(used.ru_stime),
            peak_kib: used.ru_maxrss as u64,
        };
        Ok(Some(Exit { status: ExitStatus::from_raw(status), usage }))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if self.signal(libc::SIGKILL).is_ok() {
            let _ = self.next_event(0);
        }
    }
}

/// Keeps this thread, and the processes it starts, on `core` or else on the one it is on now.
pub fn pin_to_core(core: Option<u16>) -> io::Result<()> {
    // SAFETY: `sched_getcpu` takes no arguments and touches no memory of ours.
    let core = core.map_or_else(|| unsafe { libc::sched_getcpu() }, i32::from);
    if !(0..libc::CPU_SETSIZE).contains(&core) {
        return Err(io::Error::other(format!("there is no core {core}")));
    }
    // SAFETY: zeroes are the empty set, `core` is within it, and the size passed is the set's own.
    check(unsafe {
        let mut cores: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(core as usize, &mut cores);
        libc::sched_setaffinity(0, mem::size_of_val(&cores), &cores)
    })
}

/// Runs a short query, such as a request for a tool's version, and returns what it printed.
pub fn output_of(command: &mut Command) -> anyhow::Result<String> {
    let tool = command.get_program().display().to_string();
    let output = command.output().map_err(|error| anyhow::anyhow!("cannot run {tool}: {error}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    anyhow::ensure!(output.status.success(), "{tool} failed: {complaint}");
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

fn check(result: libc::c_int) -> io::Result<()> {
    if result == -1 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
