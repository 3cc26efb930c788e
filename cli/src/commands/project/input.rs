//! What is piped to `pathqual optimize`. Every round needs the same input, so it is kept in a file.

use super::processes;
use anyhow::{Context, Result};
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A pipe may never end.
const MOST_BYTES: u64 = 1 << 30;

/// Scripts and ssh often leave a pipe open on which nothing will ever come. One that is silent for
/// this long before its first byte, or after its latest, is given up.
const FIRST_SILENCE: Duration = Duration::from_secs(3);
const LATER_SILENCE: Duration = Duration::from_secs(60);

/// Input that is being read.
pub struct Arriving {
    file: PathBuf,
    reader: Option<JoinHandle<io::Result<u64>>>,
    start: Instant,
}

/// The file with all of it, if there was any.
#[derive(Default)]
pub struct Input(Option<PathBuf>);

impl Arriving {
    /// Starts reading into the folder `scratch`, unless standard input is a terminal or a device.
    pub fn start(scratch: &Path) -> Result<Self> {
        let file = scratch.join("arriving");
        let mut arriving = Self { file, reader: None, start: Instant::now() };
        let Ok(source) = io::stdin().as_fd().try_clone_to_owned().map(File::from) else {
            return Ok(arriving);
        };
        let kind = source.metadata().context("cannot read standard input")?.file_type();
        if kind.is_file() || kind.is_fifo() || kind.is_socket() {
            let mut copy = File::create(&arriving.file).context("cannot keep standard input")?;
            let read = move || io::copy(&mut source.take(MOST_BYTES), &mut copy);
            arriving.reader = Some(thread::spawn(read));
        }
        Ok(arriving)
    }

    pub fn finish(self) -> Result<Input> {
        let Some(reader) = self.reader else { return Ok(Input(None)) };
        let (mut size, mut grown, mut has_told) = (0, self.start, false);
        let waiting = Instant::now();
        while !reader.is_finished() {
            processes::check()?;
            let now = fs::metadata(&self.file)?.len();
            if now > size {
                (size, grown) = (now, Instant::now());
            }
            if grown.elapsed() > if size == 0 { FIRST_SILENCE } else { LATER_SILENCE } {
                eprintln!(
                    "pathqual: warning: standard input is open but silent; training gets the \
                     {size} bytes that came. If none are meant for it, add </dev/null."
                );
                // The reader may yet wake up, and the input must not change between rounds.
                let kept = self.file.with_file_name("input");
                fs::copy(&self.file, &kept).context("cannot keep standard input")?;
                return Ok(Input((size > 0).then_some(kept)));
            }
            if waiting.elapsed() > FIRST_SILENCE && !std::mem::replace(&mut has_told, true) {
                eprintln!("      waiting for the end of standard input");
            }
            thread::sleep(Duration::from_millis(10));
        }
        let size =
            reader.join().expect("copying does not panic").context("cannot keep standard input")?;
        if size == MOST_BYTES {
            eprintln!("pathqual: warning: training gets only the first GiB of standard input");
        }
        Ok(Input((size > 0).then_some(self.file)))
    }
}

impl Input {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// All of it again, for one command.
    pub fn open(&self) -> Result<Stdio> {
        let Some(file) = &self.0 else { return Ok(Stdio::null()) };
        Ok(File::open(file).with_context(|| format!("cannot read {}", file.display()))?.into())
    }
}
