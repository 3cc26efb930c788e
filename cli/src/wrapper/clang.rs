//! The wrapper as a C or C++ compiler.

use super::arguments::{self, Argument};
use super::caches::{self, Cache};
use super::command_line::CommandLine;
use super::job::{self, Job};
use super::lto::{self, Link, StandIn};
use super::request::Request;
use super::{distcc, gold, mismatches, outdated};
use super::{joined, replace_process, response_files, wait_for};
use crate::runtimes::{self, Target};
use crate::{installation, journal, toolchain};
use anyhow::Result;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

/// Makes clang track source lines, as it does for a record of remarks, although none is written.
/// Unlike `-gline-tables-only` this adds no section to the object.
const TRACK_LOCATIONS: [&str; 4] = ["-Xclang", "-opt-record-format", "-Xclang", "yaml"];

/// The bytes of arguments beyond which they go back into a response file: half of the least that
/// Linux allows, which leaves room for the environment.
const LONGEST_COMMAND: usize = 64 << 10;

/// `name` is what the wrapper was started as.
pub fn run(name: &str, mut words: Vec<OsString>) -> Result<ExitCode> {
    let program = toolchain::clang()?;
    let mut clang = Command::new(&program);
    clang.env(toolchain::NESTED_VARIABLE, "1");
    if is_for_another_driver(&words) {
        return replace_process(clang.args(words));
    }
    let is_cxx = name.contains("++");
    words.splice(..0, Target::in_name(name).map(|target| format!("--target={target}").into()));
    let mut line = CommandLine::read(words, &program, is_cxx)?;
    distcc::decline_remote(&line)?;
    distcc::warn_of_pump(&line);
    let optimized = lto::optimize_first(&mut line, &program)?;
    let job = &line.job;
    if job.is_probe() {
        // Its run is no training. Its `main` differs from the profiles', and the warning about that
        // would change the probe's answer.
        line.request.options.retain(|(name, _)| name != "generate" && name != "profile");
        line.head.retain(|flag| !flag.words[0].as_bytes().starts_with(b"-fprofile-use"));
    }
    let all = line.head.iter_mut().chain(&mut line.own).chain(&mut line.tail);
    let mut all = Vec::from_iter(all);
    let outdated = job.links_a_program().then(|| outdated::Check::new(&all, job));
    let link = Link::prepare(&mut clang, &program, &line.request, job, &mut all)?;
    let other_linker = gold::replacement(&all, job, &line.request);
    line.tail.extend(other_linker);
    if !job.is_probe() {
        let entry = journal::Entry::new(job.compiled_units(), job.optimizes, &job.outputs());
        journal::Entry { unfinished: link.is_unfinished, ..entry }.record()?;
    }
    if link.is_unfinished {
        eprintln!("pathqual-clang: warning: {}", journal::UNFINISHED);
    }
    if line.request.needs_plugin() {
        clang.envs(caches::OFF);
    }
    let cache = Cache::in_front();
    let mark = match cache.is_some() && job.only_preprocesses {
        true => Some((
            job.output.clone(),
            caches::digest(&line.request, &line.hidden, &program, job.has_lto)?,
        )),
        false => None,
    };

    let check = job
        .links_a_program()
        .then(|| mismatches::Check::new(&line.request, job.outputs()))
        .flatten();
    if job.makes_objects() {
        mismatches::leave_to_link(&mut line.request)?;
    }
    let may_wait = line.request.needs_plugin() && lto::suits(&line.job, &program);
    let stand_in = if may_wait { StandIn::new(&line, &program)? } else { None };
    let mode = is_cxx.then(|| OsString::from("--driver-mode=g++"));
    let words = [Vec::from_iter(mode), translate(line, &link, &program, cache.as_ref())?].concat();
    let size: usize = words.iter().map(|word| word.len() + size_of::<usize>()).sum();
    let file = (size >= LONGEST_COMMAND).then(|| response_files::write(&words)).transpose()?;
    match &file {
        Some(file) => clang.arg(joined("@", file.path())),
        None => clang.args(&words),
    };
    let has_sequel = outdated.is_some() || mark.is_some() || stand_in.is_some();
    if !has_sequel && !link.has_sequel() && file.is_none() && optimized.is_none() {
        return replace_process(&mut clang);
    }
    let status = wait_for(&mut clang)?;
    outdated.map(|outdated| outdated.run(status != ExitCode::SUCCESS)).transpose()?;
    if status != ExitCode::SUCCESS {
        return Ok(status);
    }
    stand_in.map(|stand_in| stand_in.add(&words)).transpose()?;
    link.conclude(&program, &words)?;
    check.inspect(mismatches::Check::run);
    if let Some((output, digest)) = mark {
        caches::mark_preprocessed(output.as_deref(), digest)?;
    }
    Ok(status)
}

/// Clang is also its own front end, `clang-cl` and more, each with other options.
fn is_for_another_driver(words: &[OsString]) -> bool {
    let mode = words.iter().rev().find_map(|word| word.as_bytes().strip_prefix(b"--driver-mode="));
    words.first().is_some_and(|first| first.as_bytes().starts_with(b"-cc1"))
        || mode.is_some_and(|mode| !matches!(mode, b"gcc" | b"g++" | b"cpp"))
}

/// `words`, which clang may ignore in silence.
pub fn quietly(words: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let [start, end] = ["--start-no-unused-arguments", "--end-no-unused-arguments"];
    [start.into()].into_iter().chain(words).chain([end.into()])
}

