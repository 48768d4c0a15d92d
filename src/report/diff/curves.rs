//! Tests whether an error-rate curve that both reports have has moved as a whole.

use super::matching::CurvePair;
use super::points::{rate_change, rates_in_words};
use super::shift::{self, Count, Shift};
use super::significance::{self, CURVE_LEVEL, LEVEL, Sample, Test};
use super::verdict::{Aspect, Finding, Verdict};
use super::words::arrow;
use crate::report::figure::Slice;
use crate::results::{Point, Results};
use nltc_core::channel::{Parameter, Unit};
use nltc_core::numeric::significant;
use serde::Serialize;

/// The comparison of one user's curve between the two reports.
#[derive(Debug, Serialize)]
pub(super) struct CurveMovement<'a> {
    pub curve: String,
    pub user: usize,
    /// The channel's parameter that the curve runs along.
    pub parameter: &'static str,
    /// The new curve's value of `parameter` minus the old curve's, at equal error rates. `None` if
    /// they reach no common error rate.
    pub shift: Option<f64>,
    /// The 95% confidence interval of `shift`.
    pub shift_interval: Option<[f64; 2]>,
    /// The lowest round FER that both curves reach. `needs` has the old and the new channel value
    /// at that FER.
    pub fer: Option<f64>,
    pub needs: Option<[f64; 2]>,
    /// The p-value, adjusted for all comparisons and scaled so that it is significant below the
    /// same level as a point's.
    pub p_value: f64,
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
    #[serde(skip)]
    pub unit: Unit,
    #[serde(skip)]
    pub new_points: Vec<&'a Point>,
}

/// One user's counts along a parameter, from the worst channel to the best.
pub(super) fn counts(
    results: &Results,
    points: &[&Point],
    parameter: &Parameter,
    user: usize,
) -> Vec<Count> {
    // A point with few errors gives a poor estimate of its design effect, so all the points use the
    // largest.
    let effect = |point: &&Point| {
        let sample = Sample::new(results, point, user);
        significance::design_effect(&sample, &sample)
    };
    let effect = points.iter().map(effect).fold(1.0, f64::max);
    let sense = points[0].sense(parameter);
    let count = |point: &&Point| Count {
        x: sense * point.channel.value(parameter.name).unwrap_or_default(),
        errors: point.users[user].frame_errors as f64 / effect,
        frames: point.users[user].frames as f64 / effect,
    };
    let mut counts: Vec<Count> = points.iter().map(count).collect();
    counts.sort_by(|a, b| a.x.total_cmp(&b.x));
    counts
}

/// Formats a value of a channel's parameter, or a difference of two such values.
pub(super) fn written(value: f64, unit: Unit) -> String {
    if unit == Unit::Decibels {
        // Adding zero turns −0 into 0.
        format!("{:.2}", (value * 100.0).round() / 100.0 + 0.0)
    } else {
        significant(value, 3).to_string()
    }
}

pub(super) fn movements<'a>(
    reports: [&Results; 2],
    pairs: &[CurvePair<'a>],
) -> Vec<CurveMovement<'a>> {
    let mut compared = Vec::new();
    for pair in pairs {
        let points = pair.points.iter().flatten();
        let users = points.map(|point| point.users.len()).min().unwrap_or(0);
        compared.extend((0..users).map(|user| Compared::new(reports, pair, user)));
    }
    let p_value =
        |curve: &Compared| (!curve.is_same()).then_some(curve.test.p_value * LEVEL / CURVE_LEVEL);
    let adjusted = significance::adjusted(&compared.iter().map(p_value).collect::<Vec<_>>());
    let judged = |(curve, p_value): (&Compared<'a, '_>, f64)| curve.judged(p_value);
    compared.iter().zip(adjusted).map(judged).collect()
}

/// One user's old and new curve, with a test that is not yet adjusted for other comparisons.
struct Compared<'a, 'b> {
    pair: &'b CurvePair<'a>,
    user: usize,
    counts: [Vec<Count>; 2],
    test: Test,
    shift: Option<Shift>,
}

