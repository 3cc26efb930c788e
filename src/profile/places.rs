//! Where a function's code came from: inlined calls, columns, and what each fork tests.
//!
//! These are [parts](super::Parts) of a description, which only the tools for people read. A row
//! that makes no sense is left out, and without any the vertices' lines stand in.

use super::{Description, Field, Parts, Site};
use crate::graph::Vertex;
use cranelift_entity::{EntityRef, SecondaryMap};
use std::collections::BTreeMap;

/// A position in the source, within one copy of a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// An index into [`Places::frames`].
    pub frame: u32,
    /// An index into [`Description::files`].
    pub file: u32,
    pub line: u32,
    /// 0 if unknown.
    pub column: u32,
}

/// The function itself, or a call that was inlined into it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    /// As the source has it, without scope or template arguments.
    pub name: String,
    /// The file and line of its definition.
    pub definition: Option<(u32, u32)>,
    /// In an earlier frame. Only the first frame has none.
    pub call: Option<Place>,
}

/// What a vertex with several successors ends with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForkKind {
    /// A branch that takes its first edge if all of its tests hold.
    All,
    /// A branch that takes its first edge if any of its tests holds.
    Any,
    /// Its first edge is the default.
    Switch,
    /// A call, whose second edge is for exceptions.
    Call,
    /// A computed goto, or anything else.
    Jump,
}

/// What the compiler has made of a test. It may have negated what the source says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Unknown,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// A value lies between two constants.
    Within,
    Outside,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    pub place: Place,
    pub relation: Relation,
    /// The right side, sign-extended, if that is a constant.
    pub constant: Option<i64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fork {
    pub kind: ForkKind,
    pub place: Place,
    /// Empty unless all have a place.
    pub tests: Vec<Test>,
    /// The position of an edge, and a value that takes it.
    pub cases: Vec<(usize, i64)>,
}

/// What a site of samples watches.
#[derive(Clone, Debug, PartialEq)]
pub struct Sampled {
    pub place: Place,
    /// Such as `divisor` or `argument 2`.
    pub what: String,
    /// The width of the value.
    pub bits: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Places {
    pub frames: Vec<Frame>,
    /// Each line of each frame in a vertex, in order of appearance, with its instructions.
    pub code: SecondaryMap<Vertex, Vec<(Place, u32)>>,
    /// The symbols that a vertex calls, in order. An indirect call has an empty one.
    pub calls: SecondaryMap<Vertex, Vec<(Place, String)>>,
    pub forks: BTreeMap<Vertex, Fork>,
    pub sampled: BTreeMap<Site, Sampled>,
    /// Of the files that the compiler could read, by their indices.
    pub checksums: BTreeMap<u32, u64>,
}

impl ForkKind {
    const ALL: [Self; 5] = [Self::All, Self::Any, Self::Switch, Self::Call, Self::Jump];
}

impl Relation {
    const ALL: [Self; 9] = {
        use Relation::*;
        [Unknown, Equal, Unequal, Less, AtMost, Greater, AtLeast, Within, Outside]
    };

    pub fn negated(self) -> Self {
        use Relation::*;
        [Unknown, Unequal, Equal, AtLeast, Greater, AtMost, Less, Outside, Within][self as usize]
    }
}

/// A row that is being written.
#[derive(Default)]
struct Row(Vec<Field>);

impl Row {
    fn of(vertex: Vertex) -> Self {
        Self::default().number(vertex.as_u32())
    }

    fn number(mut self, number: impl Into<u64>) -> Self {
        self.0.push(Field::Number(number.into()));
        self
    }

    fn text(mut self, text: &str) -> Self {
        self.0.push(Field::Text(text.to_owned()));
        self
    }

    fn place(self, Place { frame, file, line, column }: Place) -> Self {
        self.number(frame).number(file).number(line).number(column)
    }
}

/// A row that is being read, with the limits of its indices.
struct Fields<'a> {
    rest: &'a [Field],
    description: &'a Description,
}

impl Fields<'_> {
    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let Field::Number(number) = self.rest.split_off_first()? else { return None };
        (*number).try_into().ok()
    }

    fn signed(&mut self) -> Option<i64> {
        self.number().map(u64::cast_signed)
    }

    fn below(&mut self, limit: usize) -> Option<usize> {
        self.number().filter(|&index| index < limit)
    }

    fn text(&mut self) -> Option<String> {
        let Field::Text(text) = self.rest.split_off_first()? else { return None };
        Some(text.clone())
    }

    fn vertex(&mut self) -> Option<Vertex> {
        self.below(self.description.vertices.len()).map(Vertex::new)
    }

    fn file(&mut self) -> Option<u32> {
        self.below(self.description.files.len()).map(|file| file as u32)
    }

    fn place(&mut self, frames: usize) -> Option<Place> {
        let (frame, file) = (self.below(frames)? as u32, self.file()?);
        Some(Place { frame, file, line: self.number()?, column: self.number()? })
    }
}

