//! Explains a link of objects that an earlier release has instrumented.
//!
//! Their counters have another layout. So the runtime lacks a function that they all call, and the
//! linker would name only that.

use super::arguments::Argument;
use super::job::Job;
use super::lto::inputs;
use anyhow::{Result, bail};
use memchr::memmem;
use object::{Object, ObjectSymbol, ReadCache};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const RETIRED: &str = "__pathqual_unregister_v1";

pub struct Check {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

/// Whether `program` expects the loader to find the function. A shared library may be linked so.
fn imports_it(program: &Path) -> Option<bool> {
    let file = ReadCache::new(File::open(Some(program).filter(|path| path.is_file())?).ok()?);
    let file = object::File::parse(&file).ok()?;
    Some(file.dynamic_symbols().any(|it| it.is_undefined() && it.name() == Ok(RETIRED)))
}

/// What has the runtime of its own release in it is as good as it was.
fn needs_it(input: &Path) -> bool {
    let contents = fs::read(input).unwrap_or_default();
    let is_defined = |file: object::File| {
        file.symbols().any(|symbol| symbol.is_definition() && symbol.name() == Ok(RETIRED))
    };
    memmem::find(&contents, RETIRED.as_bytes()).is_some()
        && !object::File::parse(&contents[..]).is_ok_and(is_defined)
}

impl Check {
    pub fn new(arguments: &[&mut Argument], job: &Job) -> Self {
        let inputs = inputs::all(arguments, job).into_iter().map(|(path, _)| path).collect();
        Self { inputs, outputs: job.outputs() }
    }

    /// Follows the link. Reading all its inputs is worth the time only if something is wrong.
    pub fn run(&self, has_failed: bool) -> Result<()> {
        let unsound = self.outputs.iter().find(|it| !has_failed && imports_it(it) == Some(true));
        if !has_failed && unsound.is_none() {
            return Ok(());
        }
        let old = self.inputs.iter().filter(|input| input.is_file() && needs_it(input));
        let old = Vec::from_iter(old.map(|path| path.to_string_lossy()));
        let what = match (&old[..], unsound) {
            ([], None) => return Ok(()),
            ([], Some(_)) => "an input of this link".to_owned(),
            _ => old.join(", "),
        };
        unsound.map(fs::remove_file).transpose()?;
        bail!(
            "an earlier release of pathqual has instrumented {what}, whose counters this \
             release cannot read; compile again"
        )
    }
}
