//! Compares each user at each point that both reports have.

use super::matching::{PointPair, Role};
use super::merit::Merit;
use super::significance::{self, LEVEL, Sample, Test};
use super::simulation::fingerprints;
use super::verdict::{Aspect, Finding, Verdict};
use super::words::{arrow, distinct};
use crate::report::table::scientific;
use crate::results::{Point, Results, Standing, User, Yardstick};
use itertools::Itertools;
use nltc_core::numeric::significant;

use serde::Serialize;

/// Rates and efficiencies closer than this share differ only by the rounding of a frame's length.
const ROUNDING: f64 = 1e-4;
/// The factor on the p-values of an automatic waterfall's points. They get a quarter of the
/// significance level, since the whole curve is tested too.
const CHOSEN_PENALTY: f64 = 4.0;

/// The comparison of one user at a point that both reports have.
#[derive(Debug, Serialize)]
pub(super) struct Movement<'a> {
    pub point: String,
    /// Its number in the new report's tables and figures.
    pub number: usize,
    /// The simulation's name in the old report, if it was different.
    pub renamed_from: Option<&'a str>,
    pub user: usize,
    pub old: &'a User,
    pub new: &'a User,
    /// The old and the new gap, both measured from the same limit.
    pub gap: [Option<f64>; 2],
    pub efficiency: [Option<f64>; 2],
    /// Whether the point reaches its target, in the old report and in the new.
    pub reaches_target: [bool; 2],
    /// The p-value of the difference in errors, adjusted for all comparisons. `None` for a
    /// threshold that moved, which is judged by its interval.
    pub p_value: Option<f64>,
    /// Whether both ran the same frames, which were compared one by one.
    pub paired: bool,
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
    /// Whether the runs had enough frames to detect a doubling of the old FER. `None` for a
    /// threshold that moved.
    could_show_doubling: Option<bool>,
    #[serde(skip)]
    pub pair: PointPair<'a>,
}

impl Movement<'_> {
    /// Whether the counts differ but are too few to judge. That does not apply to an operating
    /// point that still reaches its target, which is meant to have few errors, or to a point of an
    /// automatic waterfall, which is judged with its curve.
    pub fn has_too_few_errors(&self) -> bool {
        let is_judged_otherwise = match self.pair.role {
            Role::Operating | Role::Threshold => self.reaches_target == [true; 2],
            Role::Chosen => true,
            Role::Listed => false,
        };
        self.verdict == Verdict::Noise
            && self.could_show_doubling == Some(false)
            && !is_judged_otherwise
    }
}

pub(super) fn movements<'a>(reports: [&Results; 2], pairs: &[PointPair<'a>]) -> Vec<Movement<'a>> {
    let mut compared = Vec::new();
    for &pair in pairs {
        let [before, after] = pair.points;
        let yardstick = Yardstick::of([after]);
        let merits = pair
            .points
            .map(|point| Merit::new(yardstick, point, &point.values()));
        for (user, (old, new)) in before.users.iter().zip(&after.users).enumerate() {
            // All users share a threshold, so only the first is compared, and any other whose rate
            // changed.
            if user == 0 || !is_moved_threshold(pair.points) || rate_change(old, new).is_some() {
                compared.push(Compared::new(reports, pair, user, merits.clone()));
            }
        }
    }
    let p_values: Vec<Option<f64>> = compared.iter().map(Compared::p_value).collect();
    let tested = p_values.iter().flatten().count();
    let judged = |(pair, p_value): (Compared<'a>, f64)| {
        let comparisons = tested + usize::from(!pair.could_differ);
        pair.judged(reports, p_value, LEVEL / comparisons as f64)
    };
    let adjusted = significance::adjusted(&p_values);
    compared.into_iter().zip(adjusted).map(judged).collect()
}

/// The verdict on a point, which is the most serious among its users' verdicts.
pub(super) fn gravest(users: &[Movement]) -> Verdict {
    let verdicts = users.iter().map(|user| user.verdict);
    verdicts.max().unwrap_or(Verdict::Same)
}

/// `Worse` if a user's code rate fell, `Better` if it rose, and `None` if it is unchanged.
pub(super) fn rate_change(old: &User, new: &User) -> Option<Verdict> {
    change_in(old.rate, new.rate)
}

pub(super) fn rates_in_words(old: &User, new: &User) -> String {
    format!("rate {}", distinct([old.rate, new.rate]))
}

/// The verdict on a quantity of which more is better. `None` if it changed only by rounding.
pub(super) fn change_in(old: f64, new: f64) -> Option<Verdict> {
    ((new - old).abs() > ROUNDING * old).then(|| Verdict::of_change(new < old))
}

fn is_moved_threshold([before, after]: [&Point; 2]) -> bool {
    before.channel != after.channel && before.threshold.is_some() && after.threshold.is_some()
}

