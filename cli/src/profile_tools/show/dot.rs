//! Flow graphs for Graphviz: one graph, with a cluster for each function.

use crate::profile_tools::names;
use crate::profile_tools::ranking::{RankedFunction, share};
use std::io::{Result, Write};

/// Graphviz refuses a quoted string of 16 KiB, and an escaped character takes up to five bytes.
const MAX_LABEL: usize = 1000;

/// `text` for a quoted label, in which Graphviz would also expand `\N` and `&lt;`.
fn escape(text: &str) -> String {
    let mut label: String = text.chars().take(MAX_LABEL).collect();
    if label.len() < text.len() {
        label.push('…');
    }
    label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub fn write(functions: &[RankedFunction], out: &mut dyn Write) -> Result<()> {
    writeln!(out, "digraph profile {{\n  node [shape=box, style=rounded];")?;
    for (index, function) in functions.iter().enumerate() {
        writeln!(out, "  subgraph cluster_{index} {{")?;
        writeln!(out, "    label=\"{}\";", escape(&names::title(function.key)))?;
        write_vertices(index, function, out)?;
        write_edges(index, function, out)?;
        writeln!(out, "  }}")?;
    }
    writeln!(out, "}}")
}

fn write_vertices(index: usize, function: &RankedFunction, out: &mut dyn Write) -> Result<()> {
    let counts = function.vertex_counts();
    for vertex in function.graph.vertices() {
        let (number, count) = (vertex.as_u32(), counts[vertex]);
        let lines = names::source_lines(&function.counts.description, [vertex].into_iter());
        let label = format!("{number} {}", escape(&lines));
        let faded = if count == 0 { ", color=gray, fontcolor=gray" } else { "" };
        writeln!(
            out,
            "    f{index}v{number} [label=\"{}\\nran {count}\"{faded}];",
            label.trim_end()
        )?;
    }
    Ok(())
}

fn write_edges(index: usize, function: &RankedFunction, out: &mut dyn Write) -> Result<()> {
    let (graph, counts) = (function.graph, function.edge_counts());
    let most = counts.values().copied().max().unwrap_or(0);
    let hottest = function.paths.first().map_or(&[][..], |ranked| &ranked.path.edges);
    for edge in graph.edges() {
        let (source, target) = (graph.source(edge).as_u32(), graph.target(edge).as_u32());
        let (count, width) = (counts[edge], 1.0 + 3.0 * share(counts[edge], most));
        let style = if function.numbering.is_recording(edge) { "dashed" } else { "solid" };
        let color = match count {
            0 => "gray",
            _ if hottest.contains(&edge) => "red",
            _ => "black",
        };
        writeln!(
            out,
            "    f{index}v{source} -> f{index}v{target} \
             [label=\" {count}\", penwidth={width:.1}, style={style}, color={color}];"
        )?;
    }
    Ok(())
}
