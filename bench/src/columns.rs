//! The ways to build a program, and how the command line names them.

use anyhow::{Context, Result, bail, ensure};

use crate::flags;
use crate::programs::{Language, Program};

pub const PLAIN: &str = "O2";
pub const PGO: &str = "pgo";
pub const BEST_CLANG: &str = "best-clang";

const GROUPS: [(&str, &str); 6] = [
    ("stale", "O2 pgo pathqual-pgo pgo-stale pathqual-pgo-stale"),
    ("headline", "pgo control best-clang pathqual-pgo pathqual-pgo-thin pathqual-pgo-cargo"),
    ("main", "O2 pgo control best-clang gcc-pgo pathqual weights pathqual-pgo"),
    ("peers", "O2 pgo control best-clang gcc-pgo by-hand edge-counters"),
    ("overhead", "edge-counters ball-larus path-counters"),
    ("degrees", "ball-larus overlap-1 overlap-2 overlap-4 overlap-full calls-1 calls-2 calls-4"),
];

/// Options that shape the profile, and so belong to the instrumented build.
const COUNTER_OPTIONS: [&str; 3] = ["overlap", "calls", "atomic"];

/// How source files become machine code. The end of a column's name chooses it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Pipeline {
    /// Each file or crate is optimized alone and as a whole.
    #[default]
    Separate,
    /// ThinLTO, for C and C++.
    Thin,
    /// Cargo's default release profile, for Rust.
    Cargo,
}

impl Pipeline {
    pub const ALL: [Self; 3] = [Self::Separate, Self::Thin, Self::Cargo];

    fn suffix(self) -> &'static str {
        match self {
            Self::Separate => "",
            Self::Thin => "-thin",
            Self::Cargo => "-cargo",
        }
    }

    /// The name that a column has in this pipeline.
    pub fn column(self, stem: &str) -> String {
        format!("{stem}{}", self.suffix())
    }

    /// A column's name without its suffix, and the pipeline that the suffix stands for.
    pub fn split(name: &str) -> (&str, Self) {
        let strip = |pipeline: Self| Some((name.strip_suffix(pipeline.suffix())?, pipeline));
        strip(Self::Thin).or(strip(Self::Cargo)).unwrap_or((name, Self::Separate))
    }
}

/// An instrumented build with path counters.
#[derive(Clone, Debug, PartialEq)]
pub struct Counters {
    pub on_pgo: bool,
    pub options: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Recipe {
    Plain,
    Pgo,
    Control,
    BestClang,
    GccPgo,
    ByHand,
    Split,
    /// PGO, and perhaps pathqual, with the profiles of the library's earlier release.
    Stale {
        with_paths: bool,
    },
    EdgeCounters,
    PathCounters(Counters),
    /// Trains with `counters`, then compiles with the path profile, `options` and `flags`.
    Qualify {
        counters: Counters,
        options: Vec<String>,
        flags: Vec<String>,
    },
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub recipe: Recipe,
    pub pipeline: Pipeline,
    /// The column that this one's figures are divided by.
    pub baseline: String,
}

impl Column {
    fn named(name: &str) -> Result<Self> {
        let counters = |on_pgo, options: &[&str]| Counters { on_pgo, options: owned(options) };
        let qualify = |on_pgo, options: &[&str]| Recipe::Qualify {
            counters: counters(on_pgo, &[]),
            options: owned(options),
            flags: Vec::new(),
        };
        let (stem, pipeline) = Pipeline::split(name);
        let (recipe, baseline) = match stem {
            PLAIN => (Recipe::Plain, PGO),
            PGO => (Recipe::Pgo, PGO),
            "control" => (Recipe::Control, PGO),
            BEST_CLANG => (Recipe::BestClang, PGO),
            "gcc-pgo" if pipeline == Pipeline::Separate => (Recipe::GccPgo, PGO),
            "by-hand" => (Recipe::ByHand, PGO),
            "pathqual" => (qualify(false, &[]), PGO),
            "weights" => (qualify(true, &["growth=0"]), PGO),
            "pathqual-pgo" => (qualify(true, &[]), PGO),
            "pgo-stale" => (Recipe::Stale { with_paths: false }, PGO),
            "pathqual-pgo-stale" => (Recipe::Stale { with_paths: true }, PGO),
            "split" => (Recipe::Split, PLAIN),
            "edge-counters" => (Recipe::EdgeCounters, PLAIN),
            "ball-larus" => (Recipe::PathCounters(counters(false, &["overlap=0"])), PLAIN),
            "path-counters" => (Recipe::PathCounters(counters(false, &[])), PLAIN),
            "path-counters-pgo" => (Recipe::PathCounters(counters(true, &[])), PGO),
            _ => match stem.split_once('-') {
                Some((option @ ("overlap" | "calls"), degree))
                    if degree == "full" || degree.parse::<u32>().is_ok() =>
                {
                    (Recipe::PathCounters(counters(false, &[&format!("{option}={degree}")])), PLAIN)
                }
                Some((option @ "exits", value @ ("none" | "likely")))
                | Some((option @ "samples", value @ "off")) => {
                    (Recipe::PathCounters(counters(false, &[&format!("{option}={value}")])), PLAIN)
                }
                _ => bail!("there is no column {name}; --help lists them"),
            },
        };
        Ok(Self { name: name.into(), recipe, pipeline, baseline: pipeline.column(baseline) })
    }

