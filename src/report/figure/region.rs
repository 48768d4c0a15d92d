//! A broadcast channel's capacity region, with the time-sharing line and the simulated points.

use super::chosen::by_outcome;
use super::{Axis, Figure, Line, Mark, Marker, Series, grouped};
use crate::results::{LimitKind, Point, Results};
use nltc_core::channel::{Broadcast, Medium};
use nltc_core::modem::Signal;
use nltc_core::numeric::significant;

/// The most channels that get a region figure. With more, only the waterfalls are drawn.
const MAX_REGIONS: usize = 12;
/// The colour of the time-sharing lines, which no codes get.
const TIME_SHARING: usize = 1;

pub(super) fn regions(results: &Results) -> Vec<Figure> {
    let points = results
        .numbered_points()
        .filter(|(_, point)| point.kind().is_broadcast());
    let channels = grouped(points, |(_, point)| point.channel.clone());
    channels
        .iter()
        .filter(|_| channels.len() <= MAX_REGIONS)
        .filter_map(|(_, points)| region(results, points))
        .collect()
}

fn region(results: &Results, points: &[(usize, &Point)]) -> Option<Figure> {
    let kind = points[0].1.kind();
    let values = points[0].1.values();
    let Ok(Medium::Broadcast(channel)) = kind.at(&values, Signal::UNCODED) else {
        return None;
    };
    let [first, second] = channel.solo_capacities();
    let ends = points
        .iter()
        .find_map(|(_, point)| results.time_sharing_ends(point));
    let ideal = match ends {
        Some(_) => "Ideal time sharing",
        None => "Time sharing",
    };
    let mut series = vec![
        Series::curve("Capacity region", Line::Region, None, channel.boundary(48)),
        Series::curve(
            ideal,
            Line::Dashed,
            Some(TIME_SHARING),
            [[0.0, second], [first, 0.0]],
        ),
    ];
    for limit in &mut series {
        limit.limit = Some(LimitKind::Capacity);
    }
    if let Some([first, second]) = ends {
        let mark = |place, end| Mark::at(place).of_point(results.number_of(end));
        let marks = vec![
            mark([0.0, second.rate()], second),
            mark([first.rate(), 0.0], first),
        ];
        let line = Series::points("Simulated time sharing", Line::Dotted, TIME_SHARING, marks);
        series.push(line.with_marker(Some(Marker::Hollow(0))));
    }
    let rates = |point: &Point| [0, 1].map(|user| point.users[user].rate);
    for mut own in by_outcome(points, "Superposition codes", rates) {
        own.colour = own
            .colour
            .map(|colour| colour + usize::from(colour >= TIME_SHARING));
        series.push(own);
    }
    let (name, words, note) = match channel {
        Broadcast::Symmetric([alpha, beta]) | Broadcast::Z([alpha, beta]) => (
            format!("region {alpha} {beta}"),
            format!("α = {alpha} and β = {beta}"),
            format!("α = {alpha}, β = {beta}"),
        ),
        Broadcast::Group([first, second]) => {
            let (addition, symbols) = (first.addition.name(), first.noise.len());
            let [near, far] = [first, second].map(|own| significant(1.0 - own.noise[0], 3));
            (
                format!("region {addition} {symbols} {near} {far}"),
                kind.describe(&values),
                format!("{symbols} symbols, {addition}, errors {near} and {far}"),
            )
        }
    };
    let caption = format!(
        "The {} with {words}. Each point is judged by its measured error rates, not by their upper bounds.",
        kind.title()
    );
    let x = Axis::from_zero("User 1's rate R₁ (bits per channel use)");
    let y = Axis::from_zero("User 2's rate R₂ (bits per channel use)");
    Some(Figure {
        note: Some(note),
        ..Figure::new(&name, &caption, x, y, series)
    })
}
