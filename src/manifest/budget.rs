//! A simulation's default stop rule, and warnings about too many or too few frames.

use super::Points;
use crate::family::CodeSpec;
use crate::syntax::Effort;
use nltc_core::channel::ChannelKind;
use nltc_core::error::Error;
use nltc_core::numeric::significant;
use nltc_core::simulate::{StopRule, Target, Window};

pub(super) const MAX_FRAMES: u64 = 1_000_000_000_000;
/// The default number of frames for a point that the manifest lists, at each effort.
const POINT_FRAMES: [u64; 3] = [50, 1000, 30_000];
/// The default number of frame errors to count at each point of a waterfall, at each effort.
const WATERFALL_ERRORS: [u64; 3] = [10, 30, 100];
/// A threshold search's frames at each effort, as a multiple of the fewest that can show its
/// target. At standard effort, the worst channel that can be shown to meet the target has an error
/// rate of about three quarters of the target.
const FER_MULTIPLES: [f64; 3] = [5.0, 40.0, 160.0];
const BER_MULTIPLES: [f64; 3] = [2.0, 8.0, 32.0];
/// Where a trial spans several frames, this caps the multiple of the fewest trials that can show
/// the target.
const MOST_TRIAL_MULTIPLE: f64 = 4.0;
/// The most data bits, at each effort, on which a frontier tests one code by default.
const FRONTIER_BITS: [f64; 3] = [4e6, 2e7, 1e9];
/// A frontier confirms a point on enough frames for a code at the target to make this many errors.
const CONFIRMING_ERRORS: f64 = 12.0;
/// A search's approximate total cost, in units of the frames for one channel value.
const THRESHOLD_RUNS: f64 = 10.0;
const WATERFALL_RUNS: f64 = 2.0;
/// A search that would take a core this long gets a warning.
const LONG_HOURS: f64 = 2.0;
/// A simulation in which this many frames share one gain gets a warning.
const MANY_SHARED_FRAMES: u64 = 32;

/// The frames in one independent trial. On a broadcast channel, user 1's frames that share one
/// cancellation of user 2 form a trial. Elsewhere the frames that share one fading gain do.
fn frames_per_trial(kind: ChannelKind, codes: &[&CodeSpec]) -> u64 {
    if kind.is_broadcast() {
        Window::frames([0, 1].map(|user| codes[user].codeword_bits))[0] as u64
    } else {
        frames_per_gain(kind, codes)
    }
}

/// The frames that share one fading gain, which is 1 without fading.
fn frames_per_gain(kind: ChannelKind, codes: &[&CodeSpec]) -> u64 {
    let fading = kind.settings.fading;
    fading.map_or(1, |fading| {
        fading.frames_per_gain(codes[0].symbols(kind.symbol_bits())) as u64
    })
}

/// Returns a warning if so many frames share each gain that most of a simulation's work is wasted.
pub(super) fn long_block(kind: ChannelKind, codes: &[&CodeSpec]) -> Option<Error> {
    let (frames, length) = (
        frames_per_gain(kind, codes),
        codes[0].symbols(kind.symbol_bits()),
    );
    (frames >= MANY_SHARED_FRAMES).then(|| {
        Error::new(
            format!("{frames} frames share each gain, and count as only one trial"),
            format!("it runs anyway; `block: {length}` has the same error rates, and measures them with far fewer frames"),
        )
    })
}

/// The default stop rule. For a search, it follows from the target error rate.
pub(super) fn usual_stop(
    points: &Points,
    kind: ChannelKind,
    codes: &[&CodeSpec],
    effort: Effort,
) -> StopRule {
    let effort = effort as usize;
    let (frames, frame_errors) = match points {
        Points::Given(_) => (POINT_FRAMES[effort], Some(100)),
        Points::Waterfall(search) => {
            let errors = WATERFALL_ERRORS[effort];
            (
                (errors as f64 / search.target.value()).round() as u64,
                Some(errors),
            )
        }
        Points::Threshold(search) => {
            let multiple = multiple(search.target, effort);
            let for_frames = multiple * search.target.frames_to_show(1);
            let for_trials = multiple.min(MOST_TRIAL_MULTIPLE)
                * search.target.frames_to_show(frames_per_trial(kind, codes));
            let frames = significant(for_frames.max(for_trials), 2) as u64;
            (frames.max(POINT_FRAMES[effort]), None)
        }
    };
    let mut stop = StopRule {
        max_frames: frames,
        frame_errors,
        bit_errors: None,
    };
    // A threshold's budget allows for the trials already.
    if !matches!(points, Points::Threshold(_)) {
        stop = stop.in_trials_of(frames_per_gain(kind, codes));
    }
    stop.max_frames = stop.max_frames.min(MAX_FRAMES);
    stop
}

fn multiple(target: Target, effort: usize) -> f64 {
    match target {
        Target::Fer(_) => FER_MULTIPLES[effort],
        Target::Ber(_) => BER_MULTIPLES[effort],
    }
}

/// The default numbers of frames on which a frontier tests each code, and then confirms a point.
pub(super) fn frontier_frames(target: Target, info_bits: usize, effort: Effort) -> [u64; 2] {
    let effort = effort as usize;
    let wanted = multiple(target, effort) * target.frames_to_show(1);
    let affordable = FRONTIER_BITS[effort] / info_bits as f64;
    let test = wanted.min(affordable).max(POINT_FRAMES[0] as f64);
    let telling = CONFIRMING_ERRORS / target.expected_errors(1, info_bits);
    [test, telling.max(2.0 * test)].map(|frames| (significant(frames, 2) as u64).min(MAX_FRAMES))
}

/// Returns a warning if a search with the default stop rule would take hours.
pub(super) fn long_wait(points: &Points, stop: StopRule, codes: &[&CodeSpec]) -> Option<Error> {
    let (search, runs) = match points {
        Points::Given(_) => return None,
        Points::Threshold(search) => (search, THRESHOLD_RUNS),
        Points::Waterfall(search) => (search, WATERFALL_RUNS),
    };
    let seconds = |code: &&CodeSpec| code.info_bits as f64 / code.recipe.data_bits_per_second();
    let frames = stop.max_frames;
    let hours = runs * frames as f64 * codes.iter().map(seconds).sum::<f64>() / 3600.0;
    (hours >= LONG_HOURS).then(|| {
        Error::new(
            format!(
                "finding where {} takes up to {frames} frames on each channel, or roughly {} hours of one core",
                search.target,
                significant(hours, 1)
            ),
            "it runs anyway, and Ctrl-C keeps its work; for a quicker estimate, give a looser target or a `stop` with fewer frames",
        )
    })
}

/// Returns a warning if `stop` allows too few frames to show the target, even with no errors.
pub(super) fn shortfall(
    target: Target,
    stop: StopRule,
    kind: ChannelKind,
    codes: &[&CodeSpec],
) -> Option<Error> {
    let needed = target.frames_to_show(frames_per_trial(kind, codes));
    let frames = stop.max_frames;
    let needed_text = if needed < 1e15 {
        needed.to_string()
    } else {
        format!("{needed:.2e}")
    };
    (needed > frames as f64).then(|| {
        Error::new(
            format!("{frames} frames cannot show {target}, which takes {needed_text} frames without an error"),
            "it runs anyway, but confirms nothing; raise `max_frames`, or aim at a `target_fer` or a looser target",
        )
    })
}
