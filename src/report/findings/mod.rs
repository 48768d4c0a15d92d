//! A report's opening: its answer in a sentence or two, the figure that shows it, and one line of
//! caveats.
//!
//! All of it is derived from the results. A comparison takes priority, since its outcome is what
//! the manifest's author wants to know.

mod curves;
pub(super) mod link_budget;
mod maps;
mod published;
mod reading;
mod rivals;
mod size;
mod standing;
mod words;

use super::figure::Drawn;
use super::table::Table;
use crate::results::Results;

/// The most rows of the opening's table. A longer one is left out, since the report's later tables
/// have its data.
const MOST_ROWS: usize = 12;
/// The most figures in the opening. Two fit side by side.
const MOST_LEADS: usize = 2;

/// One thing that a report found.
#[derive(Default)]
struct Finding {
    sentence: String,
    /// A second sentence that completes the first.
    more: Option<String>,
    table: Table,
    /// Prefixes of the names of the figures that show the finding, in order of preference.
    figures: Vec<String>,
    caveat: Option<String>,
    /// Whether the opening should give this finding without a second one.
    stands_alone: bool,
    /// Whether it only says that no point reached its target.
    is_miss: bool,
}

pub(super) struct Opening {
    pub summary: String,
    pub second: Option<String>,
    pub table: Option<Table>,
    pub caveat: Option<String>,
    figures: Vec<String>,
}

/// A sentence on the codes that `sentences` name and that have no C, since a reader may choose one
/// for a microcontroller. A sweep's codes are named by their stem.
fn missing_c(results: &Results, sentences: &[&str]) -> Option<String> {
    let is_named = |name: &String| sentences.iter().any(|sentence| sentence.contains(name));
    let mut names = Vec::new();
    for code in results.codes.iter().filter(|code| code.lacks_c) {
        let stem = code.sweep.as_ref().map_or(&code.name, |swept| &swept.code);
        let is_stem_without_c = results.codes.iter().all(|other| {
            other.lacks_c || other.sweep.as_ref().is_none_or(|swept| swept.code != *stem)
        });
        let own = words::quoted(&code.name);
        let name = if is_stem_without_c && !is_named(&own) {
            words::quoted(stem)
        } else {
            own
        };
        if is_named(&name) && !names.contains(&name) {
            names.push(name);
        }
    }
    (!names.is_empty()).then(|| format!("nltc exports no C for {}.", names.join(" or ")))
}

impl Opening {
    pub fn of(results: &Results) -> Self {
        let duels = rivals::duels(results);
        let (many_duels, lost_duels) = if rivals::are_the_subject(results) {
            (duels, None)
        } else {
            (None, duels.filter(|_| rivals::is_any_lost(results)))
        };
        let comparisons = [
            published::gaps(results),
            curves::against_overlays(results),
            published::other_values(results),
            maps::finding(results),
            many_duels,
            curves::against_linear_codes(results),
            rivals::floors(results),
            curves::among_equals(results),
            link_budget::finding(results),
        ];
        let lead = comparisons.into_iter().flatten().next();
        let mut standings = standing::findings(results);
        // If a manifest makes a comparison and sets no target, missing the default target is not
        // reported.
        if lead.is_some() && results.target_is_default {
            standings.retain(|finding| !finding.is_miss);
        }
        let mut all = lead
            .into_iter()
            .chain(standings)
            .chain(lost_duels)
            .chain(standing::codes_alone(results));
        let first = all.next().unwrap_or_default();
        let next = all.next().filter(|_| !first.stands_alone);
        let other_caveat = next.as_ref().and_then(|next| next.caveat.clone());
        let (other_sentence, other_table) = next.map(|next| (next.sentence, next.table)).unzip();
        let is_telling = |table: &Table| (2..=MOST_ROWS).contains(&table.rows.len());
        let second = first.more.or(other_sentence);
        let no_c = missing_c(
            results,
            &[&first.sentence, second.as_deref().unwrap_or_default()],
        );
        let caveat = rivals::missed_targets(results)
            .or(first.caveat)
            .or(other_caveat);
        Self {
            summary: first.sentence,
            second,
            table: [first.table]
                .into_iter()
                .chain(other_table)
                .find(is_telling)
                .map(Table::condensed),
            caveat: caveat
                .into_iter()
                .chain(no_c)
                .reduce(|both, next| format!("{both} {next}")),
            figures: first.figures,
        }
    }

    /// The ids of the figures that show the summary, or else the id of the first figure.
    pub fn lead<'a>(&self, figures: &'a [Drawn]) -> Vec<&'a str> {
        let ids = || figures.iter().map(|figure| &*figure.id);
        let named = |start: &String| -> Vec<&str> {
            let exact = ids().find(|id| id == start).map(|id| vec![id]);
            exact.unwrap_or_else(|| {
                ids()
                    .filter(|id| id.starts_with(start))
                    .take(MOST_LEADS)
                    .collect()
            })
        };
        self.figures
            .iter()
            .map(named)
            .find(|ids| !ids.is_empty())
            .unwrap_or_else(|| ids().take(1).collect())
    }
}
