//! What a compile leaves for an LTO link to do, and how a profile says that the link counted it.

use crate::options::{OptionError, Options};
use crate::profile::{Description, Field, Profile};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::ffi::OsString;
use std::fmt;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::str::FromStr;

/// Carries the flags of a link, as a [`Settings`]. Unlike `PATHQUAL_OPTIONS` they have nothing
/// counted or copied that was not left for it.
pub const VARIABLE: &str = "PATHQUAL_LINK_OPTIONS";

/// Set for the compiler that makes an object's finished form, which stands in for the waiting one
/// in a link without the plugin.
pub const STAND_IN_VARIABLE: &str = "PATHQUAL_STAND_IN";

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// The names and values of options, in order. Their text is ASCII without spaces.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings(pub Vec<(String, OsString)>);

impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|(name, value)| {
            write!(out, "{name}={};", percent_encode(value.as_bytes(), ESCAPED))
        })
    }
}

impl From<&str> for Settings {
    fn from(text: &str) -> Self {
        let items = text.split(';').filter_map(|item| item.split_once('='));
        let decode = |value| OsString::from_vec(percent_decode_str(value).collect());
        Self(items.map(|(name, value)| (name.to_owned(), decode(value))).collect())
    }
}

impl Settings {
    pub fn apply_to(&self, options: &mut Options) -> Result<(), OptionError> {
        self.0.iter().try_for_each(|(name, value)| options.set(name, value, None))
    }

    /// The options for what was compiled with these settings. They override the `ambient` ones, and
    /// those of the `link` override both. But the compile alone chooses between counting and copying.
    pub fn at_link(&self, ambient: &Options, link: &Self) -> Result<Options, OptionError> {
        let mut options = ambient.clone();
        (options.instrument.generate, options.profile) = (None, None);
        self.apply_to(&mut options)?;
        let counts = options.instrument.generate.is_some();
        link.apply_to(&mut options)?;
        options.instrument.generate.take_if(|_| !counts);
        Ok(options)
    }
}

/// What a bitcode file asks of its link. The file holds its text as plain bytes, so that it can be
/// found without LLVM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// Whether the file is for ThinLTO.
    pub is_thin: bool,
    pub settings: Settings,
}

impl Request {
    /// How the text begins. It ends with a newline.
    pub const START: &str = "pathqual leaves to the link: ";
}

impl fmt::Display for Request {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = if self.is_thin { "thin" } else { "full" };
        writeln!(out, "{}{kind} {}", Self::START, self.settings)
    }
}

impl FromStr for Request {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text.trim_end().strip_prefix(Self::START).and_then(|rest| rest.split_once(' ')) {
            Some((kind @ ("thin" | "full"), settings)) => {
                Ok(Self { is_thin: kind == "thin", settings: settings.into() })
            }
            _ => Err(()),
        }
    }
}

/// Whether `command` is a rustc whose bitcode some rustc will optimize again, plugin and all.
///
/// Not so under `linker-plugin-lto`, unless that is Cargo's own flag for a library, which comes
/// before `--out-dir`. Nor does LTO ever follow for a library that is given `-Clto`.
pub fn is_followed_by_rustc(command: &[String]) -> bool {
    let program = command.first().and_then(|word| word.rsplit('/').next());
    let values = |flag: &'static str| {
        command.iter().enumerate().filter_map(move |(at, word)| match word.strip_prefix(flag)? {
            "" => command.get(at + 1).map(String::as_str),
            value => Some(value.trim_start_matches('=')),
        })
    };
    let kinds: Vec<_> = values("--crate-type").flat_map(|kinds| kinds.split(',')).collect();
    let is_library = !kinds.is_empty() && kinds.iter().all(|kind| ["lib", "rlib"].contains(kind));
    let own = command.iter().position(|word| word.starts_with("--out-dir")).filter(|_| is_library);
    program.is_some_and(|name| name.starts_with("rustc"))
        && !command[own.unwrap_or(0)..].iter().any(|word| word.contains("linker-plugin-lto"))
        && !(is_library && values("-C").any(|option| option.starts_with("lto")))
}

/// The part of a description that says where its function was counted.
const PART: &str = "counted";

fn in_link() -> Vec<Vec<Field>> {
    vec![vec![Field::Text("link".to_owned())]]
}

impl Description {
    pub fn set_counted_in_link(&mut self) {
        self.parts.insert(PART.to_owned(), in_link());
    }

    /// Whether this is the function as it was after inlining across files.
    pub fn is_counted_in_link(&self) -> bool {
        self.parts.get(PART) == Some(&in_link())
    }
}

impl Profile {
    /// Whether a link counted any of the functions that are `named`. None if there is no such function.
    pub fn is_counted_in_link(&self, named: impl Fn(&str) -> bool) -> Option<bool> {
        let functions = self.functions.iter().filter(|(key, _)| named(&key.name));
        functions.map(|(_, function)| function.description.is_counted_in_link()).max()
    }
}

/// `symbol` without the hash of its module, which ThinLTO appends to a local name that it exports.
/// The hash differs between any two builds.
pub fn unpromoted(symbol: &str) -> &str {
    let is_hash = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    symbol.rsplit_once(".llvm.").filter(|(_, hash)| is_hash(hash)).map_or(symbol, |(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_keeps_any_bytes() {
        let path = OsString::from_vec(b"/a b;c=%41\n\xff\\".to_vec());
        let settings = Settings(vec![("profile".into(), path), ("atomic".into(), "".into())]);
        let request = Request { is_thin: true, settings };
        assert_eq!(request.to_string().parse(), Ok(request));
    }

    #[test]
    fn a_link_overrides_values_but_does_not_start_counting() {
        let compile = Settings::from("profile=old;coverage=0.5;");
        let link = Settings::from("profile=new;generate=;");
        let options = compile.at_link(&Options::default(), &link).unwrap();
        assert_eq!((options.profile, options.instrument.generate), (Some("new".into()), None));
        assert_eq!(options.optimize.coverage, 0.5);
    }

    #[test]
    fn rustc_follows_up_unless_another_tool_links() {
        let follows =
            |line: &str| is_followed_by_rustc(&Vec::from_iter(line.split(' ').map(Into::into)));
        assert!(follows("/bin/rustc -O main.rs") && follows("rustc -C lto=fat --crate-type bin"));
        assert!(follows("rustc --crate-type lib -C linker-plugin-lto --out-dir deps"));
        assert!(!follows("rustc --crate-type lib --out-dir deps -Clinker-plugin-lto"));
        assert!(!follows("rustc --crate-type=staticlib -Clinker-plugin-lto --out-dir deps"));
        assert!(!follows("rustc --crate-type=rlib -Clto") && !follows("clang -flto a.c"));
    }

    #[test]
    fn only_a_hash_is_taken_from_a_name() {
        assert_eq!(unpromoted("scan.llvm.123"), "scan");
        assert_eq!(unpromoted("a.llvm.b"), "a.llvm.b");
    }
}
