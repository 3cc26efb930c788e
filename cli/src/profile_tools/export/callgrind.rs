//! Callgrind's format.
//!
//! It wants what each call cost, which no profile of ours counts. As in gprof, a call is charged its
//! callee's average, and one that closes a cycle of calls nothing.

use crate::profile_tools::names;
use crate::profile_tools::ranking::{share, total};
use crate::profile_tools::sources::Sources;
use crate::profile_tools::study::Study;
use pathqual_core::profile::places::Place;
use std::collections::{BTreeMap, HashMap};
use std::io::{Result, Write};

/// A direct call that ran, of the function with an index among the studies.
struct Call {
    place: Place,
    callee: usize,
    count: u64,
}

fn calls(studies: &[Study]) -> Vec<Vec<Call>> {
    let mut named = HashMap::<&str, Vec<usize>>::new();
    for (index, study) in studies.iter().enumerate().filter(|(_, s)| s.function.counts.has_run()) {
        named.entry(&study.function.key.name).or_default().push(index);
    }
    let of = |study: &Study| {
        let home = study.definition().map(|at| study.path(at.file));
        let is_near = |&&index: &&usize| {
            studies[index].definition().map(|at| studies[index].path(at.file)) == home
        };
        let sites = study
            .places
            .calls
            .iter()
            .flat_map(|(v, calls)| calls.iter().map(move |call| (v, call)));
        let found = sites.filter_map(|(vertex, (place, symbol))| {
            // Static functions may share a name.
            let alike = named.get(symbol.as_str())?;
            let callee = *alike.iter().find(is_near).or(alike.first())?;
            Some(Call { place: *place, callee, count: study.vertex_counts[vertex] })
        });
        found.filter(|call| call.count > 0).collect()
    };
    studies.iter().map(of).collect()
}

/// What each call costs with all that it calls.
fn costs(studies: &[Study], calls: &[Vec<Call>]) -> Vec<Vec<u64>> {
    let (mut costs, mut seen) = (vec![Vec::new(); studies.len()], vec![false; studies.len()]);
    let mut inclusive = vec![0; studies.len()];
    let mut pending: Vec<(usize, bool)> = (0..studies.len()).map(|index| (index, false)).collect();
    while let Some((index, has_callees)) = pending.pop() {
        if has_callees {
            let cost = |call: &Call| {
                let part = share(call.count, studies[call.callee].function.entry_count()).min(1.0);
                (inclusive[call.callee] as f64 * part).round() as u64
            };
            costs[index] = calls[index].iter().map(cost).collect();
            inclusive[index] =
                total(costs[index].iter().copied().chain([studies[index].function.instructions]));
        } else if !std::mem::replace(&mut seen[index], true) {
            pending.push((index, true));
            pending.extend(calls[index].iter().map(|call| (call.callee, false)));
        }
    }
    costs
}

pub fn write(studies: &[Study], sources: &Sources, out: &mut dyn Write) -> Result<()> {
    // callgrind_annotate drops the working folder from callers only, and so loses their callees.
    let file = |out: &mut dyn Write, field: &str, study: &Study, place: Option<Place>| {
        let path = place.map_or("???".into(), |at| sources.locate(study.path(at.file)));
        out.write_all(
            &[field.as_bytes(), b"=", &names::on_one_line(names::near(&path)), b"\n"].concat(),
        )
    };
    // A name that begins with a number in parentheses would be taken for an abbreviation.
    let name = |study: &Study| {
        names::readable(&study.function.key.name).trim_start_matches('(').to_owned()
    };
    let all = total(studies.iter().map(|study| study.function.instructions));
    writeln!(out, "# callgrind format\nversion: 1\ncreator: pathqual\npositions: line")?;
    writeln!(out, "event: Ir : LLVM instructions\nevents: Ir\nsummary: {all}")?;
    let calls = calls(studies);
    for ((study, calls), costs) in studies.iter().zip(&calls).zip(costs(studies, &calls)) {
        if !study.function.counts.has_run() {
            continue;
        }
        writeln!(out)?;
        file(out, "fl", study, study.definition())?;
        writeln!(out, "fn={}", name(study))?;
        let mut current = study.definition().map(|at| at.file);
        let mut move_to = |out: &mut dyn Write, place: Option<Place>| match place {
            Some(at) if current.replace(at.file) != Some(at.file) => file(out, "fi", study, place),
            _ => Ok(()),
        };
        let mut lines = BTreeMap::<Option<Place>, u64>::new();
        for (place, cost) in study.costs() {
            let sum = lines.entry(place.map(|at| Place { frame: 0, column: 0, ..at })).or_default();
            *sum = sum.saturating_add(cost);
        }
        for (place, cost) in lines {
            move_to(out, place)?;
            writeln!(out, "{} {cost}", place.map_or(0, |at| at.line))?;
        }
        for (call, cost) in calls.iter().zip(costs) {
            let callee = &studies[call.callee];
            move_to(out, Some(call.place))?;
            file(out, "cfi", callee, callee.definition())?;
            let target = callee.definition().map_or(0, |at| at.line);
            writeln!(
                out,
                "cfn={}\ncalls={} {target}\n{} {cost}",
                name(callee),
                call.count,
                call.place.line
            )?;
        }
    }
    Ok(())
}
