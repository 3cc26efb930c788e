//! Takes pathqual's own flags out of a command line.

use super::arguments::{Argument, UNKNOWN};
use crate::installation::{self, PLUGIN};
use anyhow::{Context, Result, bail};
use pathqual_core::options::{ENVIRONMENT_VARIABLE, Options};
use pathqual_core::profile::ProfileFiles;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// A flag of the wrappers. `-fno-` undoes each.
struct Flag {
    /// What follows `-f`.
    name: &'static str,
    /// The plugin's option that it sets.
    option: &'static str,
    value: Value,
}

#[derive(PartialEq)]
enum Value {
    None,
    Optional,
    Required,
}

const FLAGS: [Flag; 4] = [
    Flag { name: "profile-path-generate", option: "generate", value: Value::Optional },
    Flag { name: "profile-path", option: "profile", value: Value::Required },
    Flag { name: "split-paths", option: "split-paths", value: Value::None },
    Flag { name: "deferred-dataflow", option: "deferred-dataflow", value: Value::None },
];

/// What a command line asks of pathqual.
#[derive(Default)]
pub struct Request {
    /// The plugin's options in order, each with its value, which may be empty.
    pub options: Vec<(String, OsString)>,
    /// The recipe that the flags come from.
    pub recipe: Option<PathBuf>,
    /// Whether the plugin was asked for by name.
    pub loads_plugin: bool,
    /// The copy of the plugin that was named with its folder.
    plugin: Option<PathBuf>,
}

impl Request {
    /// Adds what `arguments` ask for, and returns those that are left for clang.
    pub fn extract(&mut self, arguments: Vec<Argument>) -> Result<Vec<Argument>> {
        let mut rest = Vec::new();
        let mut arguments = arguments.into_iter().peekable();
        while let Some(argument) = arguments.next() {
            let for_front_end =
                |next: &Argument| argument.name == "-Xclang" && next.name == "-Xclang";
            let is_pair =
                arguments.next_if(|next| for_front_end(next) && self.take_pair(&argument, next));
            if is_pair.is_none() && !self.take(&argument)? {
                rest.push(argument);
            }
        }
        Ok(rest)
    }

    /// Whether any of `arguments` is ours, well formed or not.
    pub fn is_in(arguments: &[Argument]) -> bool {
        !Self::default().extract(arguments.to_vec()).is_ok_and(|rest| rest.len() == arguments.len())
    }

    /// Whether this command line or the environment has work for the plugin.
    pub fn needs_plugin(&self) -> bool {
        self.loads_plugin || !self.options.is_empty() || !ambient_options().is_empty()
    }

    pub fn plugin(&self) -> Result<PathBuf> {
        self.plugin.clone().map_or_else(installation::plugin, Ok)
    }

