//! `pathqual show`.

use super::{files, names};
use anyhow::Result;
use cranelift_entity::EntityRef;
use pathqual_core::profile::text;
use serde::Serialize;
use std::cmp::Reverse;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Show {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Function {
    name: String,
    demangled: String,
    unit: String,
    hash: String,
    entry_count: u64,
    paths: Vec<Path>,
}

#[derive(Serialize)]
struct Path {
    count: u64,
    number: u64,
    vertices: Vec<usize>,
    text: String,
}

impl Show {
    pub fn run(self) -> Result<()> {
        let mut functions = Vec::new();
        for (key, function) in files::load(&self.profile)?.functions {
            let (graph, numbering) =
                (&function.description.graph, function.description.numbering()?);
            let decode = |(&number, &count)| {
                let path = numbering.decode(graph, number)?;
                let vertices = path.vertices(graph).map(|vertex| vertex.index()).collect();
                Some(Path {
                    count,
                    number,
                    vertices,
                    text: text::spell(graph, path.start, &path.edges),
                })
            };
            let mut paths: Vec<_> = function.paths.iter().filter_map(decode).collect();
            paths.sort_by_key(|path| Reverse(path.count));
            functions.push(Function {
                demangled: names::demangle(&key.name),
                name: key.name,
                unit: key.unit,
                hash: format!("{:016x}", key.hash),
                entry_count: function.entry_count(&numbering),
                paths,
            });
        }
        files::save("-".as_ref(), |out| {
            if self.json {
                return writeln!(out, "{:#}", serde_json::json!({ "functions": functions }));
            }
            for function in &functions {
                writeln!(out, "{}\n  entry count: {}", function.demangled, function.entry_count)?;
                for path in &function.paths {
                    writeln!(out, "  path {}: {}", path.count, path.text)?;
                }
            }
            Ok(())
        })
    }
}