impl Places {
    pub fn write(&self, parts: &mut Parts) {
        let mut add = |name: &str, row: Row| parts.entry(name.to_owned()).or_default().push(row.0);
        for frame in &self.frames {
            let row = frame.call.into_iter().fold(Row::default(), Row::place).text(&frame.name);
            add("frames", frame.definition.iter().fold(row, |r, at| r.number(at.0).number(at.1)));
        }
        for (vertex, code) in self.code.iter().filter(|(_, code)| !code.is_empty()) {
            add("code", code.iter().fold(Row::of(vertex), |r, at| r.place(at.0).number(at.1)));
        }
        for (vertex, calls) in self.calls.iter().filter(|(_, calls)| !calls.is_empty()) {
            add("callees", calls.iter().fold(Row::of(vertex), |r, at| r.place(at.0).text(&at.1)));
        }
        for (&vertex, fork) in &self.forks {
            let row = Row::of(vertex).number(fork.kind as u32).place(fork.place);
            let case = |row: Row, &(edge, value): &(usize, i64)| {
                row.number(edge as u64).number(value.cast_unsigned())
            };
            add("forks", fork.cases.iter().fold(row, case));
            for test in &fork.tests {
                let row = Row::of(vertex).place(test.place).number(test.relation as u32);
                add(
                    "tests",
                    test.constant.map(i64::cast_unsigned).into_iter().fold(row, Row::number),
                );
            }
        }
        for (site, Sampled { place, what, bits }) in &self.sampled {
            add(
                "sampled",
                Row::default().number(site.encode()).place(*place).text(what).number(*bits),
            );
        }
        for (&file, &checksum) in &self.checksums {
            add("checksums", Row::default().number(file).number(checksum));
        }
    }

    /// There is always a first frame.
    pub fn read(description: &Description) -> Self {
        let mut places = Self::default();
        let mut each = |name: &str, read: fn(&mut Self, Fields) -> Option<()>| {
            for row in description.parts.get(name).into_iter().flatten() {
                read(&mut places, Fields { rest: row, description });
            }
        };
        each("frames", Self::read_frame);
        each("code", |places, mut row| {
            let vertex = row.vertex()?;
            loop {
                places.code[vertex].push((row.place(places.frames.len())?, row.number()?));
            }
        });
        each("callees", |places, mut row| {
            let vertex = row.vertex()?;
            loop {
                places.calls[vertex].push((row.place(places.frames.len())?, row.text()?));
            }
        });
        each("forks", Self::read_fork);
        each("tests", |places, mut row| {
            let (fork, place) =
                (places.forks.get_mut(&row.vertex()?)?, row.place(places.frames.len())?);
            let relation = Relation::ALL[row.below(Relation::ALL.len())?];
            fork.tests.push(Test { place, relation, constant: row.signed() });
            Some(())
        });
        each("sampled", |places, mut row| {
            let site = Site::decode(row.number()?, row.description.vertices.len())?;
            let place = row.place(places.frames.len())?;
            places.sampled.insert(site, Sampled { place, what: row.text()?, bits: row.number()? });
            Some(())
        });
        each("checksums", |places, mut row| {
            places.checksums.insert(row.file()?, row.number()?).map(drop)
        });
        if places.frames.is_empty() {
            places.take_lines(description);
        }
        places
    }

    fn read_frame(&mut self, mut row: Fields) -> Option<()> {
        let call = if self.frames.is_empty() { None } else { Some(row.place(self.frames.len())?) };
        self.frames.push(Frame {
            call,
            name: row.text()?,
            definition: row.file().zip(row.number()),
        });
        Some(())
    }

    fn read_fork(&mut self, mut row: Fields) -> Option<()> {
        let (vertex, kind) = (row.vertex()?, ForkKind::ALL[row.below(ForkKind::ALL.len())?]);
        let (place, edges) =
            (row.place(self.frames.len())?, row.description.graph.outgoing(vertex).len());
        let cases = std::iter::from_fn(|| row.below(edges).zip(row.signed())).collect();
        self.forks.insert(vertex, Fork { kind, place, tests: Vec::new(), cases });
        Some(())
    }

    /// Puts all lines in one frame, and shares each vertex's instructions out among its lines.
    fn take_lines(&mut self, description: &Description) {
        self.frames.push(Frame::default());
        for (vertex, info) in &description.vertices {
            let count = info.lines.len() as u32;
            let lines = info.lines.iter().zip(0..).map(|(at, index)| {
                let place = Place { frame: 0, file: at.file, line: at.line, column: 0 };
                (place, info.size / count + u32::from(index < info.size % count))
            });
            self.code[vertex] = lines.collect();
        }
    }

    /// `place`, the inlined call that it is in, and so on out to the function itself.
    pub fn stack(&self, place: Place) -> impl Iterator<Item = Place> + Clone + '_ {
        std::iter::successors(Some(place), |place| self.frames[place.frame as usize].call)
    }
}