impl<'a, 'b> Compared<'a, 'b> {
    fn new(reports: [&Results; 2], pair: &'b CurvePair<'a>, user: usize) -> Self {
        let of_side = |side: usize| counts(reports[side], &pair.points[side], pair.parameter, user);
        let counts = [0, 1].map(of_side);
        let (test, shift) = if counts[0] == counts[1] {
            (Test::NOTHING, None)
        } else {
            shift::compare(&counts[0], &counts[1])
        };
        Self {
            pair,
            user,
            counts,
            test,
            shift,
        }
    }

    fn is_same(&self) -> bool {
        self.counts[0] == self.counts[1]
    }

    fn judged(&self, p_value: f64) -> CurveMovement<'a> {
        let parameter = self.pair.parameter;
        let [before, after] = self.pair.points.each_ref().map(|points| points[0]);
        let sense = after.sense(parameter);
        let [old, new] = &self.counts;
        let fer = shift::lowest_common_fer(&[old, new]);
        let needs = fer.and_then(|fer| shift::crossing(old, fer).zip(shift::crossing(new, fer)));
        let oriented = |value: f64| significant(sense * value, 4);
        let interval = |shift: Shift| {
            let [first, second] = shift.interval.map(oriented);
            [first.min(second), first.max(second)]
        };
        let held = Slice::through(after, parameter).held();
        let mut movement = CurveMovement {
            curve: format!("{}{held}", after.simulation),
            user: self.user + 1,
            parameter: parameter.name,
            shift: (self.shift.map(|shift| oriented(shift.estimate)))
                .or(self.is_same().then_some(0.0)),
            shift_interval: self.shift.map(interval),
            fer,
            needs: needs.map(|(old, new)| [old, new].map(oriented)),
            p_value: significant(p_value, 3),
            verdict: Verdict::Same,
            findings: Vec::new(),
            unit: parameter.unit,
            new_points: self.pair.points[1].clone(),
        };
        let subject = match after.users.len() {
            1 => movement.curve.clone(),
            _ => format!("{}, user {}", movement.curve, movement.user),
        };
        if p_value < LEVEL {
            let verdict = Verdict::of_change(self.test.is_worse);
            let moved = Finding::new(Aspect::Curve, verdict, &subject, self.in_words(&movement));
            movement.findings.push(moved);
        }
        // If the curves share a point, a change of code rate is reported at that point instead.
        let shares_point = old.iter().any(|a| new.iter().any(|b| a.x == b.x));
        let users = [before, after].map(|point| &point.users[self.user]);
        if let Some(verdict) = rate_change(users[0], users[1]).filter(|_| !shares_point) {
            let detail = rates_in_words(users[0], users[1]);
            let changed = Finding::new(Aspect::Rate, verdict, &subject, detail);
            movement.findings.push(changed);
        }
        movement.verdict = Verdict::of_findings(&movement.findings, self.is_same());
        movement
    }

    fn in_words(&self, movement: &CurveMovement) -> String {
        let Parameter { name, unit, .. } = *self.pair.parameter;
        let is_worse = self.test.is_worse;
        // The shift is quoted only if its whole interval lies in the direction that the test found.
        let agrees = |shift: &Shift| shift.interval.iter().all(|&end| (end > 0.0) == is_worse);
        let Some(shift) = self.shift.filter(agrees) else {
            let (errors, channel) = if is_worse {
                ("more", "worse")
            } else {
                ("fewer", "better")
            };
            return format!("{errors} wrong frames on a channel that is no {channel}");
        };
        let size = written(shift.estimate.abs(), unit);
        let direction = if is_worse { "worse" } else { "better" };
        let moved = match unit {
            Unit::Decibels => format!("{size} dB {direction}"),
            _ => format!("{size} {direction} in {name}"),
        };
        let Some((fer, needs)) = movement.fer.zip(movement.needs) else {
            return moved;
        };
        let needs = arrow(needs.map(|value| written(value, unit)));
        format!("{moved} overall, and {name} {needs} at FER {fer:e}")
    }
}