    /// Reads `NAME=FLAGS`: pathqual on PGO with further flags.
    pub fn experiment(text: &str) -> Result<Self> {
        let (name, words) = text.split_once('=').context("expected NAME=FLAGS")?;
        ensure!(!name.is_empty() && Self::named(name).is_err(), "`{name}` is not a new name");
        let mut counters = Counters { on_pgo: true, options: Vec::new() };
        let (mut options, mut flags) = (Vec::new(), Vec::new());
        for word in shlex::split(words).context("a quote is not closed")? {
            let Some(option) = word.strip_prefix("-pp-") else {
                flags.push(word);
                continue;
            };
            flags.pop_if(|flag| flag == "-mllvm");
            let option_name = option.split_once('=').map_or(option, |(name, _)| name);
            let shapes_profile = COUNTER_OPTIONS.contains(&option_name);
            if shapes_profile { &mut counters.options } else { &mut options }.push(option.into());
        }
        let recipe = Recipe::Qualify { counters, options, flags };
        let (_, pipeline) = Pipeline::split(name);
        Ok(Self { name: name.into(), recipe, pipeline, baseline: pipeline.column(PGO) })
    }

    pub fn needs_product(&self) -> bool {
        matches!(self.recipe, Recipe::Split | Recipe::PathCounters(_) | Recipe::Qualify { .. })
            || self.recipe == Recipe::Stale { with_paths: true }
    }

    pub fn exists_for(&self, program: &Program) -> bool {
        let is_rust = program.language() == Language::Rust;
        match &self.recipe {
            _ if self.pipeline == if is_rust { Pipeline::Thin } else { Pipeline::Cargo } => false,
            Recipe::ByHand => program.has_hand_copy,
            Recipe::Stale { .. } => program.has_earlier_release(),
            Recipe::GccPgo => !is_rust,
            Recipe::Qualify { flags, .. } => !is_rust || flags::for_rustc(flags).is_some(),
            _ => true,
        }
    }
}

/// The named columns and groups, then the experiments, after whichever baselines they need.
pub fn select(
    names: &[&str],
    experiments: &[Column],
    baseline: Option<&str>,
) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = Vec::new();
    for name in names {
        let members = GROUPS.iter().find(|(group, _)| group == name).map_or(*name, |group| group.1);
        for member in members.split(' ') {
            if !columns.iter().any(|column| column.name == member) {
                columns.push(Column::named(member)?);
            }
        }
    }
    for experiment in experiments {
        let is_new = columns.iter().all(|column| column.name != experiment.name);
        ensure!(is_new, "two columns are called {}", experiment.name);
        columns.push(experiment.clone());
    }
    match baseline {
        Some(baseline) => {
            add_if_missing(&mut columns, baseline)?;
            columns.iter_mut().for_each(|column| column.baseline = baseline.into());
        }
        None => Pipeline::ALL.into_iter().try_for_each(|it| add_baselines(&mut columns, it))?,
    }
    Ok(columns)
}

