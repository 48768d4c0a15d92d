//! Telling a real change from Monte Carlo noise.

use super::targets::implies;
use crate::results::{Counts, Point, Results, User};
use itertools::Itertools;
use nltc_core::simulate::{Failures, StopRule, Trials, Window};
use statrs::function::beta::checked_beta_reg;

/// The significance level of each of the two tests that a point gets, held over all the points of a
/// diff together.
pub(super) const LEVEL: f64 = 0.01;
/// The significance level of the test of whole curves, held over all the curves of a diff together.
pub(super) const CURVE_LEVEL: f64 = 0.0025;
/// With fewer failed trials than this, the spread of bit errors is too poorly known to test their
/// mean.
const ENOUGH_ERRORS: u64 = 20;
/// Mean iterations have changed if they differ both by this many standard deviations and by one of
/// the ratios below. The ratio is larger between two codes, since designs from different seeds
/// vary.
const ITERATIONS_DEVIATIONS: f64 = 4.0;
const ITERATIONS_RATIO_OF_ONE_CODE: f64 = 1.2;
const ITERATIONS_RATIO_OF_TWO_CODES: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Test {
    pub p_value: f64,
    pub is_worse: bool,
    pub is_paired: bool,
}

impl Test {
    pub const NOTHING: Self = Self::unpaired(1.0, false);

    pub const fn unpaired(p_value: f64, is_worse: bool) -> Self {
        Self {
            p_value,
            is_worse,
            is_paired: false,
        }
    }
}

/// A user's counts, with its frames grouped into independent trials.
pub(super) struct Sample<'a> {
    user: &'a User,
    trials: Trials,
}

impl<'a> Sample<'a> {
    pub fn new(results: &Results, point: &'a Point, index: usize) -> Self {
        let user = &point.users[index];
        let length = |user: &User| results.code(&user.code).map(|code| code.codeword_bits);
        let lengths = point.users.iter().map(length).collect_array::<2>();
        let lengths = lengths.and_then(|[first, second]| Some([first?, second?]));
        let shares_cancellation = point.kind().is_broadcast() && index == 0;
        let is_plausible =
            |lengths: &[usize; 2]| lengths.iter().all(|length| (1..1 << 30).contains(length));
        let size = lengths
            .filter(|lengths| shares_cancellation && is_plausible(lengths))
            .map_or(1, |lengths| Window::frames(lengths)[0]) as u64;
        // Results from older releases have no counts by trial, so a failed trial is assumed to have
        // lost all its frames.
        let whole = || Trials {
            count: user.frames.div_ceil(size),
            failed: user.frame_errors.div_ceil(size),
            frames: size,
            squared_frame_errors: size as f64 * user.frame_errors as f64,
            squared_bit_errors: size as f64 * user.squared_bit_errors,
            worst: 0,
        };
        Self {
            user,
            trials: user.trials.unwrap_or_else(whole),
        }
    }

    /// Both runs' records of their wrong frames, if they drew the same data and noise.
    fn shared_frames(&self, other: &Self) -> Option<[&'a Failures; 2]> {
        let own = self.user.failures.as_ref()?;
        let theirs = other.user.failures.as_ref()?;
        (own.stream == theirs.stream).then_some([own, theirs])
    }
}

/// Tests whether two error rates differ, and returns the strongest result. The test of frame error
/// counts gets the full significance level, so that it loses no power.
///
/// Two further tests share a second level. A paired test detects smaller changes when both runs had
/// the same frames. A test of the BER detects a change when every frame fails already.
pub(super) fn error_rates<'a>(old: &Sample<'a>, new: &Sample<'a>) -> Test {
    let size = old.trials.frames.max(new.trials.frames).max(1);
    let records = old.shared_frames(new);
    let by_frame = records.map(|[before, after]| paired(before, after, size));
    let others: Vec<Test> = by_frame.into_iter().chain(wrong_bits(old, new)).collect();
    let mut strongest = wrong_frames(old, new);
    for other in &others {
        let p_value = other.p_value * others.len() as f64;
        if p_value < strongest.p_value {
            strongest = Test { p_value, ..*other };
        }
    }
    Test {
        is_paired: records.is_some(),
        ..strongest
    }
}

