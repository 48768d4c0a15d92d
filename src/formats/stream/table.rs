//! A stream that is one named column of a table, whose other columns may hold anything.

use super::layout::named;
use super::lines::Line;
use nltc_core::error::Result;

#[derive(Clone, Debug)]
pub(super) struct NamedColumn {
    pub name: String,
    separator: char,
    index: usize,
    width: usize,
}

fn split(text: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let separates = |c: char| {
        is_quoted ^= c == '"';
        c == separator && !is_quoted
    };
    text.split(separates)
        .map(|cell| cell.trim().trim_matches('"'))
        .collect()
}

impl NamedColumn {
    /// Finds the column `wanted`, or else the one whose name suggests values. `None` unless
    /// `header` has several columns.
    pub fn find(header: &str, wanted: Option<&str>) -> Option<Self> {
        let separator = ['\t', ';', '|', ',']
            .into_iter()
            .find(|&separator| split(header, separator).len() > 1)?;
        let names = split(header, separator);
        let index = named(&names, wanted)?;
        // One heading over rows of many values is a title.
        let has_others = names.iter().filter(|name| !name.is_empty()).count() > 1 || index > 0;
        has_others.then(|| Self {
            name: names[index].to_owned(),
            separator,
            index,
            width: names.len(),
        })
    }

    /// A row's cell in this column, or nothing if the row is blank or a comment.
    pub fn cell<'a>(&self, line: &'a Line) -> Result<&'a str> {
        let cells = split(&line.text, self.separator);
        if cells.iter().all(|cell| cell.is_empty())
            || cells.len() == 1 && line.text.starts_with(['#', '%', '`'])
        {
            return Ok("");
        }
        if cells[self.width.min(cells.len())..]
            .iter()
            .any(|cell| !cell.is_empty())
        {
            return Err(line.error(
                "",
                "this row has more cells than the header",
                "with decimal commas, separate by semicolons",
            ));
        }
        let cell = cells.get(self.index).filter(|cell| !cell.is_empty());
        cell.copied().ok_or_else(|| {
            line.error(
                "",
                format!("this row has nothing under `{}`", self.name),
                "fill every cell",
            )
        })
    }
}
