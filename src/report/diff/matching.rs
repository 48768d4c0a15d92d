//! Matches the simulations and points of one report with those of another, even if they were
//! renamed.

use super::simulation::{Simulation, code_names, fingerprints, worst_fer};
use crate::report::figure::grouped;
use crate::results::{Point, Results};
use nltc_core::channel::Parameter;
use std::cmp::Reverse;
use std::collections::HashSet;

/// The correspondence between two reports. Each pair has the old item first.
#[derive(Debug, Default)]
pub(super) struct Matching<'a> {
    pub simulations: Vec<[Simulation<'a>; 2]>,
    pub points: Vec<PointPair<'a>>,
    pub curves: Vec<CurvePair<'a>>,
    pub removed: Vec<&'a Point>,
    pub added: Vec<&'a Point>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PointPair<'a> {
    pub points: [&'a Point; 2],
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A channel on which the codes are meant to meet their target.
    Operating,
    Threshold,
    /// One of several channels that the manifest lists.
    Listed,
    /// A point of a waterfall whose points nltc chose.
    Chosen,
}

/// The points of two simulations along one parameter, with any others held at the same values.
#[derive(Debug)]
pub(super) struct CurvePair<'a> {
    pub parameter: &'static Parameter,
    pub points: [Vec<&'a Point>; 2],
}

impl<'a> Matching<'a> {
    pub fn new(old: &'a Results, new: &'a Results) -> Self {
        let mut matching = Self {
            simulations: match_simulations([old, new]),
            ..Self::default()
        };
        let mut free = FreePoints::default();
        for pair in &matching.simulations {
            let [before, after] = pair;
            for &point in &after.points {
                let mut candidates = before.points.iter();
                let same = candidates.find(|other| free.has(other) && is_same_point(other, point));
                if let Some(&other) = same {
                    matching.points.push(free.pair(other, point, role(after)));
                }
            }
            for curve in curves(pair) {
                free.take_replaced(&curve, pair);
                matching.curves.push(curve);
            }
        }
        matching.add_regrouped([old, new], &mut free);
        matching.add_moved(&mut free);
        // Sorting by address gives the new report's order, since its points lie in one vector.
        let position = |pair: &PointPair| std::ptr::from_ref(pair.points[1]);
        matching.points.sort_by_key(position);
        matching.removed = old.points.iter().filter(|point| free.has(point)).collect();
        matching.added = new.points.iter().filter(|point| free.has(point)).collect();
        matching
    }

    /// The points that were matched, and the first points of matched simulations that share none.
    pub fn counterparts(&self) -> Vec<[&'a Point; 2]> {
        let mut pairs: Vec<_> = self.points.iter().map(|pair| pair.points).collect();
        for [before, after] in &self.simulations {
            let is_of_these = |[old, new]: &[&Point; 2]| {
                old.simulation == before.name && new.simulation == after.name
            };
            if !pairs.iter().any(is_of_these) {
                pairs.push([before.first(), after.first()]);
            }
        }
        pairs
    }

    /// Pairs the points that went to another simulation, as when one is split in two.
    fn add_regrouped(&mut self, [old, new]: [&'a Results; 2], free: &mut FreePoints) {
        for simulation in Simulation::all(new) {
            for &point in &simulation.points {
                if !free.has(point) {
                    continue;
                }
                let has_same_codes = |other: &&Point| {
                    fingerprints(old, other) == simulation.fingerprints
                        || code_names(other) == code_names(point)
                };
                let nearest = (old.points.iter())
                    .filter(|other| free.has(other) && is_same_point(other, point))
                    .filter(has_same_codes)
                    .min_by_key(|other| other.decoder != point.decoder);
                if let Some(other) = nearest {
                    self.points.push(free.pair(other, point, role(&simulation)));
                }
            }
        }
    }

    /// Pairs the single operating points that worked in the old report, and whose channel has
    /// changed.
    fn add_moved(&mut self, free: &mut FreePoints) {
        for [before, after] in &self.simulations {
            let [from, to] = [before.first(), after.first()];
            let worked = from.reaches_target() || worst_fer(from) == 0.0;
            let are_single = before.is_single_point() && after.is_single_point();
            if worked && are_single && free.has(from) && free.has(to) {
                self.points.push(free.pair(from, to, Role::Operating));
            }
        }
    }
}

/// Tracks which points of the two reports are still unmatched.
#[derive(Default)]
struct FreePoints {
    taken: HashSet<*const Point>,
}

impl FreePoints {
    fn has(&self, point: &Point) -> bool {
        !self.taken.contains(&std::ptr::from_ref(point))
    }

    fn take(&mut self, point: &Point) {
        self.taken.insert(point);
    }

    fn pair<'a>(&mut self, old: &'a Point, new: &'a Point, role: Role) -> PointPair<'a> {
        self.take(old);
        self.take(new);
        PointPair {
            points: [old, new],
            role,
        }
    }

    /// Marks the points of an automatic waterfall as matched, because it is compared as a whole
    /// curve. Old points below the FER at which it now stops stay unmatched.
    fn take_replaced(&mut self, curve: &CurvePair, [before, after]: &[Simulation; 2]) {
        let Some(lowest) = after.lowest_fer else {
            return;
        };
        let reached = curve.points[1].iter().map(|point| worst_fer(point));
        let end = reached.fold(lowest, f64::min);
        let goes_as_far = before.lowest_fer.is_some_and(|old| lowest <= old * 1.05);
        for point in &curve.points[0] {
            if goes_as_far || point.users.iter().any(|user| user.fer_upper >= end) {
                self.take(point);
            }
        }
        for point in &curve.points[1] {
            self.take(point);
        }
    }
}

fn role(simulation: &Simulation) -> Role {
    let first = simulation.first();
    if first.threshold.is_some() {
        Role::Threshold
    } else if simulation.lowest_fer.is_some() {
        Role::Chosen
    } else if simulation.is_single_point() || first.series.is_some() {
        Role::Operating
    } else {
        Role::Listed
    }
}

/// Whether two points correspond. They do if they have the same channel, or are threshold searches
/// along the same channels, wherever those ended.
fn is_same_point(a: &Point, b: &Point) -> bool {
    if a.channel == b.channel {
        return true;
    }
    a.searched().zip(b.searched()).is_some_and(|(own, other)| {
        own.name == other.name && a.kind() == b.kind() && held(a, own) == held(b, own)
    })
}

/// The values of a point's parameters other than `free`.
fn held(point: &Point, free: &Parameter) -> Vec<Option<f64>> {
    let names = point.kind().names().into_iter();
    let others = names.filter(|&name| name != free.name);
    others.map(|name| point.channel.value(name)).collect()
}

/// The curves that two simulations both draw.
fn curves<'a>([before, after]: &[Simulation<'a>; 2]) -> Vec<CurvePair<'a>> {
    let is_curve = |simulation: &Simulation| {
        simulation.first().threshold.is_none() && !simulation.is_single_point()
    };
    if !is_curve(before) || !is_curve(after) {
        return Vec::new();
    }
    // A waterfall may end at its first point and vary nothing. Its parameter is then the one in
    // which the two simulations differ.
    let differing = || {
        let [from, to] = [before, after].map(|simulation| &simulation.first().channel);
        let mut parameters = after.first().kind().parameters().iter();
        parameters.find(|parameter| from.value(parameter.name) != to.value(parameter.name))
    };
    let Some(parameter) = after.varied().or(before.varied()).or_else(differing) else {
        return Vec::new();
    };
    let [old, new] = [before, after].map(|simulation| {
        let points = simulation.points.iter().copied();
        grouped(points, |point| held(point, parameter))
    });
    let pair = |(values, points)| {
        let (_, earlier) = old.iter().find(|(other, _)| *other == values)?;
        Some(CurvePair {
            parameter,
            points: [earlier.clone(), points],
        })
    };
    new.into_iter().filter_map(pair).collect()
}

