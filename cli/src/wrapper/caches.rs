//! Keeps compiler caches from serving an object that was made with other flags or another profile.
//!
//! A cache behind the wrapper is turned off. One in front sees neither our variables nor what is in
//! a profile, and runs the wrapper only to preprocess and to compile. So the preprocessed text,
//! which it hashes, gets a digest of all that. Its direct and depend modes would skip that step, so
//! they are shown an include file that they cannot hash, after which they record nothing.

use super::ancestors::{self, Process};
use super::arguments::Argument;
use super::request::{self, Request};
use anyhow::{Context, Result};
use pathqual_core::options::Options;
use pathqual_core::profile::ProfileFiles;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::hash::Hash;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;
use xxhash_rust::xxh3::Xxh3;

/// The variables that turn off a cache which the wrapper starts, and keep distcc on this machine.
pub const OFF: [(&str, &str); 3] =
    [("CCACHE_DISABLE", "1"), ("SCCACHE_RECACHE", "1"), ("DISTCC_HOSTS", "localhost")];

/// What `-fprofile-use` reads if it names no file.
pub const DEFAULT_PROFILE: &str = "default.profdata";

/// A cache that has started this process.
pub struct Cache {
    process: Process,
    is_ccache: bool,
}

impl Cache {
    pub fn in_front() -> Option<Self> {
        ancestors::nearest().find_map(|process| {
            let name = process.name();
            let is_ccache = name.starts_with(b"ccache");
            // sccache's client runs only what it does not cache, such as the user's own -E.
            let is_server = || process.arguments().iter().all(|word| word == b"--start-server");
            (is_ccache || name.starts_with(b"sccache") && is_server())
                .then_some(Self { process, is_ccache })
        })
    }

    /// In depend mode ccache never preprocesses, and goes by the depfile, in which this makes an
    /// entry that is no regular file. A missing one would stop make.
    pub fn depfile_entry(&self) -> Option<PathBuf> {
        let is_configured = || {
            let mut ccache = Command::new(self.process.program()?);
            let answer = ccache.args(["--get-config", "depend_mode"]).output().ok()?;
            Some(answer.stdout.starts_with(b"true"))
        };
        let is_given = self.process.arguments().iter().any(|word| word == b"depend_mode=true");
        (self.is_ccache && (is_given || is_configured().unwrap_or(true)))
            .then(|| "/dev/null".into())
    }

    /// Whether it compiles `source` without first having it preprocessed, so that nothing can tell
    /// it of our flags. Its own preprocessed files have the digest.
    pub fn is_blind_to(&self, source: &Path) -> bool {
        let is_marked =
            |text: Vec<u8>| text.windows(MARK.len()).any(|part| part == MARK.as_bytes());
        self.is_ccache
            && source.extension().is_some_and(|extension| extension == "i" || extension == "ii")
            && !fs::read(source).is_ok_and(is_marked)
    }
}

/// A digest of what decides the object, beyond the command's own words and its sources.
pub fn digest(
    request: &Request,
    hidden: &[Argument],
    compiler: &Path,
    has_lto: bool,
) -> Result<u128> {
    let mut digest = Xxh3::new();
    (request::ambient_options(), &request.options).hash(&mut digest);
    // Any value may name a file that the compiler reads, as that of -fprofile-use does.
    let mut files = request.profile_dependencies()?;
    files.extend((!hidden.is_empty()).then(|| DEFAULT_PROFILE.into()));
    for argument in hidden {
        argument.words.hash(&mut digest);
        let values = argument.values.iter().map(Path::new);
        files.extend(values.flat_map(|value| [value.to_owned(), value.join(DEFAULT_PROFILE)]));
    }
    for file in files.iter().filter(|file| file.is_file()) {
        fs::read(file).ok().hash(&mut digest);
    }
    let plugin = request.needs_plugin().then(|| request.plugin()).transpose()?;
    for program in plugin.as_deref().into_iter().chain([compiler]) {
        stamp(program).hash(&mut digest);
    }
    // Instrumented code names the folder of its source, as does that of a -g which the cache misses.
    let options = request.checked_options()?;
    if options.instrument.generate.is_some() || !hidden.is_empty() {
        std::env::current_dir().ok().hash(&mut digest);
    }
    // Bitcode that waits for its link names the profile by its full path.
    options
        .profile
        .as_ref()
        .map(|path| std::path::absolute(path).ok())
        .filter(|_| has_lto)
        .hash(&mut digest);
    spoil_if_writing(&options, &mut digest);
    Ok(digest.digest128())
}

/// An option that LLVM ignores, with a digest of all that decides what the plugin does under any of
/// the `options`. The ThinLTO cache and rustc's incremental one know no plugin, but hash such options.
pub fn digest_for_llvm(request: &Request, options: &[Options]) -> Result<String> {
    let mut digest = Xxh3::new();
    (request::ambient_options(), &request.options).hash(&mut digest);
    stamp(&request.plugin()?).hash(&mut digest);
    for profile in BTreeSet::from_iter(options.iter().filter_map(|each| each.profile.as_ref())) {
        for file in ProfileFiles::find(profile).unwrap_or_default().profiles {
            fs::read(file).ok().hash(&mut digest);
        }
    }
    options.iter().for_each(|each| spoil_if_writing(each, &mut digest));
    // It picks the functions whose graphs -dot-cfg would draw.
    Ok(format!("-cfg-func-name=pathqual-{:032x}", digest.digest128()))
}

fn stamp(program: &Path) -> impl Hash + use<> {
    fs::metadata(program).map(|found| (found.len(), found.modified().ok())).ok()
}

/// No cache would bring back what these options write.
fn spoil_if_writing(options: &Options, digest: &mut Xxh3) {
    if options.optimize.decisions.is_some() || options.probability.print {
        (SystemTime::now(), std::process::id()).hash(digest);
    }
}

const MARK: &str = "#pragma pathqual";

/// Ends the preprocessed text in `output`, or on standard output, with `digest`. The lines do
/// nothing if they are compiled.
pub fn mark_preprocessed(output: Option<&Path>, digest: u128) -> Result<()> {
    let lines = format!(
        "\n# 1 \"/dev/null/pathqual\"\n\
         #pragma clang diagnostic ignored \"-Wunknown-pragmas\"\n\
         {MARK} {digest:032x}\n"
    );
    let mut out: Box<dyn Write> = match output {
        Some(path) if path != Path::new("-") => Box::new(File::options().append(true).open(path)?),
        _ => Box::new(io::stdout()),
    };
    out.write_all(lines.as_bytes()).context("cannot write the preprocessed text")
}
