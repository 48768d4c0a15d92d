//! A broadcast channel's capacity region, with the time-sharing line and the simulated points.

use super::chosen::by_outcome;
use super::{Axis, Figure, Line, Series, grouped};
use crate::results::{Point, Results};
use nltc_core::channel::Medium;
use nltc_core::modem::Signal;

/// The most channels that get a region figure. With more, only the waterfalls are drawn.
const MAX_REGIONS: usize = 12;

pub(super) fn regions(results: &Results) -> Vec<Figure> {
    let points = results
        .numbered_points()
        .filter(|(_, point)| point.kind().is_broadcast());
    let channels = grouped(points, |(_, point)| point.channel.clone());
    channels
        .iter()
        .filter(|_| channels.len() <= MAX_REGIONS)
        .filter_map(|(_, points)| region(points))
        .collect()
}

fn region(points: &[(usize, &Point)]) -> Option<Figure> {
    let kind = points[0].1.kind();
    let values = points[0].1.values();
    let Ok(Medium::Broadcast(channel)) = kind.at(&values, Signal::UNCODED) else {
        return None;
    };
    let [first, second] = channel.solo_capacities();
    let mut series = vec![
        Series::curve("Capacity region", Line::Region, None, channel.boundary(48)),
        Series::curve(
            "Time sharing",
            Line::Dashed,
            Some(1),
            [[0.0, second], [first, 0.0]],
        ),
    ];
    let rates = |point: &Point| [0, 1].map(|user| point.users[user].rate);
    for mut own in by_outcome(points, "Superposition codes", rates) {
        // Colour 1 is the time-sharing line's.
        own.colour = own.colour.map(|colour| colour + usize::from(colour > 0));
        series.push(own);
    }
    let name = format!("region {} {}", values[0], values[1]);
    let caption = format!(
        "The {} with α = {} and β = {}. Each point is judged by its measured error rates, not by their upper bounds.",
        kind.title(),
        values[0],
        values[1]
    );
    let x = Axis::from_zero("User 1's rate R₁ (bits per channel use)");
    let y = Axis::from_zero("User 2's rate R₂ (bits per channel use)");
    Some(Figure::new(&name, &caption, x, y, series))
}