/// How much two simulations have in common. The derived ordering is lexicographic, so an earlier
/// field outweighs all later ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// The same codes, decoder, channels and target.
    is_identical: bool,
    same_name: bool,
    shares_channels: bool,
    same_codes: bool,
    same_code_names: bool,
    same_channels: bool,
    same_decoder: bool,
    same_rates: bool,
    same_lengths: bool,
    same_series: bool,
    same_stop: bool,
}

impl Likeness {
    /// Compares two simulations. `None` if nothing suggests that one became the other.
    fn of(reports: [&Results; 2], before: &Simulation, after: &Simulation) -> Option<Self> {
        let [old, new] = [before.first(), after.first()];
        if old.channel.kind != new.channel.kind || old.kind() != new.kind() {
            return None;
        }
        let is_kept = |point: &&&Point| after.points.iter().any(|own| is_same_point(point, own));
        let kept = before.points.iter().filter(is_kept).count();
        let are_chosen = before.lowest_fer.is_some() && after.lowest_fer.is_some();
        let same_channels = are_chosen || kept == before.points.len().max(after.points.len());
        let same_codes = before.fingerprints == after.fingerprints;
        let same_decoder = old.decoder == new.decoder;
        let same_search = old.search_target() == new.search_target();
        let users = || old.users.iter().zip(&new.users);
        let likeness = Self {
            is_identical: same_codes && same_decoder && same_channels && same_search,
            same_name: before.name == after.name,
            shares_channels: kept > 0 || are_chosen,
            same_codes,
            same_code_names: code_names(old) == code_names(new),
            same_channels,
            same_decoder,
            same_rates: users().all(|(a, b)| (a.rate / b.rate - 1.0).abs() < 0.01),
            same_lengths: users().all(|(a, b)| a.info_bits == b.info_bits),
            same_series: old.series == new.series && old.figure == new.figure,
            same_stop: old.stop == new.stop,
        };
        let family = |side: usize, point: &Point| {
            let code = reports[side].code(&point.users[0].code);
            code.map(|code| &code.family)
        };
        let resembles = likeness.shares_channels
            && (likeness.same_rates || likeness.same_lengths)
            && family(0, old) == family(1, new);
        (likeness.same_name || same_codes || likeness.same_code_names || resembles)
            .then_some(likeness)
    }
}

