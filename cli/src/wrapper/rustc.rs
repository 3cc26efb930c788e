//! The wrapper as rustc. It gives the clang flags in `PATHQUAL_FLAGS` their meaning for Rust.

use super::arguments::Argument;
use super::caches::{self, Cache};
use super::command_line::ambient_arguments;
use super::config_files::Configuration;
use super::mismatches;
use super::request::{self, Request};
use super::{joined, replace_process, wait_for};
use crate::{environment, installation, journal, runtimes, toolchain};
use anyhow::{Context, Result};
use pathqual_core::options::ENVIRONMENT_VARIABLE;
use std::ffi::OsString;
use std::io::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

pub fn run(mut rustc: Command, arguments: Vec<OsString>) -> Result<ExitCode> {
    let job = Job(arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect());
    // If this trial succeeds, sccache takes the wrapper for rustup's and goes around it.
    if job.0 == ["+stable"] && Cache::in_front().is_some() {
        return Ok(ExitCode::FAILURE);
    }
    rustc.args(arguments);
    if !job.makes_code() {
        return match job.depfile_alone().filter(|_| Cache::in_front().is_some()) {
            Some(depfile) => list_for_cache(rustc, depfile.as_ref()),
            None => replace_process(&mut rustc),
        };
    }
    let (mut request, clang_flags) = ambient_request()?;
    let check = mismatches::Check::new(&request, job.programs());
    if !job.programs().is_empty() {
        mismatches::leave_to_link(&mut request)?;
    }
    // Cargo leaves build scripts, macros and what they use unoptimized, and they are no part of
    // the program.
    let optimized = job.optimizes();
    if optimized {
        add_clang_pgo(&mut rustc, &clang_flags)?;
        add_thin_lto(&mut rustc, &clang_flags, &job);
        add_plugin(&mut rustc, &request, &job)?;
    }
    add_runtime(&mut rustc, &request, &job)?;
    let units = usize::from(optimized || !job.is_for_the_build());
    journal::Entry::new(units, optimized, &job.programs()).record()?;

    let status = wait_for(&mut rustc)?;
    check.filter(|_| status == ExitCode::SUCCESS).inspect(|check| check.run());
    if let Some(path) = job.output("", ".d").filter(|path| path.exists()) {
        add_dependencies(&path, &request).context(format!("cannot write {}", path.display()))?;
    }
    Ok(status)
}

/// What `PATHQUAL_FLAGS` asks of pathqual, and its other flags.
fn ambient_request() -> Result<(Request, Vec<Argument>)> {
    let recipe = environment::recipe(None);
    let flags = ambient_arguments(recipe.as_deref())?;
    // Rust alone needs no clang.
    let clang = toolchain::clang().unwrap_or_default();
    let configured = Configuration::read(&flags, &clang, false).head;
    let mut request = Request::default();
    request.recipe = recipe;
    let rest = request.extract([configured, flags].concat())?;
    Ok((request, rest))
}

/// sccache has rustc list a crate's inputs, and hashes the variables in that list.
fn list_for_cache(mut rustc: Command, depfile: &Path) -> Result<ExitCode> {
    let (request, flags) = ambient_request()?;
    let digest = caches::digest(&request, &flags, rustc.get_program().as_ref(), true)?;
    let status = wait_for(&mut rustc)?;
    if status == ExitCode::SUCCESS {
        let mut file = std::fs::File::options().append(true).open(depfile)?;
        writeln!(file, "# env-dep:PATHQUAL_DIGEST={digest:032x}")?;
    }
    Ok(status)
}

/// rustc and Cargo take only Unicode names.
fn unicode_name(path: PathBuf) -> Result<PathBuf> {
    match path.to_str().is_some_and(|name| !name.contains(['\n', '\\'])) {
        true => Ok(path),
        false => installation::plain_name(&path),
    }
}

