//! Distributed ThinLTO runs its back ends in clang, which loads no plugin there. So a back end
//! becomes three commands, which together do what the linker does in one process:
//!
//! ```text
//!   clang imports  ->  opt runs ThinLTO's passes, with the plugin  ->  clang generates code
//! ```

use super::catch_up::{self, run};
use super::index::{self, Unpacked};
use super::inputs::Input;
use super::substitutes;
use crate::toolchain::{self, LLVM};
use crate::wrapper::arguments::{self, Argument};
use crate::wrapper::command_line::CommandLine;
use crate::wrapper::{caches, joined};
use anyhow::{Context, Result, ensure};
use memchr::memmem;
use pathqual_core::link::{self, Settings};
use pathqual_core::options;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

const INDEX: &str = "-fthinlto-index=";

/// Clang keeps the module as it is after each step, of which this is the last before the passes.
const IMPORT: &str = "-c -x ir -O0 -emit-llvm -Xclang -save-temps=obj -Qunused-arguments";
const IMPORTED: &str = "module.3.import.bc";

/// What shows that a module needs the index in its passes too, for devirtualization or CFI.
const NEEDS_INDEX: [&str; 3] = ["llvm.type.test", "llvm.type.checked.load", "CFI Canonical"];

/// Then clang runs them first, without what should come after ours. Without its assembler it adds no
/// call graph profile, of which a module may have only one.
const WITH_INDEX: &str = "-c -x ir -O2 -emit-llvm -fno-vectorize -fno-slp-vectorize \
    -fno-unroll-loops -fno-integrated-as -Qunused-arguments";

/// Clang's switches with their opposites, and what each is to opt.
const SWITCHES: [(&str, &str, &str); 3] = [
    ("-fno-vectorize", "-fvectorize", "-vectorize-loops=false"),
    ("-fno-slp-vectorize", "-fslp-vectorize", "-vectorize-slp=false"),
    ("-fno-unroll-loops", "-funroll-loops", "-disable-loop-unrolling"),
];

/// If `line` is a back end that has work for the plugin, runs the first two commands and makes it
/// the third. The folder must last until that has run.
pub fn optimize_first(line: &mut CommandLine, clang: &Path) -> Result<Option<TempDir>> {
    let all = [&line.head[..], &line.own].concat();
    let (Some(index), [source]) = (arguments::last(&all, &[INDEX]), &line.job.sources[..]) else {
        return Ok(None);
    };
    let [index, object] =
        [index.value(), source.as_os_str()].map(|name| line.job.working_folder.join(name));
    // Clang reports a missing file, and takes an empty index for none.
    let indexed = fs::read(&index).unwrap_or_default();
    let requests = Input::read(object.clone(), None).requests;
    let has_work = line.request.needs_plugin()
        || !requests.is_empty()
        || index::waiting_form(&indexed).is_some();
    if !has_work || !object.is_file() || !index.is_file() || line.job.compiled_units() == 0 {
        return Ok(None);
    }
    let (asked, own) = (line.request.checked_options()?, Settings(line.request.options.clone()));
    let wanted = requests.iter().map(|left| left.settings.at_link(&asked, &own));
    let wanted: Vec<_> = wanted.chain([Ok(asked.clone())]).collect::<Result<_, _>>()?;
    let trusts = wanted.iter().any(|it| it.profile.is_some() || it.instrument.generate.is_some());
    let trusting = options::trusting_weights().filter(|_| trusts);
    let trusting = Vec::from_iter(trusting.map(|(name, value)| format!("-{name}={value}")));

    let scratch = tempfile::tempdir()?;
    let Some(imported) = import(clang, &all, &object, &index, scratch.path())? else {
        return Ok(None);
    };
    let optimized = scratch.path().join("optimized").join(source.file_name().unwrap_or_default());
    fs::create_dir(optimized.parent().unwrap_or(&optimized))?;
    let opt = toolchain::llvm_tool(clang, "opt").with_context(|| {
        format!("distributed ThinLTO needs LLVM's opt. Install it (`apt install llvm-{LLVM}`).")
    })?;
    let mut opt = Command::new(opt);
    opt.env(link::VARIABLE, own.to_string());
    opt.arg(joined("-load-pass-plugin=", line.request.plugin()?)).args(&trusting);
    run(opt.args(flags_for_opt(&all)).arg(imported).arg("-o").arg(&optimized))?;

    // The bitcode has clang's profile, or its counters, already.
    let is_done = |name: &str| {
        name == INDEX || name.starts_with("-fprofile-") || name.starts_with("-fcs-profile-")
    };
    line.head.retain(|argument| !is_done(argument.name));
    line.own.retain(|argument| !is_done(argument.name));
    substitutes::rename(&mut Vec::from_iter(&mut line.own), source.as_os_str(), &optimized);
    let for_llvm = trusting.iter().flat_map(|flag| ["-mllvm", flag]);
    let flags = ["-Xclang", "-disable-llvm-passes"].into_iter().chain(for_llvm);
    line.head.splice(..0, arguments::parse(flags.map(OsString::from)));
    line.request.loads_plugin = true;
    Ok(Some(scratch))
}

