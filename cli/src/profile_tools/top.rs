//! `pathqual top`: a line for each function.

use super::ranking::{self, RankedFunction, Selection, counted, grouped, share};
use super::terminal::{self, FAINT, HEADING};
use super::{files, names};
use anyhow::Result;
use comfy_table::{CellAlignment, Table, presets};
use pathqual_core::optimize::percent;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual top app.pathprof
  pathqual top --top 100 --function Parser:: app.pathprof";

/// With the lines around them, these fit a screen of 24.
const DEFAULT_FUNCTIONS: usize = 18;

/// However narrow the terminal, a name gets this many columns.
const MIN_NAME: usize = 24;

const COLUMNS: [&str; 5] = ["share", "sum", "calls", "paths", "for 90%"];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Top {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    #[command(flatten)]
    selection: Selection,
}

/// The lines of the figures, after one of headings.
fn figures(functions: &[RankedFunction], instructions: u64) -> Vec<String> {
    let (mut table, mut sum) = (Table::new(), 0);
    table.load_style(presets::NOTHING).set_header(COLUMNS);
    for function in functions {
        sum = function.instructions.saturating_add(sum);
        let shares = [function.instructions, sum].map(|part| percent(share(part, instructions)));
        let counts = [
            function.entry_count(),
            function.path_count() as u64,
            function.paths_for_most() as u64,
        ];
        table.add_row(shares.into_iter().chain(counts.map(grouped)).collect::<Vec<_>>());
    }
    for column in table.column_iter_mut() {
        column.set_padding((0, 2)).set_cell_alignment(CellAlignment::Right);
    }
    table.lines().collect()
}

impl Top {
    pub fn run(self) -> Result<()> {
        let profile = terminal::load(&self.profile)?;
        let mut functions = ranking::rank(&profile)?;
        let instructions = terminal::instructions(&functions);
        let ran = functions.iter().filter(|function| function.counts.has_run()).count();
        functions.retain(|function| function.counts.has_run() || self.selection.has_filter());
        self.selection.filter(&mut functions, |function| function.key)?;
        let more = functions
            .split_off(self.selection.top.unwrap_or(DEFAULT_FUNCTIONS).min(functions.len()));
        let lines = figures(&functions, instructions);
        let room = terminal::width().saturating_sub(lines[0].len()).max(MIN_NAME);
        files::print(|out| {
            let (all, executed) = (
                counted(profile.functions.len() as u64, "function"),
                counted(instructions, "instruction"),
            );
            writeln!(out, "{} of {all} ran {executed}.\n", grouped(ran as u64))?;
            writeln!(out, "{}", HEADING.apply_to(format!("{}function", lines[0])))?;
            for (line, function) in lines[1..].iter().zip(&functions) {
                let look = terminal::heat(share(function.instructions, instructions));
                writeln!(out, "{}{}", look.apply_to(line), names::fitted(function.key, room))?;
            }
            if !more.is_empty() {
                let rest = percent(share(terminal::instructions(&more), instructions));
                let note =
                    format!("{} more, with {rest}; --top N lists them", grouped(more.len() as u64));
                writeln!(out, "{}", FAINT.apply_to(note))?;
            }
            Ok(())
        })
    }
}
