//! Changes in the limits and default targets that results are measured against. They alter a
//! report's figures but say nothing about its codes, so they are reported and never affect the
//! verdict.

use super::matching::Matching;
use super::targets;
use super::words::distinct;
use crate::report::figure::grouped;
use crate::report::table::counted;
use crate::results::{Point, Results, User, Yardstick};
use nltc_core::channel::Sharing;
use nltc_core::simulate::Target;

/// A stored limit has changed if it moved by more than this share. Less is numerical error.
const LIMIT_TOLERANCE: f64 = 1e-4;

/// A sentence for each limit or default target that changed.
pub(super) fn changes(reports: [&Results; 2], matching: &Matching) -> Vec<String> {
    let pairs = matching.counterparts();
    let mut sentences = other_yardsticks(reports, &pairs);
    sentences.extend(other_targets(reports, &pairs));
    let recomputed = "nltc computes it differently";
    let finite_length_cause = match reports.map(|results| results.limit_fer) {
        [Some(old), Some(new)] if old != new => "`limit_fer` changed",
        _ => recomputed,
    };
    let capacity = moved_limits(&pairs, |user| user.capacity);
    let finite_length = moved_limits(&pairs, |user| user.finite_length_rate)
        .or_else(|| moved_limits(&pairs, |user| Some(user.at_density?.finite_length_rate)));
    for (limit, moved, cause) in [
        ("capacity", capacity, recomputed),
        ("finite-length limit", finite_length, finite_length_cause),
    ] {
        if let Some(moved) = moved {
            sentences.push(format!(
                "The {limit} moved {moved} because {cause}; the codes are not the cause."
            ));
        }
    }
    sentences
}

/// The limit from which a report stated a point's gap. Up to format 3, it was the limit at a code's
/// density only if the manifest gave that density.
fn stated_yardstick(results: &Results, point: &Point) -> Yardstick {
    let code = results.code(&point.users[0].code);
    let is_given = code.is_some_and(|code| code.density_is_given);
    if results.format > 3 {
        Yardstick::of([point])
    } else if is_given && point.kind().sharing() == Sharing::Alone {
        Yardstick::Density
    } else {
        Yardstick::Capacity
    }
}

/// Names the points whose two reports state their gaps from different limits.
fn other_yardsticks(reports: [&Results; 2], pairs: &[[&Point; 2]]) -> Vec<String> {
    let stated =
        |pair: &[&Point; 2]| [0, 1].map(|side| stated_yardstick(reports[side], pair[side]));
    let differing = pairs.iter().map(stated).filter(|[old, new]| old != new);
    let sentence = |([old, new], points): ([Yardstick; 2], Vec<_>)| {
        format!(
            "The yardstick of {} changed from {} to {}; both reports are measured from the new one here.",
            counted(points.len(), "point"),
            old.name(),
            new.name(),
        )
    };
    let groups = grouped(differing, |yardsticks| *yardsticks);
    groups.into_iter().map(sentence).collect()
}

/// Names the points whose targets differ, although neither manifest gave them one.
fn other_targets(reports: [&Results; 2], pairs: &[[&Point; 2]]) -> Vec<String> {
    let chosen = pairs
        .iter()
        .filter(|pair| !targets::is_given(reports, **pair));
    let differing = chosen
        .map(|pair| pair.map(Point::target))
        .filter(|[old, new]| old != new);
    let sentence = |([old, new], points): ([Target; 2], Vec<_>)| {
        let points = counted(points.len(), "point");
        format!("The default target of {points} changed from {old} to {new}.")
    };
    let groups = grouped(differing, |targets| *targets);
    groups.into_iter().map(sentence).collect()
}

/// Describes the points at which a stored limit differs, although the channel, the codes' lengths
/// and their densities are the same.
fn moved_limits(pairs: &[[&Point; 2]], limit: impl Fn(&User) -> Option<f64>) -> Option<String> {
    let moved = |[before, after]: &[&Point; 2]| {
        let shape = |user: &User| (user.info_bits, user.rate, user.ones_density);
        let same_shapes = (before.users.iter().map(shape)).eq(after.users.iter().map(shape));
        if before.channel != after.channel || !same_shapes {
            return None;
        }
        let users = before.users.iter().zip(&after.users);
        let mut limits = users.filter_map(|(old, new)| Some([limit(old)?, limit(new)?]));
        limits.find(|[old, new]| (new - old).abs() > LIMIT_TOLERANCE * old.abs())
    };
    let all: Vec<[f64; 2]> = pairs.iter().filter_map(moved).collect();
    let example = distinct(*all.first()?);
    let such_as = if all.len() > 1 { "such as " } else { "" };
    let points = counted(all.len(), "point");
    Some(format!("at {points} ({such_as}{example} bits)"))
}
