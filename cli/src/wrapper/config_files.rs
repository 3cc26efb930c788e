//! Clang's configuration files, which may hold pathqual's flags.

use super::arguments::{self, Argument};
use super::request::Request;
use super::{joined, response_files};
use crate::toolchain;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::{env, fs};

const CONFIG: &str = "--config=";
const FOLDER_OPTIONS: [&str; 2] = ["--config-user-dir=", "--config-system-dir="];
const NO_DEFAULTS: &str = "--no-default-config";

/// What the configuration files of a command say.
#[derive(Default)]
pub struct Configuration {
    /// What comes before the command line.
    pub head: Vec<Argument>,
    /// The options marked with `$`, which come after the command line of a link.
    pub tail: Vec<Argument>,
    has_defaults: bool,
}

impl Configuration {
    /// If a file cannot be read the result is empty, and clang is left to report it.
    pub fn read(command: &[Argument], clang: &Path, is_cxx: bool) -> Self {
        let search = Search { command, clang };
        let defaults = search.defaults(is_cxx);
        let mut configuration = Self { has_defaults: !defaults.is_empty(), ..Self::default() };
        let named = command.iter().filter(|argument| argument.name == CONFIG);
        let named = named.map(|argument| search.find(argument.value(), Path::new("")));
        for file in defaults.into_iter().map(Some).chain(named) {
            let Some(words) = file.and_then(|file| search.words(&file, &mut Vec::new())) else {
                return Self::default();
            };
            let (mut head, mut tail) = (Vec::new(), Vec::new());
            for word in words {
                match word.as_bytes() {
                    [b'$', rest @ ..] if !rest.is_empty() => {
                        tail.push(OsStr::from_bytes(rest).into())
                    }
                    _ => head.push(word),
                }
            }
            configuration.head.extend(arguments::parse(head));
            configuration.tail.extend(arguments::parse(tail));
        }
        configuration
    }

    /// Whether clang would reject the files, so that it must be given their contents instead.
    pub fn has_our_flags(&self) -> bool {
        Request::is_in(&self.head) || Request::is_in(&self.tail)
    }

    /// Changes `command` so that clang does not read these files.
    pub fn withdraw_from(&self, command: &mut Vec<Argument>) {
        command.retain(|argument| argument.name != CONFIG);
        command.splice(..0, arguments::parse(self.has_defaults.then(|| NO_DEFAULTS.into())));
    }
}

struct Search<'a> {
    command: &'a [Argument],
    clang: &'a Path,
}

