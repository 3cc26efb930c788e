//! The wrapper as a C or C++ compiler.

use super::job::Job;
use super::request::Request;
use super::{joined, replace_process, response_files, wait_for};
use crate::{environment, installation, journal, toolchain};
use anyhow::Result;
use pathqual_core::options;
use std::env;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::{Command, ExitCode};

/// Makes clang track source lines, as it does for a record of remarks, although none is written.
/// Unlike `-gline-tables-only` this adds no section to the object.
const TRACK_LOCATIONS: [&str; 4] = ["-Xclang", "-opt-record-format", "-Xclang", "yaml"];

/// The bytes of arguments beyond which they go back into a response file: half of the least that
/// Linux allows, which leaves room for the environment.
const LONGEST_COMMAND: usize = 64 << 10;

pub fn run(is_cxx: bool, arguments: Vec<OsString>) -> Result<ExitCode> {
    let mut clang = Command::new(toolchain::clang()?);
    clang.env(toolchain::NESTED_VARIABLE, "1");
    if arguments.first().is_some_and(|first| first.as_bytes().starts_with(b"-cc1")) {
        return replace_process(clang.args(arguments));
    }
    clang.args(is_cxx.then_some("--driver-mode=g++"));
    let arguments = translate(response_files::expand(arguments), &mut clang)?;
    if arguments.iter().map(|word| word.len() + size_of::<usize>()).sum::<usize>() < LONGEST_COMMAND
    {
        return replace_process(clang.args(arguments));
    }
    let file = response_files::write(&arguments)?;
    wait_for(clang.arg(joined("@", file.path())))
}

fn translate(arguments: Vec<OsString>, clang: &mut Command) -> Result<Vec<OsString>> {
    let job = Job::of(&arguments);
    let mut request = Request::default();
    let mut ambient = request.extract(environment::ambient_flags()?)?;
    let arguments = request.extract(arguments)?;
    if job.is_probe() {
        // Its run is no training. Its `main` differs from the profiles', and the warning about that
        // would change the probe's answer.
        request.options.retain(|(name, _)| name != "generate" && name != "profile");
        ambient.retain(|flag| !flag.as_bytes().starts_with(b"-fprofile-use"));
    } else {
        let (units, optimized) = (job.compiled_units(), job.optimizes);
        journal::Entry { units, optimized, outputs: job.outputs() }.record()?;
    }

    // Ours go first, so that the user's override them, and clang may ignore them in silence.
    let mut translated = vec!["--start-no-unused-arguments".into()];
    translated.extend(ambient);
    translated.push(joined("-idirafter", installation::include_dir()?));
    if request.needs_plugin() {
        translated.extend(plugin_arguments(&request)?);
        if job.links_with_lto() && request.checked_options()?.profile.is_some() {
            translated.extend(lto_arguments(&request, &job, Path::new(clang.get_program()))?);
        }
        // PATHQUAL_CLANG may lead to a ccache, which would not look at the profile's contents.
        clang.env("CCACHE_DISABLE", "1");
    }
    translated.push("--end-no-unused-arguments".into());
    // The assembler has no use for the -O2 or -fprofile-use that go with our flags.
    if request.needs_plugin() && job.only_assembles() {
        translated.push("-Qunused-arguments".into());
    }
    translated.extend(arguments);
    // A build that has been taken over may never have met clang's warnings.
    if env::var_os(environment::FLAGS_VARIABLE).is_some()
        && !job.is_probe()
        && !job.ends_with_inputs
    {
        translated.push("-Wno-error".into());
    }
    // Build files often keep CFLAGS from the link, so every link is offered the runtime. It is an
    // archive: a program that does not call it gets none of it.
    if job.links_a_native_program() {
        translated.extend((!job.ends_with_inputs).then(|| "-Xlinker".into()));
        translated.push(installation::runtime()?.into());
    }
    Ok(translated)
}

/// What the code generator would have got from the plugin, had it run in the compiler. Of the
/// linkers only lld can load the plugin, which `pp-finish` needs.
fn lto_arguments(request: &Request, job: &Job, clang: &Path) -> Result<Vec<OsString>> {
    let flag = |(name, value)| format!("-plugin-opt=-{name}={value}").into();
    let mut flags: Vec<OsString> = options::trusting_weights().map(flag).collect();
    if job.asks_for_own_lld() && toolchain::tool_beside(clang, "ld.lld").is_some() {
        flags.push(joined("--load-pass-plugin=", request.plugin()?));
    }
    Ok(flags.into_iter().flat_map(|flag| ["-Xlinker".into(), flag]).collect())
}

fn plugin_arguments(request: &Request) -> Result<Vec<OsString>> {
    let mut added = vec![joined("-fpass-plugin=", request.plugin()?)];
    // Tracking costs compile time, and clang turns it on by itself for remarks.
    let options = request.checked_options()?;
    if options.optimize.decisions.is_some()
        || options.deferred.enabled
        || options.instrument.generate.is_some()
    {
        added.extend(TRACK_LOCATIONS.map(OsString::from));
    }
    for (name, value) in &request.options {
        // A plain -mllvm would also reach the assembler, which loads no plugin and rejects it.
        added.extend(["-Xclang", "-mllvm", "-Xclang"].map(OsString::from));
        added.push(joined(&format!("-pp-{name}="), value));
    }
    for path in request.profile_dependencies()? {
        added.extend(["-Xclang".into(), joined("-fdepfile-entry=", path)]);
    }
    Ok(added)
}
