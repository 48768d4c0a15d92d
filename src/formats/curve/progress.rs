//! The rows that a simulator prints while a point is still running.

use super::columns::Columns;
use crate::formats::rows::Row;
use crate::formats::scalar;

impl Columns {
    /// Keeps only the last of consecutive rows that report the same point with growing counts. `x`
    /// is the column of channel values.
    pub fn drop_progress_rows(&mut self, x: usize) {
        let mut kept: Vec<Row> = Vec::new();
        for row in std::mem::take(&mut self.rows) {
            if kept.last().is_some_and(|last| self.goes_on(last, &row, x)) {
                kept.pop();
            }
            kept.push(row);
        }
        self.rows = kept;
    }

    /// Whether `later` is the same point as `earlier`, with more frames or in its final state.
    fn goes_on(&self, earlier: &Row, later: &Row, x: usize) -> bool {
        let mut has_count = false;
        for (column, heading) in self.headings.iter().enumerate() {
            let [before, after] = [earlier.cell(column), later.cell(column)];
            if column != x && heading.is_running_total() {
                let Ok((before, after)) =
                    scalar::number(before).and_then(|before| Ok((before, scalar::number(after)?)))
                else {
                    continue;
                };
                if after < before {
                    return false;
                }
                has_count = true;
            } else if before != after && (column == x || !heading.is_outcome()) {
                return false;
            }
        }
        has_count || earlier.cells().eq(later.cells())
    }
}
