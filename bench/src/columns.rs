//! The ways to build a program, and how the command line names them.

use anyhow::{Context, Result, bail, ensure};

use crate::programs::{Language, Program};

pub const PLAIN: &str = "O2";
pub const PGO: &str = "pgo";
pub const BEST_CLANG: &str = "best-clang";

const GROUPS: [(&str, &str); 4] = [
    ("main", "O2 pgo control best-clang gcc-pgo pathqual weights pathqual-pgo"),
    ("peers", "O2 pgo control best-clang gcc-pgo by-hand edge-counters"),
    ("overhead", "edge-counters ball-larus path-counters"),
    ("degrees", "ball-larus overlap-1 overlap-2 overlap-4 overlap-full calls-1 calls-2 calls-4"),
];

/// Options that shape the profile, and so belong to the instrumented build.
const COUNTER_OPTIONS: [&str; 3] = ["overlap", "calls", "atomic"];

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
        let (recipe, baseline) = match name {
            PLAIN => (Recipe::Plain, PGO),
            PGO => (Recipe::Pgo, PGO),
            "control" => (Recipe::Control, PGO),
            BEST_CLANG => (Recipe::BestClang, PGO),
            "gcc-pgo" => (Recipe::GccPgo, PGO),
            "by-hand" => (Recipe::ByHand, PGO),
            "pathqual" => (qualify(false, &[]), PGO),
            "weights" => (qualify(true, &["growth=0"]), PGO),
            "pathqual-pgo" => (qualify(true, &[]), PGO),
            "split" => (Recipe::Split, PLAIN),
            "edge-counters" => (Recipe::EdgeCounters, PLAIN),
            "ball-larus" => (Recipe::PathCounters(counters(false, &["overlap=0"])), PLAIN),
            "path-counters" => (Recipe::PathCounters(counters(false, &[])), PLAIN),
            "path-counters-pgo" => (Recipe::PathCounters(counters(true, &[])), PGO),
            _ => match name.split_once('-') {
                Some((option @ ("overlap" | "calls"), degree))
                    if degree == "full" || degree.parse::<u32>().is_ok() =>
                {
                    (Recipe::PathCounters(counters(false, &[&format!("{option}={degree}")])), PLAIN)
                }
                _ => bail!("there is no column {name}; --help lists them"),
            },
        };
        Ok(Self { name: name.into(), recipe, baseline: baseline.into() })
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
        Ok(Self { name: name.into(), recipe, baseline: PGO.into() })
    }

    pub fn needs_product(&self) -> bool {
        matches!(self.recipe, Recipe::Split | Recipe::PathCounters(_) | Recipe::Qualify { .. })
    }

    pub fn exists_for(&self, program: &Program) -> bool {
        let is_rust = program.language() == Language::Rust;
        match &self.recipe {
            Recipe::ByHand => program.has_hand_copy,
            Recipe::BestClang | Recipe::GccPgo => !is_rust,
            Recipe::Qualify { flags, .. } => !is_rust || flags.is_empty(),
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
    let is_wanted = |columns: &[Column], name: &str| match baseline {
        Some(baseline) => baseline == name,
        None => columns.iter().any(|column| column.baseline == name && column.name != PLAIN),
    };
    for name in [baseline.unwrap_or(PGO), PLAIN] {
        if is_wanted(&columns, name) && columns.iter().all(|column| column.name != name) {
            columns.insert(0, Column::named(name)?);
        }
    }
    // Plain -O2 is compared with PGO only if some other column has asked for PGO.
    let has_pgo = columns.iter().any(|column| column.name == PGO);
    if let Some(name) = baseline.or((!has_pgo).then_some(PLAIN)) {
        columns.iter_mut().for_each(|column| column.baseline = name.into());
    }
    Ok(columns)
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
        assert!(Column::experiment("pgo=-O3").is_err());
    }
}
