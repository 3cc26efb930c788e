//! The source lines that a report shows.

use crate::profile_tools::names;
use crate::profile_tools::study::Study;
use pathqual_core::profile::places::Place;
use pathqual_core::source::SourceFile;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Lines shown before and after each line with code.
const CONTEXT: u32 = 3;

/// Longer lines are generated code, which nobody reads.
const MAX_LINE: usize = 300;

/// The number of a file among the [`Excerpts`], and a line.
pub type Line = (usize, u32);

struct Wanted {
    number: usize,
    text: Option<Rc<SourceFile>>,
    lines: BTreeSet<u32>,
}

/// By their paths, and whether they have a text: builds may have seen different ones.
#[derive(Default)]
pub struct Excerpts(BTreeMap<(PathBuf, bool), Wanted>);

#[derive(serde::Serialize)]
pub struct Excerpt {
    path: String,
    lines: BTreeMap<u32, String>,
}

impl Excerpts {
    /// Asks for a line.
    pub fn want(&mut self, study: &Study, place: Place) -> Line {
        let (number, text) = (self.0.len(), study.text(place.file));
        let new = || Wanted { number, text: text.cloned(), lines: BTreeSet::new() };
        let file =
            self.0.entry((study.path(place.file).into(), text.is_some())).or_insert_with(new);
        file.lines.insert(place.line);
        (file.number, place.line)
    }

    /// Each file with its number.
    pub fn files(&self) -> impl Iterator<Item = (usize, Excerpt)> {
        self.0.iter().map(|((path, _), wanted)| (wanted.number, wanted.excerpt(path)))
    }
}

impl Wanted {
    fn excerpt(&self, path: &Path) -> Excerpt {
        let around = |&line: &u32| line.saturating_sub(CONTEXT)..=line.saturating_add(CONTEXT);
        let near = BTreeSet::from_iter(self.lines.iter().flat_map(around));
        let text =
            |line| Some((line, self.text.as_ref()?.line(line)?.chars().take(MAX_LINE).collect()));
        let path = names::printable(&path.to_string_lossy());
        Excerpt { path, lines: near.into_iter().filter_map(text).collect() }
    }
}
