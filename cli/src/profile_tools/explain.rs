//! `pathqual explain`: hot paths, step by step.

use super::decisions::Decisions;
use super::ranking::{self, RankedFunction, Selection, counted, grouped, share};
use super::sources::{SourceOptions, Sources};
use super::study::{Finding, NO_LINES, Step, StepKind, Story, Study};
use super::terminal::{self, FAINT, HEADING, PLACE};
use super::{files, names};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anyhow::Result;
use console::{Alignment, Style, measure_text_width, pad_str};
use pathqual_core::optimize::percent;
use pathqual_core::profile::places::Places;
use std::io::{self, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual explain app.pathprof
  pathqual explain --function parse_inline --paths 10 app.pathprof
  pathqual explain --decisions pathqual-out/decisions pathqual-out/paths.pathprof";

const DEFAULT_FUNCTIONS: usize = 5;

/// Outcomes line up after texts of at most this width.
const TEXT_WIDTH: usize = 56;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    #[command(flatten)]
    selection: Selection,
    /// At most N paths of each function
    #[arg(long, value_name = "N", default_value = "5")]
    paths: usize,
    /// Also tell what the optimizer did, from a folder that its decisions=DIR option filled
    #[arg(long, value_name = "DIR")]
    decisions: Option<PathBuf>,
    #[command(flatten)]
    sources: SourceOptions,
}

fn write_heading(study: &Study, instructions: u64, out: &mut dyn Write) -> io::Result<()> {
    let function = study.function;
    let name = HEADING
        .apply_to(names::shorten(&names::readable(&function.key.name), names::HEADING_WIDTH));
    match study.definition() {
        Some(place) => writeln!(out, "{name}  {}", PLACE.apply_to(study.name_of(place)))?,
        None => writeln!(out, "{name}")?,
    }
    if !function.counts.has_run() {
        return writeln!(out, "  It never ran.\n");
    }
    if !function.counts.description.coarsening().edges.is_empty() {
        writeln!(out, "  Too many different paths ran, so they are told in pieces.")?;
    }
    writeln!(
        out,
        "  {} of the run, in {}. {} ran; 90% of the work is on {}.\n",
        percent(share(function.instructions, instructions)),
        counted(function.entry_count(), "call"),
        counted(function.path_count() as u64, "path"),
        grouped(function.paths_for_most() as u64),
    )
}

fn write_steps(study: &Study, steps: &[Step], out: &mut dyn Write) -> io::Result<()> {
    let columns = |step: &Step| {
        let place =
            step.place.map_or(format!("block {}", step.vertex.as_u32()), |at| study.name_of(at));
        [place, format!("{}{}", "  ".repeat(step.depth), step.text)]
    };
    let rows: Vec<[String; 2]> = steps.iter().map(columns).collect();
    let widths = [0, 1].map(|at| rows.iter().map(move |row| measure_text_width(&row[at])));
    let widths = widths.map(|all| all.map(|width| width.min(TEXT_WIDTH)).max().unwrap_or(0));
    for (step, row) in steps.iter().zip(&rows) {
        let [place, text] = [0, 1].map(|at| pad_str(&row[at], widths[at], Alignment::Left, None));
        write!(out, "    {}  {text}  ", PLACE.apply_to(place))?;
        match step.kind {
            StepKind::Fork(edge) => {
                let chance = study.chance(edge);
                let look = if chance < 0.5 { Style::new().yellow().bold() } else { HEADING };
                let often = if chance < 1.0 { percent(chance) } else { "always".to_owned() };
                writeln!(
                    out,
                    "{} {}",
                    look.apply_to(&step.outcome),
                    FAINT.apply_to(format!("({often})"))
                )?;
            }
            StepKind::Inlined | StepKind::Call => {
                writeln!(out, "{}", FAINT.apply_to(&step.outcome))?
            }
        }
    }
    Ok(())
}

fn write_story(study: &Study, number: usize, story: &Story, out: &mut dyn Write) -> io::Result<()> {
    let part = percent(share(story.ranked.instructions, study.function.instructions));
    let (title, times) =
        (HEADING.apply_to(format!("Path {number}")), counted(story.ranked.count, "time"));
    writeln!(out, "  {title}: {part} of the function, {times}; {}", story.extent)?;
    if story.steps.is_empty() {
        writeln!(out, "    It has no branch.")?;
    }
    write_steps(study, &story.steps, out)?;
    story.notes.iter().try_for_each(|note| writeln!(out, "    {note}"))?;
    writeln!(out)
}

