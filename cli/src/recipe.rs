//! `pathqual.toml`: how a project is built and trained, and which flags its final build takes. It is
//! made to be committed, so it names nothing by an absolute path.

use crate::{installation, portable};
use anyhow::{Context, Result, ensure};
use pathqual_core::options::{self, Options};
use serde::{Deserialize, Serialize};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::{fs, io};

pub const FILE: &str = "pathqual.toml";
pub const EDGE_PROFILE: &str = "edges.profdata";
pub const PATH_PROFILE: &str = "paths.pathprof";

const ROOT: &[u8] = portable::PROJECT.as_bytes();

const HEADER: &str = "\
# Written by `pathqual optimize`. Commit it, and the folder of profiles that it names.
# `pathqual build` repeats the final build, and `pathqual optimize` trains again.
";

/// A build often holds programs that training does not run, and their `main` draws a warning.
const TOLERATE_MISMATCHES: &str = "-Wno-error=backend-plugin";

/// Bytes, which TOML holds as a string if they are Unicode.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Spelling", into = "Spelling")]
pub struct Text(pub OsString);

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a string")]
enum Spelling {
    Unicode(String),
    Bytes(Vec<u8>),
}

impl From<Spelling> for Text {
    fn from(spelling: Spelling) -> Self {
        Self(match spelling {
            Spelling::Unicode(text) => text.into(),
            Spelling::Bytes(bytes) => OsString::from_vec(bytes),
        })
    }
}

impl From<Text> for Spelling {
    fn from(text: Text) -> Self {
        text.0.into_string().map_or_else(|bytes| Self::Bytes(bytes.into_vec()), Self::Unicode)
    }
}

impl Text {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Recipe {
    pub build: Text,
    pub train: Vec<Text>,
    pub bench: Option<Text>,
    #[serde(default, skip_serializing_if = "Text::is_empty")]
    pub options: Text,
    #[serde(default, skip_serializing_if = "is_default")]
    pub one_round: bool,
    /// Whether training read the standard input of `pathqual optimize`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub piped_input: bool,
    /// The folder of the profiles, from the recipe's own.
    pub profiles: Text,
    #[serde(default, skip_serializing_if = "is_default")]
    pub tuned: Configuration,
}

/// One way to make the final build. The default is PGO and paths, with nothing added.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Configuration {
    pub thin_lto: bool,
    pub without_paths: bool,
    /// Options for the passes, which follow the recipe's own.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub options: String,
}

