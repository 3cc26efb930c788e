//! `pathqual check`: tells from a program alone how it was built.

use super::project::folder::shortened;
use super::project::products::{self, BITCODE, EDGE_COUNTERS, PATH_COUNTERS};
use super::project::steps::counted;
use anyhow::{Context, Result, bail, ensure};
use object::{Object, ObjectSection};
use pathqual_core::note::{self, Coverage, Entry};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fmt, fs};

const EXAMPLES: &str = "\
Examples:
  pathqual check target/release/app
  pathqual check --min-match 90 build/app build/libapp.so

The status is 0 if every file was optimized with a path profile, 1 if one is plain or instrumented
or matched too little of its profile, and 2 if one cannot be read.";

/// Below this share, `pathqual build` advises training again.
const WELL_MATCHED: f64 = 0.9;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Executables, shared libraries, objects or archives; they may be stripped
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Fail if less of the profile matched
    #[arg(long, value_name = "PERCENT", default_value_t = 0)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=100))]
    min_match: u8,
}

enum Finding {
    Plain,
    /// With counters of this kind.
    Instrumented(&'static str),
    Optimized(Vec<Entry>),
}

impl Finding {
    fn of(path: &Path) -> Result<Self> {
        ensure!(fs::metadata(path)?.is_file(), "it is not a file");
        let bytes = fs::read(path)?;
        if bytes.starts_with(b"#!") {
            let is_libtools = memchr::memmem::find(&bytes, b"libtool").is_some();
            bail!(
                "it is a script{}",
                if is_libtools { "; libtool keeps the program in .libs" } else { "" }
            );
        }
        let (mut entries, mut counters, mut objects) = (None::<Vec<Entry>>, None, 0);
        for member in products::members(&bytes) {
            ensure!(
                !member.starts_with(BITCODE),
                "it is bitcode for LTO; check what is linked from it"
            );
            let Ok(file) = object::File::parse(member) else { continue };
            ensure!(file.sections().next().is_some(), "its section headers have been removed");
            objects += 1;
            for section in file.sections() {
                match section.name().unwrap_or_default() {
                    PATH_COUNTERS => counters = Some("paths"),
                    EDGE_COUNTERS => {
                        counters = counters.or(Some("edges, for clang's PGO or for coverage"))
                    }
                    note::SECTION => {
                        entries.get_or_insert_default().extend(note::decode(section.data()?))
                    }
                    _ => {}
                }
            }
        }
        ensure!(objects > 0, "it is not an ELF program, library or object");
        Ok(counters.map(Self::Instrumented).or(entries.map(Self::Optimized)).unwrap_or(Self::Plain))
    }

    fn coverage(&self) -> Coverage {
        match self {
            Self::Optimized(entries) => Coverage::of(entries.iter().copied()),
            Self::Plain | Self::Instrumented(_) => Coverage::default(),
        }
    }
}

/// Rounded down, so that 100% means all.
fn percent(share: f64) -> f64 {
    (share * 1000.0 + 1e-6).floor() / 10.0
}

fn describe(coverage: Coverage) -> String {
    let Coverage { exact, loose, functions, matched } = coverage;
    let loosely = (loose > 0.0).then(|| format!(", {}% loosely", percent(loose)));
    format!(
        "{}% of the profile matched{} ({matched} of {} that ran in training)",
        percent(exact + loose),
        loosely.unwrap_or_default(),
        counted(functions, "function")
    )
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self, self.coverage()) {
            (Self::Plain, _) => write!(formatter, "plain: built without a path profile"),
            (Self::Instrumented(what), _) => write!(formatter, "instrumented: it counts {what}"),
            (_, Coverage { matched: 0, .. }) => {
                write!(
                    formatter,
                    "plain in effect: it was built with a path profile, of which 0% matched"
                )
            }
            (_, coverage) => write!(formatter, "optimized: {}", describe(coverage)),
        }
    }
}

impl Check {
    pub fn run(self) -> ExitCode {
        let status =
            |path: &PathBuf| match Finding::of(path).with_context(|| path.display().to_string()) {
                Ok(finding) => {
                    let Coverage { exact, loose, matched, .. } = finding.coverage();
                    let is_short = matched > 0 && percent(exact + loose) < self.min_match.into();
                    let short = is_short.then(|| format!(", which is below {}%", self.min_match));
                    println!("{}: {finding}{}", path.display(), short.unwrap_or_default());
                    u8::from(matched == 0 || is_short)
                }
                Err(error) => {
                    eprintln!("pathqual: error: {error:#}");
                    2
                }
            };
        self.files.iter().map(status).max().unwrap_or(0).into()
    }
}

/// Says how well the profile fits the `programs` of one build.
pub fn print_summary(programs: &BTreeSet<PathBuf>) {
    let mut entries = Vec::new();
    for path in programs {
        match Finding::of(path) {
            Ok(Finding::Optimized(own)) => entries.extend(own),
            Ok(finding @ Finding::Instrumented(_)) => {
                eprintln!("pathqual: warning: {} is {finding}", shortened(path).display());
            }
            _ => {}
        }
    }
    let coverage = Coverage::of(entries);
    println!("The build is in place: {}.", describe(coverage));
    if !programs.is_empty() && coverage.exact < WELL_MATCHED {
        eprintln!(
            "pathqual: warning: the code has changed since training; run `pathqual optimize`"
        );
    }
}
