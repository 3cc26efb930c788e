//! `pathqual annotate`: source with counts.

use super::ranking::{self, Selection, grouped, share};
use super::sources::{SourceOptions, Sources};
use super::study::{LineCount, Lines, NO_LINES, Study};
use super::terminal::{self, FAINT, HEADING, PLACE};
use super::{files, names};
use anyhow::{Result, ensure};
use pathqual_core::optimize::percent;
use pathqual_core::profile::places::Place;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  pathqual annotate --function parse_inline app.pathprof
  pathqual annotate --top 3 --source-map /build/app=. app.pathprof";

/// A longer run of lines without code is left out: within a function, and where the profile does
/// not say which function a line is in.
const MAX_GAP: [u32; 2] = [40, 6];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Annotate {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    sources: SourceOptions,
}

/// A file, and the line at which a function is defined there, or else which function has the lines.
type Key<'a> = (&'a Path, Result<u32, usize>);

/// A function as the source has it, with all its inlined copies.
#[derive(Default)]
struct Section {
    /// The name of its symbol if it has one, and of its inlined copies.
    names: [Option<String>; 2],
    lines: BTreeSet<u32>,
}

#[derive(Default)]
struct Sections<'a>(BTreeMap<Key<'a>, Section>);

impl<'a> Sections<'a> {
    /// Adds a function, and returns its own sections followed by those that were inlined and ran.
    fn add(&mut self, number: usize, study: &Study<'a>) -> Vec<Key<'a>> {
        let mut heat = BTreeMap::<Key, (bool, u64)>::new();
        for (vertex, code) in study.places.code.iter() {
            for (place, size) in
                code.iter().flat_map(|at| study.own_stack(at.0).map(|own| (own, at.1)))
            {
                let (key, count) =
                    (self.add_line(number, study, place), study.vertex_counts[vertex]);
                let (is_own, cost) = heat.entry(key).or_default();
                *is_own |= place.frame == 0;
                *cost = cost.saturating_add(count.saturating_mul(size.into()));
            }
        }
        let mut keys: Vec<_> =
            heat.into_iter().filter(|&(_, (is_own, cost))| is_own || cost > 0).collect();
        keys.sort_by_key(|&(_, heat)| std::cmp::Reverse(heat));
        keys.into_iter().map(|(key, _)| key).collect()
    }

    fn add_line(&mut self, number: usize, study: &Study<'a>, place: Place) -> Key<'a> {
        let frame = &study.places.frames[place.frame as usize];
        let start = frame.definition.filter(|at| at.0 == place.file).map(|at| at.1);
        let key = (study.path(place.file), start.ok_or(number));
        let section = self.0.entry(key).or_default();
        section.lines.extend(start.into_iter().chain([place.line]));
        match place.frame {
            0 => section.names[0].get_or_insert_with(|| names::readable(&study.function.key.name)),
            _ => section.names[1].get_or_insert_with(|| names::printable(&frame.name)),
        };
        key
    }
}

impl Section {
    fn write(
        &self,
        key: Key,
        lines: &Lines,
        instructions: u64,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (Some(file), Some(&first)) = (lines.0.get(key.0), self.lines.first()) else {
            return Ok(());
        };
        let text = |line: u32| file.text.as_ref().and_then(|text| text.line(line));
        let counts = || self.lines.iter().filter_map(|line| file.counts.get(line));
        let own =
            percent(share(ranking::total(counts().map(|count| count.instructions)), instructions));
        let name = self.names[0]
            .clone()
            .or(self.names[1].as_ref().map(|name| format!("{name} (inlined)")));
        let place = names::printable(&format!("{}:{first}", names::near(key.0).display()));
        writeln!(
            out,
            "{}  {}  {own} of the run",
            HEADING.apply_to(names::shorten(&name.unwrap_or_default(), names::HEADING_WIDTH)),
            PLACE.apply_to(place)
        )?;
        let width = counts().map(|count| grouped(count.runs).len()).fold("count".len(), usize::max);
        writeln!(out, "{}", FAINT.apply_to(format!("{:>width$}   share    line", "count")))?;
        let max_gap = if file.text.is_some() { MAX_GAP[usize::from(key.1.is_err())] } else { 0 };
        let mut shown = self.lines.clone();
        for (&line, &next) in self.lines.iter().zip(self.lines.iter().skip(1)) {
            shown.extend((line..next).take_while(|_| next - line <= max_gap));
        }
        let closes = |&line: &u32| text(line).is_some_and(|text| text.trim() == "}");
        shown.extend(
            self.lines
                .last()
                .into_iter()
                .flat_map(|&last| (last..u32::MAX).skip(1).take_while(closes)),
        );
        let mut previous = first;
        for line in shown {
            if line - std::mem::replace(&mut previous, line) > 1 && file.text.is_some() {
                writeln!(out, "{}", FAINT.apply_to(format!("{:width$} {:>15}", "", "…")))?;
            }
            let count = file.counts.get(&line);
            let LineCount { runs, instructions: cost } = count.copied().unwrap_or_default();
            let part = share(cost, instructions);
            let [runs_text, part_text] =
                [count.map(|_| grouped(runs)), (part >= 0.0005).then(|| percent(part))]
                    .map(Option::unwrap_or_default);
            let look = if count.is_some() && runs == 0 { FAINT } else { terminal::heat(part) };
            let row = format!(
                "{runs_text:>width$}  {part_text:>6}  {line:>6} | {}",
                text(line).unwrap_or_default()
            );
            writeln!(out, "{}", look.apply_to(row.trim_end()))?;
        }
        writeln!(out)
    }
}

impl Annotate {
    pub fn run(self) -> Result<()> {
        let profile = terminal::load(&self.profile)?;
        let (functions, sources) =
            (ranking::rank(&profile)?, Sources::new(&self.sources, &self.profile));
        let (mut lines, mut sections, mut chosen) =
            (Lines::default(), Sections::default(), Vec::new());
        for (number, function) in functions.iter().enumerate() {
            let study = Study::new(function, &sources);
            lines.add(&study);
            let keys = sections.add(number, &study);
            let is_wanted = match self.selection.has_filter() {
                true => self.selection.admits(function.key),
                false => function.counts.has_run(),
            };
            chosen.extend(is_wanted.then_some(keys));
        }
        ensure!(!lines.0.is_empty(), "{}: {NO_LINES}", self.profile.display());
        let is_named = |section: &Section| {
            section.names[1].as_ref().is_some_and(|name| self.selection.names(name))
        };
        chosen.extend(
            sections.0.iter().filter(|(_, section)| is_named(section)).map(|(&key, _)| vec![key]),
        );
        self.selection.require(!chosen.is_empty())?;
        ensure!(
            chosen.iter().any(|keys| !keys.is_empty()),
            "{}: for these functions {NO_LINES}",
            self.profile.display()
        );
        chosen.truncate(self.selection.top.unwrap_or(usize::MAX));
        let (lines, instructions) = (lines.finish(), terminal::instructions(&functions));
        sources.warn();
        let mut done = BTreeSet::new();
        let mut keys = chosen.into_iter().flatten().filter(|&key| done.insert(key));
        files::print(|out| {
            keys.try_for_each(|key| sections.0[&key].write(key, &lines, instructions, out))
        })
    }
}
