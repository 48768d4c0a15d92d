//! Changes in the target error rates that results are judged by.

use super::matching::Matching;
use super::verdict::{Aspect, Finding};
use crate::results::{Point, Results, USUAL_TARGET_BER};
use nltc_core::simulate::Target;

/// Whether every link that meets `first` also meets `second`.
pub(super) fn implies(first: Target, second: Target, info_bits: usize) -> bool {
    match (first, second) {
        (Target::Ber(ber), Target::Fer(fer)) => ber * info_bits as f64 <= fer,
        _ => first.value() <= second.value(),
    }
}

/// Whether the manifest gave this point's target, in either report. If not, nltc chose it by a rule
/// that may differ between releases, or took it from another simulation.
pub(super) fn is_given(reports: [&Results; 2], points: [&Point; 2]) -> bool {
    let gives_ber = |results: &Results| match results.target_ber {
        // Up to format 3, results do not say whether this BER was the default.
        Some(ber) if results.format <= 3 => ber != USUAL_TARGET_BER,
        ber => ber.is_some() && !results.target_is_default,
    };
    reports.into_iter().any(gives_ber) || points.iter().any(|point| point.threshold.is_some())
}

/// A finding for each target that was loosened. That counts as worse however good the figures look,
/// because the result claims less.
pub(super) fn loosened(reports: [&Results; 2], matching: &Matching) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut add = |subject: &str, detail: String| {
        let finding = Finding::loss(Aspect::Target, subject, detail);
        if !findings.contains(&finding) {
            findings.push(finding);
        }
    };
    for points @ [before, after] in matching.counterparts() {
        let [old, new] = points.map(Point::target);
        if is_given(reports, points) && !implies(new, old, after.users[0].info_bits) {
            let is_search = before.threshold.is_some() || after.threshold.is_some();
            let subject = if is_search {
                &after.simulation
            } else {
                "target_ber"
            };
            add(subject, format!("{old} → {new}"));
        }
        if let Some((old, new)) = before.lowest_fer.zip(after.lowest_fer)
            && new > old
        {
            add(&after.simulation, format!("lowest_fer {old:e} → {new:e}"));
        }
    }
    findings
}
