//! How near the codes came to what their channels allow.

use super::Finding;
use super::words::{counted, evidence, quoted, rough, span};
use crate::formats::escape::slug;
use crate::report::figure::grouped;
use crate::report::table::{Table, fixed, optional};
use crate::results::{Point, Results, Standing};
use nltc_core::channel::Sharing;

/// One for each kind of channel.
pub(super) fn findings(results: &Results) -> Vec<Finding> {
    let finding = |(_, points): (_, Vec<&Point>)| {
        let nearest = best(results, &points);
        if !nearest.meets(results.target_ber) {
            return none_meets(results, nearest, &points);
        }
        match nearest.family().sharing() {
            Sharing::Alone => one_user(results, &points),
            Sharing::Broadcast => broadcast(results, &points),
            Sharing::Or => multiple_access(results, nearest),
        }
    };
    grouped(&results.points, |point| point.family())
        .into_iter()
        .map(finding)
        .collect()
}

/// For a report without simulations.
pub(super) fn codes_alone(results: &Results) -> Option<Finding> {
    let codes = Some(&results.codes).filter(|_| results.points.is_empty())?;
    let subject = match &codes[..] {
        [only] => format!("Code {} has", quoted(&only.name)),
        _ => format!("The {} codes have", codes.len()),
    };
    let rates = span(codes.iter().map(|code| code.rate), 3);
    let densities = span(codes.iter().map(|code| code.ones_density), 3);
    let sentence = format!("{subject} rate {rates} and ones density {densities}.");
    Some(Finding {
        sentence,
        caveat: Some("Nothing was simulated.".to_owned()),
        ..Finding::default()
    })
}

fn worst_rate(point: &Point, usual: f64) -> f64 {
    point
        .users
        .iter()
        .map(|user| user.error_rate(point.target(usual)))
        .fold(0.0, f64::max)
}

