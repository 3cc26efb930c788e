//! The record that describes a function. The compiler encodes it, and the runtime copies it.

use super::layout::{Damage, Kind, RecordHeader, Series, Word};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::profile::{Description, Field, FunctionKey, Parts, SourceLine, VertexInfo};
use cranelift_entity::EntityRef;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use xxhash_rust::xxh3::xxh3_64;

/// The most vertices, edges, lines of one vertex, files or bytes of a string. No compiler gets
/// through a function of that size, and a damaged length cannot ask for more.
const MAX_LENGTH: usize = 1 << 24;

pub struct FunctionRecord {
    /// What other records call the function: a hash of the description, and never 0.
    pub identifier: u64,
    /// The record with its header.
    pub words: Vec<u64>,
}

/// Numbers in unsigned LEB128, and strings after their length.
#[derive(Default)]
struct Encoder(Vec<u8>);

impl Encoder {
    fn number(&mut self, number: u64) {
        leb128::write::unsigned(&mut self.0, number).expect("writing to memory succeeds");
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend(bytes);
    }

    fn string(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    fn field(&mut self, field: &Field) {
        match field {
            Field::Number(number) => [0, *number].into_iter().for_each(|word| self.number(word)),
            Field::Text(text) => {
                self.number(1);
                self.string(text);
            }
        }
    }

    fn list<T>(&mut self, items: impl ExactSizeIterator<Item = T>, item: impl Fn(&mut Self, T)) {
        self.number(items.len() as u64);
        items.for_each(|next| item(self, next));
    }
}

impl FunctionRecord {
    pub fn new(key: &FunctionKey, description: &Description) -> Self {
        let (mut out, graph) = (Encoder::default(), &description.graph);
        out.string(&key.name);
        out.string(&key.unit);
        out.number(key.hash);
        out.list(description.files.iter(), |out, file| out.bytes(file.as_os_str().as_bytes()));
        out.list(description.vertices.iter(), |out, (vertex, info)| {
            let successors = graph.outgoing(vertex).map(|edge| graph.target(edge).index() as u64);
            out.list(successors, Encoder::number);
            out.number(info.size.into());
            out.list(info.lines.iter(), |out, line| {
                out.number(line.file.into());
                out.number(line.line.into());
            });
        });
        out.list(description.recording.iter().map(|edge| edge.index() as u64), Encoder::number);
        // Without parts the record is that of version 1, and so is its identifier.
        if !description.parts.is_empty() {
            out.list(description.parts.iter(), |out, (name, rows)| {
                out.string(name);
                out.list(rows.iter(), |out, row| out.list(row.iter(), Encoder::field));
            });
        }
        let mut bytes = out.0;
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        let (identifier, body) = (xxh3_64(&bytes).max(1), bytes.as_chunks::<8>().0);
        let header = RecordHeader::list(Series::whole(Kind::Function, identifier), body.len());
        let words = header.encode().into_iter().chain(body.iter().map(Word::get)).collect();
        Self { identifier, words }
    }
}

struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    const INVALID: Damage = Damage::Malformed("the description of a function is invalid");

    fn number<T: TryFrom<u64>>(&mut self) -> Result<T, Damage> {
        let number = leb128::read::unsigned(&mut self.0).map_err(|_| Self::INVALID)?;
        number.try_into().map_err(|_| Self::INVALID)
    }

    /// Every item takes a byte at least, so a length can be refused before anything is allocated.
    fn length(&mut self) -> Result<usize, Damage> {
        let length = self.number()?;
        if length <= self.0.len().min(MAX_LENGTH) { Ok(length) } else { Err(Self::INVALID) }
    }

