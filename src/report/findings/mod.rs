//! How a report opens: its answer in a sentence or two, the figure that shows it, and one line of
//! caveats.
//!
//! All of it follows from the results. Comparisons come first, since whoever made one wants to know
//! how it ended.

mod curves;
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

/// A longer table is left to those further down.
const MOST_ROWS: usize = 12;
/// Two figures fit side by side.
const MOST_LEADS: usize = 2;

/// One thing that a report found.
#[derive(Default)]
struct Finding {
    sentence: String,
    /// What completes it.
    more: Option<String>,
    table: Table,
    /// How the names of the figures that show it begin, the best first.
    figures: Vec<String>,
    caveat: Option<String>,
    /// Whether no other finding bears on its question.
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
        ];
        let lead = comparisons.into_iter().flatten().next();
        let mut standings = standing::findings(results);
        // A manifest that asked for a comparison and set no target has not missed one.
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
        Self {
            summary: first.sentence,
            second: first.more.or(other_sentence),
            table: [first.table]
                .into_iter()
                .chain(other_table)
                .find(is_telling)
                .map(Table::condensed),
            caveat: rivals::missed_targets(results)
                .or(first.caveat)
                .or(other_caveat),
            figures: first.figures,
        }
    }

    /// The ids of the figures that show the summary, or failing those, of the first.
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
