//! Operating points against capacity: on one-user channels, and on the OR channel.

use super::limits::{NOTABLE_SHARE, Slice, spaced};
use super::{Axis, Figure, Line, Mark, RATE, Series, below, extent, grouped, outcome, power};
use crate::channel::{Channel, Medium, Sharing, Signal, Unit, or_mac_density, or_mac_sum_rate};
use crate::results::{Point, Results, Standing, USUAL_LIMIT_FER};

/// More points than this crowd along the capacity curve, and are numbered only in the gap figure.
const MOST_NUMBERS: usize = 12;
/// A channel whose held parameters take more values than this is left to its waterfalls.
const MOST_SLICES: usize = 4;
const NUMBERED: &str = "Points are numbered as in the tables.";

/// A point, and its number in the tables.
type Numbered<'a> = (usize, &'a Point);

/// The one-user points that meet their targets, by the line through their channels. It runs along
/// the parameter that was searched, or else the one that takes the most values.
fn slices(results: &Results) -> Vec<(Slice, Vec<Numbered<'_>>)> {
    // A sweep has figures of its own.
    let is_alone = |(_, point): &Numbered| point.family().sharing() == Sharing::Alone && point.sweep.is_none();
    let mut all = Vec::new();
    for (family, points) in grouped((1..).zip(&results.points).filter(is_alone), |(_, point)| point.family()) {
        let values = |name: &str| grouped(&points, |(_, point)| point.channel.value(name)).len();
        let varied = family.parameters().iter().rev().max_by_key(|parameter| values(parameter.name));
        let Some(parameter) = points.iter().find_map(|(_, point)| point.searched()).or(varied) else { continue };
        let passing = points.iter().copied().filter(|(_, point)| point.meets(results.target_ber));
        let slices = grouped(passing, |(_, point)| Slice::through(point, parameter));
        if slices.len() <= MOST_SLICES {
            all.extend(slices);
        }
    }
    all
}

/// For each series, each code's worst channel.
fn operating<'a>(results: &Results, mut points: Vec<Numbered<'a>>) -> Vec<(String, Vec<Numbered<'a>>)> {
    // A waterfall's few frames make no operating point, where the manifest names better ones.
    if points.iter().any(|(_, point)| point.series.is_some()) {
        points.retain(|(_, point)| point.series.is_some());
    }
    let mut all = Vec::new();
    for ((name, target), points) in
        grouped(points, |(_, point)| (point.series.clone(), point.target(results.target_ber)))
    {
        let by_code = grouped(points, |(_, point)| point.users[0].code.clone());
        let mut best: Vec<Numbered> = by_code
            .into_iter()
            .filter_map(|(_, points)| points.into_iter().min_by(|a, b| a.1.users[0].gap.total_cmp(&b.1.users[0].gap)))
            .collect();
        best.sort_by(|a, b| a.1.users[0].rate.total_cmp(&b.1.users[0].rate));
        all.push((format!("{}, {}", name.as_deref().unwrap_or("Codes"), below(target)), best));
    }
    all
}

pub(super) fn operating_points(results: &Results) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (slice, points) in slices(results) {
        let (family, groups) = (slice.family, operating(results, points));
        let marks = |place: &dyn Fn(&Point) -> [f64; 2], line: Line| {
            let series = |(index, (name, points)): (usize, &(String, Vec<Numbered>))| {
                let mark = |&(number, point): &Numbered| Mark { point: Some(number), ..Mark::at(place(point)) };
                // Two points far apart show no trend.
                Series::points(
                    name,
                    if points.len() > 2 { line } else { Line::None },
                    index,
                    points.iter().map(mark).collect(),
                )
            };
            groups.iter().enumerate().map(series).collect::<Vec<_>>()
        };
        let value = |point: &Point| point.channel.value(slice.parameter().name).unwrap_or_default();
        let mut points = marks(&|point| [value(point), point.users[0].rate], Line::None);
        let has_gap_figure = groups.iter().any(|(_, points)| points.len() >= 3);
        if has_gap_figure && points.iter().map(|series| series.marks.len()).sum::<usize>() > MOST_NUMBERS {
            points.iter_mut().flat_map(|series| &mut series.marks).for_each(|mark| mark.point = None);
        }
        figures.extend(capacity_figure(&slice, points));
        if has_gap_figure {
            let mut series = marks(&|point| [point.users[0].rate, point.users[0].gap], Line::Solid);
            let gaps = results.comparisons.iter().filter(|comparison| comparison.quantity == "gap");
            let published = gaps.filter_map(|gap| {
                Some((gap, results.points.get(gap.point?).filter(|point| point.family() == family)?))
            });
            for (source, gaps) in grouped(published, |(gap, _)| gap.source.clone()) {
                let mut marks: Vec<Mark> =
                    gaps.iter().map(|(gap, point)| Mark::at([point.users[0].rate, gap.published])).collect();
                marks.sort_by(|a, b| a.x.total_cmp(&b.x));
                series.push(Series { colour: None, ..Series::points(source, Line::Dashed, series.len() + 2, marks) });
            }
            let points: Vec<&Point> = groups.iter().flat_map(|(_, points)| points).map(|(_, point)| *point).collect();
            series.extend(finite_length_limit(&slice, &points, results.limit_fer.unwrap_or(USUAL_LIMIT_FER)));
            let caption = format!(
                "Gap to capacity on the {}{}, at each code's worst simulated channel where the target was observed. {NUMBERED}",
                family.title(),
                slice.held()
            );
            figures.push(Figure {
                name: format!("gap {}", family.name()),
                caption,
                x: Axis::fitted(RATE),
                y: Axis::from_zero("Gap to capacity (bits per channel use)"),
                series,
            });
        }
    }
    figures
}