/// Whether the two runs could have differed in their counts, which excludes exact repeats and runs
/// without errors. Only such pairs count in the adjustment for multiple comparisons.
pub(super) fn could_differ<'a>(old: &Sample<'a>, new: &Sample<'a>) -> bool {
    let is_repeat = old
        .shared_frames(new)
        .is_some_and(|[before, after]| before == after)
        && old.user.bit_errors == new.user.bit_errors;
    !is_repeat && old.user.frame_errors + new.user.frame_errors > 0
}

/// Whether a doubling of the old FER would be significant at `level`, if the new run had its
/// expected number of errors.
pub(super) fn could_show_doubling<'a>(
    old: &Sample<'a>,
    new: &Sample<'a>,
    stop: StopRule,
    level: f64,
) -> bool {
    let fer = 2.0 * old.user.fer;
    if fer == 0.0 || fer > 1.0 {
        // A FER above 0.5 cannot double, so there is no doubling to miss.
        return fer > 1.0;
    }
    let until = |errors: Option<u64>, each: f64| {
        errors.map_or(f64::INFINITY, |errors| errors as f64 / each)
    };
    let bits_per_frame = 2.0 * old.user.bit_errors as f64 / old.user.frames as f64;
    let frames = until(stop.frame_errors, fer)
        .min(until(stop.bit_errors, bits_per_frame))
        .min(stop.max_frames as f64)
        .ceil();
    let effect = design_effect(old, new);
    let errors = [old.user.frame_errors as f64, fer * frames];
    let unpaired = effective_fisher(errors, [old.user.frames as f64, frames], effect);
    // For the paired test, assume that the frames that failed before still fail, and that as many
    // others now fail too.
    let added = (old.user.fer * frames.min(old.user.frames as f64) / effect).round() as u64;
    let by_frame = if old.shared_frames(new).is_some() {
        4.0 * libm::exp2(-(added as f64))
    } else {
        1.0
    };
    unpaired.min(by_frame) < level
}

/// McNemar's exact test, on the trials that both runs have and whose wrong frames differ in number.
fn paired(old: &Failures, new: &Failures, size: u64) -> Test {
    let shared = old.frames.min(new.frames);
    let changes = [old.changes(), new.changes()];
    let wrong_before = |changes: &[u64], end: u64| -> u64 {
        changes
            .chunks(2)
            .map(|run| {
                run.get(1)
                    .map_or(end, |&last| last.min(end))
                    .saturating_sub(run[0])
            })
            .sum()
    };
    // The counts of wrong frames can change only at these edges, so the trials between two edges
    // are counted together.
    let edges = changes
        .iter()
        .flatten()
        .flat_map(|&frame| [frame / size, (frame / size).saturating_add(1)]);
    let edges = edges
        .chain([0, u64::MAX])
        .map(|trial| trial.saturating_mul(size).min(shared));
    let mut worse = 0;
    let mut better = 0;
    for (start, end) in edges.sorted().dedup().tuple_windows() {
        let wrong =
            |changes| wrong_before(changes, end).saturating_sub(wrong_before(changes, start));
        let [before, after] = [wrong(&changes[0]), wrong(&changes[1])];
        let trials = (end - start).div_ceil(size);
        worse += if after > before { trials } else { 0 };
        better += if after < before { trials } else { 0 };
    }
    let more = worse.max(better) as f64;
    let fewer = worse.min(better) as f64;
    let tail = checked_beta_reg(more, fewer + 1.0, 0.5).unwrap_or(1.0);
    Test {
        p_value: (2.0 * tail).min(1.0),
        is_worse: worse > better,
        is_paired: true,
    }
}

/// Kish's design effect: the factor by which the variance grows because the frames of a trial fail
/// together. Counts are divided by it.
pub(super) fn design_effect(old: &Sample, new: &Sample) -> f64 {
    let size = old.trials.frames.max(new.trials.frames).max(1) as f64;
    let wrong = old.user.frame_errors as f64 + new.user.frame_errors as f64;
    let all = old.user.frames as f64 + new.user.frames as f64;
    let spread = old.trials.squared_frame_errors + new.trials.squared_frame_errors
        - wrong * wrong * size / all;
    (spread / (wrong * (1.0 - wrong / all))).max(1.0).min(size)
}

/// Fisher's test, on counts that are divided by the design `effect` and rounded.
pub(super) fn effective_fisher(errors: [f64; 2], frames: [f64; 2], effect: f64) -> f64 {
    let shrunk = |count: f64| (count / effect).round() as u64;
    fisher(errors.map(shrunk), frames.map(|count| shrunk(count).max(1)))
}