/// The flag that finds `pathqual/*.h`.
pub fn headers() -> Result<OsString> {
    Ok(joined("-idirafter", installation::include_dir()?))
}

fn translate(
    line: CommandLine,
    link: &Link,
    clang: &Path,
    cache: Option<&Cache>,
) -> Result<Vec<OsString>> {
    let runtime = runtime_arguments(&line, clang)?;
    let CommandLine { request, job, head, own, tail, hidden, is_taken_over } = line;
    // Ours go first, so that the user's override them.
    let mut ours = link.arguments.clone();
    ours.extend(arguments::words(head).chain([headers()?]));
    if request.needs_plugin() {
        ours.extend(plugin_arguments(&request, &job, clang)?);
        // The assembler has no use for the -O2 or -fprofile-use that go with our flags.
        ours.extend(job.only_assembles().then(|| "-Qunused-arguments".into()));
    }
    if job.writes_depfile {
        let for_cache = cache.filter(|_| !job.only_preprocesses).and_then(Cache::depfile_entry);
        for path in request.profile_dependencies()?.into_iter().chain(for_cache) {
            ours.extend(["-Xclang".into(), joined("-fdepfile-entry=", for_make(path)?)]);
        }
    }
    if let Some(cache) = cache.filter(|_| request.needs_plugin() || !hidden.is_empty())
        && let Some(source) = job.sources.iter().find(|source| cache.is_blind_to(source))
    {
        eprintln!(
            "pathqual-clang: warning: ccache cannot see pathqual's flags or profile when it \
             compiles {}, and may serve a stale object; set CCACHE_DISABLE=1",
            source.display()
        );
    }

    let mut words: Vec<_> = quietly(ours).collect();
    // Whatever followed would become the missing value.
    if arguments::last(&own, &[arguments::INCOMPLETE]).is_some() {
        words.extend(arguments::words(own));
        return Ok(words);
    }
    // The runtime calls libc, which comes last only if clang is the one to add it.
    let before_libc = |arguments: Vec<Argument>| {
        arguments.into_iter().flat_map(|argument| {
            let is_libc = job.omits_libc && job::names_libc(&argument);
            (if is_libc { runtime.clone() } else { Vec::new() }).into_iter().chain(argument.words)
        })
    };
    words.extend(before_libc(own));
    words.extend(quietly(before_libc(tail).chain(runtime.clone())));
    // A build that has been taken over may never have met clang's warnings.
    if is_taken_over && !job.is_probe() {
        words.push("-Wno-error".into());
    }
    Ok(words)
}

/// Build files often keep CFLAGS from the link, so every link is offered the runtime. It is an
/// archive: a program that does not call it gets none of it. A compile only checks that there is one.
fn runtime_arguments(line: &CommandLine, clang: &Path) -> Result<Vec<OsString>> {
    // A bad option is reported where the plugin gets it.
    let (job, options) = (&line.job, line.request.checked_options().unwrap_or_default());
    let calls_it = options.instrument.generate.is_some() || options.deferred.enabled;
    let compiles_calls = calls_it && job.makes_objects() && !job.sources.is_empty();
    if !job.links_a_program() && !compiles_calls {
        return Ok(Vec::new());
    }
    let all = line.hidden.iter().chain(&line.own);
    let flags = all.filter(|argument| runtimes::CLANG_OPTIONS.contains(&argument.name));
    let target = Target::of_clang(clang, &Vec::from_iter(arguments::words(flags.cloned())));
    let runtime = runtimes::for_build(&target, &options)?.filter(|_| job.links_a_program());
    Ok(runtime.map_or(Vec::new(), |runtime| vec!["-Xlinker".into(), runtime.into()]))
}

/// A name of `path` that make and Ninja can read in a depfile, in which clang escapes only a few
/// bytes.
fn for_make(path: PathBuf) -> Result<PathBuf> {
    let is_safe = |byte: &u8| !byte.is_ascii() || *byte == b' ' || installation::is_plain(*byte);
    match path.as_os_str().as_bytes().iter().all(is_safe) {
        true => Ok(path),
        false => installation::plain_name(&path),
    }
}

fn plugin_arguments(request: &Request, job: &Job, clang: &Path) -> Result<Vec<OsString>> {
    // Some clangs load a pass plugin only after they have read its flags, but the other kind before.
    let plugin = request.plugin()?;
    // sccache would garble the driver's own `-fplugin=`.
    let mut added = ["-Xclang", "-load", "-Xclang"].map(OsString::from).to_vec();
    added.extend([plugin.clone().into(), joined("-fpass-plugin=", &plugin)]);
    // Tracking costs compile time, and clang turns it on by itself for remarks.
    let options = request.checked_options()?;
    let needs_lines = options.optimize.decisions.is_some()
        || options.deferred.enabled
        || options.instrument.generate.is_some();
    if needs_lines && !job.records_remarks {
        added.extend(TRACK_LOCATIONS.map(OsString::from));
    }
    let after_link = (options.after_link.is_none() && lto::suits(job, clang)).then(lto::switch);
    for (name, value) in request.options.iter().chain(&after_link) {
        // A plain -mllvm would also reach the assembler, which loads no plugin and rejects it.
        added.extend(["-Xclang", "-mllvm", "-Xclang"].map(OsString::from));
        added.push(joined(&format!("-pp-{name}="), value));
    }
    Ok(added)
}