    /// The options as the plugin will see them. Of an unknown flag clang would say only that it is
    /// unknown, whereas this error lists the valid ones.
    pub fn checked_options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.parse(ambient_options(), None).context(ENVIRONMENT_VARIABLE)?;
        for (name, value) in &self.options {
            options.set(name, value, None).context(format!("-pp-{name}"))?;
        }
        Ok(options)
    }

    /// What a build system must watch to notice that the profile has changed. A folder changes
    /// when a run adds a file to it.
    pub fn profile_dependencies(&self) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::from_iter(self.recipe.clone());
        let Some(profile) = self.checked_options()?.profile else { return Ok(paths) };
        // The plugin reports a profile that cannot be read.
        paths.extend(ProfileFiles::find(&profile).unwrap_or_default().profiles);
        paths.extend(profile.is_dir().then_some(profile));
        Ok(paths)
    }

    /// Records `argument` if it is ours, and says whether it was.
    fn take(&mut self, argument: &Argument) -> Result<bool> {
        let value = argument.value().as_bytes();
        Ok(match (argument.name, split_value(value)) {
            ("-mllvm", _) => self.take_option(value),
            ("-fpass-plugin=" | "-fplugin=", _) => self.take_plugin(value),
            ("-Xclang", (name, Some(path))) if name == "-fpass-plugin" => self.take_plugin(path),
            (UNKNOWN, (name, value)) => self.take_flag(&name, value)?,
            _ => false,
        })
    }

    /// The same for a flag and its value that each follow `-Xclang`.
    fn take_pair(&mut self, flag: &Argument, value: &Argument) -> bool {
        match flag.value().as_bytes() {
            b"-mllvm" => self.take_option(value.value().as_bytes()),
            b"-load" => self.take_plugin(value.value().as_bytes()),
            _ => false,
        }
    }

    fn take_option(&mut self, flag: &[u8]) -> bool {
        let (name, value) = split_value(flag);
        let Some(name) = name.trim_start_matches('-').strip_prefix("pp-") else { return false };
        match name.strip_prefix("no-").filter(|_| value.is_none()) {
            Some(switch) => self.set(switch, Some(b"off")),
            None => self.set(name, value),
        }
        true
    }

    fn take_plugin(&mut self, path: &[u8]) -> bool {
        let path = Path::new(OsStr::from_bytes(path));
        let ours = path.ends_with(PLUGIN);
        self.loads_plugin |= ours;
        if ours && path != Path::new(PLUGIN) {
            self.plugin = Some(path.to_owned());
        }
        ours
    }

    fn take_flag(&mut self, spelling: &str, value: Option<&[u8]>) -> Result<bool> {
        let Some(name) = spelling.strip_prefix("-f") else { return Ok(false) };
        let undone = name.strip_prefix("no-");
        let Some(flag) = FLAGS.iter().find(|flag| flag.name == undone.unwrap_or(name)) else {
            return Ok(false);
        };
        if value.is_some() && (undone.is_some() || flag.value == Value::None) {
            bail!("{spelling} takes no value");
        }
        self.options.retain(|(option, _)| option != flag.option);
        if undone.is_none() {
            if flag.value == Value::Required && value.is_none_or(<[u8]>::is_empty) {
                bail!("{spelling} needs a profile or a folder of them: {spelling}=FILE");
            }
            self.set(flag.option, value);
        }
        Ok(true)
    }

    fn set(&mut self, name: &str, value: Option<&[u8]>) {
        self.options.push((name.to_owned(), OsStr::from_bytes(value.unwrap_or_default()).into()));
    }
}

pub fn ambient_options() -> OsString {
    std::env::var_os(ENVIRONMENT_VARIABLE).unwrap_or_default()
}

/// Splits `name=value`.
fn split_value(word: &[u8]) -> (String, Option<&[u8]>) {
    let mut parts = word.splitn(2, |&byte| byte == b'=');
    (String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned(), parts.next())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wrapper::arguments;

    /// The options, and what is left for clang.
    fn extract(line: &str) -> Result<(String, String)> {
        let mut request = Request::default();
        let rest = request.extract(arguments::parse_line(line))?;
        let rest: Vec<_> = arguments::words(rest).collect();
        let options = request.options.iter().map(|(name, v)| format!("{name}={};", v.display()));
        Ok((options.collect(), rest.join(" ".as_ref()).display().to_string()))
    }

    #[test]
    fn our_flags_are_taken_and_the_rest_keeps_its_order() {
        let line = "-O2 -fprofile-path=a=b -mllvm -pp-growth=5 -mllvm -other a.c -mllvm=--pp-atomic \
                    -Xclang -mllvm -Xclang -pp-no-trace -fprofile-use=x -fpass-plugin=other.so";
        let (options, rest) = extract(line).unwrap();
        assert_eq!(options, "profile=a=b;growth=5;atomic=;trace=off;");
        assert_eq!(rest, "-O2 -mllvm -other a.c -fprofile-use=x -fpass-plugin=other.so");
    }

    #[test]
    fn the_last_flag_wins() {
        let line = "-fsplit-paths -fprofile-path=a -fprofile-path=b -fno-split-paths";
        assert_eq!(extract(line).unwrap().0, "profile=b;");
    }

    #[test]
    fn the_value_of_another_flag_is_not_a_flag() {
        let line = "-o -fsplit-paths -Xlinker -fsplit-paths -Xclang -fsplit-paths -segaddr a -fsplit-paths -Xlinker -mllvm -Xlinker -pp-atomic -mllvm";
        assert_eq!(extract(line).unwrap(), (String::new(), line.to_owned()));
    }

    #[test]
    fn a_missing_or_surplus_value_is_an_error() {
        for bad in ["-fprofile-path", "-fprofile-path=", "-fsplit-paths=1", "-fno-profile-path=a"] {
            assert!(extract(bad).is_err(), "{bad}");
        }
    }
}
