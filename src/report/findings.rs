//! What a report found, in plain words.

use super::figure::{extent, grouped};
use super::table::{fixed, scientific};
use crate::channel::Sharing;
use crate::results::{Point, Results, Standing, User};

/// With more codes than this on one kind of channel, each series gets one line.
const MOST_LINES: usize = 10;

/// At least one sentence, the chief one first.
pub(super) fn findings(results: &Results) -> Vec<String> {
    let (mut lines, usual) = (Vec::new(), results.target_ber);
    for (family, points) in grouped(&results.points, |point| point.family()) {
        match family.sharing() {
            Sharing::Broadcast => {
                let channels = grouped(points, |point| point.channel.clone());
                let mut best: Vec<&Point> = channels.iter().map(|(_, points)| best(points, usual)).collect();
                best.sort_by(|a, b| merit(b, usual).total_cmp(&merit(a, usual)));
                lines.extend(best.iter().take(MOST_LINES).map(|point| shared(point, usual)));
            }
            Sharing::Or => lines.push(shared(best(&points, usual), usual)),
            Sharing::Alone => lines.extend(alone(results, points)),
        }
    }
    // Where designs are the subject, how they fared comes first.
    let rivals = rivals(results);
    let at =
        if results.codes.iter().filter(|code| code.rival.is_some()).count() > MOST_LINES { 0 } else { lines.len() };
    lines.splice(at..at, rivals);
    if lines.is_empty() {
        lines.push("Nothing was simulated; the codes are described below.".to_owned());
    }
    lines
}

/// A point that meets its target ranks by its efficiency, and one that does not, below it by its error rate.
fn merit(point: &Point, usual: f64) -> f64 {
    let worst = point.users.iter().map(|user| user.error_rate(point.target(usual))).fold(0.0, f64::max);
    match point.standing(usual) {
        Standing::Missed => -2.0 - worst,
        Standing::Untested => point.limits.efficiency.unwrap_or(0.0).min(1.0) - 1.5,
        _ => point.limits.efficiency.unwrap_or(0.0),
    }
}

fn best<'a>(points: &[&'a Point], usual: f64) -> &'a Point {
    points.iter().rev().max_by(|a, b| merit(a, usual).total_cmp(&merit(b, usual))).expect("a group has a point")
}

fn alone(results: &Results, points: Vec<&Point>) -> Vec<String> {
    let usual = results.target_ber;
    let by_code = |points: Vec<&'_ Point>| -> Vec<Point> {
        grouped(points, |point| point.users[0].code.clone())
            .iter()
            .map(|(_, points)| best(points, usual).clone())
            .collect()
    };
    let mut codes = by_code(points.clone());
    codes.sort_by(|a, b| merit(b, usual).total_cmp(&merit(a, usual)));
    let mut lines: Vec<String> = codes.iter().map(|point| one_code(point, usual)).collect();
    if lines.len() > MOST_LINES {
        let series = grouped(points.into_iter().filter(|point| point.meets(usual)), |point| point.series.clone());
        let ranges: Vec<String> =
            series.into_iter().filter_map(|(name, points)| Some(range(&name?, &by_code(points), usual))).collect();
        lines.truncate(if ranges.is_empty() { MOST_LINES } else { 1 });
        lines.extend(ranges);
    }
    lines
}

fn evidence(point: &Point, usual: f64) -> String {
    let frames = point.users.iter().map(|user| user.frames).min().unwrap_or(0);
    let worst = |value: fn(&User) -> f64| point.users.iter().map(value).fold(0.0, f64::max);
    let price =
        format!("FER {} in {:.0} iterations", scientific(worst(|user| user.fer)), worst(|user| user.mean_iterations));
    match point.standing(usual) {
        Standing::Shown => format!("shown at 95% over {frames} frames, with {price}"),
        _ => format!("observed over {frames} frames, with {price}, but not shown at 95%"),
    }
}

