//! Bounds on the cells of a table whose row and column sums are known (Tallam, equations 7 and 8,
//! 13 and 14, 17 and 18).
//!
//! A column is a second half of interesting paths. A row is one overlapping path: a first half, and
//! the range of columns that begin with what was seen of the second. The paper's example, degree 1:
//!
//! ```text
//!            1: 250     2: 250      3: 500
//! 1!1   250  250
//! 1!2,3 250             0..250      0..250
//! 2!2,3 500             0..250    250..500
//! ```
//!
//! The paper sets up its equations for rows. They hold for columns too, and both are iterated here.
//!
//! No cell is stored but those with a lower bound above zero, and these are no more than rows and
//! columns together, since some solution has no more. Call what the lower bounds leave of a sum its
//! *rest*: a cell's upper bound is its lower bound plus the smaller rest of its row and column.

use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

/// Bounds hold after any round and settle in a few. Only counts that contradict each other could
/// creep on for longer than this.
const MAX_ROUNDS: usize = 1000;

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub count: u64,
    pub columns: Range<usize>,
    /// Whether all of `count` is known to lie in the table.
    pub certain: bool,
}

/// The rows that share a range of columns.
struct Block {
    rows: Vec<usize>,
    columns: Range<usize>,
}

pub(super) struct Table {
    rows: Vec<Row>,
    row_rests: Vec<u64>,
    column_rests: Vec<u64>,
    lower: FxHashMap<(usize, usize), u64>,
    /// How much of the uncertain rows lies outside the table.
    slack: u128,
    /// What the lower bounds leave of the sum of all cells.
    rest: u64,
}

pub(super) fn sum(counts: impl IntoIterator<Item = u64>) -> u128 {
    counts.into_iter().map(u128::from).sum()
}

pub(super) fn saturate(sum: u128) -> u64 {
    sum.try_into().unwrap_or(u64::MAX)
}

/// Those of `lines` that have a rest, each with it, the largest first.
fn by_rest(lines: impl Iterator<Item = usize>, rests: &[u64]) -> Vec<(usize, u64)> {
    let mut sorted: Vec<_> = lines.map(|line| (line, rests[line])).filter(|l| l.1 > 0).collect();
    sorted.sort_by_key(|&(_, rest)| Reverse(rest));
    sorted
}

impl Table {
    /// Solves a table whose cells add up to `total`, which the rows and the columns each reach.
    pub fn solve(mut rows: Vec<Row>, columns: Vec<u64>, total: u128) -> Self {
        let given = rows.len();
        let slack = sum(rows.iter().map(|row| row.count)) - total;
        // One more row stands for whatever else fills the columns, such as uninstrumented callers.
        let count = saturate(sum(columns.iter().copied()) - total);
        rows.push(Row { count, columns: 0..columns.len(), certain: true });
        let row_rests = rows.iter().map(|row| row.count).collect();
        let lower = FxHashMap::default();
        let mut table = Self { rows, row_rests, column_rests: columns, lower, slack, rest: 0 };
        let blocks = table.blocks(0..=given);
        for _ in 0..MAX_ROUNDS {
            if !(table.apply_rows(&blocks) | table.apply_columns(&blocks)) {
                break;
            }
        }
        table.rest = saturate(total.saturating_sub(table.definite(0..given)));
        table
    }

    fn blocks(&self, rows: impl Iterator<Item = usize>) -> Vec<Block> {
        let mut blocks: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for row in rows {
            let columns = &self.rows[row].columns;
            blocks.entry((columns.start, columns.end)).or_default().push(row);
        }
        blocks.into_iter().map(|((start, end), rows)| Block { rows, columns: start..end }).collect()
    }

    /// Raises a cell's lower bound by up to `amount`, and says whether it rose.
    fn raise(&mut self, row: usize, column: usize, amount: u128) -> bool {
        let amount = saturate(amount).min(self.row_rests[row]).min(self.column_rests[column]);
        if amount > 0 {
            *self.lower.entry((row, column)).or_default() += amount;
            self.row_rests[row] -= amount;
            self.column_rests[column] -= amount;
        }
        amount > 0
    }

    /// What a row's other columns have no room for must lie in this one.
    fn apply_rows(&mut self, blocks: &[Block]) -> bool {
        let mut changed = false;
        for block in blocks {
            let mut columns = by_rest(block.columns.clone(), &self.column_rests);
            let mut room = sum(columns.iter().map(|&(_, rest)| rest));
            for (row, rest) in by_rest(block.rows.iter().copied(), &self.row_rests) {
                let slack = if self.rows[row].certain { 0 } else { self.slack };
                let spare = (room + slack).saturating_sub(rest.into());
                let tight = columns.partition_point(|&(_, rest)| u128::from(rest) > spare);
                for (column, rest) in &mut columns[..tight] {
                    changed |= self.raise(row, *column, u128::from(*rest) - spare);
                    room -= u128::from(*rest - self.column_rests[*column]);
                    *rest = self.column_rests[*column];
                }
                columns[..tight].sort_by_key(|&(_, rest)| Reverse(rest));
            }
        }
        changed
    }

    /// What a column's other rows cannot supply must come from this one.
    fn apply_columns(&mut self, blocks: &[Block]) -> bool {
        let mut spare = vec![0; self.column_rests.len()];
        for block in blocks {
            let supply = sum(block.rows.iter().map(|&row| self.row_rests[row]));
            spare[block.columns.clone()].iter_mut().for_each(|spare| *spare += supply);
        }
        for (spare, &rest) in spare.iter_mut().zip(&self.column_rests) {
            *spare = spare.saturating_sub(rest.into());
        }
        // Raising a cell only lowers what other columns have to spare, so these figures stay safe.
        let mut changed = false;
        for block in blocks {
            let rows = by_rest(block.rows.iter().copied(), &self.row_rests);
            for column in block.columns.clone() {
                for &(row, _) in rows.iter().take_while(|row| u128::from(row.1) > spare[column]) {
                    let amount = u128::from(self.row_rests[row]).saturating_sub(spare[column]);
                    changed |= self.raise(row, column, amount);
                }
            }
        }
        changed
    }

    pub fn columns_of(&self, row: usize) -> Range<usize> {
        self.rows[row].columns.clone()
    }

    /// The lower and upper bound of a cell within [`Table::columns_of`] its row.
    pub fn bounds(&self, row: usize, column: usize) -> (u64, u64) {
        let lower = self.lower.get(&(row, column)).copied().unwrap_or(0);
        (lower, lower + self.row_rests[row].min(self.column_rests[column]).min(self.rest))
    }

    /// The sum of the lower bounds in `rows`.
    pub fn definite(&self, rows: Range<usize>) -> u128 {
        sum(rows.map(|row| self.rows[row].count - self.row_rests[row]))
    }

    /// The sum of the upper bounds in `rows`, found without visiting every cell.
    pub fn potential(&self, rows: Range<usize>) -> u128 {
        let mut potential = self.definite(rows.clone());
        for block in self.blocks(rows) {
            let mut columns = by_rest(block.columns, &self.column_rests);
            let mut smaller = 0;
            for (_, rest) in by_rest(block.rows.into_iter(), &self.row_rests).into_iter().rev() {
                let rest = rest.min(self.rest);
                while let Some((_, column)) = columns.pop_if(|column| column.1 < rest) {
                    smaller += u128::from(column);
                }
                potential += smaller + columns.len() as u128 * u128::from(rest);
            }
        }
        potential
    }
}
