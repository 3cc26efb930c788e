//! What a run has changed in the project, and how that is undone.
//!
//! Every change is written down before it is made, and undoing it twice does no harm. So whoever
//! comes first can do it.

use super::folder::{self, Folder};
use super::processes::{self, Family};
use super::products::{self, Contents, Times};
use super::reuse;
use anyhow::{Context, Result};
use pathqual_driver::journal;
use pathqual_driver::recipe::Text;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// Not the epoch itself, which some tools take for a missing file.
fn long_ago() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(2)
}

fn text(path: &Path) -> Text {
    Text(path.into())
}

#[derive(Serialize, Deserialize)]
struct Changes {
    root: Text,
    /// Where this record was written. In a copy of the project it means nothing.
    folder: Text,
    family: Family,
    /// [`products::file_clock`] at the start.
    clock: i64,
    /// The products that were there at the start, with their times.
    earlier: Vec<(Text, SystemTime)>,
    /// The wrappers' journal of the latest build, and what it said when that build ended.
    journal: Option<Text>,
    outputs: Vec<Text>,
    /// Of the code of the builds before it.
    digests: BTreeSet<u64>,
    /// Files that belong elsewhere: where each is kept, and its place.
    aside: Vec<(Text, Text)>,
    /// Whether the latest build is the final one, and has ended well.
    is_final: bool,
}

pub struct Ledger {
    changes: Changes,
    folder: Folder,
}

impl Ledger {
    fn file(folder: &Folder) -> PathBuf {
        folder.work().join("ledger.json")
    }

    /// Lists what the last final build made, which may lie outside the project's folder.
    fn products_file(folder: &Folder) -> PathBuf {
        folder.work().join("products.json")
    }

    fn last_products(folder: &Folder, root: &Path) -> Vec<PathBuf> {
        let listed = fs::read(Self::products_file(folder)).unwrap_or_default();
        let (owner, listed): (Text, Vec<Text>) =
            serde_json::from_slice(&listed).unwrap_or_default();
        listed.into_iter().filter(|_| owner.0 == root).map(|path| path.0.into()).collect()
    }

    pub(super) fn read(folder: &Folder) -> Option<Self> {
        let changes: Changes = serde_json::from_slice(&fs::read(Self::file(folder)).ok()?).ok()?;
        (changes.folder.0 == folder.root()).then(|| Self { changes, folder: folder.clone() })
    }

    pub(super) fn open(folder: &Folder) -> Result<Self> {
        folder::empty(&folder.logs())?;
        folder::empty(&folder.scratch())?;
        let (root, clock) = (folder::here()?, products::file_clock());
        let mut earlier = products::scan(&root, i64::MIN);
        let listed = Self::last_products(folder, &root).into_iter();
        earlier.extend(listed.filter_map(|path| products::time_of(&path).map(|time| (path, time))));
        let changes = Changes {
            root: text(&root),
            folder: text(folder.root()),
            family: *processes::OURS,
            clock,
            earlier: earlier.iter().map(|(path, &time)| (text(path), time)).collect(),
            journal: None,
            outputs: Vec::new(),
            digests: BTreeSet::new(),
            aside: Vec::new(),
            is_final: false,
        };
        let ledger = Self { changes, folder: folder.clone() };
        ledger.save().map(|()| ledger)
    }

    fn save(&self) -> Result<()> {
        let write = || -> io::Result<()> {
            let mut draft = tempfile::NamedTempFile::new_in(self.folder.work())?;
            draft.write_all(&serde_json::to_vec(&self.changes)?)?;
            draft.as_file().sync_data()?;
            draft.persist(Self::file(&self.folder))?;
            Ok(())
        };
        write().with_context(|| format!("cannot write {}", Self::file(&self.folder).display()))
    }

    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    pub fn root(&self) -> &Path {
        self.changes.root.0.as_ref()
    }

    fn earlier(&self) -> impl Iterator<Item = (&Path, SystemTime)> {
        self.changes.earlier.iter().map(|(path, time)| (Path::new(&path.0), *time))
    }

    /// Makes ready for a build by `command` that reuses nothing, and returns the journal for it.
    ///
    /// What this run's last build made is removed. Before the first, what the build might reuse is
    /// made to look older than its sources.
    pub fn begin_build(&mut self, command: &OsStr) -> Result<PathBuf> {
        let is_first = self.changes.journal.is_none();
        self.changes.is_final = false;
        self.remove_latest()?;
        self.remove_journal();
        let journal = tempfile::NamedTempFile::with_prefix("pathqual-journal-");
        let (_, journal) = journal.context("cannot make a temporary file")?.keep()?;
        (self.changes.journal, self.changes.outputs) = (Some(text(&journal)), Vec::new());
        self.save()?;
        if is_first {
            let mut stale = reuse::candidates(command, self.root(), self.earlier().map(|e| e.0));
            stale.extend(Self::last_products(&self.folder, self.root()));
            for (path, _) in self.earlier().filter(|(path, _)| stale.contains(*path)) {
                // Another user's file cannot be rebuilt either.
                let _ = set_time(path, long_ago());
            }
        }
        Ok(journal)
    }

    /// Returns what the wrappers have made.
    pub fn end_build(&mut self) -> Result<BTreeSet<PathBuf>> {
        self.restore_times();
        let outputs = self.outputs();
        self.changes.outputs = outputs.iter().map(|path| text(path)).collect();
        if self.folder.is_intact() {
            self.save()?;
        }
        Ok(outputs)
    }

