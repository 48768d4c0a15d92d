//! The figure of operating points under their channel's capacity curve.

use super::limits::{information, spaced};
use super::{Axis, Figure, Line, Numbered, RATE, Series, chosen, extent, grouped, marks};
use crate::results::{FigureSettings, LimitKind, NOTABLE_SHARE, Point, Slice};
use nltc_core::channel::Unit;
use nltc_core::modem::Signal;
use nltc_core::numeric::decimals;

/// The most densities whose limit curves are drawn. More would hide the points.
const MOST_DENSITIES: usize = 3;

/// Plots rate against the channel. The height from a point to its limit curve is the gap in the
/// tables.
pub(super) fn figure(
    slice: &Slice,
    groups: &[Vec<Numbered>],
    settings: &FigureSettings,
    has_numbers: bool,
) -> Option<Figure> {
    // At one Eb/N0, or one count of photons per bit, each rate sees a different channel, so the
    // height would not be the gap. The axis is for each symbol instead.
    let axis = slice.per_symbol();
    let place = |point: &Point| {
        let value = point.value_or_snr(axis.parameter().name);
        [value.unwrap_or_default(), point.users[0].rate]
    };
    let mut points = chosen::series(groups, Line::None, place);
    for mark in points.iter_mut().flat_map(|series| &mut series.marks) {
        mark.is_numbered = has_numbers;
    }
    let span = span(&axis, extent(marks(&points).map(|mark| mark.x))?);
    let curve = |name: String, line: Line, density: Option<f64>| {
        let signal = Signal {
            density: density.unwrap_or(0.5),
            ..Signal::UNCODED
        };
        let at = |value: f64| Some([value, information(axis.channel(value, signal)?, density)]);
        Series::curve(name, line, None, spaced(span, 80).filter_map(at))
            .of_limit(LimitKind::Capacity)
    };
    let mut series = vec![curve("Capacity".to_owned(), Line::Solid, None)];
    // By default, a code that is not held to a density is compared with density 0.5, that of linear
    // codes. That is no limit of its own, so a manifest that chooses the limits does not get it.
    let linear = settings.limits.is_none().then_some(0.5);
    let given = groups.iter().flatten();
    let given = given.filter_map(|(_, point)| point.held_density().or(linear));
    let densities = grouped(given, |density| (100.0 * density).round());
    let lines = [Line::Dotted, Line::Dashed, Line::Thin];
    for ((_, alike), line) in densities
        .iter()
        .zip(lines)
        .filter(|_| densities.len() <= MOST_DENSITIES)
    {
        let limit = curve(
            format!("Limit at ones density {}", decimals(alike[0], 2)),
            line,
            Some(alike[0]),
        );
        let is_notable = limit
            .marks
            .iter()
            .zip(&series[0].marks)
            .any(|(own, best)| own.y < NOTABLE_SHARE * best.y - 1e-9);
        series.extend(is_notable.then_some(limit));
    }
    series.extend(points);
    let conversion = match slice.parameter().name {
        "ebn0_db" => {
            " Es/N0 is Eb/N0 times the rate, so the height to the curve is the gap in bits, and the width the gap in dB."
        }
        "photons_per_bit" => " The mean signal of a slot is the photons per bit times the rate.",
        _ => "",
    };
    let name = format!("capacity {}", slice.kind.name());
    let caption = format!(
        "Capacity of the {}{}. Each code is drawn at the worst simulated channel on which its measured error \
         rate was below the target.{conversion}",
        slice.kind.title(),
        slice.held()
    );
    let x = Axis::fitted(axis.parameter().label);
    let y = Axis::from_zero(RATE);
    Some(Figure::new(&name, &caption, x, y, series))
}

/// The range of channel values to plot, which covers the points with a margin.
fn span(slice: &Slice, [least, most]: [f64; 2]) -> [f64; 2] {
    let [low, high] = slice.range();
    let margin = match slice.parameter().unit {
        Unit::Decibels => 3.0,
        // Points that are far apart already show the curve's shape, so they need less margin.
        Unit::Probability => high * if most - least > 0.2 * high { 0.07 } else { 0.2 },
        Unit::Photons | Unit::Users | Unit::Other => 0.4 * most + 0.1,
    };
    [
        (least - margin).max(low).min(least),
        (most + margin).min(high).max(most),
    ]
}
