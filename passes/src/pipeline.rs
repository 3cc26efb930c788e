//! Gathers the options and decides which passes run where.

use crate::finish::layout;
use crate::inputs::{self, Functions, Needed};
use crate::link;
use crate::llvm::{self, Host, Place};
use anyhow::{Context, Result};
use pathqual_core::link::Settings;
use pathqual_core::options::{self, ENVIRONMENT_VARIABLE, Options, Pass};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

/// Splits `pp-name<parameters>`, if it names one of our passes.
pub fn parse_name(text: &OsStr) -> Option<(Pass, &OsStr)> {
    Pass::ALL.into_iter().find_map(|pass| {
        let parameters = match text.as_bytes().strip_prefix(pass.name().as_bytes())? {
            [b'<', parameters @ .., b'>'] | parameters @ [] => parameters,
            _ => return None,
        };
        Some((pass, OsStr::from_bytes(parameters)))
    })
}

/// The options of the environment and the command line.
fn ambient_options() -> Result<Options> {
    let mut options = Options::default();
    if let Some(list) = std::env::var_os(ENVIRONMENT_VARIABLE) {
        options.parse(list, None).context(ENVIRONMENT_VARIABLE)?;
    }
    for (name, value) in llvm::flags() {
        options.set(&name, &value, None).with_context(|| format!("-pp-{name}"))?;
    }
    Ok(options)
}

/// The same as they were given.
fn ambient_settings() -> Settings {
    let list = std::env::var_os(ENVIRONMENT_VARIABLE).unwrap_or_default();
    Settings([options::items(&list), llvm::flags()].concat())
}

/// Runs what belongs at `place`, and says whether the module may have changed. `text` is what
/// `-passes=` said, and `level` the digit of -O.
pub fn run(host: &Host, place: Place, text: &OsStr, level: u32) -> Result<bool> {
    use Place::*;
    // A second call finds the logger in place, which is all that can go wrong.
    let _ = env_logger::Builder::from_env("PATHQUAL_LOG").try_init();
    let mut options = match ambient_options() {
        // The pipeline also calls after inlining, and one report is enough.
        Err(_)
            if matches!(
                place,
                BeforeEdgeProfile
                    | AfterEdgeProfile
                    | PipelineStart
                    | BitcodeReady
                    | LinkStart
                    | OptimizerLast
            ) =>
        {
            return Ok(false);
        }
        result => result?,
    };
    let optimizing = level > 0;
    let left_over = &|options: &Options| after_inlining(host, options, true);
    let restored = matches!(place, OptimizerEarly | InThinLink | InFullLink | OptimizerLast)
        && layout::restore_counts(host);
    let changed = match place {
        Named => {
            let (pass, parameters) = parse_name(text).context("not a pass of this plugin")?;
            options.parse(parameters, Some(pass)).context(pass.name())?;
            run_named(host, pass, &options)
        }
        BeforeEdgeProfile => Ok(crate::edge_names::run(host, &options, text)),
        AfterEdgeProfile => Ok(crate::outlines::run(host, &options)),
        // Bitcode is compiled again, at -O0, if its linker cannot load the plugin.
        PipelineStart if !optimizing && link::is_waiting(host) => {
            link::take_up(host, &options, &|options| {
                Ok(left_over(options)? | before_any_linker(host, options))
            })
        }
        // Any other compile of it is as good as a link, unless one is still to come.
        PipelineStart if link::is_waiting(host) => Ok(link::prepare(host)),
        OptimizerEarly if link::is_waiting(host) => link::take_up_linked(host, &options, left_over),
        BeforeThinLink | BeforeFullLink if link::is_waiting(host) => Ok(false),
        PipelineStart => at_pipeline_start(host, &options),
        BeforeThinLink | BeforeFullLink if optimizing && link::is_wanted(host, &options)? => {
            link::leave(host, ambient_settings(), &options, place == BeforeThinLink).map(|()| true)
        }
        OptimizerEarly | BeforeThinLink | BeforeFullLink => {
            after_inlining(host, &options, optimizing)
        }
        BitcodeReady if link::is_waiting(host) => {
            link::release(host);
            Ok(true)
        }
        BitcodeReady => Ok(optimizing && before_any_linker(host, &options)),
        LinkStart => Ok(link::prepare(host)),
        InThinLink => {
            crate::outlines::forget_imported(host);
            Ok(link::take_up_linked(host, &options, left_over)?
                || after_inlining(host, &options, optimizing)?)
        }
        InFullLink => link::take_up_merged(host, &options, level, left_over),
        OptimizerLast if optimizing => {
            let finish = &|options: &Options| crate::finish::run_in_pipeline(host, options);
            Ok(link::conclude(host, &options, finish)? | finish(&link::with_own_flags(&options)?)?)
        }
        OptimizerLast => Ok(false),
    };
    if let Some(folder) = options.optimize.decisions.as_ref().filter(|_| changed.is_ok()) {
        let stage =
            parse_name(text).map_or((place as u32).to_string(), |named| named.0.name().into());
        crate::optimize::save_changes(host, folder, &stage)?;
    }
    Ok(changed? || restored)
}

fn run_named(host: &Host, pass: Pass, options: &Options) -> Result<bool> {
    match pass {
        Pass::Instrument => crate::instrument::run(host, &options.instrument),
        Pass::Qualify | Pass::Split => {
            crate::finish::request(crate::optimize::run(host, options, pass)?);
            Ok(true)
        }
        Pass::Finish => crate::finish::run(host, options),
        Pass::Probability => crate::probability::run(host, options),
        Pass::Deferred => crate::deferred::run(host, options),
    }
}

/// The markers of `pp-deferred` go before anything can merge or move them, or be hindered by them.
fn at_pipeline_start(host: &Host, options: &Options) -> Result<bool> {
    Ok(options.deferred.enabled && crate::deferred::run(host, options)?)
}

fn before_any_linker(host: &Host, options: &Options) -> bool {
    crate::optimize::anchors::before_link(host)
        | (options.profile.is_some() && layout::bound_for_any_linker(host))
}

fn after_inlining(host: &Host, options: &Options, optimizing: bool) -> Result<bool> {
    if options.instrument.generate.is_some() {
        return crate::instrument::run_in_pipeline(host, &options.instrument);
    }
    let functions = Functions::of(host);
    crate::probability::run_in_pipeline(host, &functions, options)?;
    if optimizing && (options.profile.is_some() || options.optimize.split_paths) {
        crate::finish::request(crate::optimize::run_in_pipeline(host, functions, options)?);
        return Ok(true);
    }
    // -O0 has no use for a profile, but a bad one is an error at every level.
    if let Some(path) = &options.profile {
        inputs::profile(host, path, Needed::Only(Default::default()))?;
    }
    Ok(false)
}
