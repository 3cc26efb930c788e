//! Gives the functions that the compiler's own PGO has dropped their counts back, before inlining.
//!
//! ```text
//!   training build    PGO's counts  -> record  -> a note in the module -> the path profile
//!   later build       PGO drops f   -> restore -> the inliner decides as it did in training
//! ```

use crate::flow::{End, Flow, Segment, Unit};
use crate::inputs::Functions;
use crate::llvm::{Function, Host, Opcode, RemarkKind, Value};
use crate::{heat, optimize};
use cranelift_entity::EntitySet;
use pathqual_core::graph::Vertex;
use pathqual_core::matching::{Fit, Index, Module, Pairing, Sought};
use pathqual_core::options::{Matching, Options, Pass};
use pathqual_core::profile::binary::FunctionRecord;
use pathqual_core::profile::{
    FunctionProfile, Heading, Outline, Profile, Role, Samples, Site, Tally,
};
use rustc_hash::FxHashSet;
use std::path::Path;

/// Named metadata with a string for each file: its name, a line break, and its records' words in hex.
const NOTE: &str = "pathqual.outlines";

/// The name that `-opt-bisect-limit` prints and `-opt-disable` takes.
const STEP: &str = "pp-restore-counts";

const HOT: &str = "inlinehint";

/// Runs just after LLVM has read its profile. Says whether the module has changed.
pub fn run(host: &Host, options: &Options) -> bool {
    match (&options.instrument.generate, &options.profile) {
        _ if host.profile_summary().is_none() => false,
        (Some(_), _) => record(host),
        (None, Some(path)) if options.matching == Matching::Loose => restore(host, path),
        _ => false,
    }
}

/// The selects that are no forks and the indirect calls of a vertex, for which PGO has counts too.
fn sites_in((vertex, segment): (Vertex, &Segment)) -> impl Iterator<Item = (Site, Value)> {
    let is_fork = |each| segment.end == End::Select && each == segment.last();
    let role = move |each: Value| match each.opcode() {
        Some(Opcode::LLVMSelect) if !is_fork(each) => Some(Role::Condition),
        _ => each.is_indirect_call().then_some(Role::Operand),
    };
    [Role::Condition, Role::Operand].into_iter().flat_map(move |wanted| {
        let found = segment.instructions.iter().filter(move |&&each| role(each) == Some(wanted));
        (0..=u16::MAX)
            .zip(found)
            .map(move |(index, &at)| (Site { vertex, role: wanted, index }, at))
    })
}

fn samples(flow: &Flow) -> Samples {
    let mut samples = Samples::new();
    for (site, at) in flow.segments.iter().flat_map(sites_in) {
        let mut add = |tally, count| samples.insert((site, tally), count);
        match (site.role, &at.profile_numbers()[..]) {
            (Role::Condition, &[yes, no]) => {
                _ = (add(Tally::Seen, yes + no), add(Tally::Taken, yes))
            }
            (Role::Operand, [_kind, all, targets @ ..]) => {
                add(Tally::Seen, *all);
                targets.as_chunks().0.iter().for_each(|&[name, n]| _ = add(Tally::Value(name), n));
            }
            _ => {}
        }
    }
    samples
}

fn record(host: &Host) -> bool {
    let (unit, mut words) = (Unit::of(host), Vec::new());
    for function in host.functions().into_iter().filter(|f| !f.is_available_externally()) {
        let Some(entries) = function.entry_count().filter(|&count| count > 0) else { continue };
        // A function that PGO drops will not have the blocks that it puts on edges.
        host.with_edges_joined(function, |copy| {
            let flow = Flow { function, ..Flow::read(copy) };
            let edges = heat::edge_counts(host, &flow).values().map(|n| n.round() as u64).collect();
            let (is_hot, samples) = (function.has_attribute(HOT), samples(&flow));
            let subject = unit.subject(&flow);
            let mut description = subject.description;
            subject.prints.add_to(&mut description);
            Outline { entries, is_hot, edges, samples }.add_to(&mut description);
            words.extend(FunctionRecord::new(&subject.key, &description).words);
        });
    }
    let text = Vec::from_iter(words.iter().map(|word| format!("{word:x}"))).join(" ");
    host.set_notes(NOTE, &[format!("{}\n{text}", host.source_file_name())]);
    true
}

/// ThinLTO brings the notes of every file from which it imports, and those files keep their own.
pub fn forget_imported(host: &Host) {
    let (mut notes, own) = (host.notes(NOTE), host.source_file_name());
    notes.retain(|note| note.rsplit_once('\n').is_some_and(|(file, _)| file == own));
    host.set_notes(NOTE, &notes);
}

