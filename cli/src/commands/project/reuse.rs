//! Which of the products that are in the tree a build might keep, although another compiler or other
//! flags made them. Only those need to be backdated; the fewer, the better.
//!
//! | the command | might keep |
//! |---|---|
//! | runs only Cargo | nothing, since the wrappers' flags are among each crate's dependencies |
//! | runs CMake or Meson | the objects in a build folder; programs are linked again from them |
//! | anything else | any object, and any program that is not committed |

use super::products;
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Commands that compile nothing.
const IDLE: &[&str] =
    &["cd", "rm", "mkdir", "test", "[", "cp", "strip", "echo", "true", "export", "nproc"];

/// What CMake and Meson leave at the top of a build folder.
const BUILD_FOLDER_MARKS: [&str; 2] = ["CMakeCache.txt", "meson-private"];

/// What Cargo leaves in its own.
const CARGO_MARK: &str = ".rustc_info.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Nothing,
    BuildFolders,
    Anywhere,
}

impl Reach {
    /// In doubt, the widest.
    fn of(command: &OsStr) -> Self {
        let text = command.to_string_lossy().replace(">&", ">");
        let simple_commands = text.split(|c| ";&|()`\n".contains(c));
        let programs = simple_commands.filter_map(|simple| {
            let mut words = simple.split_whitespace().skip_while(|word| word.contains('='));
            Some((words.next()?.rsplit('/').next()?, words.find(|word| !word.starts_with('+'))))
        });
        let reach = |program| match program {
            ("cargo", Some("build" | "b" | "rustc" | "clean" | "fetch" | "install")) => {
                Self::Nothing
            }
            // This builds, whichever tool the folder is for.
            ("cmake", Some(first)) if !["-P", "-E"].contains(&first) => Self::BuildFolders,
            ("meson", _) => Self::BuildFolders,
            ("ninja", _) if text.contains("cmake ") || text.contains("meson ") => {
                Self::BuildFolders
            }
            (name, _) if IDLE.contains(&name) => Self::Nothing,
            _ => Self::Anywhere,
        };
        programs.map(reach).max().unwrap_or(Self::Anywhere)
    }
}

/// Those of the `earlier` products that `command`, run in `root`, might keep.
pub fn candidates<'a>(
    command: &OsStr,
    root: &Path,
    earlier: impl Iterator<Item = &'a Path>,
) -> BTreeSet<PathBuf> {
    let is_below =
        |path: &Path, mark: &str| path.ancestors().skip(1).any(|folder| folder.join(mark).exists());
    // An archive is made again when its objects are.
    let earlier = earlier.filter(|path| !products::is_archive(path)).map(Path::to_owned);
    match Reach::of(command) {
        Reach::Nothing => BTreeSet::new(),
        Reach::BuildFolders => earlier
            .filter(|path| !products::is_program(path))
            .filter(|path| BUILD_FOLDER_MARKS.iter().any(|mark| is_below(path, mark)))
            .collect(),
        Reach::Anywhere => {
            let committed = committed(root);
            // A Makefile that runs Cargo may follow the date of the program, but of nothing deeper.
            let is_cargos = |path: &Path| {
                let is_inner = |part: &OsStr| part == "deps" || part == "build";
                let folder = path.ancestors().find(|folder| folder.join(CARGO_MARK).exists());
                folder
                    .and_then(|f| path.strip_prefix(f).ok())
                    .is_some_and(|p| p.iter().any(is_inner))
            };
            earlier
                .filter(|path| !(committed.contains(path) && products::is_program(path)))
                .filter(|path| !is_cargos(path))
                .collect()
        }
    }
}

/// None if there is no git or no repository.
fn committed(root: &Path) -> BTreeSet<PathBuf> {
    let said = Command::new("git").args(["ls-files", "-z"]).current_dir(root).output();
    let names = said.map(|said| said.stdout).unwrap_or_default();
    names.split(|&byte| byte == 0).map(|name| root.join(OsStr::from_bytes(name))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_command_that_is_known_throughout_has_a_narrow_reach() {
        let of = |command: &str| Reach::of(command.as_ref());
        assert_eq!(of("cd a && X=1 cargo +stable build --release 2>&1"), Reach::Nothing);
        assert_eq!(of("cmake -B b && cmake --build b -j$(nproc)"), Reach::BuildFolders);
        assert_eq!(of("rm -rf b; meson setup b\nninja -C b"), Reach::BuildFolders);
        for command in ["cargo build && make", "cargo xtask", "./build.sh", "ninja", "cmake -P x"] {
            assert_eq!(of(command), Reach::Anywhere, "{command}");
        }
    }
}
