//! The results against values that the manifest quotes from elsewhere.

use super::Finding;
use super::words::{counted, evidence, quoted, shortened, span};
use crate::report::figure::{extent, grouped, worst_channels};
use crate::report::table::Table;
use crate::results::{Comparison, Point, Results};
use nltc_core::channel::Sharing;

/// Codes whose rates differ by less than this share are compared with each other.
pub(super) const SAME_RATE: f64 = 0.02;

/// A series of operating points, each with its gap over the published one.
struct Ratios<'a> {
    points: Vec<&'a Point>,
    ratios: Vec<f64>,
}

/// A published gap stands for its channel and rate, so every series at that rate is measured
/// against it.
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
    let family =
        Some(published.first()?.1.family()).filter(|family| family.sharing() == Sharing::Alone)?;
    let passing = (1..)
        .zip(&results.points)
        .filter(|(_, point)| point.family() == family && point.meets(results.target_ber));
    let mut series = Vec::new();
    for points in worst_channels(results, passing.collect()) {
        let ratio = |&(_, point): &(usize, _)| {
            let distance = |other: &Point| (other.rate() / Point::rate(point) - 1.0).abs();
            let (gap, nearest) = published
                .iter()
                .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?;
            (distance(nearest) < SAME_RATE).then_some((point, point.users[0].gap? / gap))
        };
        let (points, ratios): (Vec<&Point>, Vec<f64>) = points.iter().filter_map(ratio).unzip();
        series.extend((!points.is_empty()).then_some(Ratios { points, ratios }));
    }
    let most =
        |series: &Ratios| extent(series.ratios.iter().copied()).map_or(0.0, |[_, most]| most);
    series.sort_by(|a, b| most(a).total_cmp(&most(b)));
    let best = series.first()?;
    let subject = best.points[0]
        .series
        .as_deref()
        .map_or("nltc's codes".to_owned(), quoted);
    let row = |Ratios { points, ratios }: &Ratios| {
        vec![
            points[0].series.clone().unwrap_or_default(),
            span(points.iter().map(|point| point.rate()), 3),
            span(points.iter().filter_map(|point| point.users[0].gap), 4),
            span(ratios.iter().copied(), 2),
            super::words::rough(
                points
                    .iter()
                    .map(|point| point.users[0].fer)
                    .fold(0.0, f64::max),
            ),
        ]
    };
    Some(Finding {
        sentence: format!(
            "On the {}, the gap to capacity with {subject} is {} of that published by {}, at {}.",
            family.title(),
            span(best.ratios.iter().copied(), 2),
            shortened(&first.source),
            counted(best.points.len(), "rate")
        ),
        more: series.get(1).map(|next| {
            let name = next.points[0]
                .series
                .as_deref()
                .map_or("the other codes".to_owned(), quoted);
            format!(
                "With {name} it is {}.",
                span(next.ratios.iter().copied(), 2)
            )
        }),
        table: Table::new(
            "",
            &[
                "Codes",
                ">Rates",
                ">Gap (bits)",
                ">Over the published gap",
                ">Highest FER",
            ],
            series.iter().map(row),
        ),
        figures: ["gap", "capacity"]
            .map(|figure| format!("{figure}-{}", family.name()))
            .into(),
        stands_alone: false,
        caveat: evidence(&best.points, results.target_ber),
    })
}

/// The first quantity that is published for simulated points, other than those that the channel
/// alone fixes.
pub(super) fn other_values(results: &Results) -> Option<Finding> {
    let is_measured = |comparison: &&Comparison| {
        let is_fixed = ["capacity", "best_density"].contains(&&*comparison.quantity);
        comparison.point.is_some()
            && comparison.value.is_some()
            && comparison.published != 0.0
            && !is_fixed
    };
    let groups = grouped(
        results.comparisons.iter().filter(is_measured),
        |comparison| (&comparison.quantity, &comparison.source),
    );
    let ((quantity, source), alike) = groups.first()?;
    let is_rate = ["fer", "ber"].contains(&&***quantity);
    let name = if is_rate {
        quantity.to_uppercase()
    } else {
        quantity.replace('_', " ")
    };
    let source = shortened(source);
    let sentence = match alike[..] {
        [only] => {
            let [ours, theirs] = [only.value?, only.published]
                .map(|value| nltc_core::numeric::significant(value, 3));
            let subject = quoted(&results.points.get(only.point?)?.simulation);
            format!("For {subject} the {name} is {ours:?}, where {source} published {theirs:?}.")
        }
        _ => {
            let ratios = span(
                alike
                    .iter()
                    .filter_map(|comparison| Some(comparison.value? / comparison.published)),
                2,
            );
            format!(
                "The {name} is {ratios} times that published by {source}, at {} points.",
                alike.len()
            )
        }
    };
    let figures = if is_rate {
        vec![(*quantity).clone()]
    } else {
        Vec::new()
    };
    Some(Finding {
        sentence,
        figures,
        ..Finding::default()
    })
}
