//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use serde::Serialize;

use crate::columns::Column;
use crate::programs::{Program, Suite};

const COLUMNS_HELP: &str = "\
Columns compared with pgo:
  O2                 no profile
  pgo                clang's PGO
  control            a second copy of pgo, which shows the noise
  best-clang         context-sensitive PGO with every stock flag that helps
  gcc-pgo            gcc's PGO
  by-hand            pgo on a kernel whose paths are copied in the source
  pathqual           pathqual without clang's PGO
  weights            pathqual on PGO with growth=0
  pathqual-pgo       pathqual on PGO
  pgo-stale          pgo, trained on an earlier release
  pathqual-pgo-stale pathqual on PGO, both trained on an earlier release
  path-counters-pgo  default path counters on PGO
Columns compared with O2:
  split              -fsplit-paths
  edge-counters      -fprofile-generate
  ball-larus         path counters with overlap=0
  path-counters      default path counters
  overlap-K, calls-K path counters of degree K
  exits-none, exits-likely, samples-off
                     default path counters with that option
A suffix builds a column and its baseline in another way, as in pathqual-pgo-thin:
  -thin              with ThinLTO, for C and C++
  -cargo             with Cargo's default release profile, for Rust
Groups of columns: headline, main, peers, overhead, degrees, stale";

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// Time all variants at once, in 10 ms turns on one core
    Turns,
    /// Time one variant after another
    Ordinary,
    /// Count executed instructions with cachegrind
    Instructions,
    /// Only build, and compare checksums
    Build,
}

/// Builds real programs with pathqual and its peers, and times them side by side.
#[derive(Parser)]
#[command(name = "scripts/bench", after_help = COLUMNS_HELP)]
pub struct Options {
    /// Programs, or the groups libraries, tuning, held-out, further, stale, kernels and scaling
    #[arg(short, long, value_delimiter = ',', default_value = "libraries")]
    pub programs: Vec<String>,

    /// Columns or groups of columns; their baselines are added [default: suits the programs]
    #[arg(short, long, value_delimiter = ',')]
    columns: Vec<String>,

    /// Add a column: pathqual on PGO with more flags, as in wide='-mllvm -pp-growth=20'
    #[arg(long = "try", value_name = "NAME=FLAGS", value_parser = Column::experiment)]
    pub experiments: Vec<Column>,

    /// Compare every column with this one
    #[arg(long, value_name = "COLUMN")]
    pub baseline: Option<String>,

    /// What to measure
    #[arg(short, long, value_enum, default_value = "turns")]
    pub mode: Mode,

    /// How often each executable is timed
    #[arg(short, long, default_value = "11")]
    pub rounds: NonZeroUsize,

    /// How many executables each column has, each with its functions in another order
    #[arg(short, long, default_value = "3")]
    pub links: NonZeroUsize,

    /// The core to time on [default: the one that the harness is on]
    #[arg(long)]
    pub core: Option<u16>,

    /// How many compilers run at once
    #[arg(short, long, default_value = "2")]
    pub jobs: NonZeroUsize,

    /// Where builds and profiles are cached [default: bench/target/work]
    #[arg(short, long, value_name = "FOLDER")]
    pub work: Option<PathBuf>,

    /// Where the report is written [default: report/ in the work folder]
    #[arg(short, long, value_name = "FOLDER")]
    pub output: Option<PathBuf>,

    /// A folder with the plugin, pathqual and the wrappers [default: build target/release]
    #[arg(long, value_name = "FOLDER")]
    pub product: Option<PathBuf>,

    /// Use the latest path profiles even if the product has changed since
    #[arg(short, long)]
    pub keep_profiles: bool,

    /// Measure compile times afresh, side by side, instead of using the cached ones
    #[arg(long)]
    pub recompile: bool,

    /// Print every command, cached or not, in a form that can be pasted into a shell
    #[arg(long)]
    pub commands: bool,
}

impl Options {
    pub fn column_names(&self, programs: &[&Program]) -> Vec<&str> {
        let only = |suite| programs.iter().all(|program| program.suite == suite);
        if !self.columns.is_empty() {
            self.columns.iter().map(String::as_str).collect()
        } else if only(Suite::Scaling) {
            vec![
                "O2",
                "pgo",
                "edge-counters",
                "path-counters",
                "path-counters-pgo",
                "pathqual-pgo",
                "split",
            ]
        } else if only(Suite::Kernels) {
            vec![
                "O2",
                "pgo",
                "control",
                "best-clang",
                "by-hand",
                "pathqual-pgo",
                "split",
                "pathqual-pgo-thin",
            ]
        } else {
            vec!["headline"]
        }
    }
}
