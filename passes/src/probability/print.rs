//! The JSON lines.

use super::Subject;
use super::availability::Availability;
use super::definitions::reaching_definitions;
use pathqual_core::graph::Vertex;
use pathqual_core::options::Problems;
use pathqual_core::probability::Problem;
use std::io::{self, Write};

/// Prints the probabilities of one function's facts.
pub fn print(subject: &Subject, problems: Problems, out: &mut impl Write) -> io::Result<()> {
    let Subject { flow, counts, expressions, clobbers, names, .. } = *subject;
    if matches!(problems, Problems::All | Problems::Reaching) {
        let (stores, problem) =
            reaching_definitions(flow, expressions, clobbers, counts.executed());
        print_problem(subject, &problem, stores.iter().map(|&s| names.definition(s)), out)?;
    }
    if matches!(problems, Problems::All | Problems::Available) {
        let availability = Availability::new(flow, expressions, clobbers, counts.executed());
        let facts = availability.facts.iter().map(|&expression| names.availability(expression));
        print_problem(subject, &availability.problem(), facts, out)?;
    }
    Ok(())
}

/// Prints a line for each block that ran and each fact that the edges which ran can bring there.
/// Every method gives the other pairs 0, and in a large function they are nearly all.
fn print_problem(
    subject: &Subject,
    problem: &Problem,
    facts: impl Iterator<Item = String>,
    out: &mut impl Write,
) -> io::Result<()> {
    let Subject { flow, counts, estimator, names, .. } = *subject;
    let quote = |text: String| serde_json::Value::String(text).to_string();
    let function = quote(flow.function.name());
    let facts: Vec<String> = facts.map(quote).collect();
    let possible = problem.possible(&flow.graph, |edge| counts.edges[edge] > 0);
    let probabilities = estimator.solve(problem);
    let starts_a_block = |&vertex: &Vertex| {
        let segment = &flow.segments[vertex];
        segment.block.instructions().next() == Some(segment.instructions[0])
    };
    for vertex in counts.executed().filter(starts_a_block) {
        let block = quote(names.block(flow.segments[vertex].block));
        let start = format!(r#"{{"function":{function},"block":{block},"fact":"#);
        for fact in possible[vertex].ones() {
            for part in [&start, &facts[fact], r#","probability":"#] {
                out.write_all(part.as_bytes())?;
            }
            serde_json::to_writer(&mut *out, &rounded(probabilities.get(vertex, fact)))?;
            out.write_all(b"}\n")?;
        }
    }
    Ok(())
}

/// Twelve decimals show one miss in a billion iterations, and hide the solver's rounding.
fn rounded(probability: f64) -> f64 {
    (probability * 1e12).round() / 1e12
}