fn add_baselines(columns: &mut Vec<Column>, pipeline: Pipeline) -> Result<()> {
    let (pgo, plain) = (pipeline.column(PGO), pipeline.column(PLAIN));
    for name in [&pgo, &plain] {
        if columns.iter().any(|column| column.baseline == *name && column.name != plain) {
            add_if_missing(columns, name)?;
        }
    }
    // Plain -O2 is compared with PGO only if some other column has asked for PGO.
    if columns.iter().all(|column| column.name != pgo) {
        let members = columns.iter_mut().filter(|column| column.pipeline == pipeline);
        members.for_each(|column| column.baseline.clone_from(&plain));
    }
    Ok(())
}

/// Puts a baseline before the other columns of its pipeline.
fn add_if_missing(columns: &mut Vec<Column>, name: &str) -> Result<()> {
    if columns.iter().all(|column| column.name != name) {
        let baseline = Column::named(name)?;
        let first = columns.iter().position(|column| column.pipeline == baseline.pipeline);
        columns.insert(first.unwrap_or(0), baseline);
    }
    Ok(())
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|word| word.to_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ratios(names: &[&str], baseline: Option<&str>) -> Vec<String> {
        let columns = select(names, &[], baseline).unwrap();
        columns.iter().map(|column| format!("{}/{}", column.name, column.baseline)).collect()
    }

    #[test]
    fn only_the_baselines_in_use_are_added() {
        assert_eq!(ratios(&["split"], None), ["O2/O2", "split/O2"]);
        assert_eq!(ratios(&["weights"], None), ["pgo/pgo", "weights/pgo"]);
        assert_eq!(ratios(&["split", "pgo"], None), ["O2/pgo", "split/O2", "pgo/pgo"]);
        assert_eq!(ratios(&["split"], Some("gcc-pgo")), ["gcc-pgo/gcc-pgo", "split/gcc-pgo"]);
    }

    #[test]
    fn a_column_is_compared_within_its_pipeline() {
        assert_eq!(
            ratios(&["weights", "weights-thin", "split-cargo"], None),
            [
                "pgo/pgo",
                "weights/pgo",
                "pgo-thin/pgo-thin",
                "weights-thin/pgo-thin",
                "O2-cargo/O2-cargo",
                "split-cargo/O2-cargo"
            ]
        );
        assert_eq!(Column::experiment("wide-thin=-pp-growth=20").unwrap().baseline, "pgo-thin");
    }

    #[test]
    fn a_pipeline_exists_for_its_own_languages() {
        let programs = crate::programs::select(&["zlib".into(), "roxmltree".into()]).unwrap();
        let exists = |name| {
            let column = Column::named(name).unwrap();
            [column.exists_for(programs[0]), column.exists_for(programs[1])]
        };
        assert_eq!(exists("best-clang"), [true, true]);
        assert_eq!(exists("pgo-thin"), [true, false]);
        assert_eq!(exists("pgo-cargo"), [false, true]);
    }

    #[test]
    fn an_experiment_sends_each_flag_to_the_round_that_reads_it() {
        let text = "wide=-mllvm -pp-growth=20 -pp-overlap=full -mllvm -unroll-count=2";
        let expected = Recipe::Qualify {
            counters: Counters { on_pgo: true, options: owned(&["overlap=full"]) },
            options: owned(&["growth=20"]),
            flags: owned(&["-mllvm", "-unroll-count=2"]),
        };
        assert_eq!(Column::experiment(text).unwrap().recipe, expected);
    }

    #[test]
    fn unknown_and_taken_names_are_refused() {
        assert!(select(&["overlap-many"], &[], None).is_err());
        assert!(select(&["gcc-pgo-thin"], &[], None).is_err());
        assert!(Column::experiment("pgo=-O3").is_err());
    }
}
