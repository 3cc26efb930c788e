//! Interesting paths across calls and returns (Tallam, section 3.2).
//!
//! ```text
//! type I     fEn P1 B2 C1 ! gEn P1 B3 gEx                  joined at the callee's entry
//! type II                   gEn P1 B3 gEx ! C1 P3 B4 fEx   joined at the call
//! ```
//!
//! All callers of a function share the counts of its paths, so they are solved together, and so are
//! all callees of one call.

use super::junction::Junction;
use super::table::{saturate, sum};
use super::{Bounds, Half, Kind, Numbered};
use crate::graph::{FlowGraph, Vertex};
use crate::profile::{CallPath, CallSite, Crossing, Degree, FunctionKey, Prefix, Walk, add_count};
use std::collections::BTreeMap;

/// How often the paths through the vertex of a call came in each way, and went on in each way.
#[derive(Default)]
struct Halves {
    before: BTreeMap<u64, u64>,
    after: BTreeMap<u64, u64>,
}

/// The overlapping paths between one call and one of its callees.
struct Link<'a> {
    caller: &'a FunctionKey,
    site: CallSite,
    callee: &'a FunctionKey,
    /// The number of each first half, what was seen of the second, and the count.
    counts: Vec<(u64, Prefix, u64)>,
}

type Functions<'a> = BTreeMap<&'a FunctionKey, Numbered<'a>>;

/// The overlapping paths of a profile, by the function that they lead into.
#[derive(Default)]
pub(super) struct Calls<'a> {
    links: BTreeMap<(&'a FunctionKey, Kind), Vec<Link<'a>>>,
    halves: BTreeMap<&'a FunctionKey, BTreeMap<Vertex, Halves>>,
}

impl<'a> Calls<'a> {
    pub fn new(paths: &'a BTreeMap<CallPath, u64>, functions: &Functions<'a>) -> Self {
        let mut calls = Self::default();
        for (CallPath { caller, site, callee, crossing }, &count) in paths {
            if !functions.contains_key(caller) || !functions.contains_key(callee) {
                continue;
            }
            let (into, entry) = match *crossing {
                Crossing::Call { before, callee: ways } => {
                    ((callee, Kind::Call), (before, ways, count))
                }
                Crossing::Return { callee, after } => {
                    ((caller, Kind::Return), (callee, after, count))
                }
            };
            let links = calls.links.entry(into).or_default();
            match links
                .last_mut()
                .filter(|l| (l.caller, l.site, l.callee) == (caller, *site, callee))
            {
                Some(link) => link.counts.push(entry),
                None => links.push(Link { caller, site: *site, callee, counts: vec![entry] }),
            }
            calls.halves.entry(caller).or_default().entry(site.vertex).or_default();
        }
        for (caller, sites) in &mut calls.halves {
            count_halves(&functions[caller], sites);
        }
        calls
    }

    /// The bounds on the paths of one `kind` that lead into `function`. Without a `degree`, all that
    /// is used of the overlapping paths is how often each call reached each callee.
    pub fn bounds(
        &self,
        functions: &Functions<'a>,
        function: &Numbered<'a>,
        kind: Kind,
        degree: Option<Degree>,
    ) -> impl Iterator<Item = Bounds<'a>> {
        let links = self.links.get(&(function.key, kind)).map_or(&[][..], Vec::as_slice);
        let together =
            move |a: &Link, b: &Link| degree.is_some() && (kind == Kind::Call || a.site == b.site);
        links.chunk_by(together).map(move |links| {
            let mut junction = self.junction(function, kind, links[0].site);
            let Some(degree) = degree else {
                return self.estimate_from_ball_larus(functions, junction, kind, &links[0]);
            };
            for link in links {
                for &(number, ways, count) in &link.counts {
                    if let Some(first) = link.first_half(functions, kind, number) {
                        junction.add_overlap(first, ways, degree, count);
                    }
                }
            }
            junction.solve(kind, None)
        })
    }

    fn junction<'e>(
        &self,
        function: &'e Numbered<'a>,
        kind: Kind,
        site: CallSite,
    ) -> Junction<'a, 'e> {
        let (start, counts) = match kind {
            Kind::Return => (site.vertex, &self.halves[function.key][&site.vertex].after),
            _ => (FlowGraph::ENTRY, &function.counts.paths),
        };
        let seconds = counts.range(..function.numbering.paths_from(start));
        Junction::new(
            function,
            start,
            seconds.map(|(&n, &count)| (Prefix::whole(n), count)).collect(),
        )
    }

    /// Section 3.2.1.
    fn estimate_from_ball_larus(
        &self,
        functions: &Functions<'a>,
        mut junction: Junction<'a, '_>,
        kind: Kind,
        link: &Link<'a>,
    ) -> Bounds<'a> {
        let mut firsts = match kind {
            Kind::Return => {
                let last_paths = functions[link.callee].paths().filter(|(_, path, _)| path.exits);
                last_paths.map(|(number, _, count)| (number, count)).collect()
            }
            _ => self.halves[link.caller][&link.site.vertex].before.clone(),
        };
        // A caller that never got to the end of its path has made the call all the same.
        for same in link.counts.chunk_by(|a, b| a.0 == b.0) {
            let count = firsts.entry(same[0].0).or_default();
            *count = saturate(sum(same.iter().map(|entry| entry.2))).max(*count);
        }
        for (number, count) in firsts {
            if let Some(first) = link.first_half(functions, kind, number) {
                junction.add_unseen(first, count);
            }
        }
        junction.solve(kind, Some(saturate(sum(link.counts.iter().map(|entry| entry.2)))))
    }
}

impl<'a> Link<'a> {
    fn first_half(&self, functions: &Functions<'a>, kind: Kind, number: u64) -> Option<Half<'a>> {
        let function = &functions[if kind == Kind::Return { self.callee } else { self.caller }];
        let Numbered { graph, numbering, .. } = function;
        let walk = match kind {
            Kind::Return => Walk::of_prefix(graph, numbering, Prefix::whole(number)),
            _ => Walk::up_to(graph, numbering, number, self.site.vertex),
        };
        Some(function.half(walk?, Some(self.site)))
    }
}

fn count_halves(caller: &Numbered, sites: &mut BTreeMap<Vertex, Halves>) {
    for (number, path, count) in caller.paths() {
        let mut values = path.edges.iter().map(|&edge| caller.numbering.value(edge));
        let mut after: u64 = values.clone().sum();
        for vertex in path.vertices(caller.graph) {
            if let Some(halves) = sites.get_mut(&vertex) {
                add_count(&mut halves.before, number - after, count);
                add_count(&mut halves.after, after, count);
            }
            after -= values.next().unwrap_or(0);
        }
    }
}
