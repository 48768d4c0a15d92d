//! The folder of pages, figures and tables that is made from results.

mod code_tables;
pub(crate) mod diff;
mod figure;
mod findings;
mod folder;
mod keep;
mod page;
mod point_tables;
mod rival_tables;
mod sections;
mod table;
mod tabulate;

pub(crate) use folder::{FileList, Folder, PAGES, replaces_input};
pub(crate) use keep::SafePlace;
pub(crate) use page::Templates;
pub(crate) use point_tables::overview;
pub(crate) use table::{Table, row};
pub(crate) use tabulate::{Cells, columns};

use crate::results::Results;
use nltc_core::error::{Error, Result};

/// Renders every file of the report in memory. Also returns a warning for each figure setting that
/// matched nothing.
pub(crate) fn render(results: &Results, templates: &Templates) -> Result<(Folder, Vec<Error>)> {
    let mut folder = Folder::default();
    let figures = figure::all(results)?;
    for figure in figures.iter() {
        for (extension, bytes) in &figure.files {
            folder.add(format!("figures/{}.{extension}", figure.id), bytes.clone());
        }
    }
    for code in &results.codes {
        if let Some(text) = &code.file_text {
            folder.add(code.file.clone(), text.as_str());
        }
    }
    let context = sections::context(results, &figures);
    folder.add(
        "index.html".to_owned(),
        templates.render("report.html.j2", &context)?,
    );
    folder.add(
        "report.md".to_owned(),
        templates.render("report.md.j2", &context)?,
    );
    folder.add(
        "results.json".to_owned(),
        serde_json::to_string_pretty(results).expect("plain data serialises") + "\n",
    );
    let (csv, parquet) = tabulate::csv_and_parquet(results)?;
    folder.add("results.csv".to_owned(), csv);
    folder.add("results.parquet".to_owned(), parquet);
    Ok((folder, figures.warnings))
}