fn wrong_frames(old: &Sample, new: &Sample) -> Test {
    let errors = [old, new].map(|side| side.user.frame_errors as f64);
    let frames = [old, new].map(|side| side.user.frames as f64);
    let p_value = effective_fisher(errors, frames, design_effect(old, new));
    Test::unpaired(p_value, new.user.fer > old.user.fer)
}

/// Welch's t-test on the two BERs. `None` if either run has too few failed trials.
fn wrong_bits(old: &Sample, new: &Sample) -> Option<Test> {
    let variance = |Sample { user, trials }: &Sample| {
        let count = trials.count as f64;
        let bits = user.frames as f64 * user.info_bits as f64;
        (trials.squared_bit_errors / (bits * bits) - user.ber * user.ber / count).max(0.0) * count
            / (count - 1.0)
    };
    // Only failed trials carry information about the variance, so they set the degrees of freedom.
    let freedom = (Some(old.trials.failed.min(new.trials.failed))
        .filter(|&failed| failed >= ENOUGH_ERRORS)?
        - 1) as f64;
    let t_squared =
        (new.user.ber - old.user.ber).powi(2) / (variance(old) + variance(new)).max(1e-300);
    let p_value =
        checked_beta_reg(freedom / 2.0, 0.5, freedom / (freedom + t_squared)).unwrap_or(1.0);
    Some(Test::unpaired(p_value, new.user.ber > old.user.ber))
}

/// Whether a user's two means of iterations differ by far more than noise.
///
/// Reports keep no variance of the iterations, so it is taken to be large: right frames have a
/// standard deviation as large as the mean, and wrong frames run to the decoder's limit.
pub(super) fn iterations_differ(points: [&Point; 2], user: usize, have_same_codes: bool) -> bool {
    let variance_of_mean = |point: &Point| {
        let user = &point.users[user];
        let limit = f64::from(point.decoder.limits.max_iterations);
        (user.mean_iterations.powi(2) + user.fer * limit.powi(2)) / user.frames as f64
    };
    let deviation = points.map(variance_of_mean).iter().sum::<f64>().sqrt();
    let ratio = if have_same_codes {
        ITERATIONS_RATIO_OF_ONE_CODE
    } else {
        ITERATIONS_RATIO_OF_TWO_CODES
    };
    let [before, after] = points.map(|point| point.users[user].mean_iterations);
    before.max(after) >= ratio * before.min(after)
        && (after - before).abs() > ITERATIONS_DEVIATIONS * deviation
}

/// Tests whether a threshold moved. One search must have been shown to fail on a channel no worse
/// than the other's threshold. That threshold must have been shown to pass, or have had
/// significantly fewer wrong frames. The search that failed must not have had the stricter target.
pub(super) fn thresholds(old: &Point, new: &Point) -> Test {
    let sense = new
        .searched()
        .map_or(-1.0, |parameter| new.sense(parameter));
    let behind = |failing: &Point, passing: &Point| -> Option<f64> {
        let bad = failing.threshold.as_ref()?;
        let good = passing.threshold.as_ref()?;
        let is_fair = implies(good.target(), bad.target(), passing.users[0].info_bits);
        if !is_fair || sense * (bad.fails_at? - good.value) < 0.0 {
            return None;
        }
        if good.passes_at.is_some() {
            return Some(0.0);
        }
        let Counts {
            frames,
            frame_errors,
        } = bad.failing?;
        let [user] = &passing.users[..] else {
            return None;
        };
        let has_more = frame_errors <= frames && frame_errors as f64 > user.fer * frames as f64;
        has_more.then(|| fisher([frame_errors, user.frame_errors], [frames, user.frames]))
    };
    let worse = behind(new, old).map(|p_value| Test::unpaired(p_value, true));
    let better = behind(old, new).map(|p_value| Test::unpaired(p_value, false));
    worse.or(better).unwrap_or(Test::NOTHING)
}