/// Pairs simulations one to one, the most alike first.
fn match_simulations<'a>(reports: [&'a Results; 2]) -> Vec<[Simulation<'a>; 2]> {
    let [old, new] = reports.map(Simulation::all);
    let mut candidates = Vec::new();
    for (from, before) in old.iter().enumerate() {
        for (to, after) in new.iter().enumerate() {
            if let Some(likeness) = Likeness::of(reports, before, after) {
                candidates.push((likeness, [from, to]));
            }
        }
    }
    let identical = candidates
        .iter()
        .filter(|(likeness, _)| likeness.is_identical);
    let identical = assign(identical.copied().collect());
    let coincidences = coincidences(&identical, &old, &new);
    for (likeness, pair) in &mut candidates {
        likeness.is_identical &= identical.contains(pair) && !coincidences.contains(pair);
    }
    let mut pairs = assign(candidates);
    pairs.sort_by_key(|[_, to]| *to);
    let pair = |[from, to]: [usize; 2]| [old[from].clone(), new[to].clone()];
    pairs.into_iter().map(pair).collect()
}

/// Matches greedily, by taking the best pair whose two members are both still free until none is
/// left.
fn assign(mut candidates: Vec<(Likeness, [usize; 2])>) -> Vec<[usize; 2]> {
    candidates.sort_by_key(|&(likeness, [from, to])| (Reverse(likeness), from.abs_diff(to)));
    let mut taken = [HashSet::new(), HashSet::new()];
    let mut pairs = Vec::new();
    for (_, [from, to]) in candidates {
        if !taken[0].contains(&from) && !taken[1].contains(&to) {
            taken[0].insert(from);
            taken[1].insert(to);
            pairs.push([from, to]);
        }
    }
    pairs
}

/// The pairs of simulations that are identical by coincidence, and are not renames.
///
/// Suppose `a` is edited into what `b` was, and `b` into something new. Both names are still in
/// use, so the user changed two simulations and renamed none. Names that were swapped, or shifted
/// to make room for another, are real renames.
fn coincidences(
    identical: &[[usize; 2]],
    old: &[Simulation],
    new: &[Simulation],
) -> Vec<[usize; 2]> {
    let named = |all: &[Simulation], name: &str| all.iter().position(|own| own.name == name);
    let mut coincidences = Vec::new();
    for &first in identical {
        let is_unexplained = |to: usize| identical.iter().all(|pair| pair[1] != to);
        if !named(new, old[first[0]].name).is_some_and(is_unexplained) {
            continue;
        }
        // Follow the renames from this one, each to the simulation whose name it took.
        let mut chain = vec![first];
        while let Some(displaced) = named(old, new[chain[chain.len() - 1][1]].name) {
            let Some(&next) = identical.iter().find(|pair| pair[0] == displaced) else {
                coincidences.extend(chain);
                break;
            };
            chain.push(next);
        }
    }
    coincidences
}
