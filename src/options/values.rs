//! Parsers of option values. An error says what was expected.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt::Display;
use std::ops::{Deref, RangeInclusive};
use std::path::PathBuf;
use std::str::FromStr;

/// A value as it was given. It reads as text, but a path keeps its bytes.
pub struct Value<'a> {
    pub bytes: &'a OsStr,
    text: Cow<'a, str>,
}

impl<'a> Value<'a> {
    pub fn new(bytes: &'a OsStr) -> Self {
        Self { bytes, text: bytes.to_string_lossy() }
    }
}

impl Deref for Value<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

pub fn switch(text: &str) -> Result<bool, String> {
    match text {
        "" | "on" | "true" | "1" => Ok(true),
        "off" | "false" | "0" => Ok(false),
        _ => Err("on or off".to_owned()),
    }
}

pub fn path(text: &Value) -> Result<PathBuf, String> {
    if text.is_empty() { Err("a path".to_owned()) } else { Ok(text.bytes.into()) }
}

pub fn number<T: FromStr + PartialOrd + Display>(
    text: &str,
    range: RangeInclusive<T>,
) -> Result<T, String> {
    let parsed = text.parse().ok().filter(|number| range.contains(number));
    parsed.ok_or_else(|| format!("a number from {} to {}", range.start(), range.end()))
}

pub fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|(name, _)| *name == text).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        format!("one of {}", names.join(", "))
    })
}
