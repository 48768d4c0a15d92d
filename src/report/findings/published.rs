//! The results against values that the manifest quotes from elsewhere.

use super::Finding;
use super::size::CodeSize;
use super::words::{evidence, quoted, ratio_span, rough, seen, shortened, span};
use crate::report::figure::{extent, grouped, worst_channels};
use crate::report::table::{Table, counted, row};
use crate::results::{Comparison, Point, Results};
use nltc_core::channel::Sharing;
use std::cmp::Ordering;

/// A series of operating points, each with the ratio of its gap to the published gap.
struct Ratios<'a> {
    points: Vec<&'a Point>,
    ratios: Vec<f64>,
    /// Whether any of its codes has another length than the one that the gap was given for.
    has_other_length: bool,
}

/// Compares gaps with published ones. A published gap applies to its channel and rate, so every
/// series at that rate is compared with it.
pub(super) fn gaps(results: &Results) -> Option<Finding> {
    let with_point = |gap: &Comparison| Some((gap.published, results.points.get(gap.point?)?));
    let is_gap =
        |comparison: &&Comparison| comparison.quantity == "gap" && comparison.published > 0.0;
    let first = results.comparisons.iter().find(is_gap)?;
    let of_source = results
        .comparisons
        .iter()
        .filter(is_gap)
        .filter(|gap| gap.source == first.source);
    let published: Vec<(f64, &Point)> = of_source.filter_map(with_point).collect();
    let kind = Some(published.first()?.1.kind()).filter(|kind| kind.sharing() == Sharing::Alone)?;
    let passing = results
        .numbered_points()
        .filter(|(_, point)| point.kind() == kind && point.reaches_target());
    let mut series = Vec::new();
    for candidates in worst_channels(passing.collect()) {
        let mut own = Ratios {
            points: Vec::new(),
            ratios: Vec::new(),
            has_other_length: false,
        };
        for (_, point) in candidates {
            let size = CodeSize::of(results, point);
            let distance = |other: &Point| {
                let is_other_length = !CodeSize::of(results, other).has_length_of(size);
                (is_other_length, (other.rate() - point.rate()).abs())
            };
            let nearest = published
                .iter()
                .filter(|(_, other)| CodeSize::of(results, other).has_rate_of(size))
                .min_by(|a, b| {
                    distance(a.1)
                        .partial_cmp(&distance(b.1))
                        .unwrap_or(Ordering::Equal)
                });
            if let Some(((published, other), gap)) = nearest.zip(point.users[0].gap) {
                own.points.push(point);
                own.ratios.push(gap / published);
                own.has_other_length |= distance(other).0;
            }
        }
        series.extend((!own.points.is_empty()).then_some(own));
    }
    let most =
        |series: &Ratios| extent(series.ratios.iter().copied()).map_or(0.0, |[_, most]| most);
    series.sort_by(|a, b| most(a).total_cmp(&most(b)));
    let best = series.first()?;
    let name = |series: &Ratios, unnamed: &str| {
        let name = series.points[0].series.as_deref();
        name.map_or(unnamed.to_owned(), quoted)
    };
    let subject = name(best, "nltc's codes");
    let row = |Ratios { points, ratios, .. }: &Ratios| {
        let users = || points.iter().map(|point| &point.users[0]);
        row! {
            "Codes" => points[0].series.as_deref().unwrap_or_default(),
            ">Data bits" => span(users().map(|user| user.info_bits as f64), 0),
            ">Rates" => span(users().map(|user| user.rate), 3),
            ">Gap (bits)" => span(users().filter_map(|user| user.gap), 4),
            ">Over the published gap" => ratio_span(ratios.iter().copied()),
            ">Highest FER" => rough(users().map(|user| user.fer).fold(0.0, f64::max)),
        }
    };
    let lengths = |series: &Ratios| {
        if series.has_other_length {
            ", but with frames of another length"
        } else {
            ""
        }
    };
    Some(Finding {
        sentence: format!(
            "On the {}, the gap to capacity for {subject} is {} of that published by {}, at {}{}.",
            kind.title(),
            ratio_span(best.ratios.iter().copied()),
            shortened(&first.source),
            counted(best.points.len(), "rate"),
            lengths(best)
        ),
        more: series.get(1).map(|next| {
            let name = name(next, "the other codes");
            format!(
                "For {name} it is {}{}.",
                ratio_span(next.ratios.iter().copied()),
                lengths(next)
            )
        }),
        table: Table::new("", series.iter().map(row)),
        figures: ["gap", "capacity"]
            .map(|figure| format!("{figure}-{}", kind.name()))
            .into(),
        caveat: evidence(results, &best.points),
        ..Finding::default()
    })
}

