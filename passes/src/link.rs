//! Leaves counting and copying to an LTO link, which has inlined across files, and takes them up there.
//!
//! The compile changes no instruction. It gives each function its options as an attribute, which
//! has no part in what the link imports or inlines, so the counted and the optimized build come to
//! the same IR. The attribute survives the merging of modules and the splitting of coroutines.

use crate::flow::{self, Unit};
use crate::inputs::{self, Needed};
use crate::llvm::{Function, Host, RemarkKind};
use anyhow::Result;
use indexmap::IndexSet;
use pathqual_core::link::{self, Request, Settings};
use pathqual_core::options::{self, Options, Pass};
use rustc_hash::FxHashSet;
use std::path::Path;

/// Holds the [`Settings`] of a function that waits for the link. The shim knows this name.
const WAITING: &str = "pathqual-waiting";

/// Holds them from then until the function is finished.
const TAKEN_UP: &str = "pathqual-options";

/// While a function has this, the shim skips LLVM's optional passes on it.
const HELD: &str = "pathqual-held";

/// Named metadata with the module's [`Request`].
const REQUEST: &str = "pathqual.request";

/// A function that is removed wherever the work is taken up. So it gets code only in a link without
/// the plugin, and then has the assembler say so.
const REMINDER: &str = "__pathqual_left_to_the_link";
const WARNING: &str = ".warning \"pathqual: this link did not run the plugin, so files compiled \
    with LTO are neither counted nor optimized; link with pathqual-clang, or compile with \
    -mllvm -pp-after-link=off\"";

/// The like in what stands in for a waiting module. A profile that a link has counted fits only
/// those of its functions that inlining across files had left alone.
const STAND_IN_REMINDER: &str = "__pathqual_optimized_early";
const STAND_IN_WARNING: &str = ".warning \"pathqual: the profile was counted after inlining across \
    files, which this link could not repeat, so only a part of it applies; link the instrumented \
    and the optimized program alike, or compile both with -mllvm -pp-after-link=off\"";

/// Full LTO has no extension point between its inliner and its vectorizer at which a module may
/// change. So a waiting function skips the rest of that pipeline, and gets these passes before
/// ours, and [`after_ours`] after them.
const BEFORE_OURS: &str = "loop(indvars,loop-deletion,loop-unroll-full),sroa,early-cse<memssa>,\
    correlated-propagation,instcombine<no-verify-fixpoint>,adce,simplifycfg";

/// What follows OptimizerEarly in LLVM's other pipelines, at -O`level`.
fn after_ours(level: u32) -> String {
    let combine = "instcombine<no-verify-fixpoint>";
    let (loops, blocks) = match level {
        ..2 => ("loop-vectorize<vectorize-forced-only;interleave-forced-only>", ""),
        _ => ("loop-vectorize", "slp-vectorizer,"),
    };
    format!(
        "float2int,lower-constant-intrinsics,loop(loop-rotate,loop-deletion),loop-distribute,\
        inject-tli-mappings,{loops},infer-alignment,loop-load-elim,{combine},\
        simplifycfg<forward-switch-cond;switch-range-to-icmp;switch-to-arithmetic;switch-to-lookup;\
        no-keep-loops;hoist-common-insts;sink-common-insts>,{blocks}vector-combine,{combine},\
        loop-unroll<O{level}>,transform-warning,sroa<preserve-cfg>,infer-alignment,{combine},\
        loop-mssa(licm<allowspeculation>),alignment-from-assumptions,loop-sink,instsimplify,\
        div-rem-pairs,tailcallelim,simplifycfg<switch-range-to-icmp;speculate-unpredictables>"
    )
}

/// Whether the link is to do what `options` ask of this module.
pub fn is_wanted(host: &Host, options: &Options) -> Result<bool> {
    let by_default = || {
        let words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
        link::is_followed_by_rustc(&Vec::from_iter(words))
    };
    if !options.after_link.unwrap_or_else(by_default) || crate::instrument::has_run(host) {
        return Ok(false);
    }
    match (&options.instrument.generate, &options.profile) {
        (Some(_), _) => Ok(true),
        (None, Some(profile)) => was_counted_in_link(host, profile),
        (None, None) => Ok(false),
    }
}

/// The functions that only this file defines tell where it was counted. If the profile has none of
/// them, a link may have inlined them all.
fn was_counted_in_link(host: &Host, path: &Path) -> Result<bool> {
    let strong = host.functions().into_iter().filter(|function| function.is_strong());
    let names: FxHashSet<String> = strong.map(Function::name).collect();
    let own = inputs::profile(host, path, Needed::Only(names.clone()))?;
    Ok(match own.is_counted_in_link(|name| names.contains(name)) {
        Some(answer) => answer,
        None => {
            inputs::profile(host, path, Needed::All)?.is_counted_in_link(|_| true) == Some(true)
        }
    })
}