/// The least gap of any code at each rate, by the normal approximation, if the points share a frame size.
fn finite_length_limit(slice: &Slice, points: &[&Point], fer: f64) -> Option<Series> {
    let bits = points.first()?.users[0].info_bits;
    let mut rates: Vec<f64> = points.iter().map(|point| point.users[0].rate).collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup_by(|a, b| *a - *b < 1e-3);
    let gap = |rate: f64| {
        let signal = Signal { rate, ..Signal::UNCODED };
        let limit = slice.finite_length_limit(signal, (bits as f64 / rate) as usize, fer)?;
        Some([rate, slice.channel(limit, signal)?.capacity() - rate])
    };
    let name = format!("Limit for {bits} bits at FER {}", power(fer));
    let is_one_size = points.iter().all(|point| point.users[0].info_bits == bits);
    is_one_size.then(|| Series::curve(name, Line::Dotted, None, rates.into_iter().filter_map(gap)))
}

/// The capacity over a span around the points, and the limit of linear codes if that is notably lower.
fn capacity_curves(slice: &Slice, [least, most]: [f64; 2]) -> Vec<Series> {
    if slice.parameter().name == "ebn0_db" {
        // Eb/N0 names a channel only together with a rate.
        let limit = |rate: f64| {
            let allows = |medium: Medium| medium.bound(0, &[0.5]) > rate;
            Some([slice.limit(Signal { rate, ..Signal::UNCODED }, allows)?, rate])
        };
        return vec![Series::curve("Capacity", Line::Solid, None, spaced([0.005, 0.925], 23).filter_map(limit))];
    }
    let [low, high] = slice.range();
    let margin = match slice.parameter().unit {
        Unit::Decibels => 3.0,
        // Points that are far apart show the curve's shape by themselves.
        Unit::Probability => high * if most - least > 0.2 * high { 0.07 } else { 0.2 },
        Unit::Photons | Unit::Users => 0.4 * most + 0.1,
    };
    let span = [(least - margin).max(low).min(least), (most + margin).min(high).max(most)];
    let curve = |rate: fn(&Channel) -> f64| -> Vec<[f64; 2]> {
        spaced(span, 80).filter_map(|value| Some([value, rate(&slice.channel(value, Signal::UNCODED)?)])).collect()
    };
    let (capacity, linear) = (curve(Channel::capacity), curve(|channel| channel.information(0.5)));
    let is_notable =
        capacity.iter().zip(&linear).any(|(capacity, linear)| linear[1] < NOTABLE_SHARE * capacity[1] - 1e-9);
    let mut series = vec![Series::curve("Capacity", Line::Solid, None, capacity)];
    series.extend(is_notable.then(|| Series::curve("Limit at ones density 0.5", Line::Dotted, None, linear)));
    series
}

fn capacity_figure(slice: &Slice, points: Vec<Series>) -> Option<Figure> {
    let (family, marks) = (slice.family, || points.iter().flat_map(|series| &series.marks));
    let mut series = capacity_curves(slice, extent(marks().map(|mark| mark.x))?);
    let is_numbered = marks().all(|mark| mark.point.is_some());
    let numbering = if is_numbered { NUMBERED } else { "The gap figure numbers the same points." };
    series.extend(points);
    Some(Figure {
        name: format!("capacity {}", family.name()),
        caption: format!(
            "Capacity of the {}{}, with each code at its worst simulated channel where the target was observed. {numbering}",
            family.title(),
            slice.held()
        ),
        x: Axis::fitted(slice.parameter().label),
        y: Axis::from_zero(RATE),
        series,
    })
}

pub(super) fn sum_rates(results: &Results) -> Option<Figure> {
    let points = || (1..).zip(&results.points).filter(|(_, point)| point.family().is_or());
    let most = points().map(|(_, point)| point.users.len()).max()? + 1;
    let limit = |density: &dyn Fn(usize) -> f64| {
        (1..=most).map(|users| [users as f64, or_mac_sum_rate(users, density(users))]).collect::<Vec<_>>()
    };
    let mut series = vec![
        Series::curve("Limit of single-user decoding", Line::Solid, None, limit(&or_mac_density)),
        Series::curve("Limit of linear codes", Line::Dashed, None, limit(&|_| 0.5)),
        Series::curve("ln 2", Line::Dotted, Some(6), [1, most].map(|users| [users as f64, std::f64::consts::LN_2])),
    ];
    let groups = grouped(points(), |(_, point)| {
        (
            point.standing(results.target_ber).min(Standing::Observed),
            point.target(results.target_ber),
            point.series.clone(),
        )
    });
    for (index, ((standing, target, name), points)) in groups.into_iter().enumerate() {
        let outcome = outcome(standing, target);
        let mark = |&(number, point): &Numbered| Mark {
            point: Some(number),
            ..Mark::at([point.users.len() as f64, point.limits.sum_rate])
        };
        let marks = points.iter().map(mark).collect();
        series.push(Series::points(
            format!("{}, {outcome}", name.as_deref().unwrap_or("Codes")),
            Line::None,
            index,
            marks,
        ));
    }
    Some(Figure {
        name: "sum rate".to_owned(),
        caption: format!(
            "Sum rate on the OR multiple-access channel, where each user treats the others as noise. Error rates are as observed. {NUMBERED}"
        ),
        x: Axis::counting("Number of users"),
        y: Axis::from_zero("Sum rate (bits per channel use)"),
        series,
    })
}
