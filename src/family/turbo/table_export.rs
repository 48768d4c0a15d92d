//! A label table for use elsewhere: as CSV, a LaTeX table or a C header.

use crate::formats::c_prefix::Prefix;
use crate::formats::escape;
use crate::formats::export::{csv, labelled_rows};
use itertools::iproduct;
use nltc_core::family::turbo::{LabelTable, Trellis};

/// The digits that fit across a page of LaTeX's `article` class. `LATEX_ROWS` rows fit down it.
const LATEX_LINE: usize = 64;
const LATEX_ROWS: usize = 32;
const MACROS: [&str; 3] = ["STATES", "SYMBOLS", "LABEL_BITS"];

/// A label table to export, with its trellis and its code's name.
pub(super) struct TableExport<'a> {
    pub name: &'a str,
    pub trellis: &'a Trellis,
    pub table: &'a LabelTable,
}

impl TableExport<'_> {
    fn lines(&self) -> Vec<Vec<String>> {
        labelled_rows(&self.table.octal_rows(self.trellis.symbols()))
    }

    /// The table as CSV, which a manifest's `table: {file: ...}` can read back.
    pub fn csv(&self) -> String {
        csv(self.lines())
    }

    /// The table as a LaTeX float, or as several if it does not fit on a page.
    pub fn latex(&self) -> String {
        let lines = self.lines();
        let symbols = self.trellis.symbols();
        let state_width = lines[1][0].len().max(5);
        let label_width = lines[1][1].len().max(lines[0][1].len());
        let fits = |count: &usize| state_width + count * (label_width + 3) <= LATEX_LINE;
        let across = [16, 8, 4, 2]
            .into_iter()
            .filter(|&count| count <= symbols)
            .find(fits)
            .unwrap_or(1);
        let parts = lines[1..].len().div_ceil(LATEX_ROWS) * symbols / across;
        let blocks = iproduct!(lines[1..].chunks(LATEX_ROWS), (1..=symbols).step_by(across));
        let float = |(number, (rows, first)): (usize, (&[Vec<String>], usize))| {
            let line = |cells: &Vec<String>| {
                format!(
                    "    {} & {} \\\\\n",
                    cells[0],
                    cells[first..first + across].join(" & ")
                )
            };
            let part = if parts > 1 {
                format!(", part {number} of {parts}")
            } else {
                String::new()
            };
            // LaTeX can queue only a limited number of floats, so they are flushed every 12.
            let flush = if number % 12 == 0 && number < parts {
                "\\clearpage\n"
            } else {
                ""
            };
            format!(
                "\\begin{{table}}\n  \\centering\n  \\caption{{The {}-bit labels of {}, in octal{part}. Rows are states and columns are inputs.}}\n  \
                 \\begin{{tabular}}{{c|{}}}\n    \\hline\n{}    \\hline\n{}    \\hline\n  \\end{{tabular}}\n\\end{{table}}\n{flush}",
                self.table.bits(),
                escape::latex(self.name),
                "c".repeat(across),
                line(&lines[0]),
                rows.iter().map(line).collect::<String>(),
            )
        };
        (1..).zip(blocks).map(float).collect()
    }

    /// The table and the trellis as a C header. Without a `prefix`, the names come from the code's
    /// name, and macros are defined only in capitals.
    pub fn c_header(&self, prefix: Option<&Prefix>) -> String {
        let usual = Prefix::of_code(self.name);
        let name = prefix.unwrap_or(&usual).as_str();
        let (upper, aliases) = match prefix {
            Some(prefix) => (name.to_owned(), prefix.capitalised(&MACROS)),
            None => (name.to_uppercase(), String::new()),
        };
        let states = self.trellis.states();
        let symbols = self.trellis.symbols();
        let bits = self.table.bits();
        let rows = |cells: Vec<String>| {
            cells
                .chunks(symbols)
                .map(|row| format!("    {{{}}},\n", row.join(", ")))
                .collect::<String>()
        };
        let literal = |&label: &u64| format!("0{}u", self.table.octal(label));
        let labels = rows(self.table.labels.iter().map(literal).collect());
        let ends = rows(self.trellis.ends().iter().map(u8::to_string).collect());
        let width = bits.next_power_of_two().max(8);
        let shape = format!("[{upper}_STATES][{upper}_SYMBOLS]");
        format!(
            "/* A constituent encoder, written by nltc. Labels are sent from their most significant bit. */\n\
             #ifndef {upper}_H\n#define {upper}_H\n\n#include <stdint.h>\n\n\
             #define {upper}_STATES {states}\n#define {upper}_SYMBOLS {symbols}\n#define {upper}_LABEL_BITS {bits}\n{aliases}\n\
             static const uint{width}_t {name}_label{shape} = {{\n{labels}}};\n\n\
             static const uint8_t {name}_next_state{shape} = {{\n{ends}}};\n\n#endif\n"
        )
    }
}