/// Why a point is no operating point.
fn shortfall(point: &Point, usual: f64) -> String {
    let target = point.target(usual);
    let worst = point.users.iter().map(|user| user.error_rate(target)).fold(0.0, f64::max);
    match point.standing(usual) {
        Standing::Untested => format!("ran too few frames to test {target}"),
        _ => format!("misses {target} wherever it was run, with {} {} at best", target.name(), scientific(worst)),
    }
}

fn one_code(point: &Point, usual: f64) -> String {
    let (user, channel) = (&point.users[0], format!("the {} at {}", point.family().title(), point.setting()));
    let subject = format!("Code {}, of rate {},", user.code, fixed(user.rate));
    if !point.meets(usual) {
        return format!("{subject} {}, on {channel}.", shortfall(point, usual));
    }
    let efficiency =
        point.limits.efficiency.map(|efficiency| format!(" (efficiency {efficiency:.3})")).unwrap_or_default();
    let (target, gap) = (point.target(usual), fixed(user.gap));
    let decibels = user.gap_db.map(|gap| format!(" and {gap:.2} dB")).unwrap_or_default();
    format!(
        "{subject} meets {target} on {channel}, {gap} bit{decibels} from capacity{efficiency}; {}.",
        evidence(point, usual)
    )
}

fn range(series: &str, points: &[Point], usual: f64) -> String {
    let span = |value: fn(&Point) -> f64| {
        let [least, most] = extent(points.iter().map(value)).unwrap_or_default();
        if fixed(least) == fixed(most) { fixed(least) } else { format!("{} to {}", fixed(least), fixed(most)) }
    };
    let (rates, gaps) = (span(|point| point.users[0].rate), span(|point| point.users[0].gap));
    let word = if points.iter().all(|point| point.standing(usual) == Standing::Shown) { "shown" } else { "observed" };
    format!("{series}: at rates {rates}, {} is {word} at {gaps} bit from capacity.", points[0].target(usual))
}

fn shared(point: &Point, usual: f64) -> String {
    let channel = format!("On the {} at {}", point.family().title(), point.setting());
    if !point.meets(usual) {
        return format!("{channel}, the best of the simulations, {}, {}.", point.simulation, shortfall(point, usual));
    }
    let (rates, limit) = match &point.users[..] {
        [first, second] if point.family().is_broadcast() => {
            (format!("rates {} and {}", fixed(first.rate), fixed(second.rate)), "the way to the capacity boundary")
        }
        _ => (format!("a sum rate of {}", fixed(point.limits.sum_rate)), "the limit of single-user decoding"),
    };
    let sharing = point
        .limits
        .time_sharing_ratio
        .map(|ratio| format!(" and {ratio:.3} times what time sharing gives"))
        .unwrap_or_default();
    format!(
        "{channel}, simulation “{}” meets {} with {rates}: {:.3} of {limit}{sharing}; {}.",
        point.simulation,
        point.target(usual),
        point.limits.efficiency.unwrap_or(0.0),
        evidence(point, usual)
    )
}

fn rivals(results: &Results) -> Option<String> {
    let named = |verdict: &str| -> Vec<&str> {
        let has = |code: &&crate::results::CodeResult| {
            code.rival.as_ref().is_some_and(|rival| rival.linear_is_allowed && rival.verdict == verdict)
        };
        results.codes.iter().filter(has).map(|code| &*code.name).collect()
    };
    let clause = |(verdict, words): (&str, &str)| {
        let names = named(verdict);
        let subject = if names.len() > MOST_LINES { format!("{} designs", names.len()) } else { names.join(", ") };
        (!names.is_empty()).then(|| format!("{subject} {} {words}", if names.len() == 1 { "is" } else { "are" }))
    };
    let clauses: Vec<String> =
        [("better", "better"), ("level", "level"), ("worse", "worse")].into_iter().filter_map(clause).collect();
    let none_worse =
        if named("worse").is_empty() && results.codes.iter().filter(|code| code.rival.is_some()).count() > 1 {
            "; none is worse"
        } else {
            ""
        };
    (!clauses.is_empty())
        .then(|| format!("Against the linear code, on the channel designed for: {}{none_worse}.", clauses.join("; ")))
}