/// Leaves the module to the link, with the `settings` from which `options` were read.
pub fn leave(host: &Host, mut settings: Settings, options: &Options, is_thin: bool) -> Result<()> {
    let functions = host.functions();
    let Some(first) = functions.iter().find(|function| !function.is_available_externally()) else {
        return Ok(());
    };
    let counts = options.instrument.generate.is_some();
    let pass = if counts { Pass::Instrument } else { Pass::Qualify };
    if host.remarks_enabled(pass) {
        let message =
            "this file is left to the link, which has the remarks if it gets the same flags";
        let anchor = flow::Flow::read(*first).anchor();
        host.remark(pass, RemarkKind::Analysis, "LeftToLink", anchor, message);
    }
    // The link may run in another folder.
    for (name, value) in &mut settings.0 {
        if name == "profile" || name == "decisions" {
            *value = std::path::absolute(&value)?.into();
        }
    }
    let (unit, text) = (Unit::of(host), settings.to_string());
    for function in functions {
        function.set_text(WAITING, &text);
        unit.remember_in(function);
        // Before a full link LLVM would go on to unroll and vectorize.
        if !is_thin {
            function.mark(HELD);
        }
    }
    host.set_notes(REQUEST, &[Request { is_thin, settings }.to_string()]);
    // The linker has chosen its archives' members by the time that the counters are made.
    host.add_reminder(REMINDER, WARNING, counts.then(|| crate::instrument::registration(host)));
    Ok(())
}

/// Lets LLVM's passes at the functions again.
pub fn release(host: &Host) {
    host.functions().into_iter().for_each(|function| drop(function.take_text(HELD)));
}

pub fn is_waiting(host: &Host) -> bool {
    host.functions().iter().any(|function| function.has_attribute(WAITING))
}

/// Block frequencies steer the link's inliner, so both builds must compute them alike from the start.
/// Returns false, since the module stays as it is.
pub fn prepare(host: &Host) -> bool {
    if is_waiting(host) {
        options::trusting_weights().for_each(|(name, value)| host.default_option(name, value));
    }
    false
}

fn own_flags() -> Settings {
    Settings::from(&*std::env::var(link::VARIABLE).unwrap_or_default())
}

/// The options for finishing what a compile has copied.
pub fn with_own_flags(ambient: &Options) -> Result<Options> {
    let mut options = ambient.clone();
    own_flags().apply_to(&mut options)?;
    Ok(options)
}

/// What to do with some functions, given their options. It says whether they may have changed.
type Work<'a> = &'a dyn Fn(&Options) -> Result<bool>;

/// Does `work` for each set of functions that have one value of `attribute`, with no other in view.
fn for_each_set(
    host: &Host,
    attribute: &'static str,
    ambient: &Options,
    work: Work,
) -> Result<bool> {
    let texts = host.functions().into_iter().filter_map(|function| function.text(attribute));
    let own = own_flags();
    let mut changed = false;
    for text in texts.collect::<IndexSet<_>>() {
        let options = Settings::from(&*text).at_link(ambient, &own)?;
        changed |= host.narrowed(attribute, &text, || work(&options))?;
    }
    Ok(changed)
}

/// Does the `work` that functions wait for, where they are now. Says whether the module has changed.
pub fn take_up(host: &Host, ambient: &Options, work: Work) -> Result<bool> {
    let reminded = host.remove_reminder(REMINDER);
    host.set_notes(REQUEST, &[]);
    let changed = for_each_set(host, WAITING, ambient, &|options| {
        let functions = host.functions();
        work(options)?;
        for function in functions {
            function.set_text(TAKEN_UP, &function.take_text(WAITING).unwrap_or_default());
        }
        let stands_in = std::env::var_os(link::STAND_IN_VARIABLE).is_some();
        if stands_in && options.instrument.generate.is_none() {
            host.add_reminder(STAND_IN_REMINDER, STAND_IN_WARNING, None);
        }
        Ok(true)
    })?;
    Ok(reminded || changed)
}

/// The same after inlining across files, which the profile will say.
pub fn take_up_linked(host: &Host, ambient: &Options, work: Work) -> Result<bool> {
    take_up(host, ambient, &|options| {
        host.functions().into_iter().for_each(|function| function.mark(flow::LINKED));
        work(options)
    })
}

/// The same at the end of a full link at -O`level`.
pub fn take_up_merged(host: &Host, ambient: &Options, level: u32, work: Work) -> Result<bool> {
    release(host);
    let run = |pipeline: &str, functions: &[Function]| {
        let mut optimized = functions.iter().filter(|f| level > 0 && !f.has_attribute("optnone"));
        optimized.try_for_each(|&function| host.run_passes(function, pipeline))
    };
    let mut functions = host.functions();
    functions.retain(|function| function.has_attribute(WAITING));
    run(BEFORE_OURS, &functions)?;
    let changed = take_up_linked(host, ambient, work)?;
    functions.iter().for_each(|&function| host.invalidate(function));
    run(&after_ours(level), &functions)?;
    Ok(changed)
}

/// Does `work` once more on the functions that were taken up, with their options.
pub fn conclude(host: &Host, ambient: &Options, work: Work) -> Result<bool> {
    for_each_set(host, TAKEN_UP, ambient, work)
}
