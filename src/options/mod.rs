//! The one table of options behind `pp-qualify<name=value>`, `-mllvm -pp-name=value` and
//! `PATHQUAL_OPTIONS='name=value;...'`.
//!
//! The environment is read first, then the flags, then the pass's parameters; the last word wins.

mod deferred;
mod finish;
mod instrument;
mod llvm;
mod matching;
mod optimize;
mod probability;
mod values;

pub use deferred::*;
pub use finish::*;
pub use instrument::*;
pub use llvm::*;
pub use matching::*;
pub use optimize::*;
pub use probability::*;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

/// The variable that carries options into hosts that reject a plugin's flags.
pub const ENVIRONMENT_VARIABLE: &str = "PATHQUAL_OPTIONS";

/// The passes of the plugin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Instrument,
    Qualify,
    Split,
    Finish,
    Probability,
    Deferred,
}

impl Pass {
    pub const ALL: [Self; 6] = [
        Self::Instrument,
        Self::Qualify,
        Self::Split,
        Self::Finish,
        Self::Probability,
        Self::Deferred,
    ];

    /// The name in `-passes=` and in remarks.
    pub fn name(self) -> &'static str {
        match self {
            Self::Instrument => "pp-instrument",
            Self::Qualify => "pp-qualify",
            Self::Split => "pp-split",
            Self::Finish => "pp-finish",
            Self::Probability => "pp-probability",
            Self::Deferred => "pp-deferred",
        }
    }
}

/// The value of every option.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// A profile, or a folder of them.
    pub profile: Option<PathBuf>,
    /// Whether a compile for LTO leaves its work to the link. Unless set, it does in rustc.
    pub after_link: Option<bool>,
    pub matching: Matching,
    pub mismatches: Mismatches,
    pub instrument: InstrumentOptions,
    pub optimize: OptimizeOptions,
    pub finish: FinishOptions,
    pub probability: ProbabilityOptions,
    pub deferred: DeferredOptions,
}

/// A row of the table.
pub struct OptionSpec {
    pub name: &'static str,
    /// How the value is written. A switch has `""`: it takes `name`, `no-name` and `name=on|off`.
    pub value: &'static str,
    pub help: &'static str,
    /// The passes that take it as a parameter.
    pub passes: &'static [Pass],
    /// Stores a value, which is empty if none was given, or says what was expected instead.
    set: fn(&mut Options, &values::Value) -> Result<(), String>,
}

const PROFILE: OptionSpec = OptionSpec {
    name: "profile",
    value: "FILE",
    help: "the path profile to use, a file or a folder; in an -O pipeline, qualifies and splits",
    passes: &[Pass::Qualify, Pass::Split, Pass::Probability, Pass::Deferred],
    set: |options, text| values::path(text).map(|path| options.profile = Some(path)),
};

const AFTER_LINK: OptionSpec = OptionSpec {
    name: "after-link",
    value: "",
    help: "under LTO, count and copy in the link, after inlining across files",
    passes: &[],
    set: |options, text| values::switch(text).map(|on| options.after_link = Some(on)),
};

