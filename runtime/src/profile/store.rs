//! Adds counts to a profile on disk.
//!
//! The old and the new counts are summed into a new file that takes the old one's place, so the
//! size depends on the paths that ran and not on the number of runs. While programs count in the
//! file itself it cannot be replaced, and gets one more section instead.

use super::buffer::{Buffer, Text};
use super::file::{self, File, Status};
use super::layout::{
    Damage, FILE_HEADER_WORDS, FileHeader, Kind, MAX_BYTES, Record, RecordHeader, Row,
    SECTION_HEADER_WORDS, emit_lists, sealed_header, visit_records, visit_sections,
};
use super::system::{Error, Result};

/// An attempt to open a profile fails only if another process has just written it, so this is
/// reached on a file system whose inode numbers are not stable, and not by waiting in a crowd.
const MAX_ATTEMPTS: usize = 100_000;

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::Occupied(match damage {
            Damage::Foreign => "it is not a binary path profile",
            Damage::Version(_) => "it has another format version",
            Damage::TooLarge => "it would grow past the limit of a profile's size",
            Damage::Cut | Damage::Checksum | Damage::Malformed(_) => "it is damaged",
        })
    }
}

/// Descriptions and counts on their way to a file.
pub struct Contents {
    descriptions: Buffer<u64>,
    pub rows: Buffer<Row>,
}

impl Contents {
    pub fn new() -> Self {
        Self { descriptions: Buffer::new(), rows: Buffer::new() }
    }

    /// Adds whole function records.
    pub fn describe(&mut self, records: &[u64]) {
        self.descriptions.extend(records);
    }

    fn add(&mut self, record: Record<u64>) {
        if record.header.series.kind == Kind::Function {
            self.describe(&record.header.encode());
            self.describe(record.body);
        }
        record.rows().for_each(|(row, _)| self.rows.extend(&[row]));
    }

    /// A sealed section with each description and each key once.
    fn section(mut self) -> Result<Buffer<u64>> {
        let mut section = Buffer::new();
        section.reserve(self.descriptions.items()?.len());
        let mut functions: Buffer<(RecordHeader, &[u64])> = Buffer::new();
        visit_records(self.descriptions.items()?, &mut |record| {
            functions.extend(&[(record.header, record.body)]);
            Result::Ok(())
        })?;
        let functions = functions.items()?;
        functions.sort_unstable_by_key(|(header, _)| header.series.function);
        section.extend(&[0; SECTION_HEADER_WORDS]);
        for equal in functions.chunk_by(|a, b| a.0.series == b.0.series) {
            section.extend(&equal[0].0.encode());
            section.extend(equal[0].1);
        }
        emit_lists(self.rows.items()?, &mut |words| section.extend(words));
        let (header, body) = section.items()?.split_at_mut(SECTION_HEADER_WORDS);
        header.copy_from_slice(&sealed_header(body));
        Ok(section)
    }
}

fn header(words: usize, growing: bool) -> Result<[u64; FILE_HEADER_WORDS]> {
    if 8 * words as u64 > MAX_BYTES {
        return Err(Damage::TooLarge.into());
    }
    Ok(FileHeader { words, growing }.encode())
}

fn write_whole(file: &File, contents: Contents) -> Result<()> {
    let mut section = contents.section()?;
    file.write(&header(FILE_HEADER_WORDS + section.items()?.len(), false)?)?;
    file.write(section.items()?)
}

/// A profile on disk, under the writer's lock. A process has one at a time, under its own lock:
/// closing a second descriptor of the file would release the first one's.
pub struct Store {
    pub file: File,
    pub status: Status,
    /// The length of the profile; 0 if the file is empty or a device.
    pub words: usize,
}

impl Store {
    /// With `shared` false, no other process knows the path, and locks need not work.
    pub fn open(path: &Text, shared: bool) -> Result<Self> {
        for _ in 0..MAX_ATTEMPTS {
            let file = File::open(path)?;
            let status = file.status()?;
            if !status.is_regular() {
                return Ok(Self { file, status, words: 0 });
            }
            if file.lock_for_writing().is_err() && shared {
                return Err(Error::Occupied("it cannot be locked"));
            }
            // The one who held the lock before may have replaced the file.
            if let Some(status) = Status::of(path).ok().filter(|now| now.inode == status.inode) {
                let mut store = Self { file, status, words: 0 };
                if store.status.bytes > 0 {
                    let mut start = store.map(FILE_HEADER_WORDS)?;
                    store.words = FileHeader::decode(start.items()?, store.status.bytes)?.words;
                }
                return Ok(store);
            }
        }
        Err(Error::Occupied("it keeps being replaced"))
    }

    fn map(&self, words: usize) -> Result<Buffer<u64>> {
        // SAFETY: any bytes are an integer. Callers ask for the length of the profile, or for a
        // header from a file that is not empty, whose first page exists.
        unsafe { Buffer::of_file(self.file.descriptor, words) }
    }

    /// Adds `contents` to the profile, which is at `path`, or leaves it as it was.
    pub fn add(mut self, path: &Text, mut contents: Contents) -> Result<()> {
        if !self.status.is_regular() {
            return write_whole(&self.file, contents);
        }
        if self.words > 0 && self.file.is_live() {
            let mut section = contents.section()?;
            let section = section.items()?;
            return self.append(section.len(), |file| file.write(section));
        }
        let result = if self.words == 0 {
            // A reader should find a valid profile while the real one is being written.
            self.file.write(&header(FILE_HEADER_WORDS, false)?)
        } else {
            let mut old = self.map(self.words)?;
            visit_sections(&old.items()?[FILE_HEADER_WORDS..], &mut |record| {
                contents.add(record);
                Ok(())
            })
        };
        let result =
            result.and_then(|()| self.file.replace(path, |new| write_whole(new, contents)));
        if result.is_err() && self.words == 0 {
            file::remove(path);
        }
        result
    }

    /// Makes the `words` that `fill` writes part of the profile. The header changes last, so being
    /// killed on the way does no harm.
    pub fn append(&mut self, words: usize, fill: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        let (file, longer) = (&self.file, header(self.words + words, true)?);
        let set_header = |header: &[u64]| file.seek(0).and_then(|()| file.write(header));
        set_header(&header(self.words, true)?)?;
        file.truncate(self.words)?;
        file.seek(self.words)?;
        fill(file).inspect_err(|_| _ = file.truncate(self.words))?;
        set_header(&longer)?;
        self.words += words;
        Ok(())
    }
}
