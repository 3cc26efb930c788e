//! The grid of programs and columns, from building each cell to measuring it.

use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, anyhow};

use crate::build::{Build, Builder};
use crate::columns::Column;
use crate::measure::statistics::Samples;
use crate::options::{Mode, Options};
use crate::programs::{Program, Suite};
use crate::{measure, parallel, process};

/// Cells in progress at once. Most of them only wait for a profile that another is making.
const CELLS_IN_PROGRESS: usize = 16;

/// One program as one column builds it. A cell that fails does not stop the others.
pub struct Cell<'a> {
    pub program: &'a Program,
    pub column: &'a Column,
    pub build: Result<Build>,
    pub samples: Samples,
}

/// Builds and measures every cell that exists. The result is ordered by program, then by column.
pub fn collect<'a>(
    builder: &Builder,
    programs: &[&'a Program],
    columns: &'a [Column],
    options: &Options,
) -> Result<Vec<Cell<'a>>> {
    let sharing = builder.cache.share_machine()?;
    let mut cells = build_all(builder, programs, columns);
    rows(&mut cells).for_each(reject_wrong_checksums);
    if options.mode == Mode::Instructions {
        count_instructions(builder, &mut cells);
    }
    drop(sharing);

    if options.recompile {
        let _quiet = builder.cache.own_machine()?;
        for row in rows(&mut cells) {
            eprintln!("recompiling {}", row[0].program.name);
            let mut builds: Vec<_> = row.iter_mut().flat_map(|cell| &mut cell.build).collect();
            measure::recompile(&builder.cache, &mut builds)?;
        }
    }
    if matches!(options.mode, Mode::Turns | Mode::Ordinary) {
        process::pin_to_core(options.core)?;
        let mut timed = rows(&mut cells).filter(|row| row[0].program.suite != Suite::Scaling);
        let _quiet = builder.cache.own_machine()?;
        timed.try_for_each(|row| time_row(builder, row, options))?;
    }
    Ok(cells)
}

fn rows<'a, 'b>(cells: &'b mut [Cell<'a>]) -> impl Iterator<Item = &'b mut [Cell<'a>]> {
    cells.chunk_by_mut(|left, right| left.program.name == right.program.name)
}

fn build_all<'a>(
    builder: &Builder,
    programs: &[&'a Program],
    columns: &'a [Column],
) -> Vec<Cell<'a>> {
    let wanted: Vec<_> = programs
        .iter()
        .flat_map(|&program| columns.iter().map(move |column| (program, column)))
        .filter(|(program, column)| column.exists_for(program))
        .collect();
    let finished = AtomicUsize::new(0);
    parallel::map(&wanted, CELLS_IN_PROGRESS.max(builder.cache.jobs), |&(program, column)| {
        let started = std::time::Instant::now();
        let build = builder.build(program, column);
        let count = finished.fetch_add(1, Ordering::Relaxed) + 1;
        // Cells that came straight from the cache would only fill the screen.
        if started.elapsed().as_secs() > 0 {
            let verdict = if build.is_ok() { "built" } else { "failed" };
            eprintln!("[{count}/{}] {verdict} {} {}", wanted.len(), program.name, column.name);
        }
        Cell { program, column, build, samples: Samples::new() }
    })
}

/// Fails each cell that prints something else than a build without pathqual does.
fn reject_wrong_checksums(row: &mut [Cell]) {
    let built = row.iter().filter_map(|cell| Some((cell.column, cell.build.as_ref().ok()?)));
    let Some((trusted, build)) = built.min_by_key(|(column, _)| column.needs_product()) else {
        return;
    };
    let expected = build.checksum.clone();
    for cell in row {
        if let Ok(Build { checksum, .. }) = &cell.build
            && *checksum != expected
        {
            let name = &trusted.name;
            cell.build = Err(anyhow!("printed {checksum:?} where {name} printed {expected:?}"));
        }
    }
}

fn count_instructions(builder: &Builder, cells: &mut [Cell]) {
    let counts = parallel::map(cells, builder.cache.jobs, |cell| match &cell.build {
        Ok(build) if cell.program.suite != Suite::Scaling => {
            measure::count_instructions(builder, build)
        }
        _ => Ok(Samples::new()),
    });
    for (cell, count) in cells.iter_mut().zip(counts) {
        match count {
            Ok(samples) => cell.samples = samples,
            Err(error) => cell.build = Err(error),
        }
    }
}

fn time_row(builder: &Builder, row: &mut [Cell], options: &Options) -> Result<()> {
    eprintln!("timing {}", row[0].program.name);
    let builds: Vec<_> = row.iter().flat_map(|cell| &cell.build).collect();
    let samples = measure::time(&builder.cache, &builds, options)?;
    for (cell, samples) in row.iter_mut().filter(|cell| cell.build.is_ok()).zip(samples) {
        cell.samples = samples;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{columns, programs};

    #[test]
    fn pathqual_is_blamed_when_it_disagrees_with_a_peer() {
        let program = programs::select(&["zlib".into()]).unwrap()[0];
        let columns = columns::select(&["pathqual", "pgo", "weights"], &[], None).unwrap();
        let cell = |(column, checksum): (_, &str)| {
            let checksum = checksum.into();
            let build = Build {
                units: Vec::new(),
                text_bytes: 0,
                runs: Vec::new(),
                checksum,
                precision: None,
            };
            Cell { program, column, build: Ok(build), samples: Samples::new() }
        };
        let mut row: Vec<_> = columns.iter().zip(["bad", "good", "good"]).map(cell).collect();
        reject_wrong_checksums(&mut row);
        let faults: Vec<_> = row.iter().filter_map(|cell| cell.build.as_ref().err()).collect();
        assert_eq!(faults.len(), 1);
        assert_eq!(faults[0].to_string(), r#"printed "bad" where pgo printed "good""#);
    }
}