/// Compares the first published quantity of simulated points, other than those that depend on the
/// channel alone. A gap or a threshold counts only where the point reached its target.
pub(super) fn other_values(results: &Results) -> Option<Finding> {
    let is_measured = |comparison: &&Comparison| {
        let is_fixed = ["capacity", "best_density"].contains(&&*comparison.quantity);
        comparison.point.is_some()
            && comparison.value.is_some()
            && comparison.published != 0.0
            && !is_fixed
            && results
                .point_resting_on_target(comparison)
                .is_none_or(Point::reaches_target)
    };
    let groups = grouped(
        results.comparisons.iter().filter(is_measured),
        |comparison| (&comparison.quantity, &comparison.source),
    );
    let ((quantity, source), alike) = groups.first()?;
    let is_rate = alike[0].is_error_rate();
    let name = alike[0].quantity_in_words();
    let source = shortened(source);
    // A point without errors has no ratio to a published error rate.
    let (clean, measured): (Vec<&Comparison>, Vec<&Comparison>) = alike
        .iter()
        .partition(|comparison| is_rate && comparison.value == Some(0.0));
    let point_of = |comparison: &&Comparison| results.points.get(comparison.point?);
    let clean: Vec<&Point> = clean.iter().filter_map(point_of).collect();
    let sentence = match measured[..] {
        [] => {
            let published = alike.iter().map(|comparison| comparison.published);
            format!(
                "{} had {}, where {source} published a {name} of {}{}.",
                quoted(&clean.first()?.simulation),
                seen(&clean),
                if clean.len() > 1 { "up to " } else { "" },
                rough(published.fold(0.0, f64::max))
            )
        }
        [only] => {
            let [ours, theirs] = [only.value?, only.published]
                .map(|value| nltc_core::numeric::significant(value, 3));
            let subject = quoted(&point_of(&only)?.simulation);
            format!("For {subject} the {name} is {ours:?}, where {source} published {theirs:?}.")
        }
        // A threshold may be in dB, so it is compared by difference and not by ratio.
        _ if *quantity == "threshold" => {
            let difference =
                |comparison: &&Comparison| Some(comparison.value? - comparison.published);
            format!(
                "The threshold differs by {} from that published by {source}, at {} points.",
                span(measured.iter().filter_map(difference), 3),
                measured.len()
            )
        }
        _ => {
            let ratio = |comparison: &&Comparison| Some(comparison.value? / comparison.published);
            format!(
                "The {name} is {} times that published by {source}, at {} points.",
                ratio_span(measured.iter().filter_map(ratio)),
                measured.len()
            )
        }
    };
    let resting = |comparison: &&Comparison| results.point_resting_on_target(comparison);
    let resting: Vec<&Point> = alike.iter().filter_map(resting).collect();
    let caveat = match clean.len() {
        count if count > 0 && !measured.is_empty() => Some(format!(
            "That leaves out {}, with {}.",
            counted(count, "point"),
            seen(&clean)
        )),
        _ => evidence(results, &resting),
    };
    let figures = if is_rate {
        vec![(*quantity).clone()]
    } else {
        Vec::new()
    };
    Some(Finding {
        sentence,
        figures,
        caveat,
        ..Finding::default()
    })
}