/// Takes the records out of the module, for its counters to bring them into the profile.
pub fn take(host: &Host) -> Vec<u64> {
    let notes = host.notes(NOTE);
    host.set_notes(NOTE, &[]);
    let words = notes.iter().flat_map(|note| note.rsplit('\n').next()).flat_map(|w| w.split(' '));
    words.filter_map(|word| u64::from_str_radix(word, 16).ok()).collect()
}

/// The outlines that `module` may need. The passes report a profile that cannot be read.
fn load(path: &Path, module: &Module) -> Profile {
    let some = |wanted: &dyn Fn(&Heading) -> bool| {
        Profile::load_some(path, wanted).unwrap_or_default().before_inlining()
    };
    let names: FxHashSet<&str> = module.subjects.iter().map(|s| s.key.name.as_str()).collect();
    let namesakes = some(&|found| names.contains(found.name));
    Sought::beyond(module, &namesakes).map_or(namesakes, |sought| some(&|found| sought.has(found)))
}

fn restore(host: &Host, path: &Path) -> bool {
    let is_dropped = |f: Function| {
        f.entry_count().is_none() && !f.is_available_externally() && !f.has_attribute("noprofile")
    };
    if !host.functions().into_iter().any(is_dropped) {
        return false;
    }
    let (unit, flows) = Functions::of(host).take(|_| true);
    let subjects = flows.iter().map(|flow| unit.subject(flow)).collect();
    let module = Module { unit: unit.name().into(), subjects, declared: host.declared_functions() };
    let outlines = load(path, &module);
    let pairing = Pairing::new(&module, &Index::new(&outlines), Matching::Loose);
    let mut changed = false;
    for (index, flow) in flows.iter().enumerate().filter(|(_, flow)| is_dropped(flow.function)) {
        let old = pairing.record(index).and_then(|record| Outline::of(&record.counts.description));
        let Some(old) = old.filter(|_| host.should_run(STEP, &flow.function.name())) else {
            continue;
        };
        changed |= match pairing.fit(index, || flow.edge_frequencies(host)) {
            Fit::Same(counts) => apply(host, flow, &old, counts, &EntitySet::new()),
            Fit::Changed(new) => apply(host, flow, &old, &new.profile, &new.guessed),
            Fit::Cold | Fit::Poor | Fit::Unknown => false,
        };
    }
    changed
}

/// The forks that are `guessed` are new, and keep what LLVM believes of them.
fn apply(
    host: &Host,
    flow: &Flow,
    old: &Outline,
    counts: &FunctionProfile,
    guessed: &EntitySet<Vertex>,
) -> bool {
    let Ok(numbering) = counts.description.numbering() else { return false };
    let (edges, samples) = (counts.edge_counts(&numbering), &counts.samples);
    // The shares of a switch's cases come from the weights that it has, so none is set before that.
    let weights = flow.segments.iter().filter_map(|(vertex, segment)| {
        let taken = Vec::from_iter(flow.graph.outgoing(vertex).map(|edge| edges[edge] as f64));
        let is_known =
            taken.len() > 1 && !guessed.contains(vertex) && taken.iter().any(|&n| n > 0.0);
        is_known.then(|| (segment.last(), optimize::fork_weights(host, segment, &taken)))
    });
    Vec::from_iter(weights).iter().for_each(|(fork, weights)| fork.set_weights(weights));
    for (site, at) in flow.segments.iter().flat_map(sites_in) {
        let Some(&all) = samples.get(&(site, Tally::Seen)).filter(|&&all| all > 0) else {
            continue;
        };
        if site.role == Role::Condition {
            let yes = samples.get(&(site, Tally::Taken)).map_or(0, |&yes| yes.min(all));
            at.set_weights(&[yes, all - yes]);
        } else {
            at.set_targets(all, &site.values(samples));
        }
    }
    let function = flow.function;
    function.set_entry_count(old.entries.min(u64::MAX / 2));
    if old.is_hot && !function.has_attribute("optnone") {
        function.add_attribute(HOT);
    }
    host.invalidate(function);
    let message = format!(
        "{}: the compiler's profile does not fit the function, so it gets its counts from the path profile before inlining",
        function.value().demangled_name()
    );
    host.remark(Pass::Qualify, RemarkKind::Analysis, "CountsRestored", flow.anchor(), &message);
    true
}
