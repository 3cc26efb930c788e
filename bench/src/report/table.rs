//! A Markdown table, padded so that it reads as well in a terminal.

use std::fmt;

pub struct Table {
    pub title: String,
    /// The first row is the header, and the first cell of each row is its label.
    pub rows: Vec<Vec<String>>,
}

impl fmt::Display for Table {
    /// Leaves out empty rows and columns, and prints nothing if that is all there is.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let is_filled = |row: &&Vec<String>| row[1..].iter().any(|cell| !cell.is_empty());
        let rows: Vec<_> = self.rows.iter().filter(is_filled).collect();
        let [header, body @ ..] = &rows[..] else { return Ok(()) };
        if body.is_empty() {
            return Ok(());
        }
        let width = |index: usize| rows.iter().map(|row| row[index].chars().count()).max();
        let columns: Vec<(usize, usize)> = (0..header.len())
            .filter(|&index| body.iter().any(|row| !row[index].is_empty()))
            .map(|index| (index, width(index).unwrap_or(0)))
            .collect();
        writeln!(out, "### {}\n", self.title)?;
        for (number, row) in rows.iter().enumerate() {
            for &(index, width) in &columns {
                write!(out, "| {:width$} ", row[index])?;
            }
            writeln!(out, "|")?;
            if number == 0 {
                for (_, width) in &columns {
                    write!(out, "|{}", "-".repeat(width + 2))?;
                }
                writeln!(out, "|")?;
            }
        }
        writeln!(out)
    }
}