/// Every option.
pub fn table() -> impl Iterator<Item = &'static OptionSpec> + Clone {
    let parts: [&'static [OptionSpec]; 7] = [
        &[PROFILE, AFTER_LINK],
        matching::TABLE,
        instrument::TABLE,
        optimize::TABLE,
        finish::TABLE,
        probability::TABLE,
        deferred::TABLE,
    ];
    parts.into_iter().flatten()
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OptionError {
    #[error("unknown option '{name}'; the valid ones are: {valid}")]
    Unknown { name: String, valid: String },
    #[error("bad value '{value}' for option '{name}': expected {expected}")]
    BadValue { name: &'static str, value: String, expected: String },
}

impl OptionSpec {
    /// `name=VALUE`, or the bare name of a switch.
    pub fn usage(&self) -> String {
        match self.value {
            "" => self.name.to_owned(),
            value => format!("{}={value}", self.name),
        }
    }
}

/// The names and values in `name=value;name;...`. `\;` is a semicolon within a value.
pub fn items(list: &OsStr) -> Vec<(String, OsString)> {
    let mut items = vec![Vec::new()];
    for &byte in list.as_bytes() {
        let item = items.last_mut().expect("there is always one");
        if byte != b';' || item.pop_if(|last| *last == b'\\').is_some() {
            item.push(byte);
        } else {
            items.push(Vec::new());
        }
    }
    let named = items.iter().filter(|item| !item.trim_ascii().is_empty()).map(|item| {
        let mut halves = item.splitn(2, |&byte| byte == b'=').map(<[u8]>::trim_ascii);
        let name = String::from_utf8_lossy(halves.next().unwrap_or_default()).into_owned();
        (name, OsString::from_vec(halves.next().unwrap_or_default().to_vec()))
    });
    named.collect()
}

impl Options {
    /// Applies a list of [`items`]. With a `pass`, only its own parameters are accepted.
    pub fn parse(
        &mut self,
        list: impl AsRef<OsStr>,
        pass: Option<Pass>,
    ) -> Result<(), OptionError> {
        items(list.as_ref()).iter().try_for_each(|(name, value)| self.set(name, value, pass))
    }

    /// Applies one option; `value` is empty if none was given.
    pub fn set(
        &mut self,
        name: &str,
        value: impl AsRef<OsStr>,
        pass: Option<Pass>,
    ) -> Result<(), OptionError> {
        let value = value.as_ref();
        let valid = table().filter(|spec| pass.is_none_or(|pass| spec.passes.contains(&pass)));
        let negated = name.strip_prefix("no-").filter(|_| value.is_empty());
        let found = valid.clone().find_map(|spec| match negated {
            Some(switch) if spec.name == switch && spec.value.is_empty() => {
                Some((spec, "off".as_ref()))
            }
            _ => (spec.name == name).then_some((spec, value)),
        });
        let Some((spec, value)) = found else {
            let valid = valid.map(OptionSpec::usage).collect::<Vec<_>>().join(", ");
            return Err(OptionError::Unknown { name: name.to_owned(), valid });
        };
        let value = values::Value::new(value);
        (spec.set)(self, &value).map_err(|expected| OptionError::BadValue {
            name: spec.name,
            value: value.to_string(),
            expected,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(list: &str, pass: Option<Pass>) -> Result<Options, String> {
        let mut options = Options::default();
        options.parse(list, pass).map(|()| options).map_err(|error| error.to_string())
    }

    #[test]
    fn the_last_word_wins() {
        let options =
            parse(" profile = a b.pathprof ;atomic;;coverage=0.5;no-atomic", None).unwrap();
        assert_eq!(options.profile, Some("a b.pathprof".into()));
        assert_eq!((options.optimize.coverage, options.instrument.atomic), (0.5, false));
    }

    #[test]
    fn a_path_is_any_bytes() {
        let mut options = Options::default();
        options.parse(OsStr::from_bytes(b"profile=a\\;b=\xff\\c;atomic"), None).unwrap();
        assert_eq!(options.profile, Some(OsStr::from_bytes(b"a;b=\xff\\c").into()));
        assert!(options.instrument.atomic);
    }

    #[test]
    fn an_unknown_name_lists_the_parameters_of_the_pass() {
        let message = parse("atomic", Some(Pass::Qualify)).unwrap_err();
        assert!(message.starts_with("unknown option 'atomic'; the valid ones are: profile=FILE, "));
        assert!(message.contains("coverage=") && !message.contains("overlap"));
    }

    #[test]
    fn a_bad_value_says_what_is_valid() {
        for bad in ["2", "-1", "NaN", ""] {
            assert_eq!(
                parse(&format!("coverage={bad}"), None).unwrap_err(),
                format!("bad value '{bad}' for option 'coverage': expected a number from 0 to 1")
            );
        }
    }

    #[test]
    fn the_manual_has_a_row_for_every_option() {
        let manual = include_str!("../../docs/reference/options.md");
        for spec in table() {
            let has_row = ["`", "=", "["]
                .iter()
                .any(|end| manual.contains(&format!("| `{}{end}", spec.name)));
            assert!(has_row, "{}", spec.name);
        }
    }

    #[test]
    fn names_are_unique() {
        let names: std::collections::HashSet<_> = table().map(|spec| spec.name).collect();
        assert_eq!(names.len(), table().count());
    }
}