/// Leaves `object` in `scratch` with what it imports. None if the link has no use for it.
fn import(
    clang: &Path,
    all: &[Argument],
    object: &Path,
    index: &Path,
    scratch: &Path,
) -> Result<Option<PathBuf>> {
    let (unpacked, indexed) = (Unpacked::new()?, fs::read(index)?);
    let (mut object, mut index) = (object.to_owned(), index.to_owned());
    if let Some((imports, bitcode)) = index::waiting_form(&indexed) {
        for import in imports {
            let (name, user) = (import.display(), object.display());
            ensure!(import.is_file(), "cannot find {name}, from which {user} imports");
            unpacked.add(import)?;
        }
        (object, index) = (unpacked.add(&object)?, scratch.join("index"));
        fs::write(&index, bitcode)?;
    }
    let output = scratch.join("module");
    let step = |flags: &str| {
        let mut command = Command::new(clang);
        command
            .env(toolchain::NESTED_VARIABLE, "1")
            .envs(caches::OFF)
            .args(flags.split_whitespace());
        command.args(arguments::words(all.iter().filter(|it| catch_up::is_shared(it)).cloned()));
        unpacked.show_to(&mut command)?;
        run(command.arg(joined(INDEX, &index)).arg(&object).arg("-o").arg(&output))
    };
    if !indexed.is_empty() {
        step(IMPORT)?;
    }
    let Ok(module) = fs::read(scratch.join(IMPORTED)) else { return Ok(None) };
    if NEEDS_INDEX.iter().any(|text| memmem::find(&module, text.as_bytes()).is_some()) {
        return step(WITH_INDEX).map(|()| Some(output));
    }
    Ok(Some(scratch.join(IMPORTED)))
}

/// What clang would have told its own passes.
fn flags_for_opt(all: &[Argument]) -> Vec<OsString> {
    let last = |names: &[&str]| arguments::last(all, names);
    // ThinLTO knows the size of code only from the attributes of functions.
    let level = match last(&["-O", "-O0", "-O4", "-Ofast"]).map(|it| (it.name, it.value())) {
        None | Some(("-O0", _)) => "default<O0>",
        Some(("-O", level)) if level == "0" => "default<O0>",
        Some(("-O", level)) if level == "1" || level == "g" || level.is_empty() => "thinlto<O1>",
        Some(("-O", level)) if level == "2" || level == "s" || level == "z" => "thinlto<O2>",
        Some(_) => "thinlto<O3>",
    };
    let positions = "-fPIC -fpic -fPIE -fpie -fno-PIC -fno-pic -fno-PIE -fno-pie";
    let position = last(&Vec::from_iter(positions.split(' ')));
    let is_fixed = position.is_some_and(|flag| flag.name.starts_with("-fno-"));
    let mut flags = vec![
        joined("-passes=", level),
        joined("-relocation-model=", if is_fixed { "static" } else { "pic" }),
    ];
    let is_off = |off, on| last(&[off, on]).is_some_and(|flag| flag.name == off);
    flags.extend(SWITCHES.iter().filter(|(off, on, _)| is_off(off, on)).map(|it| it.2.into()));
    for (name, flag) in [
        ("-Rpass=", "-pass-remarks="),
        ("-Rpass-missed=", "-pass-remarks-missed="),
        ("-Rpass-analysis=", "-pass-remarks-analysis="),
    ] {
        flags.extend(last(&[name]).map(|given| joined(flag, given.value())));
    }
    flags.extend(all.iter().filter(|it| it.name == "-mllvm").map(|it| it.value().to_owned()));

    // Of clang's own PGO, sampled and context-sensitive profiles act after the import.
    let counts = last(&["-fcs-profile-generate", "-fcs-profile-generate="]);
    if let Some(counts) = counts {
        let file = Path::new(counts.value()).join("default_%m.profraw");
        flags.push("-cspgo-kind=cspgo-instr-gen-pipeline".into());
        flags.push(joined("-cs-profilegen-file=", file));
    } else if let Some(sampled) = last(&["-fprofile-sample-use="]) {
        flags.push("-pgo-kind=pgo-sample-use-pipeline".into());
        flags.push(joined("-profile-file=", sampled.value()));
    } else if let Some(used) =
        last(&["-fprofile-use=", "-fprofile-instr-use=", "-fprofile-instr-use"])
    {
        let path = Path::new(used.value());
        let file =
            if path.is_file() { path.to_owned() } else { path.join(caches::DEFAULT_PROFILE) };
        flags.push("-pgo-kind=pgo-instr-use-pipeline".into());
        flags.push("-cspgo-kind=cspgo-instr-use-pipeline".into());
        flags.push(joined("-profile-file=", file));
    }
    flags
}