fn write_finding(study: &Study, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let quote = finding.place.and_then(|place| {
        let (file, span) = (study.text(place.file)?, finding.span.clone());
        let line = span.as_ref().map_or(place.line, |span| file.tokens().line_of(span.start));
        let text = file.line(line)?;
        let whole = text.len() - text.trim_start().len()..text.len();
        let columns = span.and_then(|span| file.tokens().columns(span));
        let columns =
            columns.filter(|columns| text.get(columns.clone()).is_some()).unwrap_or(whole);
        let snippet = Snippet::source(text).line_start(line as usize);
        Some(snippet.annotation(AnnotationKind::Primary.span(columns)))
    });
    let title = Level::NOTE.with_name(finding.kind).primary_title(&finding.text);
    let group =
        Group::with_title(title).elements(quote).element(Level::HELP.message(finding.remedy));
    let renderer = if console::colors_enabled() { Renderer::styled() } else { Renderer::plain() };
    let text = renderer.term_width(terminal::width().max(80)).render(&[group]);
    text.lines().try_for_each(|line| writeln!(out, "  {line}"))?;
    writeln!(out)
}

fn write_decisions(
    function: &RankedFunction,
    decisions: &Decisions,
    out: &mut dyn Write,
) -> io::Result<()> {
    let done = decisions.changes(function.key).iter().map(|done| ("done", done.to_string()));
    let redundant = decisions.redundancies(function.key).iter();
    let advice = redundant.map(|found| ("advice", format!("{}: {found}", found.site.place())));
    for (kind, text) in done.chain(advice) {
        writeln!(out, "  {}: {}\n", HEADING.apply_to(kind), names::printable(&text))?;
    }
    Ok(())
}

impl Explain {
    /// The functions to tell, and how many more there are. An inlined one is told where it went.
    fn choose(&self, functions: &mut Vec<RankedFunction>) -> Result<usize> {
        let holds_it = |function: &RankedFunction| {
            let frames = || Places::read(&function.counts.description).frames;
            function.counts.has_run()
                && frames().iter().any(|frame| self.selection.names(&frame.name))
        };
        if !self.selection.has_filter() {
            functions.retain(|function| function.counts.has_run());
        } else if functions.iter().any(|f| f.counts.has_run() && self.selection.admits(f.key)) {
            functions.retain(|function| self.selection.admits(function.key));
        } else {
            functions.retain(|function| self.selection.admits(function.key) || holds_it(function));
        }
        self.selection.require(!functions.is_empty())?;
        let default = if self.selection.has_filter() { usize::MAX } else { DEFAULT_FUNCTIONS };
        Ok(functions.split_off(self.selection.top.unwrap_or(default).min(functions.len())).len())
    }

    pub fn run(self) -> Result<()> {
        let profile = terminal::load(&self.profile)?;
        let decisions = Decisions::read(self.decisions.as_deref(), &profile)?;
        let mut functions = ranking::rank(&profile)?;
        let instructions = terminal::instructions(&functions);
        let more = self.choose(&mut functions)?;
        let sources = Sources::new(&self.sources, &self.profile);
        files::print(|out| {
            for function in &functions {
                let study = Study::new(function, &sources);
                write_heading(&study, instructions, out)?;
                for (story, number) in study.stories(self.paths).iter().zip(1..) {
                    write_story(&study, number, story, out)?;
                }
                if let Some(rest @ 1..) = function.path_count().checked_sub(self.paths) {
                    let note =
                        format!("{}; --paths N tells them", counted(rest as u64, "more path"));
                    writeln!(out, "  {}\n", FAINT.apply_to(note))?;
                }
                study
                    .findings(&profile)
                    .iter()
                    .try_for_each(|found| write_finding(&study, found, out))?;
                write_decisions(function, &decisions, out)?;
            }
            let legend =
                "The figure after an outcome says how often its branch went that way, on any path.";
            writeln!(out, "{}", FAINT.apply_to(legend))?;
            if more > 0 {
                let note = format!(
                    "{} ran; see --top and --function.",
                    counted(more as u64, "more function")
                );
                writeln!(out, "{}", FAINT.apply_to(note))?;
            }
            Ok(())
        })?;
        if !functions.is_empty() && functions.iter().all(|f| f.counts.description.files.is_empty())
        {
            eprintln!("pathqual: warning: {}: {NO_LINES}", self.profile.display());
        }
        sources.warn();
        Ok(())
    }
}
