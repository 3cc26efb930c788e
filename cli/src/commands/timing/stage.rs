//! Lets several builds take turns at the paths where the user's command expects its programs.

use crate::commands::project::folder::{self, Folder};
use crate::commands::project::ledger::Ledger;
use crate::commands::project::products::{self, Contents};
use anyhow::{Context, Result, ensure};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// More programs than this take too long to swap at every turn.
const MOST_SWAPPED: usize = 100;

/// More bytes than this take too long to copy in every round.
const MOST_REFRESHED: u64 = 256 << 20;

/// Copies of a build's programs, by their places.
pub struct Snapshot(BTreeMap<PathBuf, PathBuf>);

impl Snapshot {
    pub fn take(programs: &BTreeSet<PathBuf>, folder: &Folder) -> Result<Self> {
        let copy = |path: &PathBuf| {
            let copy = folder.scratch().join(format!("program-{:016x}", fastrand::u64(..)));
            let copied = folder::copy(path, &copy).map(|()| (path.clone(), copy));
            copied.with_context(|| format!("cannot keep a copy of {}", path.display()))
        };
        programs.iter().map(copy).collect::<Result<_>>().map(Self)
    }

    /// Equal for builds with the same machine code.
    pub fn digests(&self) -> BTreeSet<u64> {
        self.0.values().flat_map(|copy| Contents::of(copy).digests).collect()
    }
}

pub struct Stage<'a> {
    builds: Vec<&'a Snapshot>,
    /// The programs that every build has. Keeping their times keeps `make bench` from building.
    places: Vec<(PathBuf, SystemTime)>,
    scratch: PathBuf,
    /// The build whose programs are in their places.
    present: Option<usize>,
    is_fresh: bool,
}

impl<'a> Stage<'a> {
    /// The programs that are there now return with [`Ledger::put_back`].
    pub fn new(builds: Vec<&'a Snapshot>, ledger: &mut Ledger) -> Result<Self> {
        let is_common = |path: &&PathBuf| builds.iter().all(|build| build.0.contains_key(*path));
        let common = builds[0].0.keys().filter(is_common);
        let places: Vec<_> =
            common.filter_map(|path| Some((path.clone(), products::time_of(path)?))).collect();
        ensure!(!places.is_empty(), "cannot time the builds: they made no program in common");
        ledger.set_aside(&places.iter().map(|(path, _)| path.clone()).collect::<Vec<_>>())?;
        let scratch = ledger.folder().scratch();
        Ok(Self { builds, places, scratch, present: None, is_fresh: false })
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.places.iter().any(|(place, _)| place == path)
    }

    /// Whether [`Self::present`] is a matter of a few renames.
    pub fn swaps_quickly(&self) -> bool {
        let device = |path: &Path| fs::metadata(path).ok().map(|found| found.dev());
        self.places.len() <= MOST_SWAPPED
            && self.places.iter().all(|(place, _)| device(place) == device(&self.scratch))
    }

    /// Where a program waits while it is not in its place.
    fn wing(&self, build: usize, program: usize) -> PathBuf {
        self.scratch.join(format!("wing-{build}-{program}"))
    }

    /// Gives every build new copies. One place in the page cache can be several percent slower than
    /// another, which would count against the same build in every round.
    pub fn refresh(&mut self) -> Result<()> {
        let sizes = self.places.iter().filter_map(|(place, _)| fs::metadata(place).ok());
        if self.is_fresh && sizes.map(|found| found.len()).sum::<u64>() > MOST_REFRESHED {
            return Ok(());
        }
        for (build, snapshot) in self.builds.iter().enumerate() {
            for (program, (place, time)) in self.places.iter().enumerate() {
                let wing = self.wing(build, program);
                folder::copy(&snapshot.0[place], &wing)
                    .and_then(|()| File::open(&wing)?.set_modified(*time))
                    .with_context(|| format!("cannot copy {}", place.display()))?;
            }
        }
        (self.present, self.is_fresh) = (None, true);
        Ok(())
    }

    /// Puts the programs of `build` in their places. They are moved, never removed, so that one
    /// which is running still finds itself.
    pub fn present(&mut self, build: usize) -> Result<()> {
        if self.present == Some(build) {
            return Ok(());
        }
        for (program, (place, _)) in self.places.iter().enumerate() {
            let leave = |present| folder::transfer(place, &self.wing(present, program));
            (self.present.map_or(Ok(()), leave))
                .and_then(|()| folder::transfer(&self.wing(build, program), place))
                .with_context(|| format!("cannot swap {}", place.display()))?;
        }
        self.present = Some(build);
        Ok(())
    }
}