fn add_clang_pgo(rustc: &mut Command, clang_flags: &[Argument]) -> Result<()> {
    for flag in clang_flags {
        let path = PathBuf::from(flag.value());
        match flag.name {
            "-fprofile-generate" => rustc.arg("-Cprofile-generate"),
            "-fprofile-generate=" => {
                // A run cannot make the folder through a link.
                if path.to_str().is_none() {
                    std::fs::create_dir_all(&path)?;
                }
                rustc.arg(joined("-Cprofile-generate=", unicode_name(path)?))
            }
            "-fprofile-use=" => rustc.arg(joined("-Cprofile-use=", unicode_name(path)?)),
            _ => continue,
        };
    }
    Ok(())
}

/// Gives `-flto=thin` the effect of Cargo's `lto = "thin"`, unless the crate has a setting of its own.
/// Cargo's setting would rename every symbol, and so lose the profile of a build without it.
fn add_thin_lto(rustc: &mut Command, clang_flags: &[Argument], job: &Job) {
    let is_asked = clang_flags.iter().any(|flag| flag.name == "-flto=" && flag.value() == "thin");
    let has_own = job
        .values("-C")
        .any(|option| option.split('=').next().is_some_and(|name| name.ends_with("lto")));
    if is_asked && !has_own {
        let mut kinds = job.values("--crate-type").flat_map(|kinds| kinds.split(','));
        let links = kinds.all(|kind| matches!(kind, "bin" | "cdylib" | "staticlib"));
        rustc.arg("-Cembed-bitcode=yes").args(links.then_some("-Clto=thin"));
    }
}

fn add_runtime(rustc: &mut Command, request: &Request, job: &Job) -> Result<()> {
    let target = runtimes::Target::of_rustc(job.values("--target").last());
    // Only optimized code meets the plugin, which also reports any bad option.
    let options = request.checked_options().ok().filter(|_| job.optimizes()).unwrap_or_default();
    if let Some(runtime) = runtimes::for_build(&target, &options)? {
        rustc.arg(joined("-Clink-arg=", unicode_name(runtime)?));
    }
    let flag = options.instrument.generate.and(runtimes::late_link_flag(&target));
    rustc.args(flag.map(|flag| joined("-Clink-arg=", flag)));
    Ok(())
}

fn add_plugin(rustc: &mut Command, request: &Request, job: &Job) -> Result<()> {
    if !request.needs_plugin() {
        return Ok(());
    }
    toolchain::check_rustc(rustc.get_program().as_ref())?;
    // rustc parses LLVM's flags before it loads plugins.
    let mut options = request::ambient_options().into_vec();
    for (name, value) in &request.options {
        // The space keeps a backslash at the end of the last value from escaping the semicolon.
        options.extend(format!(" ;{name}=").bytes());
        for &byte in value.as_bytes() {
            options.extend((byte == b';').then_some(b'\\').into_iter().chain([byte]));
        }
    }
    let options = OsString::from_vec(options);
    if job.codegen_option("incremental").is_some() {
        rustc.arg(format!(
            "-Cllvm-args={}",
            caches::digest_for_llvm(request, &[request.checked_options()?])?
        ));
    }
    // Profiles and remarks name source lines. An optimized build gets the tables only if they are
    // stripped again, as in Cargo's releases, and then always, so that asking why changes no byte.
    let asked = request.checked_options()?;
    let has_lines = job.0.iter().any(|word| word == "-g")
        || job.codegen_option("debuginfo").is_some_and(|level| !["0", "none"].contains(&level));
    let strips = job.codegen_option("strip").is_some_and(|what| what != "none");
    if !has_lines && (asked.instrument.generate.is_some() || (asked.profile.is_some() && strips)) {
        rustc.arg("-Cdebuginfo=line-tables-only");
    }
    // rustc splits this path at spaces.
    let plugin = installation::plain_name(&request.plugin()?)?;
    rustc.envs(caches::OFF);
    // Plugins are an unstable feature, which RUSTC_BOOTSTRAP opens on a stable compiler.
    rustc.env(ENVIRONMENT_VARIABLE, options).env("RUSTC_BOOTSTRAP", "1");
    rustc.arg(joined("-Zllvm-plugins=", plugin));
    Ok(())
}

