//! What the optimizer decided, as `decisions=DIR` saves it and `pathqual report` reads it: one
//! `*.decisions.json` file for each translation unit, holding a list of [`Decision`]s, and
//! `*.changes.json` files with a [`Change`] for all that any pass has done.

use serde::{Deserialize, Serialize};
use std::io;
use std::path::Path;

/// How the names of the files end.
pub const FILE_SUFFIX: &str = ".decisions.json";

pub const CHANGES_SUFFIX: &str = ".changes.json";

/// One thing that was done to a function, as its remark tells it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// The function's symbol. By the last pass its graph is no longer the profile's.
    pub name: String,
    /// The translation unit, whether or not the function is local to it.
    pub unit: String,
    /// The name of the remark.
    pub kind: String,
    pub what: String,
    /// A file and a line.
    pub source: Option<(String, u32)>,
}

/// What became of one function that ran in training.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    /// The three parts of the function's key in the profile.
    pub name: String,
    pub hash: u64,
    pub unit: String,
    /// The graph after copying, entry first; empty if nothing was copied.
    pub after: Vec<CopiedVertex>,
    /// What was copied, what it won and what it cost, or why it was declined.
    pub remarks: Vec<String>,
    /// The share of the training run that the copies are estimated to save.
    #[serde(default)]
    pub saved: f64,
}

/// A vertex of the graph after copying.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CopiedVertex {
    /// The vertex of the profile's graph that this is a copy of.
    pub origin: usize,
    /// Indices into [`Decision::after`], each with how often the edge runs.
    pub successors: Vec<(usize, u64)>,
    pub count: u64,
    /// What is known here and was not in the original.
    pub facts: Vec<String>,
}

/// Writes the `records` of the translation unit `unit` into `folder`, in a file ending in `suffix`.
/// Its `source` file keeps it apart from a unit of the same name in another folder.
pub fn save(
    folder: &Path,
    [unit, source]: [&str; 2],
    suffix: &str,
    records: &[impl Serialize],
) -> io::Result<()> {
    // A symbol can be longer than a file's name may be, and may hold any character.
    let stem: String = unit.chars().take_while(|&c| c != ':').take(40).collect();
    let digest = xxhash_rust::xxh3::xxh3_64(format!("{unit}\0{source}").as_bytes());
    let file = folder.join(format!("{stem}-{digest:016x}{suffix}"));
    // A build may compile one file twice at once, as for a static and a shared library.
    let draft = file.with_extension(format!("{}.tmp", std::process::id()));
    std::fs::create_dir_all(folder)
        .and_then(|()| std::fs::write(&draft, serde_json::to_vec(records)?))
        .and_then(|()| std::fs::rename(&draft, &file))
        .map_err(|error| io::Error::other(format!("cannot write {}: {error}", file.display())))
}
