//! Chooses and summarizes the figures that the tables show.

use super::table::Table;
use super::{Figures, Heading, Report, Row, change};
use crate::columns::{BEST_CLANG, Pipeline};
use crate::measure::statistics::{Ratio, geometric_mean, median};
use crate::options::Mode;
use crate::programs::Suite;

/// A column's figure over its baseline's, and the spread of that ratio if it has one.
type Compare<'a> = &'a dyn Fn(&Figures, &Figures) -> Option<(f64, Option<f64>)>;

/// The changes over each baseline, which are printed as well as saved.
pub fn main(report: &Report) -> String {
    let has_spread = report.mode != Mode::Instructions;
    let run: Compare = &|figures, baseline| {
        let ratio = Ratio::paired(&figures.samples, &baseline.samples)?;
        Some((ratio.median, has_spread.then_some(ratio.round_spread)))
    };
    let text: Compare = &|own, base| Some((own.text_bytes as f64 / base.text_bytes as f64, None));
    let compile: Compare = &|own, base| Some((own.compile_seconds / base.compile_seconds, None));

    let over_baselines = |quantity: &str, compare: Compare| -> Vec<Table> {
        let groups = by_baseline(report).into_iter();
        groups.map(|(base, columns)| ratios(report, quantity, base, &columns, compare)).collect()
    };
    let mut tables = over_baselines(report.quantity(), run);
    for pipeline in Pipeline::ALL {
        let best = pipeline.column(BEST_CLANG);
        let alike = report.columns.iter().filter(|it| Pipeline::split(&it.name).1 == pipeline);
        let ours = alike.filter(|it| it.name.starts_with("pathqual") && it.baseline != best);
        let ours: Vec<_> = ours.map(|it| it.name.as_str()).collect();
        tables.push(ratios(report, report.quantity(), &best, &ours, run));
    }
    tables.extend(over_baselines(".text", text));
    tables.extend(over_baselines("Compile time", compile));
    tables.extend([
        absolute(report, "Flow error across back edges", |it| it.precision?.flow.loops.error()),
        absolute(report, "Flow error across back edges, calls and returns", |figures| {
            let flow = figures.precision?.flow;
            flow.calls.error().and(flow.total.error())
        }),
        absolute(report, "Dropped counts", |figures| {
            Some(figures.precision?.dropped).filter(|&count| count > 0).map(|it| it.to_string())
        }),
    ]);
    tables.push(scaling(report, "CPU seconds", 2, |figures| figures.driver_compile.cpu_seconds));
    tables.push(scaling(report, "peak MiB", 0, |it| it.driver_compile.peak_kib as f64 / 1024.0));
    tables.iter().map(Table::to_string).collect()
}

/// The absolute figures behind the ratios.
pub fn details(report: &Report) -> String {
    let (title, unit) = match report.mode {
        Mode::Instructions => ("Millions of instructions", 1e6),
        _ => ("Median CPU milliseconds", 1e-3),
    };
    let tables = [
        absolute(report, title, |figures| {
            let samples = figures.samples.concat();
            (!samples.is_empty()).then(|| format!("{:.1}", median(&samples) / unit))
        }),
        absolute(report, "Spread of the change between links", |figures| {
            let ratio = figures.ratio.filter(|_| figures.samples[0].len() > 1)?;
            Some(format!("±{:.1}%", ratio.link_spread * 100.0))
        }),
        absolute(report, "Bytes of .text", |figures| Some(figures.text_bytes.to_string())),
        absolute(report, "Compile CPU seconds", |it| Some(format!("{:.2}", it.compile_seconds))),
    ];
    tables.iter().map(Table::to_string).collect()
}

/// Each baseline with the other columns that are compared with it.
fn by_baseline(report: &Report) -> Vec<(&str, Vec<&str>)> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for Heading { name, baseline } in report.columns.iter().filter(|it| it.name != it.baseline) {
        match groups.iter_mut().find(|(known, _)| known == baseline) {
            Some((_, columns)) => columns.push(name),
            None => groups.push((baseline, vec![name])),
        }
    }
    groups
}

fn line(label: &str, columns: &[&str], cell: impl Fn(&str) -> Option<String>) -> Vec<String> {
    let cells = columns.iter().map(|column| cell(column).unwrap_or_default());
    std::iter::once(label.to_owned()).chain(cells).collect()
}

fn header(columns: &[&str]) -> Vec<String> {
    line("program", columns, |column| Some(column.into()))
}

fn failure(row: &Row, column: &str) -> Option<String> {
    row.failed.iter().any(|failed| failed == column).then(|| "failed".into())
}

