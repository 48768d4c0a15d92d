//! Sum rates on the OR channel.

use super::chosen::by_outcome;
use super::{Axis, Figure, Line, Numbered, Series};
use crate::results::Results;
use nltc_core::limits::{or_mac_density, or_mac_sum_rate};

pub(super) fn sum_rates(results: &Results) -> Option<Figure> {
    let points = || {
        results
            .numbered_points()
            .filter(|(_, point)| point.kind().is_or())
    };
    let most = points().map(|(_, point)| point.users.len()).max()? + 1;
    let limit = |density: &dyn Fn(usize) -> f64| {
        (1..=most)
            .map(|users| [users as f64, or_mac_sum_rate(users, density(users))])
            .collect::<Vec<_>>()
    };
    let mut series = vec![
        Series::curve(
            "Limit of single-user decoding",
            Line::Solid,
            None,
            limit(&or_mac_density),
        ),
        Series::curve("Limit of linear codes", Line::Dashed, None, limit(&|_| 0.5)),
        Series::curve(
            "ln 2",
            Line::Dotted,
            Some(6),
            [1, most].map(|users| [users as f64, std::f64::consts::LN_2]),
        ),
    ];
    let points: Vec<Numbered> = points().collect();
    series.extend(by_outcome(&points, "Codes", |point| {
        [point.users.len() as f64, point.limits.sum_rate]
    }));
    let caption = "Sum rate on the OR multiple-access channel, where each user treats the others as noise. Each point is judged by its measured error rates, not by their upper bounds.";
    let x = Axis::counting("Number of users");
    let y = Axis::from_zero("Sum rate (bits per channel use)");
    Some(Figure::new("sum rate", caption, x, y, series))
}