/// Each parameter that differs, in words, with `Better` if the new channel is the harder one.
fn channel_changes([before, after]: [&Point; 2]) -> Vec<(String, Verdict)> {
    let kind = after.kind();
    let values = before.values().into_iter().zip(after.values());
    let mut changes = Vec::new();
    for (parameter, (old, new)) in kind.parameters().iter().zip(values) {
        if old != new {
            let is_easier = after.sense(parameter) * (new - old) > 0.0;
            let words = format!("{} {old} → {new}", parameter.name);
            changes.push((words, Verdict::of_change(is_easier)));
        }
    }
    changes
}

/// One user at a point that both reports have, with a test that is not yet adjusted for other
/// comparisons.
struct Compared<'a> {
    pair: PointPair<'a>,
    user: usize,
    merits: [Merit; 2],
    /// Absent for a threshold that moved, whose two runs are on different channels.
    samples: Option<[Sample<'a>; 2]>,
    test: Test,
    could_differ: bool,
}

impl<'a> Compared<'a> {
    fn new(reports: [&Results; 2], pair: PointPair<'a>, user: usize, merits: [Merit; 2]) -> Self {
        let [before, after] = pair.points;
        let samples = (!is_moved_threshold(pair.points))
            .then(|| [0, 1].map(|side| Sample::new(reports[side], pair.points[side], user)));
        let (test, could_differ) = match &samples {
            Some([old, new]) => (
                significance::error_rates(old, new),
                significance::could_differ(old, new),
            ),
            None if user == 0 => (significance::thresholds(before, after), true),
            None => (Test::NOTHING, false),
        };
        Self {
            pair,
            user,
            merits,
            samples,
            test,
            could_differ,
        }
    }

    fn users(&self) -> [&'a User; 2] {
        self.pair.points.map(|point| &point.users[self.user])
    }

    fn p_value(&self) -> Option<f64> {
        let penalty = if self.pair.role == Role::Chosen {
            CHOSEN_PENALTY
        } else {
            1.0
        };
        self.could_differ.then_some(self.test.p_value * penalty)
    }

