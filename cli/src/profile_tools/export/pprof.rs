//! pprof's protocol buffers. The messages have the fields of its `profile.proto` that we fill in.

use crate::profile_tools::names;
use crate::profile_tools::sources::Sources;
use crate::profile_tools::study::Study;
use flate2::{Compression, write::GzEncoder};
use pathqual_core::profile::places::Place;
use prost::Message;
use std::collections::{BTreeMap, HashMap};
use std::io::{Result, Write};

#[derive(Message)]
struct Profile {
    #[prost(message, repeated, tag = "1")]
    sample_type: Vec<ValueType>,
    #[prost(message, repeated, tag = "2")]
    sample: Vec<Sample>,
    #[prost(message, repeated, tag = "3")]
    mapping: Vec<Mapping>,
    #[prost(message, repeated, tag = "4")]
    location: Vec<Location>,
    #[prost(message, repeated, tag = "5")]
    function: Vec<Function>,
    #[prost(string, repeated, tag = "6")]
    string_table: Vec<String>,
}

#[derive(Message)]
struct ValueType {
    #[prost(int64, tag = "1")]
    kind: i64,
    #[prost(int64, tag = "2")]
    unit: i64,
}

#[derive(Message)]
struct Sample {
    #[prost(uint64, repeated, tag = "1")]
    location_id: Vec<u64>,
    #[prost(int64, repeated, tag = "2")]
    value: Vec<i64>,
}

/// Says that names and lines are all there, so that pprof looks for no binary.
#[derive(Message)]
struct Mapping {
    #[prost(uint64, tag = "1")]
    id: u64,
    #[prost(bool, tag = "7")]
    has_functions: bool,
    #[prost(bool, tag = "8")]
    has_filenames: bool,
    #[prost(bool, tag = "9")]
    has_line_numbers: bool,
    #[prost(bool, tag = "10")]
    has_inline_frames: bool,
}

#[derive(Message)]
struct Location {
    #[prost(uint64, tag = "1")]
    id: u64,
    #[prost(uint64, tag = "2")]
    mapping_id: u64,
    /// The innermost inlined call first.
    #[prost(message, repeated, tag = "4")]
    line: Vec<Line>,
}

#[derive(Message)]
struct Line {
    #[prost(uint64, tag = "1")]
    function_id: u64,
    #[prost(int64, tag = "2")]
    line: i64,
}

#[derive(Clone, PartialEq, Eq, Hash, Message)]
struct Function {
    #[prost(uint64, tag = "1")]
    id: u64,
    #[prost(int64, tag = "2")]
    name: i64,
    #[prost(int64, tag = "3")]
    system_name: i64,
    #[prost(int64, tag = "4")]
    filename: i64,
    #[prost(int64, tag = "5")]
    start_line: i64,
}

#[derive(Default)]
struct Builder {
    profile: Profile,
    strings: HashMap<String, i64>,
    functions: HashMap<Function, u64>,
}

impl Builder {
    fn string(&mut self, text: &str) -> i64 {
        let table = &mut self.profile.string_table;
        *self.strings.entry(text.to_owned()).or_insert_with(|| {
            table.push(text.to_owned());
            table.len() as i64 - 1
        })
    }

    /// Without a `place`, somewhere in the function itself.
    fn line(&mut self, study: &Study, sources: &Sources, place: Option<Place>) -> Line {
        let index = place.map_or(0, |place| place.frame as usize);
        let (frame, symbol) = (&study.places.frames[index], &study.function.key.name);
        let (name, symbol) = match index {
            0 => (names::readable(symbol), symbol),
            _ => (names::printable(&frame.name), &frame.name),
        };
        let file = place.or(study.definition()).map(|at| sources.locate(study.path(at.file)));
        let function = Function {
            id: 0,
            name: self.string(&name),
            system_name: self.string(symbol),
            filename: self.string(&file.unwrap_or_default().to_string_lossy()),
            start_line: frame.definition.map_or(0, |at| at.1.into()),
        };
        let all = &mut self.profile.function;
        let function_id = *self.functions.entry(function).or_insert_with_key(|function| {
            all.push(Function { id: all.len() as u64 + 1, ..function.clone() });
            all.len() as u64
        });
        Line { function_id, line: place.map_or(0, |place| place.line.into()) }
    }

    fn add(&mut self, study: &Study, sources: &Sources) {
        let mut costs = BTreeMap::<Option<Place>, i64>::new();
        for (place, cost) in study.costs() {
            let sum = costs.entry(place.map(|place| Place { column: 0, ..place })).or_default();
            *sum = sum.saturating_add_unsigned(cost);
        }
        for (place, cost) in costs {
            let line = match place {
                Some(place) => study
                    .places
                    .stack(place)
                    .map(|at| self.line(study, sources, Some(at)))
                    .collect(),
                None => vec![self.line(study, sources, None)],
            };
            let id = self.profile.location.len() as u64 + 1;
            self.profile.location.push(Location { id, mapping_id: 1, line });
            self.profile.sample.push(Sample { location_id: vec![id], value: vec![cost] });
        }
    }
}

pub fn write(studies: &[Study], sources: &Sources, out: &mut dyn Write) -> Result<()> {
    let mut builder = Builder::default();
    let [_, kind, unit] = ["", "instructions", "count"].map(|text| builder.string(text));
    builder.profile.sample_type.push(ValueType { kind, unit });
    builder.profile.mapping.push(Mapping {
        id: 1,
        has_functions: true,
        has_filenames: true,
        has_line_numbers: true,
        has_inline_frames: true,
    });
    studies.iter().for_each(|study| builder.add(study, sources));
    let mut packed = GzEncoder::new(out, Compression::default());
    packed.write_all(&builder.profile.encode_to_vec())?;
    packed.finish().map(drop)
}