    fn bytes(&mut self) -> Result<&'a [u8], Damage> {
        let length = self.length()?;
        self.0.split_off(..length).ok_or(Self::INVALID)
    }

    fn text(&mut self) -> Result<&'a str, Damage> {
        str::from_utf8(self.bytes()?).map_err(|_| Self::INVALID)
    }

    fn string(&mut self) -> Result<String, Damage> {
        self.text().map(str::to_owned)
    }

    fn field(&mut self) -> Result<Field, Damage> {
        match self.index(2)? {
            0 => self.number().map(Field::Number),
            _ => self.string().map(Field::Text),
        }
    }

    fn parts(&mut self) -> Result<Parts, Damage> {
        if self.0.first().is_none_or(|&count| count == 0) {
            return Ok(Parts::new());
        }
        let parts = self.list(|at| Ok((at.string()?, at.list(|at| at.list(Self::field))?)))?;
        let valid =
            parts.is_sorted_by(|a, b| a.0 < b.0) && parts.iter().all(|(_, rows)| !rows.is_empty());
        if valid { Ok(parts.into_iter().collect()) } else { Err(Self::INVALID) }
    }

    fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Damage>,
    ) -> Result<Vec<T>, Damage> {
        (0..self.length()?).map(|_| item(self)).collect()
    }

    fn index(&mut self, limit: usize) -> Result<usize, Damage> {
        Some(self.number()?).filter(|&index| index < limit).ok_or(Self::INVALID)
    }

    fn vertex_info(&mut self, files: usize) -> Result<VertexInfo, Damage> {
        let line =
            |at: &mut Self| Ok(SourceLine { file: at.index(files)? as u32, line: at.number()? });
        Ok(VertexInfo { size: self.number()?, lines: self.list(line)? })
    }
}

/// Enough of a function's description to decide whether to read it.
pub struct Heading<'a> {
    pub name: &'a str,
    pub unit: &'a str,
    rest: &'a [u8],
}

impl<'a> Heading<'a> {
    /// From the body of a [`FunctionRecord`].
    pub(super) fn of(bytes: &'a [u8]) -> Result<Self, Damage> {
        let mut at = Decoder(bytes);
        Ok(Self { name: at.text()?, unit: at.text()?, rest: at.0 })
    }

    /// The first row of a part, as a hint. Its name is sought from the end, since decoding all that
    /// comes before it would cost a compile many times what reading the file does.
    pub fn first_row(&self, part: &str) -> Option<Vec<Field>> {
        let is_name = |at: &[u8]| usize::from(at[0]) == part.len() && &at[1..] == part.as_bytes();
        let start = self.rest.windows(1 + part.len()).rposition(is_name)?;
        let mut at = Decoder(&self.rest[start + 1 + part.len()..]);
        at.length().and(at.list(Decoder::field)).ok()
    }
}

/// Reads the body of a [`FunctionRecord`].
pub(super) fn decode(bytes: &[u8]) -> Result<(FunctionKey, Description), Damage> {
    let mut at = Decoder(bytes);
    let key = FunctionKey { name: at.string()?, unit: at.string()?, hash: at.number()? };
    let files = at.list(|at| Ok(OsStr::from_bytes(at.bytes()?).into()))?;
    let vertex_count = at.length()?;
    let (mut successors, mut vertices) = (Vec::new(), cranelift_entity::PrimaryMap::new());
    let mut edge_count = 0;
    for _ in 0..vertex_count {
        let targets = at.list(|at| at.index(vertex_count).map(Vertex::new))?;
        edge_count += targets.len();
        if edge_count > MAX_LENGTH {
            return Err(Decoder::INVALID);
        }
        successors.push(targets);
        vertices.push(at.vertex_info(files.len())?);
    }
    let recording = at.list(|at| at.index(edge_count).map(Edge::new))?;
    let parts = at.parts()?;
    let only_padding = at.0.len() < 8 && at.0.iter().all(|&byte| byte == 0);
    if vertex_count == 0 || !recording.is_sorted_by(|a, b| a < b) || !only_padding {
        return Err(Decoder::INVALID);
    }
    Ok((key, Description { graph: FlowGraph::new(successors), recording, vertices, files, parts }))
}