/// Fisher's two-sided test with Lancaster's mid-p: twice the smaller tail of the hypergeometric
/// distribution, counting half of the observed term. Counting all of it would be conservative on
/// small counts, and would miss real changes.
pub(super) fn fisher(errors: [u64; 2], frames: [u64; 2]) -> f64 {
    let [mine, theirs] = errors.map(|count| count as f64);
    let [n, m] = frames.map(|count| count as f64);
    if mine / n < theirs / m {
        return fisher([errors[1], errors[0]], [frames[1], frames[0]]);
    }
    let choose =
        |n: f64, k: f64| libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
    let mut term = libm::exp(choose(n, mine) + choose(m, theirs) - choose(n + m, mine + theirs));
    let mut tail = -term / 2.0;
    let mut k = mine;
    for _ in 0..10_000_000 {
        tail += term;
        let rest = mine + theirs - k;
        term *= (n - k) * rest / ((k + 1.0) * (m - rest + 1.0));
        k += 1.0;
        if term <= 1e-12 * tail {
            break;
        }
    }
    (2.0 * tail).min(1.0)
}

/// Holm's adjustment among the comparisons that have a p-value. The others, whose runs could not
/// have differed, get 1 and are not counted.
pub(super) fn adjusted(p_values: &[Option<f64>]) -> Vec<f64> {
    let tested: Vec<f64> = p_values.iter().flatten().copied().collect();
    let mut adjusted = holm(&tested).into_iter();
    let next = |p_value: &Option<f64>| p_value.and_then(|_| adjusted.next()).unwrap_or(1.0);
    p_values.iter().map(next).collect()
}

/// Holm's adjustment for the number of comparisons.
fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut adjusted = vec![1.0; p_values.len()];
    let mut so_far = 0.0f64;
    for (rank, index) in order.into_iter().enumerate() {
        so_far = so_far.max(p_values[index] * (p_values.len() - rank) as f64);
        adjusted[index] = so_far.min(1.0);
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fishers_tea_tasting() {
        // Three of four cups right has probability 16/70, and all four 1/70.
        assert!((fisher([3, 1], [4, 4]) - 2.0 * (8.0 + 1.0) / 70.0).abs() < 1e-9);
        assert!((fisher([0, 4], [4, 4]) - 1.0 / 70.0).abs() < 1e-9);
        assert!(fisher([0, 0], [500, 900]) > 0.999);
    }

    #[test]
    fn mcnemars_test_counts_only_what_differs() {
        let record = |wrong: &dyn Fn(u64) -> bool| {
            let mut failures = Failures::default();
            for frame in 0..1000 {
                failures.add(wrong(frame));
            }
            failures
        };
        let old = record(&|frame| frame % 7 == 0);
        let new = record(&|frame| frame % 7 == 0 && frame > 0 || (100..110).contains(&frame));
        // Nine frames newly fail and one recovers, so p = 2 × 11/1024. In trials of five frames,
        // two get worse and one gets better.
        let test = paired(&old, &new, 1);
        assert!(test.is_worse && (test.p_value - 22.0 / 1024.0).abs() < 1e-9);
        assert!(paired(&old, &new, 5).p_value > 0.999 && paired(&old, &old, 1).p_value == 1.0);
    }

    #[test]
    fn a_tenfold_rise_is_caught_and_no_rise_seldom_is() {
        let mut rng = nltc_core::seed::Seed::new(1).rng();
        let mut run = |fer: f64, max_errors: u64, max_frames: u64| {
            let mut errors = 0;
            let mut frames = 0;
            while errors < max_errors && frames < max_frames {
                errors += u64::from(rand::RngExt::random_bool(&mut rng, fer));
                frames += 1;
            }
            (errors, frames)
        };
        for (max_errors, max_frames) in [(20, 100_000), (20, 400), (u64::MAX, 300)] {
            let mut alarms = |new_fer: f64| {
                let is_alarm = |_: &u32| {
                    let old = run(0.01, max_errors, max_frames);
                    let new = run(new_fer, max_errors, max_frames);
                    fisher([old.0, new.0], [old.1, new.1]) < LEVEL
                };
                (0..2000).filter(is_alarm).count()
            };
            assert!(alarms(0.1) >= 1900, "{max_errors} {max_frames}");
            assert!(alarms(0.01) <= 35, "{max_errors} {max_frames}");
        }
    }

    #[test]
    fn holm_steps_down() {
        assert_eq!(holm(&[0.25, 0.125, 0.5, 0.15625]), [0.5, 0.5, 0.5, 0.5]);
        assert_eq!(holm(&[0.75, 0.0625]), [0.75, 0.125]);
    }
}