impl Search<'_> {
    /// The folder that the command names with `option`.
    fn given_folder(&self, option: &str) -> Option<PathBuf> {
        let folder = Path::new(arguments::last(self.command, &[option])?.value());
        match folder.strip_prefix("~") {
            Ok(rest) if option == FOLDER_OPTIONS[0] => Some(env::home_dir()?.join(rest)),
            _ => Some(folder.to_owned()),
        }
    }

    fn in_folders(&self, name: &OsStr) -> Option<PathBuf> {
        let mut folders = toolchain::configuration_folders(self.clang);
        for (folder, option) in folders.iter_mut().zip(FOLDER_OPTIONS) {
            if let Some(given) = self.given_folder(option) {
                *folder = given;
            }
        }
        let folders = folders.iter().filter(|folder| !folder.as_os_str().is_empty());
        folders.map(|folder| folder.join(name)).find(|file| file.is_file())
    }

    /// A name with a folder in it is relative to `base`. Any other is searched for.
    fn find(&self, name: &OsStr, base: &Path) -> Option<PathBuf> {
        if name.as_bytes().contains(&b'/') { Some(base.join(name)) } else { self.in_folders(name) }
    }

    /// The files that clang reads unasked, if they may hold our flags. In clang's own folders they
    /// cannot, or clang would fail whenever it ran without the wrapper.
    fn defaults(&self, is_cxx: bool) -> Vec<PathBuf> {
        let is_off = arguments::last(self.command, &[NO_DEFAULTS]).is_some()
            || env::var_os("CLANG_NO_DEFAULT_CONFIG").is_some_and(|value| !value.is_empty());
        let folders = FOLDER_OPTIONS.iter().filter_map(|option| self.given_folder(option));
        let files = folders.flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path());
        let mut contents = files
            .filter(|file| file.extension().is_some_and(|extension| extension == "cfg"))
            .filter_map(|file| self.words(&file, &mut Vec::new()));
        if is_off || !contents.any(|words| Request::is_in(&arguments::parse(words))) {
            return Vec::new();
        }
        let machine = self.command.iter().filter(|argument| {
            matches!(argument.name, "--target=" | "-m16" | "-m32" | "-mx32" | "-m64")
        });
        let triple = toolchain::target_triple(self.clang, arguments::words(machine.cloned()));
        let modes = &["clang++", "clang"][usize::from(!is_cxx)..];
        let find = |stem: &str| self.in_folders(format!("{stem}.cfg").as_ref());
        match modes.iter().find_map(|mode| find(&format!("{triple}-{mode}"))) {
            Some(file) => vec![file],
            None => {
                modes.iter().find_map(|mode| find(mode)).into_iter().chain(find(&triple)).collect()
            }
        }
    }

    /// The words of `file` and of those that it includes. `open` holds the files that include it.
    fn words(&self, file: &Path, open: &mut Vec<PathBuf>) -> Option<Vec<OsString>> {
        let real =
            file.canonicalize().ok().filter(|real| real.is_file() && !open.contains(real))?;
        let file = std::path::absolute(file).ok()?;
        let folder = file.parent()?;
        open.push(real);
        let mut words = Vec::new();
        for word in split(&response_files::read(&file)?) {
            let word = with_folder(word.as_bytes(), folder);
            let included = match (word.as_bytes(), word.as_bytes().strip_prefix(CONFIG.as_bytes()))
            {
                ([b'@', name @ ..], _) => folder.join(OsStr::from_bytes(name)),
                (_, Some(name)) => self.find(OsStr::from_bytes(name), folder)?,
                _ => {
                    words.push(word);
                    continue;
                }
            };
            words.extend(self.words(&included, open)?);
        }
        open.pop();
        Some(words)
    }
}

/// Replaces each `<CFGDIR>`.
fn with_folder(word: &[u8], folder: &Path) -> OsString {
    const MARK: &[u8] = b"<CFGDIR>";
    let Some(at) = word.windows(MARK.len()).position(|window| window == MARK) else {
        return OsString::from_vec(word.to_vec());
    };
    let mut result = OsString::from_vec(word[..at].to_vec());
    result.push(folder);
    let rest = &word[at + MARK.len()..];
    let separator = if rest.is_empty() || rest.starts_with(b"/") { "" } else { "/" };
    result.push(joined(separator, with_folder(rest, folder)));
    result
}

/// Each line is split like a response file. One that starts with `#` is a comment, and a backslash
/// at the end of any other joins the next to it.
fn split(mut text: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    while let trimmed @ [first, ..] = text.trim_ascii_start() {
        let (mut line, is_comment) = (Vec::new(), *first == b'#');
        text = trimmed;
        loop {
            text = match text {
                [] | [b'\n', ..] => break,
                [_, rest @ ..] if is_comment => rest,
                [b'\\', b'\n', rest @ ..] | [b'\\', b'\r', b'\n', rest @ ..] => rest,
                _ => {
                    let length = text.len().min(1 + usize::from(text[0] == b'\\'));
                    line.extend(&text[..length]);
                    &text[length..]
                }
            };
        }
        words.extend(response_files::split(&line));
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_are_whole_lines_and_a_backslash_joins_others() {
        let text = b" # no \\\n-a #b\r\n-c\\\r\nd 'e \\\nf' g\\\\\nh";
        assert_eq!(split(text), ["-a", "#b", "-cd", "e f", "g\\", "h"]);
    }

    #[test]
    fn the_folder_replaces_every_mark() {
        assert_eq!(with_folder(b"-Wl,<CFGDIR>a,<CFGDIR>/b", "/x".as_ref()), "-Wl,/x/a,/x/b");
    }
}