/// Adds to rustc's depfile, so that Cargo compiles again when the flags or the profile change.
/// Build scripts get this too: they then run again, and compile their bundled C anew.
fn add_dependencies(depfile: &Path, request: &Request) -> Result<()> {
    let mut profiles = String::new();
    for path in request.profile_dependencies()? {
        let path = unicode_name(std::path::absolute(path)?)?;
        profiles += &format!(" {}", path.to_string_lossy().replace(' ', "\\ "));
    }
    // Cargo reads the first rule alone.
    let old = std::fs::read_to_string(depfile)?;
    let (first_rule, rest) = old.split_once('\n').unwrap_or((&old, ""));
    let first_rule = format!("{first_rule}{profiles}");
    // Cargo follows links, and fails on a real name that is not Unicode.
    let (watched, unwatched): (Vec<_>, Vec<_>) = first_rule.split(' ').partition(|word| {
        Path::new(word).canonicalize().ok().is_none_or(|real| real.to_str().is_some())
    });
    let mut file = std::fs::File::create(depfile)?;
    writeln!(file, "{}\n{rest}", watched.join(" "))?;
    // Nobody sets this, so Cargo always compiles again. A journal's name is new for each profile.
    if !unwatched.is_empty() && std::env::var_os(journal::VARIABLE).is_none() {
        writeln!(file, "# env-dep:PATHQUAL_UNWATCHED_PROFILE=1")?;
    }
    for name in [environment::FLAGS_VARIABLE, ENVIRONMENT_VARIABLE, journal::VARIABLE] {
        let (name, value) = environment::for_cargo(name);
        let escaped = |value: String| value.replace('\\', "\\\\").replace('\n', "\\n");
        let value = value.map(|value| format!("={}", escaped(value)));
        writeln!(file, "# env-dep:{name}{}", value.unwrap_or_default())?;
    }
    Ok(())
}

/// The arguments of rustc.
struct Job(Vec<String>);

impl Job {
    /// The values of `flag`, whether a space, `=` or nothing comes before each.
    fn values<'a>(&'a self, flag: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().enumerate().filter_map(move |(index, word)| {
            match word.strip_prefix(flag)? {
                "" => self.0.get(index + 1).map(String::as_str),
                value => Some(value.strip_prefix('=').unwrap_or(value)),
            }
        })
    }

    fn codegen_option(&self, name: &str) -> Option<&str> {
        self.values("-C").filter_map(|option| option.strip_prefix(name)?.strip_prefix('=')).last()
    }

    /// False for questions about the compiler, and for the trials that build scripts make.
    fn makes_code(&self) -> bool {
        let mut kinds = self.values("--emit").flat_map(|kinds| kinds.split(',')).peekable();
        let emits_code = kinds.peek().is_none() || kinds.any(|kind| kind.starts_with("link"));
        emits_code
            && self.0.iter().any(|word| word.ends_with(".rs"))
            && self.values("--print").next().is_none()
    }

    /// The output, if it is nothing but the list of the crate's inputs.
    fn depfile_alone(&self) -> Option<&str> {
        self.values("-o").next().filter(|_| self.values("--emit").eq(["dep-info"]))
    }

    fn optimizes(&self) -> bool {
        let level = self.codegen_option("opt-level");
        level.map_or(self.0.iter().any(|word| word == "-O"), |level| level != "0")
    }

    /// Whether this may be a build script, a macro or a library of theirs.
    fn is_for_the_build(&self) -> bool {
        self.values("--crate-name").any(|name| name.starts_with("build_script_"))
            || self.values("--crate-type").any(|kind| kind == "proc-macro" || kind == "lib")
    }

    /// A file that rustc leaves where Cargo asks for it.
    fn output(&self, prefix: &str, extension: &str) -> Option<PathBuf> {
        let name = self.values("--crate-name").next()?;
        let extra = self.codegen_option("extra-filename").unwrap_or_default();
        let folder = Path::new(self.values("--out-dir").next()?);
        Some(folder.join(format!("{prefix}{name}{extra}{extension}")))
    }

    /// Where the executable or shared library would be.
    fn programs(&self) -> Vec<PathBuf> {
        [self.output("", ""), self.output("lib", ".so")].into_iter().flatten().collect()
    }
}