/// What a build does about paths, with the folder or file for it.
#[derive(Clone, Copy)]
pub enum Paths<'a> {
    Count(&'a Path),
    Use(&'a Path),
}

pub fn flag(name: &str, value: impl AsRef<OsStr>) -> OsString {
    [name.as_ref(), value.as_ref()].join(OsStr::new("="))
}

/// Spells `name=value;...` as flags.
pub fn option_flags(list: &OsStr) -> Result<Vec<OsString>> {
    Options::default().parse(list, None)?;
    let spell = |(name, value): (String, OsString)| match format!("-mllvm=-pp-{name}") {
        name if value.is_empty() => name.into(),
        name => flag(&name, value),
    };
    Ok(options::items(list).into_iter().map(spell).collect())
}

impl Recipe {
    /// `path` is absolute.
    pub fn load(path: &Path) -> Result<Self> {
        let root = path.parent().unwrap_or(path);
        let text = match fs::read_to_string(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => anyhow::bail!(
                "there is no {}. `pathqual optimize --build COMMAND --train COMMAND` \
                 writes it.",
                path.display()
            ),
            text => text.with_context(|| format!("cannot read {}", path.display()))?,
        };
        Self::parse(&text, root).with_context(|| path.display().to_string())
    }

    fn parse(text: &str, root: &Path) -> Result<Self> {
        let mut recipe: Self = toml_edit::de::from_str(text)?;
        ensure!(!recipe.train.is_empty(), "`train` lists no command");
        for text in recipe.commands() {
            if memchr::memmem::find(text.as_bytes(), ROOT).is_some() {
                // The command may or may not have it in quotes.
                let name = installation::plain_name(root)?;
                *text = replace_name(text, ROOT, name.as_os_str().as_bytes());
            }
        }
        option_flags(&recipe.options.0).context("`options`")?;
        option_flags(recipe.tuned.options.as_ref()).context("`tuned.options`")?;
        Ok(recipe)
    }

    /// The contents of the file, for a recipe in the folder `root`.
    pub fn to_text(&self, root: &Path) -> Result<String> {
        let mut saved = self.clone();
        let names =
            [Some(root.to_owned()), portable::as_typed(root), installation::plain_name(root).ok()];
        for name in names.iter().flatten().filter(|name| name.parent().is_some()) {
            for text in saved.commands() {
                *text = replace_name(text, name.as_os_str().as_bytes(), ROOT);
            }
        }
        Ok(HEADER.to_owned() + &toml_edit::ser::to_string_pretty(&saved)?)
    }

    fn commands(&mut self) -> impl Iterator<Item = &mut OsString> {
        let single = [&mut self.build, &mut self.options].into_iter();
        single.chain(&mut self.train).chain(&mut self.bench).map(|text| &mut text.0)
    }

    /// The flags of a build in `configuration`. `edges` is clang's profile, if the recipe has one.
    pub fn flags(
        &self,
        configuration: &Configuration,
        edges: &Path,
        paths: Paths,
    ) -> Result<Vec<OsString>> {
        let mut flags = Vec::from_iter((!self.one_round).then(|| flag("-fprofile-use", edges)));
        if configuration.thin_lto {
            flags.extend(["-flto=thin", "-fuse-ld=lld"].map(OsString::from));
        }
        if !configuration.without_paths {
            flags.extend(option_flags(&self.options.0)?);
            flags.extend(option_flags(configuration.options.as_ref())?);
            flags.push(match paths {
                Paths::Count(folder) => flag("-fprofile-path-generate", folder),
                Paths::Use(profile) => flag("-fprofile-path", profile),
            });
        }
        flags.push(TOLERATE_MISMATCHES.into());
        Ok(flags)
    }

    /// The flags of the final build, from the saved profiles.
    pub fn final_flags(&self, root: &Path) -> Result<Vec<OsString>> {
        let folder = root.join(&self.profiles.0);
        let folder = folder.canonicalize().unwrap_or(folder);
        let [mut edges, paths] = [EDGE_PROFILE, PATH_PROFILE].map(|name| folder.join(name));
        for (profile, is_idle) in [(&edges, self.one_round), (&paths, self.tuned.without_paths)] {
            ensure!(
                is_idle || profile.is_file(),
                "{} is missing, and {} needs it. Bring it back, or train again with `pathqual \
                 optimize`.",
                profile.display(),
                root.join(FILE).display()
            );
        }
        match (!self.one_round).then(|| portable::local_edges(&edges, root)) {
            Some(Ok(local)) => edges = local,
            // With a path profile comes the plugin, which finds functions that have moved.
            Some(Err(error)) if self.tuned.without_paths => {
                eprintln!("pathqual: warning: static functions get no profile: {error:#}");
            }
            _ => {}
        }
        self.flags(&self.tuned, &edges, Paths::Use(&paths))
    }
}

/// Replaces the folder's name `old` where it is not a part of a longer name.
fn replace_name(text: &OsStr, old: &[u8], new: &[u8]) -> OsString {
    let (text, mut result, mut copied) = (text.as_bytes(), Vec::new(), 0);
    let continues = |byte: &u8| byte.is_ascii_alphanumeric() || b"._-+@".contains(byte);
    for start in memchr::memmem::find_iter(text, old) {
        let end = start + old.len();
        // A flag may be joined to it, as in -I/folder, but not the start of another path.
        let before = text[..start].iter().rev().find(|byte| !continues(byte));
        let is_tail = before == Some(&b'/') || text[..start].ends_with(b".");
        if !is_tail && !text.get(end).is_some_and(continues) {
            result.extend([&text[copied..start], new].concat());
            copied = end;
        }
    }
    result.extend(&text[copied..]);
    OsString::from_vec(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn recipe(build: &[u8]) -> Recipe {
        let build = Text(OsStr::from_bytes(build).into());
        Recipe { train: vec![build.clone()], build, ..Recipe::default() }
    }

    #[test]
    fn commands_follow_the_project_to_another_folder() {
        let saved = recipe(b"cc -I/a/b '/a/b/c.c' /a/b2/d.c /x/a/b/e.c ./a/b");
        let text = saved.to_text("/a/b".as_ref()).unwrap();
        assert_eq!(
            Recipe::parse(&text, "/new".as_ref()).unwrap(),
            recipe(b"cc -I/new '/new/c.c' /a/b2/d.c /x/a/b/e.c ./a/b")
        );
    }

    #[test]
    fn any_bytes_and_settings_come_back() {
        let mut saved = recipe(b"make \"caf\xe9\"\n");
        saved.tuned =
            Configuration { thin_lto: true, without_paths: false, options: "growth=5".into() };
        let text = saved.to_text("/a".as_ref()).unwrap();
        assert_eq!(Recipe::parse(&text, "/a".as_ref()).unwrap(), saved);
    }

    #[test]
    fn a_mistake_is_named() {
        let complaint = |extra: &str| {
            let text = format!("build = 'make'\ntrain = ['a']\nprofiles = 'p'\n{extra}");
            format!("{:#}", Recipe::parse(&text, "/a".as_ref()).unwrap_err())
        };
        assert!(complaint("bnech = 'a'").contains("unknown field `bnech`"));
        assert!(complaint("options = 'growth=much'").contains("`options`: bad value 'much'"));
    }
}
