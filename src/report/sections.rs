//! What a report says: the tables and sentences that templates arrange.

use super::code_tables::{code_table, facts, flicker, labels, refinement, rivals};
use super::figure::{Drawn, Figures};
use super::findings::findings;
use super::point_tables::{comparisons, errors, gaps, limits, thresholds};
use super::table::Table;
use crate::results::{CodeResult, Results};
use serde::Serialize;

/// Everything that a report's templates are given.
#[derive(Serialize)]
pub(super) struct Context<'a> {
    results: &'a Results,
    title: &'a str,
    paragraphs: Vec<&'a str>,
    summary: String,
    findings: Vec<String>,
    settings: String,
    figures: &'a [Drawn],
    tables: Vec<Table>,
    code_table: Table,
    codes: Vec<CodeSection<'a>>,
}

#[derive(Serialize)]
struct CodeSection<'a> {
    name: &'a str,
    file: &'a str,
    facts: Vec<String>,
    figure: Option<&'a Drawn>,
    tables: Vec<Table>,
}

pub(super) fn context<'a>(results: &'a Results, figures: &'a Figures) -> Context<'a> {
    let mut findings = findings(results);
    let tables = [
        gaps(results),
        errors(results),
        thresholds(results),
        limits(results),
        flicker(results),
        rivals(results),
        comparisons(results),
        refinement(results),
    ];
    let section = |(code, figure): (&'a CodeResult, &'a Option<Drawn>)| CodeSection {
        name: &code.name,
        file: &code.file,
        facts: facts(code),
        figure: figure.as_ref(),
        tables: labels(code),
    };
    Context {
        results,
        title: results.title.as_ref().unwrap_or(&results.name),
        paragraphs: results.description.iter().flat_map(|text| text.split("\n\n")).map(str::trim).collect(),
        summary: findings.remove(0),
        findings,
        settings: format!("Seed {}, {} effort, edition {}.", results.seed, results.effort, results.edition),
        figures: &figures.main,
        tables: tables.into_iter().filter(|table| !table.rows.is_empty()).map(Table::without_empty_columns).collect(),
        code_table: code_table(results).without_empty_columns(),
        codes: results.codes.iter().zip(&figures.exit).map(section).collect(),
    }
}
