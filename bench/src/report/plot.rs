//! Draws the ratios as horizontal bars that start at 1, on a logarithmic axis, with their spreads.

use svg::node::element::{Line, Rectangle, Text};
use svg::{Document, Node};

use super::{Heading, Report, change};
use crate::measure::statistics::{Ratio, geometric_mean};
use crate::programs::Suite;

const WIDTH: f64 = 860.0;
const AXIS_LEFT: f64 = 190.0;
const AXIS_RIGHT: f64 = 620.0;
const LEGEND_LEFT: f64 = 670.0;
const TOP: f64 = 56.0;
const BAR: f64 = 11.0;
const GAP: f64 = 12.0;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [&str; 8] =
    ["#999999", "#e69f00", "#56b4e9", "#cc79a7", "#009e73", "#d55e00", "#0072b2", "#f0e442"];

/// A label and a ratio for each column that has one.
struct Group {
    label: String,
    bars: Vec<Option<Ratio>>,
}

/// The range of ratios that the plot covers.
struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    fn covering(groups: &[Group]) -> Self {
        let medians = || groups.iter().flat_map(|it| it.bars.iter().flatten()).map(|it| it.median);
        let (low, high) = (medians().fold(0.98, f64::min), medians().fold(1.02, f64::max));
        let margin = (high / low).powf(0.1);
        Self { low: low / margin, high: high * margin }
    }

    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio.max(self.low) / self.low).ln() / (self.high / self.low).ln();
        (AXIS_LEFT + share.min(1.0) * (AXIS_RIGHT - AXIS_LEFT)).round()
    }
}

/// Absent when nothing was measured.
pub fn draw(report: &Report) -> Option<Document> {
    let columns: Vec<_> = report.columns.iter().filter(|it| it.name != it.baseline).collect();
    let groups = groups(report, &columns);
    if groups.is_empty() {
        return None;
    }
    let axis = Axis::covering(&groups);
    let group_height = BAR * columns.len() as f64 + GAP;
    let bottom = TOP + group_height * groups.len() as f64;
    let height = bottom.max(TOP + 20.0 * columns.len() as f64) + GAP;

    let mut plot = Document::new()
        .set("viewBox", (0.0, 0.0, WIDTH, height))
        .set("font-family", "sans-serif")
        .set("font-size", 12)
        .add(rectangle(0.0, 0.0, WIDTH, height, "white"));
    let title = format!("{} over the baseline; left of the line is better", report.quantity());
    plot.append(text(&title, WIDTH / 2.0, 24.0, "middle").set("font-size", 15));
    for (index, group) in groups.iter().enumerate() {
        draw_group(&mut plot, &axis, group, TOP + group_height * index as f64);
    }
    plot.append(line(axis.x(1.0), TOP - 6.0, axis.x(1.0), bottom));
    plot.append(text("0", axis.x(1.0), TOP - 10.0, "middle"));
    for (index, Heading { name, baseline }) in columns.iter().enumerate() {
        let y = TOP + 20.0 * index as f64;
        plot.append(rectangle(LEGEND_LEFT, y, BAR, BAR, COLOURS[index % COLOURS.len()]));
        plot.append(text(&format!("{name} / {baseline}"), LEGEND_LEFT + 16.0, y + 10.0, "start"));
    }
    Some(plot)
}

/// A group for each measured program, and one for the mean of the libraries.
fn groups(report: &Report, columns: &[&Heading]) -> Vec<Group> {
    let mut groups = Vec::new();
    for row in &report.programs {
        let note = if row.suite == Suite::HeldOut { " (held out)" } else { "" };
        let bars = columns.iter().map(|column| row.figures(&column.name)?.ratio).collect();
        groups.push(Group { label: format!("{}{note}", row.name), bars });
    }
    // The libraries come first in the catalogue.
    let libraries = report.programs.iter().filter(|row| row.is_library()).count();
    if libraries > 1 {
        let mean = |index: usize| {
            let ratios = groups[..libraries].iter().filter_map(|group| group.bars[index]);
            let medians: Vec<_> = ratios.map(|ratio| ratio.median).collect();
            let median = (!medians.is_empty()).then(|| geometric_mean(&medians))?;
            Some(Ratio { median, round_spread: 0.0, link_spread: 0.0 })
        };
        let bars = (0..columns.len()).map(mean).collect();
        groups.insert(libraries, Group { label: "geometric mean".into(), bars });
    }
    groups.retain(|group| group.bars.iter().any(Option::is_some));
    groups
}

fn draw_group(plot: &mut Document, axis: &Axis, group: &Group, top: f64) {
    let middle = top + BAR * group.bars.len() as f64 / 2.0;
    plot.append(text(&group.label, AXIS_LEFT - 40.0, middle + 4.0, "end"));
    for (index, ratio) in group.bars.iter().enumerate() {
        let Some(Ratio { median, round_spread, .. }) = *ratio else { continue };
        let y = top + BAR * index as f64;
        let (start, end) = (axis.x(1.0), axis.x(median));
        let (low, high) = (axis.x(median - round_spread), axis.x(median + round_spread));
        let colour = COLOURS[index % COLOURS.len()];
        plot.append(rectangle(start.min(end), y, (end - start).abs().max(1.0), BAR - 1.0, colour));
        plot.append(line(low, y + 5.0, high, y + 5.0));
        let (x, anchor) = if median < 1.0 { (low - 4.0, "end") } else { (high + 4.0, "start") };
        plot.append(text(&change(median), x, y + 8.5, anchor).set("font-size", 9));
    }
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, colour: &str) -> Rectangle {
    let placed = Rectangle::new().set("x", x).set("y", y);
    placed.set("width", width).set("height", height).set("fill", colour)
}

fn line(x1: f64, y1: f64, x2: f64, y2: f64) -> Line {
    Line::new().set("x1", x1).set("y1", y1).set("x2", x2).set("y2", y2).set("stroke", "black")
}

fn text(content: &str, x: f64, y: f64, anchor: &str) -> Text {
    Text::new(content).set("x", x).set("y", y).set("text-anchor", anchor)
}
