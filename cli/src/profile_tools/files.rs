//! Input and output, where `-` is a pipe and a file is written whole or not at all.

use super::names;
use anyhow::{Context, Result};
use pathqual_core::profile::{Profile, ProfileError, ProfileFiles};
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

pub fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

/// Says which counts may be too low, since the compiler did not see that a callee may not return.
pub fn warn_of_unwatched_exits(profile: &Profile) {
    let calls = profile.unwatched_exits();
    let Some(&(caller, callee)) = calls.iter().max_by_key(|(f, _)| profile.functions[f].has_run())
    else {
        return;
    };
    let (caller, callee) = (names::title(caller), names::title(callee));
    let more = match calls.len() - 1 {
        0 => String::new(),
        more => format!(" ({more} more like this)"),
    };
    eprintln!(
        "pathqual: warning: '{callee}' called exit or longjmp, which '{caller}' in another file \
         was not prepared for{more}. Its counts and its callers' may be too low; \
         compile without exits=likely to make them exact"
    );
}

pub fn load(path: &Path) -> Result<Profile, ProfileError> {
    if is_pipe(path) {
        return Profile::from_reader(io::stdin())
            .map_err(|cause| cause.at("standard input".as_ref()));
    }
    for doubtful in ProfileFiles::doubtful_in(path) {
        eprintln!("pathqual: warning: {doubtful}");
    }
    Profile::load(path)
}

/// Has `write` produce the file at `path`. If anything fails, what was there stays.
pub fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if is_pipe(path) {
        return match buffered(io::stdout().lock(), write) {
            // A reader such as `head` has seen enough.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            result => result.context("cannot write to standard output"),
        };
    }
    replace(path, write).with_context(|| format!("{}: cannot write it", path.display()))
}

fn buffered(
    to: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(to);
    write(&mut out)?;
    out.flush()
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return buffered(File::create(path)?, write);
    }
    // Through a link, it is the target that is replaced.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let draft = tempfile::Builder::new()
        .suffix(".tmp")
        .permissions(old.map_or(Permissions::from_mode(0o666), |old| old.permissions()))
        .tempfile_in(path.parent().unwrap_or(&path))?;
    buffered(draft.as_file(), write)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    save("-".as_ref(), write)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
