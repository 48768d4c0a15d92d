//! What one `nltc diff` compares: two reports, or every report of two folders or revisions.

use super::Diff;
use super::verdict::Verdict;
use crate::report::table::counted;
use crate::results::Results;
use serde::Serialize;
use std::collections::BTreeMap;

/// Where one side's reports came from.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Side {
    /// The side's name, as the user would write it.
    pub name: String,
    /// The hash of the commit, or `None` for files on the disk.
    pub commit: Option<String>,
}

/// Reports by their paths within a folder. The empty path is the folder itself.
pub(crate) type Reports = BTreeMap<String, Results>;

pub(crate) struct Comparison<'a> {
    pub(super) sides: [Side; 2],
    /// One entry for each report, with the most serious verdict first.
    pub(super) entries: Vec<Entry<'a>>,
}

/// One report of a comparison.
pub(super) struct Entry<'a> {
    pub name: &'a str,
    pub renamed_from: Option<&'a str>,
    pub fate: Fate<'a>,
}

/// Whether a report was added, removed, or is on both sides and was compared.
pub(super) enum Fate<'a> {
    Added(&'a Results),
    Removed(&'a Results),
    Compared(Box<Diff<'a>>),
}

impl std::fmt::Display for Side {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.commit.as_ref().and_then(|commit| commit.get(..7)) {
            Some(short) if !self.name.starts_with(short) => write!(f, "{} ({short})", self.name),
            _ => write!(f, "{}", self.name),
        }
    }
}

impl<'a> Comparison<'a> {
    pub fn new(sides: [Side; 2], [old, new]: &'a [Reports; 2]) -> Self {
        let mut gone: Vec<_> = old.iter().filter(|own| !new.contains_key(own.0)).collect();
        let mut entries = Vec::new();
        for (name, after) in new {
            let before = old.get_key_value(name).or_else(|| {
                let likeness = |place: &usize| likeness(gone[*place].1, after);
                let nearest = (0..gone.len()).max_by_key(likeness);
                Some(gone.remove(nearest.filter(|place| likeness(place) > 0)?))
            });
            entries.push(Entry {
                name,
                renamed_from: before.map(|own| &**own.0).filter(|own| own != name),
                fate: match before {
                    Some((_, before)) => Fate::compared(before, after),
                    None => Fate::Added(after),
                },
            });
        }
        entries.extend(gone.into_iter().map(|(name, before)| Entry {
            name,
            renamed_from: None,
            fate: Fate::Removed(before),
        }));
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.fate.verdict()));
        Self { sides, entries }
    }

    /// The only entry, if single reports were compared and not folders of them.
    pub(super) fn single(&self) -> Option<&Entry<'a>> {
        match &self.entries[..] {
            [only] if only.name.is_empty() => Some(only),
            _ => None,
        }
    }

    pub(super) fn verdict(&self) -> Verdict {
        let verdicts = self.entries.iter().map(|entry| entry.fate.verdict());
        Verdict::of_parts(verdicts).unwrap_or(Verdict::Unknown)
    }

    pub fn has_regression(&self) -> bool {
        self.verdict().has_regression()
    }

    /// Whether any result changed significantly, or changed with nothing to compare it by.
    pub fn has_change(&self) -> bool {
        self.entries.iter().any(|entry| match &entry.fate {
            Fate::Compared(diff) => {
                let is_unjudged = diff.compared_nothing() || diff.count_incomparable() > 0;
                diff.verdict().is_significant() || is_unjudged
            }
            Fate::Added(_) | Fate::Removed(_) => true,
        })
    }

    pub(super) fn summary(&self) -> String {
        if let Some(only) = self.single() {
            return only.fate.summary();
        }
        let fates = self.entries.iter().map(|entry| &entry.fate);
        let reports = counted(self.entries.len(), "report");
        format!("Of {reports}: {}.", tally(fates.map(Fate::word)))
    }
}

/// Counts equal words, as in "1 worse, 3 same".
pub(super) fn tally<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let groups = crate::report::figure::grouped(words, |word| *word);
    let count = |(word, all): &(&str, Vec<_>)| format!("{} {}", all.len(), word.to_lowercase());
    groups.iter().map(count).collect::<Vec<_>>().join(", ")
}

/// A score for how likely `new` is to be `old` in a renamed folder. It is 0 unless they have the
/// same name, or most of the old codes or points are in the new report.
fn likeness(old: &Results, new: &Results) -> usize {
    let kept_codes = old.codes.iter().filter(|code| {
        let mut codes = new.codes.iter();
        codes.any(|own| own.fingerprint == code.fingerprint)
    });
    let kept_points = old.points.iter().filter(|point| {
        let mut points = new.points.iter();
        points.any(|own| own.simulation == point.simulation && own.kind() == point.kind())
    });
    let [codes, points] = [kept_codes.count(), kept_points.count()];
    let is_same_name = old.name == new.name;
    if is_same_name || 2 * codes > old.codes.len() || 2 * points > old.points.len() {
        usize::from(is_same_name) + codes + points
    } else {
        0
    }
}

impl<'a> Fate<'a> {
    pub fn compared(old: &'a Results, new: &'a Results) -> Self {
        Self::Compared(Box::new(Diff::new(old, new)))
    }

    pub fn diff(&self) -> Option<&Diff<'a>> {
        match self {
            Self::Compared(diff) => Some(diff),
            _ => None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Added(_) => Verdict::Unknown,
            Self::Removed(_) => Verdict::Worse,
            Self::Compared(diff) => diff.verdict(),
        }
    }

    pub fn status(&self) -> &'static str {
        match self {
            Self::Added(_) => "added",
            Self::Removed(_) => "removed",
            Self::Compared(_) => "compared",
        }
    }

    /// The verdict as a table shows it.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Added(_) => "new",
            _ => self.verdict().word(),
        }
    }

    pub fn summary(&self) -> String {
        let size = |results: &Results| {
            let codes = counted(results.codes.len(), "code");
            format!("{codes} and {}", counted(results.points.len(), "point"))
        };
        match self {
            Self::Added(results) => format!("A new report, of {}.", size(results)),
            Self::Removed(results) => format!("Worse: the report of {} is gone.", size(results)),
            Self::Compared(diff) => diff.summary(),
        }
    }

    /// The summary, followed by its caveats.
    pub fn summary_with_caveats(&self) -> String {
        let caveats = self.diff().map(Diff::caveats).unwrap_or_default();
        [vec![self.summary()], caveats].concat().join(" ")
    }
}
