//! What the listings for a terminal share. Colours go only to a terminal, and never with `NO_COLOR`.

use super::files;
use super::ranking::{self, RankedFunction};
use anyhow::{Result, ensure};
use console::{Style, Term};
use pathqual_core::profile::Profile;
use std::path::Path;

/// For a pipe or a file.
const DEFAULT_WIDTH: usize = 120;

pub const HEADING: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dim();
pub const PLACE: Style = Style::new().cyan();

pub fn width() -> usize {
    Term::stdout().size_checked().map_or(DEFAULT_WIDTH, |(_, columns)| columns.into())
}

/// The look of something that takes this share of the run.
pub fn heat(share: f64) -> Style {
    match share {
        0.05.. => Style::new().red(),
        0.005.. => Style::new().yellow(),
        _ => Style::new(),
    }
}

/// Loads a profile that has something to tell.
pub fn load(path: &Path) -> Result<Profile> {
    // Even when colours are forced.
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        console::set_colors_enabled(false);
    }
    let profile = files::load(path)?;
    ensure!(
        profile.functions.values().any(|function| function.has_run()),
        "{}: no function ran, so the profile has no counts",
        path.display()
    );
    files::warn_of_unwatched_exits(&profile);
    if profile.dropped > 0 {
        let dropped = ranking::counted(profile.dropped, "count");
        eprintln!(
            "pathqual: warning: the runtime had no room for {dropped}, which are missing here"
        );
    }
    Ok(profile)
}

pub fn instructions(functions: &[RankedFunction]) -> u64 {
    ranking::total(functions.iter().map(|function| function.instructions))
}
