//! Takes pathqual's own flags out of a command line.

use crate::installation::PLUGIN;
use anyhow::{Result, bail};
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
#[derive(Debug, Default, PartialEq)]
pub struct Request {
    /// The plugin's options in order, each with its value, which may be empty.
    pub options: Vec<(String, OsString)>,
    /// Whether the plugin was asked for by name.
    pub loads_plugin: bool,
    /// The copy of the plugin that was named with its folder.
    pub plugin: Option<PathBuf>,
}

impl Request {
    /// Splits `arguments` into the request and what is left for clang.
    pub fn extract(arguments: Vec<OsString>) -> Result<(Self, Vec<OsString>)> {
        let mut request = Self::default();
        let mut rest = Vec::new();
        let mut remaining = arguments.as_slice();
        while !remaining.is_empty() {
            let mut length = request.take(remaining)?;
            if length == 0 {
                length = super::job::length_of_first(remaining);
                rest.extend_from_slice(&remaining[..length]);
            }
            remaining = &remaining[length..];
        }
        Ok((request, rest))
    }

    /// Records the flag that `arguments` start with, if it is ours, and says how many it spans.
    fn take(&mut self, arguments: &[OsString]) -> Result<usize> {
        let words: Vec<&[u8]> = arguments.iter().take(4).map(|word| word.as_bytes()).collect();
        let (name, value) = split_value(words[0]);
        let (taken, length) = match (words.as_slice(), name.as_str(), value) {
            ([b"-Xclang", b"-mllvm", b"-Xclang", flag], ..) => (self.take_option(flag), 4),
            ([b"-Xclang", b"-load", b"-Xclang", path], ..) => (self.take_plugin(path), 4),
            ([b"-mllvm", flag, ..], ..) => (self.take_option(flag), 2),
            (_, "-mllvm", Some(flag)) => (self.take_option(flag), 1),
            (_, "-fpass-plugin" | "-fplugin", Some(path)) => (self.take_plugin(path), 1),
            _ => (self.take_flag(&name, value)?, 1),
        };
        Ok(if taken { length } else { 0 })
    }

    fn take_option(&mut self, flag: &[u8]) -> bool {
        let (name, value) = split_value(flag);
        let Some(name) = name.trim_start_matches('-').strip_prefix("pp-") else { return false };
        self.set(name, value);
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

/// Splits `name=value`.
fn split_value(word: &[u8]) -> (String, Option<&[u8]>) {
    let mut parts = word.splitn(2, |&byte| byte == b'=');
    (String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned(), parts.next())
}
