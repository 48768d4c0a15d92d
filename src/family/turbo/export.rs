//! A turbo code as a file, a table or C.

use super::table_export::TableExport;
use super::{c, file};
use crate::engine::inform;
use crate::family::{Export, ExportFormat, Exportable};
use crate::formats::c_prefix::Prefix;
use crate::formats::code_file::FileKeys;
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::{CodewordLayout, LabelTable, TurboCode};

impl Exportable for TurboCode {
    fn file_keys(&self) -> Result<FileKeys> {
        Ok(file::keys(self))
    }

    fn has_c(&self) -> bool {
        true
    }

    fn export(&self, export: &Export) -> Result<String> {
        let usual = Prefix::of_code(export.name);
        let prefix = export.prefix.unwrap_or(&usual);
        Ok(match export.format {
            ExportFormat::CsvTable => one_table(self, export)?.csv(),
            ExportFormat::LatexTable => one_table(self, export)?.latex(),
            ExportFormat::CTable => one_table(self, export)?.c_header(export.prefix),
            ExportFormat::C(part) => c::source(self, part, export.name, prefix)?,
        })
    }
}

fn one_table<'a>(code: &'a TurboCode, export: &Export<'a>) -> Result<TableExport<'a>> {
    let side = &code.encoders.constituents[export.encoder - 1];
    let Some(table) = side.tables.get(export.table - 1) else {
        let cause = format!("there is no table {}", export.table);
        return Err(Error::new(
            cause,
            format!("this encoder has {}", side.tables.len()),
        ));
    };
    if !is_all_of(table, code) {
        inform(
            "note: this code is more than this one table; `--format yaml` or `c-encoder` gives it whole",
        );
    }
    Ok(TableExport {
        name: export.name,
        trellis: &side.trellis,
        table,
    })
}

/// Whether `table` and an interleaver are all that is needed to encode with `code`.
fn is_all_of(table: &LabelTable, code: &TurboCode) -> bool {
    let mut sides = code.encoders.constituents.iter();
    sides.all(|side| side.tables == [table.clone()] && side.masks == [0])
        && code.scrambler.is_none()
        && CodewordLayout::of(code).buffer.is_none()
        && code.outer.is_none()
        && code.matcher.is_none()
        && code.framing.is_plain()
        && code.interleaver.is_regular()
}
