//! Writes a profile as one sealed section.

use super::FunctionRecord;
use super::layout::{
    FILE_HEADER_WORDS, FileHeader, Kind, Reach, Row, SECTION_HEADER_WORDS, Series, emit_lists,
    event, sealed_header,
};
use crate::profile::{CallPath, CallSite, Crossing, FunctionKey, Prefix, Profile, Trace};
use cranelift_entity::EntityRef;
use std::collections::BTreeMap;

impl CallSite {
    /// The site as one word of a key.
    pub fn encode(self) -> u64 {
        (self.vertex.index() as u64) << 32 | u64::from(self.index)
    }
}

/// A row whose key is the start of `prefix`, then `rest`.
fn prefix_row(kind: Kind, function: u64, prefix: Prefix, rest: [u64; 3], count: u64) -> Row {
    let series = Series { kind, function, reach: Reach::Paths(prefix.paths) };
    Row { series, key: [prefix.first, rest[0], rest[1], rest[2]], count }
}

fn trace_rows(function: u64, run: u64, trace: &Trace, rows: &mut Vec<Row>) {
    let mut events = vec![(0, if trace.cut { event::CUT } else { event::NOTHING })];
    for call in &trace.calls {
        let begin = events.len() as u64;
        events.push((begin, event::BEGIN));
        events.extend(call.edges.iter().map(|edge| (begin, event::EDGE + edge.index() as u32)));
        events.extend(call.finished.then_some((begin, event::FINISH)));
    }
    rows.extend(events.into_iter().zip(0..).map(|((call, event), position)| Row {
        series: Series::whole(Kind::Trace, function),
        key: [position, call << 32 | u64::from(event), run, 0],
        count: 1,
    }));
}

fn call_row(path: &CallPath, count: u64, identifiers: &BTreeMap<&FunctionKey, u64>) -> Option<Row> {
    let (caller, callee) = (*identifiers.get(&path.caller)?, *identifiers.get(&path.callee)?);
    let site = path.site.encode();
    Some(match path.crossing {
        Crossing::Call { before, callee: entered } => {
            prefix_row(Kind::Calls, callee, entered, [caller, site, before], count)
        }
        Crossing::Return { callee: last, after } => {
            prefix_row(Kind::Returns, caller, after, [callee, site, last], count)
        }
    })
}

/// The bytes of `profile`. Equal profiles have equal bytes.
pub fn write(profile: &Profile) -> Vec<u8> {
    let (mut body, mut rows, mut identifiers) = (Vec::new(), Vec::new(), BTreeMap::new());
    for (key, function) in &profile.functions {
        let FunctionRecord { identifier, words } = FunctionRecord::new(key, &function.description);
        identifiers.insert(key, identifier);
        body.extend(words);
        rows.extend(function.paths.iter().map(|(&path, &count)| {
            prefix_row(Kind::Paths, identifier, Prefix::whole(path), [0; 3], count)
        }));
        rows.extend(function.overlaps.iter().map(|(overlap, &count)| {
            prefix_row(Kind::Overlaps, identifier, overlap.next, [overlap.path + 1, 0, 0], count)
        }));
        rows.extend(function.abandoned.iter().map(|(&(first, vertex), &count)| {
            let rest = [vertex.index() as u64, 0, 0];
            prefix_row(Kind::Abandoned, identifier, Prefix::whole(first), rest, count)
        }));
        rows.extend(function.samples.iter().map(|(&(site, tally), &count)| {
            let (code, value) = tally.encode();
            let key = [site.encode(), code, value.unwrap_or(0), 0];
            Row { series: Series::whole(Kind::Samples, identifier), key, count }
        }));
        for (trace, run) in function.traces.iter().zip(0..) {
            trace_rows(identifier, run, trace, &mut rows);
        }
    }
    body.extend(profile.outlines.iter().flat_map(|(key, d)| FunctionRecord::new(key, d).words));
    let mut dropped = profile.dropped;
    for (path, &count) in &profile.calls {
        match call_row(path, count, &identifiers) {
            Some(row) => rows.push(row),
            None => dropped = dropped.saturating_add(count),
        }
    }
    if dropped > 0 {
        rows.push(Row { series: Series::whole(Kind::Dropped, 0), key: [0; 4], count: dropped });
    }
    emit_lists(&mut rows, &mut |words| body.extend(words));
    let words = FILE_HEADER_WORDS + SECTION_HEADER_WORDS + body.len();
    let headers = FileHeader { words, growing: false }.encode().into_iter();
    headers.chain(sealed_header(&body)).chain(body).flat_map(u64::to_le_bytes).collect()
}