/// Of points that meet their targets the most efficient, and of those that miss them, the one that
/// misses by least.
fn best<'a>(results: &Results, points: &[&'a Point]) -> &'a Point {
    let merit = |point: &Point| match point.standing(results.target_ber) {
        Standing::Missed => (Standing::Missed, -worst_rate(point, results.target_ber)),
        standing => (
            standing.min(Standing::Observed),
            results
                .shortfall(point)
                .efficiency
                .unwrap_or_else(|| -point.ease()),
        ),
    };
    let order = |a: &&&Point, b: &&&Point| {
        merit(a)
            .partial_cmp(&merit(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    };
    points
        .iter()
        .rev()
        .max_by(order)
        .expect("a group has a point")
}

fn waterfall_of(point: &Point) -> String {
    slug(&format!("fer {}", point.figure_name()))
}

fn none_meets(results: &Results, nearest: &Point, points: &[&Point]) -> Finding {
    let target = nearest.target(results.target_ber);
    let name = quoted(&nearest.simulation);
    let channel = nearest.family().title();
    let reached = format!(
        "{} {} at {}",
        target.name(),
        rough(worst_rate(nearest, results.target_ber)),
        nearest.setting()
    );
    let is_alone = points
        .iter()
        .all(|point| point.simulation == nearest.simulation);
    let sentence = match nearest.standing(results.target_ber) {
        Standing::Untested => {
            format!(
                "On the {channel}, {name} has {reached}, but ran too few frames to test {target}."
            )
        }
        _ if is_alone => {
            format!("On the {channel}, {name} misses {target}: its best is {reached}.")
        }
        _ => {
            format!("On the {channel}, nothing meets {target}: the best is {name}, with {reached}.")
        }
    };
    Finding {
        sentence,
        figures: vec![waterfall_of(nearest), "sweep".to_owned()],
        ..Finding::default()
    }
}

fn one_user(results: &Results, points: &[&Point]) -> Finding {
    let usual = results.target_ber;
    let each: Vec<&Point> = grouped(points.iter().copied(), |point| &point.users[0].code)
        .iter()
        .map(|(_, own)| best(results, own))
        .collect();
    let passing: Vec<&Point> = each
        .iter()
        .copied()
        .filter(|point| point.meets(usual))
        .collect();
    let nearest = best(results, &passing);
    let channel = points[0].family();
    let is_one_target = passing
        .iter()
        .all(|point| point.target(usual) == nearest.target(usual));
    let target = if is_one_target {
        nearest.target(usual).to_string()
    } else {
        "their targets".to_owned()
    };
    let held = passing
        .iter()
        .filter(|point| results.shortfall(point).is_at_density)
        .count();
    let efficiency = span(
        passing
            .iter()
            .filter_map(|point| results.shortfall(point).efficiency),
        2,
    );
    let (sentence, more) = if let [_] = each[..] {
        let name = quoted(&nearest.users[0].code);
        let title = channel.title();
        (
            format!(
                "Code {name} meets {target} on the {title} at {}{}.",
                nearest.setting(),
                distance(results, nearest)
            ),
            None,
        )
    } else {
        let count = match (passing.len(), each.len()) {
            (2, 2) => "Both codes meet".to_owned(),
            (met, all) if met == all => format!("All {all} codes meet"),
            (1, all) => format!("One of {all} codes meets"),
            (met, all) => format!("{met} of {all} codes meet"),
        };
        let limit = match held {
            0 => "capacity",
            held if held == passing.len() => "the limit at each one's density",
            _ => "capacity, or of the limit at a given density",
        };
        let best = format!(
            "{} at {}{}.",
            quoted(&nearest.users[0].code),
            nearest.setting(),
            distance(results, nearest)
        );
        let met = format!("{count} {target} on the {}", channel.title());
        if channel.custom().is_some() {
            (
                format!("{met}."),
                Some(format!("The worst channel is borne by {best}")),
            )
        } else {
            let has_spread = efficiency.contains("to");
            (
                format!("{met}, at {efficiency} of {limit}."),
                has_spread.then(|| format!("The nearest is {best}")),
            )
        }
    };
    let row = |point: &&Point| {
        let user = &point.users[0];
        let shortfall = Some(results.shortfall(point)).filter(|_| point.meets(usual));
        vec![
            user.code.clone(),
            fixed(user.rate),
            fixed(user.ones_density),
            if shortfall.is_some() {
                point.setting()
            } else {
                "nowhere".to_owned()
            },
            optional(shortfall.and_then(|shortfall| shortfall.gap), fixed),
            optional(shortfall.and_then(|shortfall| shortfall.gap_db), |gap| {
                format!("{gap:.2}")
            }),
            optional(
                shortfall.and_then(|shortfall| shortfall.efficiency),
                |efficiency| format!("{efficiency:.3}"),
            ),
        ]
    };
    let headings = [
        "Code",
        ">Rate",
        ">Ones density",
        "Meets its target at",
        ">Gap (bits)",
        ">Gap (dB)",
        ">Efficiency",
    ];
    let swept = nearest.sweep.iter().flat_map(|sweep| {
        ["threshold", "rate", "gap"].map(|what| slug(&format!("sweep {sweep} {what}")))
    });
    let usual_figures = [
        format!("gap-{}", channel.name()),
        waterfall_of(nearest),
        format!("capacity-{}", channel.name()),
    ];
    Finding {
        sentence,
        more,
        table: Table::new("", &headings, each.iter().map(row)),
        figures: swept.chain(usual_figures).collect(),
        stands_alone: false,
        caveat: evidence(&passing, usual),
    }
}

/// Such as ", 0.0300 bit and 0.63 dB from capacity", or nothing where no limit is known.
fn distance(results: &Results, point: &Point) -> String {
    let shortfall = results.shortfall(point);
    let Some(gap) = shortfall.gap else {
        return String::new();
    };
    let decibels = shortfall
        .gap_db
        .map(|gap| format!(" and {gap:.2} dB"))
        .unwrap_or_default();
    let limit = if shortfall.is_at_density {
        "its density's limit"
    } else {
        "capacity"
    };
    format!(", {} bit{decibels} from {limit}", fixed(gap))
}

fn broadcast(results: &Results, points: &[&Point]) -> Finding {
    let usual = results.target_ber;
    let passing: Vec<&Point> = points
        .iter()
        .copied()
        .filter(|point| point.meets(usual))
        .collect();
    let efficiency = |points: &[&Point], decimals| {
        span(
            points.iter().filter_map(|point| point.limits.efficiency),
            decimals,
        )
    };
    let mut series = grouped(passing.iter().copied(), |point| point.series.as_deref());
    let top = |points: &[&Point]| best(results, points).limits.efficiency.unwrap_or(0.0);
    series.sort_by(|a, b| top(&b.1).total_cmp(&top(&a.1)));
    let (name, leaders) = &series[0];
    let ratio = leaders
        .iter()
        .filter_map(|point| point.limits.time_sharing_ratio)
        .fold(0.0, f64::max);
    let up_to = if leaders.len() > 1 { "up to " } else { "" };
    let sharing = if ratio >= 1.0005 {
        format!(
            ", and beats time sharing by {up_to}{:.1}%",
            100.0 * (ratio - 1.0)
        )
    } else {
        String::new()
    };
    let subject = name.map_or("Superposition".to_owned(), |name| {
        format!("With {}, superposition", quoted(name))
    });
    let reach = efficiency(leaders, 2);
    let target = leaders[0].target(usual);
    let more = series.get(1).map(|(name, others)| {
        let name = name.map_or("the other codes".to_owned(), quoted);
        format!(
            "With {name} it reaches {}, at {}.",
            efficiency(others, 2),
            counted(others.len(), "point")
        )
    });
    let row = |(_, alike): &(_, Vec<&Point>)| {
        let met: Vec<&Point> = alike
            .iter()
            .copied()
            .filter(|point| point.meets(usual))
            .collect();
        vec![
            alike[0].setting(),
            alike[0].series.clone().unwrap_or_default(),
            format!("{} of {}", met.len(), alike.len()),
            efficiency(&met, 3),
            span(
                met.iter()
                    .filter_map(|point| point.limits.time_sharing_ratio),
                3,
            ),
        ]
    };
    let groups = grouped(points.iter().copied(), |point| {
        (point.channel.clone(), point.series.clone())
    });
    let missed = points.len() - passing.len();
    let misses = if missed > 0 {
        format!("{missed} of {} points fall short. ", points.len())
    } else {
        String::new()
    };
    Finding {
        sentence: format!("{subject} meets {target} at {reach} of the capacity boundary{sharing}."),
        more,
        table: Table::new(
            "",
            &[
                "Channel",
                "Codes",
                ">Points that meet it",
                ">Efficiency",
                ">Over time sharing",
            ],
            groups.iter().map(row),
        ),
        figures: vec!["region".to_owned(), waterfall_of(leaders[0])],
        stands_alone: false,
        caveat: evidence(&passing, usual).map(|evidence| misses + &evidence),
    }
}

fn multiple_access(results: &Results, point: &Point) -> Finding {
    let users = counted(point.users.len(), "user");
    let target = point.target(results.target_ber);
    let sum_rate = point.limits.sum_rate;
    let efficiency = point.limits.efficiency.unwrap_or(0.0);
    Finding {
        sentence: format!(
            "On the OR channel, {users} meet {target} at a sum rate of {sum_rate:.3}, which is {efficiency:.2} of the limit of single-user decoding."
        ),
        figures: vec!["sum-rate".to_owned()],
        caveat: evidence(&[point], results.target_ber),
        ..Finding::default()
    }
}