    /// Declares the latest build the result, and the files that were set aside obsolete.
    pub fn settle(&mut self) -> Result<()> {
        (self.changes.is_final, self.changes.aside) = (true, Vec::new());
        self.save()?;
        let list = serde_json::to_vec(&(&self.changes.root, &self.changes.outputs))?;
        let file = Self::products_file(&self.folder);
        fs::write(&file, list).with_context(|| format!("cannot write {}", file.display()))
    }

    /// Keeps those of `files` that exist, so that others can take their places until
    /// [`Self::put_back`] or the end of a run that has not settled.
    pub fn set_aside(&mut self, files: &[PathBuf]) -> Result<()> {
        let first = self.changes.aside.len();
        for file in files.iter().filter(|file| file.exists()) {
            let kept = self.folder.scratch().join(format!("aside-{:016x}", fastrand::u64(..)));
            self.changes.aside.push((text(&kept), text(file)));
        }
        self.save()?;
        self.changes.aside[first..].iter().try_for_each(|(kept, place)| {
            let (kept, place) = (Path::new(&kept.0), Path::new(&place.0));
            let linked = fs::hard_link(place, kept).or_else(|_| folder::copy(place, kept));
            linked.with_context(|| format!("cannot keep a copy of {}", place.display()))
        })
    }

    pub fn put_back(&mut self) -> Result<()> {
        while let Some((kept, place)) = self.changes.aside.pop() {
            let (kept, place) = (Path::new(&kept.0), Path::new(&place.0));
            if kept.exists() && place.parent().is_some_and(Path::exists) {
                let moved = folder::transfer(kept, place);
                moved.with_context(|| format!("cannot put {} back", place.display()))?;
            }
        }
        Ok(())
    }

    pub(super) fn restore_times(&self) {
        for (path, time) in self.earlier() {
            if products::time_of(path) == Some(long_ago()) {
                let _ = set_time(path, time);
            }
        }
    }

    /// The real paths of the wrappers' outputs that are still there, and hold code.
    fn outputs(&self) -> BTreeSet<PathBuf> {
        let entries = self.changes.journal.iter().flat_map(|file| journal::read(file.0.as_ref()));
        let recorded = self.changes.outputs.iter().map(|path| path.0.clone());
        let named = entries.flat_map(|entry| entry.outputs).chain(recorded).map(PathBuf::from);
        let files = named.filter(|path| products::time_of(path).is_some());
        let is_code = |path: &PathBuf| products::is_code(path) || products::is_unfinished(path);
        files.filter_map(|path| path.canonicalize().ok()).filter(is_code).collect()
    }

    /// The products below the project's folder that this run may have written.
    pub fn recent_products(&self) -> Times {
        let earlier: Times = self.earlier().map(|(path, time)| (path.to_owned(), time)).collect();
        let mut recent = products::scan(self.root(), self.changes.clock);
        recent.retain(|path, time| earlier.get(path) != Some(time));
        recent
    }

    /// What the wrappers have written for the latest build, with the libtool objects for that.
    fn latest_products(&self) -> Vec<PathBuf> {
        let mut written = self.outputs();
        for (path, time) in self.earlier() {
            if products::time_of(path) == Some(time) {
                written.remove(path);
            }
        }
        let stands_for_one = |path: &PathBuf| {
            products::is_libtool_object(path)
                && !written.contains(path)
                && products::behind_libtool_object(path).iter().any(|real| written.contains(real))
        };
        let libtools = self.recent_products().into_keys().filter(stands_for_one);
        libtools.chain(written.iter().cloned()).collect()
    }

    /// Removes the latest build's products, and remembers their code.
    fn remove_latest(&mut self) -> Result<usize> {
        let products = self.latest_products();
        self.changes.digests.extend(products.iter().flat_map(|path| Contents::of(path).digests));
        // Once they are gone, only this tells their copies. A full disk is no reason to keep them.
        let _ = self.save();
        remove(&products)
    }

    /// Removes the files whose contents show that they came from one of this run's builds.
    fn remove_copies(&self) -> Result<usize> {
        let start = SystemTime::UNIX_EPOCH + Duration::from_secs(self.changes.clock.unsigned_abs());
        let mut copies = self.recent_products();
        copies.retain(|path, time| {
            let contents = Contents::of(path);
            *time >= start
                && (contents.has_counters || !contents.digests.is_disjoint(&self.changes.digests))
        });
        remove(&Vec::from_iter(copies.into_keys()))
    }

    fn remove_journal(&self) {
        if let Some(journal) = &self.changes.journal {
            let _ = fs::remove_file(&journal.0);
        }
    }

    pub(super) fn close(&mut self) -> Result<()> {
        let is_own = self.changes.family == *processes::OURS;
        // What a run that ends by itself has left running, the user has asked for.
        if !is_own || processes::check().is_err() {
            self.changes.family.end();
        }
        self.restore_times();
        self.put_back()?;
        let is_unfinished = self.changes.journal.is_some() && !self.changes.is_final;
        let removed =
            if is_unfinished { self.remove_latest()? + self.remove_copies()? } else { 0 };
        self.remove_journal();
        let _ = fs::remove_file(Self::file(&self.folder));
        let _ = fs::remove_dir_all(self.folder.scratch());
        if removed > 0 {
            // After a hang-up there is no terminal to write to.
            let _ = writeln!(
                io::stderr(),
                "pathqual: removed the unfinished build's objects and programs ({removed}), so \
                 that none with counters or without profiles passes for the result"
            );
        }
        Ok(())
    }
}

/// Says how many they were.
fn remove(files: &[PathBuf]) -> Result<usize> {
    for file in files {
        fs::remove_file(file).with_context(|| format!("cannot remove {}", file.display()))?;
    }
    Ok(files.len())
}

fn set_time(path: &Path, time: SystemTime) -> io::Result<()> {
    File::open(path)?.set_modified(time)
}