    /// Gives the verdict. `p_value` is adjusted for the other comparisons. `level` is the
    /// unadjusted p-value that one change among them must be below.
    fn judged(self, reports: [&Results; 2], p_value: f64, level: f64) -> Movement<'a> {
        let [before, after] = self.pair.points;
        let [old, new] = self.users();
        let reaches_target = self.pair.points.map(Point::reaches_target);
        let standings = self.pair.points.map(Point::standing);
        let load = self.load();
        let errors = (p_value < LEVEL).then(|| self.errors());
        let standing = self.standing(load.as_ref().map(|(_, verdict, _)| *verdict));
        // Iteration counts indicate a margin only if the frames decode, and the rate and the
        // channel are unchanged.
        let shows_margin = !standings.contains(&Standing::Missed) && load.is_none();
        let iterations = self.iterations(reports).filter(|_| shows_margin);
        let changes = [errors, standing, iterations, load];
        let point = self.label();
        let mut siblings = reports[1]
            .points
            .iter()
            .filter(|own| own.simulation == after.simulation);
        let short_name = match siblings.nth(1) {
            Some(_) => &point,
            None => &after.simulation,
        };
        let finding = |(aspect, verdict, detail)| {
            let is_shared = matches!(
                aspect,
                Aspect::Threshold | Aspect::Efficiency | Aspect::Channel
            );
            let subject = match after.user_number(self.user + 1).filter(|_| !is_shared) {
                Some(number) => format!("{short_name}, user {number}"),
                None => short_name.clone(),
            };
            Finding::new(aspect, verdict, &subject, detail)
        };
        let findings: Vec<Finding> = changes.into_iter().flatten().map(finding).collect();
        let counts = |user: &User| (user.frames, user.frame_errors, user.bit_errors);
        let is_same = counts(old) == counts(new) && before.channel == after.channel;
        let samples = self.samples.as_ref();
        let has_other_target = before.search_target() != after.search_target();
        let verdict = if findings.is_empty() && samples.is_none() && has_other_target {
            Verdict::Unknown
        } else {
            Verdict::of_findings(&findings, is_same)
        };
        Movement {
            point,
            number: reports[1].number_of(after),
            renamed_from: Some(&*before.simulation).filter(|&name| name != after.simulation),
            user: self.user + 1,
            old,
            new,
            gap: [0, 1].map(|side| self.merits[side].gaps.get(self.user).copied()),
            efficiency: [0, 1].map(|side| self.merits[side].efficiency),
            reaches_target,
            p_value: samples.map(|_| significant(p_value, 3)),
            paired: self.test.is_paired,
            verdict,
            findings,
            could_show_doubling: samples
                .map(|[old, new]| significance::could_show_doubling(old, new, after.stop, level)),
            pair: self.pair,
        }
    }

    fn label(&self) -> String {
        let [before, after] = self.pair.points;
        match before.threshold.as_ref().zip(after.threshold.as_ref()) {
            Some((from, to)) if self.samples.is_none() => {
                let name = &after.simulation;
                format!("{name}, threshold {} to {}", from.value, to.value)
            }
            _ => after.label(),
        }
    }

    fn channel_in_words(&self) -> String {
        let changes = channel_changes(self.pair.points);
        changes.iter().map(|(words, _)| words).join(", ")
    }

    /// The change that the statistical test found.
    fn errors(&self) -> (Aspect, Verdict, String) {
        let verdict = Verdict::of_change(self.test.is_worse);
        if self.samples.is_none() {
            return (Aspect::Threshold, verdict, self.channel_in_words());
        }
        let [old, new] = self.users();
        let detail = if old.fer != new.fer && (new.fer > old.fer) == self.test.is_worse {
            format!("FER {}", arrow([old.fer, new.fer].map(scientific)))
        } else {
            format!("BER {}", arrow([old.ber, new.ber].map(scientific)))
        };
        (Aspect::Errors, verdict, detail)
    }

    /// The change in this user's rate, or in an operating point's channel. If one was traded for
    /// another, the point's efficiency decides the verdict.
    fn load(&self) -> Option<(Aspect, Verdict, String)> {
        let [before, after] = self.pair.points;
        let [old, new] = self.users();
        let channel = match self.samples {
            Some(_) => channel_changes(self.pair.points),
            None => Vec::new(),
        };
        let (aspect, verdict, detail) = match (rate_change(old, new), channel.first()) {
            (Some(verdict), _) => (Aspect::Rate, verdict, rates_in_words(old, new)),
            (None, Some(&(_, verdict))) => (Aspect::Channel, verdict, self.channel_in_words()),
            (None, None) => return None,
        };
        let mut all = channel;
        for (old, new) in before.users.iter().zip(&after.users) {
            all.extend(rate_change(old, new).map(|verdict| (rates_in_words(old, new), verdict)));
        }
        let (words, verdicts): (Vec<String>, Vec<Verdict>) = all.into_iter().unzip();
        if Verdict::of_parts(verdicts) != Some(Verdict::Mixed) {
            return Some((aspect, verdict, detail));
        }
        let Some((old, new)) = self.merits[0].efficiency.zip(self.merits[1].efficiency) else {
            return Some((aspect, Verdict::Worse, detail));
        };
        let verdict = change_in(old, new).unwrap_or(Verdict::Worse);
        // The users of an OR channel may all have one code.
        let trade = words.iter().dedup().join(" and ");
        let detail = format!("efficiency {}, with {trade}", distinct([old, new]));
        Some((Aspect::Efficiency, verdict, detail))
    }

    /// The finding if this user's error rate crossed the target, in a way that Monte Carlo noise
    /// would not explain.
    fn standing(&self, load: Option<Verdict>) -> Option<(Aspect, Verdict, String)> {
        self.samples.as_ref()?;
        let [old, new] = self.users();
        let target = self.pair.points[0].target();
        let misses = |user: &User| user.error_rate(target) >= target.value();
        let is_worse = misses(new);
        if misses(old) == is_worse {
            return None;
        }
        let [passing, failing] = if is_worse { [old, new] } else { [new, old] };
        let [_, _, upper] = passing.measured(target);
        let [_, lower, _] = failing.measured(target);
        let are_both_shown = upper < target.value() && lower > target.value();
        let is_on_same_frames = self.test.is_paired && passing.frames >= failing.frames;
        // A higher rate or a harder channel is no gain if the target is lost with it.
        let is_overreach = is_worse && load == Some(Verdict::Better);
        let is_operating = self.pair.role == Role::Operating;
        let rates = arrow([old, new].map(|user| scientific(user.error_rate(target))));
        let detail = format!("{} {rates}, against {:e}", target.name(), target.value());
        (are_both_shown || is_operating && (is_on_same_frames || is_overreach))
            .then(|| (Aspect::Standing, Verdict::of_change(is_worse), detail))
    }

    /// The finding if the mean number of iterations changed. An operating point has no errors to
    /// compare, but its iterations show its margin.
    fn iterations(&self, reports: [&Results; 2]) -> Option<(Aspect, Verdict, String)> {
        let [old, new] = self.users();
        // Iterations are not comparable between families of codes, or between versions of the
        // decoder.
        let [before, after] = [0, 1].map(|side| {
            let code = reports[side].code(&self.users()[side].code);
            let version = reports[side].algorithms.get("simulation");
            (code.map(|code| &code.family), version)
        });
        let is_comparable = self.pair.role == Role::Operating && before == after;
        let [old_codes, new_codes] =
            [0, 1].map(|side| fingerprints(reports[side], self.pair.points[side]));
        let have_same_codes = old_codes == new_codes;
        if !is_comparable
            || !significance::iterations_differ(self.pair.points, self.user, have_same_codes)
        {
            return None;
        }
        let means = arrow([old, new].map(|user| format!("{:.1}", user.mean_iterations)));
        let verdict = Verdict::of_change(new.mean_iterations > old.mean_iterations);
        Some((Aspect::Iterations, verdict, format!("iterations {means}")))
    }
}
