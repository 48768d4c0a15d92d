//! What a report says: the tables and sentences that templates arrange.

use super::code_tables::{code_table, facts, flicker, labels, refinement};
use super::figure::{Drawn, Figures};
use super::findings::{Opening, link_budget};
use super::point_tables::{bounds, comparisons, errors, gaps, label_limits, limits, thresholds};
use super::rival_tables;
use super::table::Table;
use crate::results::{CodeResult, Refusal, Results};
use serde::Serialize;

/// Everything that a report's templates are given.
#[derive(Serialize)]
pub(super) struct Context<'a> {
    results: &'a Results,
    title: &'a str,
    paragraphs: Vec<&'a str>,
    summary: String,
    /// A sentence for each code that could not be built.
    refusals: Vec<String>,
    /// The second finding and the caveat, as a list for templates that want one.
    findings: Vec<String>,
    second: Option<String>,
    caveat: Option<String>,
    findings_table: Option<Table>,
    /// The ids of the figures that show the summary.
    lead: Vec<&'a str>,
    settings: String,
    figures: &'a [Drawn],
    tables: Vec<Table>,
    code_table: Table,
    circuits: &'a [Drawn],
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

fn refusal(Refusal { code, reason }: &Refusal) -> String {
    let words: Vec<&str> = reason.split_whitespace().collect();
    let reason = words.join(" ");
    format!(
        "Code “{code}” could not be built, so it was not simulated: {}.",
        reason.trim_end_matches('.')
    )
}

pub(super) fn context<'a>(results: &'a Results, figures: &'a Figures) -> Context<'a> {
    let opening = Opening::of(results);
    let mut tables = vec![
        link_budget::table(results),
        bounds(results),
        gaps(results),
        errors(results),
        thresholds(results),
        label_limits(results),
        limits(results),
        flicker(results),
        rival_tables::targets(results),
        rival_tables::linear(results),
        rival_tables::padded(results),
    ];
    tables.extend(rival_tables::others(results));
    tables.extend([comparisons(results), refinement(results)]);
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
        paragraphs: results
            .description
            .iter()
            .flat_map(|text| text.split("\n\n"))
            .map(str::trim)
            .collect(),
        lead: opening.lead(&figures.main),
        findings: opening
            .second
            .iter()
            .chain(&opening.caveat)
            .cloned()
            .collect(),
        summary: opening.summary,
        refusals: results.refused.iter().map(refusal).collect(),
        second: opening.second,
        caveat: opening.caveat,
        findings_table: opening.table,
        settings: format!("Seed {}, {} effort.", results.seed, results.effort),
        figures: &figures.main,
        tables: tables
            .into_iter()
            .filter(|table| !table.rows.is_empty())
            .map(Table::condensed)
            .collect(),
        code_table: code_table(results).condensed(),
        circuits: &figures.circuits,
        codes: results
            .codes
            .iter()
            .zip(&figures.exit)
            .map(section)
            .collect(),
    }
}
