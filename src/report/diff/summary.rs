//! A diff in a sentence or two.

use super::Diff;
use super::matching::Role;
use super::points::gravest;
use super::significance::LEVEL;
use super::verdict::{Aspect, Finding, Verdict};
use crate::report::figure::grouped;
use crate::report::table::counted;
use itertools::Itertools;

/// Only this many kinds of change get an example, so that a summary stays short.
const MOST_EXAMPLES: usize = 2;
const ADVICE: &str =
    "too few wrong frames to show a doubling of the FER; raise `max_frames` or `frame_errors`";

impl Diff<'_> {
    /// The answer: what got worse and what got better, or why there is nothing to say.
    pub(super) fn summary(&self) -> String {
        let compared = self.compared();
        match self.verdict() {
            Verdict::Worse | Verdict::Mixed | Verdict::Better => {
                let sentences = [("Worse", Verdict::Worse), ("Better", Verdict::Better)]
                    .map(|(word, verdict)| Some(format!("{word}: {}.", self.changes(verdict)?)));
                sentences.iter().flatten().join(" ")
            }
            Verdict::Unknown if self.compared_nothing() => {
                "Cannot tell: the reports differ, and have no point in common to compare.".into()
            }
            Verdict::Unknown if self.count_incomparable() > 0 => format!(
                "Cannot tell: {} moved under a stricter target.",
                counted(self.count_incomparable(), "threshold")
            ),
            Verdict::Unknown => format!("Cannot tell: all {compared} had {ADVICE}."),
            Verdict::Same if self.verdicts().next().is_none() => {
                "The codes are the same. Neither report simulates them.".to_owned()
            }
            Verdict::Same => format!("No significant change, of {compared}: all are the same."),
            Verdict::Noise => format!("No significant change, of {compared}."),
        }
    }

    /// The sentences that qualify the summary.
    pub(super) fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        let verdict = self.verdict();
        if verdict.is_significant() && self.verdicts().next().is_some() {
            let count = |wanted| self.verdicts().filter(|&own| own == wanted).count();
            remarks.push(format!(
                "Significant change: {} worse and {} better, of {}.",
                count(Verdict::Worse),
                count(Verdict::Better),
                self.compared()
            ));
        }
        if self.verdicts().any(|verdict| verdict != Verdict::Same) {
            let percent = LEVEL * 100.0;
            remarks.push(format!(
                "Error rates are tested at the {percent}% level over all comparisons."
            ));
        }
        remarks.extend(self.caveats());
        remarks
    }

    /// Sentences about things that are not significant changes, but that a reader should know.
    pub(super) fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        let too_few = self.count_too_few_errors();
        let is_in_summary = self.verdict() == Verdict::Unknown && self.count_incomparable() == 0;
        if too_few > 0 && !is_in_summary {
            caveats.push(format!("{} had {ADVICE}.", counted(too_few, "point")));
        }
        let lapsed: Vec<_> = (self.by_point())
            .filter(|users| gravest(users) != Verdict::Worse)
            .map(|users| &users[0])
            .filter(|point| {
                point.pair.role == Role::Operating && point.reaches_target == [true, false]
            })
            .collect();
        if let Some(first) = lapsed.first() {
            caveats.push(format!(
                "The target is no longer reached at {} ({}), though the errors did not rise significantly.",
                counted(lapsed.len(), "point"),
                example(lapsed.len(), &first.point),
            ));
        }
        if !self.added_points.is_empty() {
            let added = counted(self.added_points.len(), "point");
            caveats.push(format!("It adds {added}."));
        }
        caveats.extend(self.yardsticks.iter().cloned());
        caveats
    }

    /// Says what was compared, as in "16 compared points and 2 curves".
    fn compared(&self) -> String {
        let [points, curves] = [self.by_point().count(), self.curves.len()];
        let of_points = counted(points, "compared point");
        match (points, curves) {
            (_, 0) => of_points,
            (0, _) => counted(curves, "compared curve"),
            _ => format!("{of_points} and {}", counted(curves, "curve")),
        }
    }

    /// Describes each kind of change that has this verdict. `None` if there is none.
    fn changes(&self, verdict: Verdict) -> Option<String> {
        let findings = self.findings.iter().filter(|own| own.verdict == verdict);
        let mut kinds = grouped(findings, |finding| finding.aspect);
        kinds.sort_by_key(|(aspect, _)| *aspect);
        let clause = |(index, (aspect, findings)): (usize, &(Aspect, Vec<&Finding>))| {
            let count = findings.len();
            let clause = clause(*aspect, verdict == Verdict::Worse, count);
            let example = example(count, &findings[0].subject);
            match aspect {
                Aspect::Coverage => format!("{clause} ({example})"),
                _ if index >= MOST_EXAMPLES && *aspect != Aspect::Target => clause,
                _ => format!("{clause} ({example}: {})", findings[0].detail),
            }
        };
        (!kinds.is_empty()).then(|| kinds.iter().enumerate().map(clause).join("; "))
    }
}

fn example(count: usize, first: &str) -> String {
    if count == 1 {
        first.to_owned()
    } else {
        format!("such as {first}")
    }
}

fn clause(aspect: Aspect, is_worse: bool, count: usize) -> String {
    let either = |worse: &'static str, better: &'static str| if is_worse { worse } else { better };
    let (noun, verb) = match aspect {
        Aspect::Curve => ("curve", "moved"),
        Aspect::Threshold => ("threshold", "moved"),
        Aspect::Efficiency => ("point", either("lost efficiency", "gained efficiency")),
        Aspect::Rate => ("rate", either("fell", "rose")),
        Aspect::Channel => (
            "point",
            either("went to an easier channel", "went to a harder channel"),
        ),
        Aspect::Errors => ("error rate", either("rose", "fell")),
        Aspect::Standing => (
            "error rate",
            either("went above the target", "went below the target"),
        ),
        Aspect::Iterations => (
            "decoder",
            either("took more iterations", "took fewer iterations"),
        ),
        Aspect::Target => ("target", "loosened"),
        Aspect::Coverage => ("point", "vanished"),
        Aspect::Code => ("code", "changed"),
    };
    format!("{} {verb}", counted(count, noun))
}