fn ratios(
    report: &Report,
    quantity: &str,
    baseline: &str,
    columns: &[&str],
    compare: Compare,
) -> Table {
    let ratio = |row: &Row, column: &str| compare(row.figures(column)?, row.figures(baseline)?);
    let program_line = |row: &Row| {
        line(row.name, columns, |column| match ratio(row, column) {
            Some((value, Some(spread))) => {
                Some(format!("{} ±{:.1}", change(value), spread * 100.0))
            }
            Some((value, None)) => Some(change(value)),
            None => ratio(row, baseline).and(failure(row, column)),
        })
    };
    let values = |rows: &[&Row], column: &str| -> Vec<(f64, &str)> {
        rows.iter().filter_map(|row| Some((ratio(row, column)?.0, row.name))).collect()
    };
    // A mean that lacks some of the programs says how many it covers.
    let mean = |group: &str, rows: &[&Row]| {
        line(&format!("**mean, {group}**"), columns, |column| {
            let values: Vec<_> = values(rows, column).iter().map(|(value, _)| *value).collect();
            let (count, total) = (values.len(), rows.len());
            let share = if count < total { format!(" ({count} of {total})") } else { "".into() };
            (count > 0 && total > 1).then(|| change(geometric_mean(&values)) + &share)
        })
    };
    let worst = |group: &str, rows: &[&Row]| {
        line(&format!("**worst, {group}**"), columns, |column| {
            let (value, name) =
                values(rows, column).into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
            (rows.len() > 1).then(|| format!("{} ({name})", change(value)))
        })
    };
    let suite = |suite| report.programs.iter().filter(|row| row.suite == suite).collect::<Vec<_>>();
    let (tuning, held_out) = (suite(Suite::Tuning), suite(Suite::HeldOut));

    let mut rows = vec![header(columns)];
    for (group, members) in [("tuning", &tuning), ("held out", &held_out)] {
        rows.extend(members.iter().copied().map(program_line));
        rows.extend([mean(group, members), worst(group, members)]);
    }
    if !tuning.is_empty() && !held_out.is_empty() {
        rows.push(mean("all", &[tuning, held_out].concat()));
    }
    rows.extend(suite(Suite::Kernels).into_iter().map(program_line));
    Table { title: format!("{quantity} over {baseline}"), rows }
}

fn column_names(report: &Report) -> Vec<&str> {
    report.columns.iter().map(|column| column.name.as_str()).collect()
}

fn absolute(report: &Report, title: &str, show: impl Fn(&Figures) -> Option<String>) -> Table {
    let columns = column_names(report);
    let mut rows = vec![header(&columns)];
    for row in &report.programs {
        rows.push(line(row.name, &columns, |column| show(row.figures(column)?)));
    }
    Table { title: title.into(), rows }
}

/// Shows each figure of the scaling suite and, at ten times the size, how much it has grown.
fn scaling(report: &Report, unit: &str, digits: usize, figure: fn(&Figures) -> f64) -> Table {
    let columns = column_names(report);
    let mut rows = vec![header(&columns)];
    for row in report.programs.iter().filter(|row| row.suite == Suite::Scaling) {
        let usual_name = row.name.strip_suffix("-10x").map(|stem| format!("{stem}-1x"));
        let usual = report.programs.iter().find(|other| usual_name.as_deref() == Some(other.name));
        rows.push(line(row.name, &columns, |column| {
            let Some(value) = row.figures(column).map(figure) else { return failure(row, column) };
            Some(match usual.and_then(|usual| usual.figures(column)).map(figure) {
                Some(before) => format!("{value:.digits$} (x{:.1})", value / before),
                None => format!("{value:.digits$}"),
            })
        }));
    }
    Table { title: format!("Scaling of one compilation, in {unit}"), rows }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::process::Usage;

    fn row(name: &'static str, suite: Suite, seconds: &[(&str, f64)]) -> Row {
        let figures = |&(column, seconds): &(&str, f64)| Figures {
            column: column.into(),
            checksum: String::new(),
            text_bytes: 1,
            compile_seconds: 1.0,
            driver_compile: Usage { cpu_seconds: 1.0, peak_kib: 1 },
            samples: vec![vec![seconds]],
            ratio: None,
            precision: None,
        };
        Row { name, suite, cells: seconds.iter().map(figures).collect(), failed: Vec::new() }
    }

    #[test]
    fn means_leave_out_kernels_and_own_up_to_gaps() {
        let heading = |name: &str| Heading { name: name.into(), baseline: "pgo".into() };
        let report = Report {
            mode: Mode::Instructions,
            rounds: 1,
            links: 1,
            processor: String::new(),
            compiler: String::new(),
            columns: ["pgo", "new", "gcc"].map(heading).into(),
            programs: vec![
                row("a", Suite::Tuning, &[("pgo", 2.0), ("new", 1.0), ("gcc", 3.0)]),
                row("b", Suite::Tuning, &[("pgo", 1.0), ("new", 2.0)]),
                row("c", Suite::HeldOut, &[("pgo", 8.0), ("new", 1.0), ("gcc", 12.0)]),
                row("k", Suite::Kernels, &[("pgo", 1.0), ("new", 9.0)]),
            ],
        };
        let expected = "\
### Instructions over pgo

| program           | new         | gcc             |
|-------------------|-------------|-----------------|
| a                 | -50.0%      | +50.0%          |
| b                 | +100.0%     |                 |
| **mean, tuning**  | +0.0%       | +50.0% (1 of 2) |
| **worst, tuning** | +100.0% (b) | +50.0% (a)      |
| c                 | -87.5%      | +50.0%          |
| **mean, all**     | -50.0%      | +50.0% (2 of 3) |
| k                 | +800.0%     |                 |

";
        assert_eq!(main(&report).split("### .text").next(), Some(expected));
    }
}
