//! The search for the highest rate at which a kind of code meets a target on one channel.
//!
//! A design may take minutes, so the search tries few codes. It predicts each rate from the error
//! rate of the last code and the width of the waterfall, and keeps it between the best rate that
//! passed and the lowest above it that failed.

use super::practical::{expected_efficiency, waterfall_width};
use crate::channel::{Channel, Medium};
use crate::modem::Shares;
use crate::numeric::{bisect, gaussian_tail, significant};
use crate::simulate::{StopRule, Tally, Target};

/// A code passes if its error rate is below this share of the target.
const MARGIN: f64 = 0.6;
/// The share of the bits that are wrong in a frame on which the decoder fails to converge.
const BER_OF_FAILED_FRAME: f64 = 0.1;
/// A test can measure an error rate at which it expects this many wrong frames.
const MEASURABLE_ERRORS: f64 = 8.0;
/// A test ends early once it has this many wrong frames, and enough errors to be sure of failing.
const ENOUGH_FRAME_ERRORS: u64 = 30;
/// The fall in the logarithm of the error rate over one width of the waterfall.
const SLOPE: f64 = 2.2;
/// The search ends when it cannot gain this share of the waterfall's width, or `LEAST_RESOLUTION`
/// of the rate.
const RESOLUTION: f64 = 0.1;
const LEAST_RESOLUTION: f64 = 0.002;
/// A refusal takes long, and nearby rates are often refused too, so the step after it is large.
const STEP_AFTER_REFUSAL: f64 = 0.04;
/// The largest step, as a share of the rate.
const LARGEST_STEP: f64 = 0.3;
/// The most codes that one search tries beyond its budget.
const EXTRA_CODES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Passed,
    Failed,
    /// There was no code of this rate.
    Refused,
}

#[derive(Clone, Copy, Debug)]
struct Attempt {
    rate: f64,
    verdict: Verdict,
    /// The predicted change that would bring the error rate to the goal, as a share of the rate.
    step: f64,
}

/// The state of a search. The caller builds and tests a code at each [`Self::next_rate`].
#[derive(Clone, Debug)]
pub struct RateSearch {
    target: Target,
    info_bits: usize,
    frames: u64,
    /// The number of codes to try, counted from the first that passes.
    budget: usize,
    information: f64,
    first_rate: f64,
    width: f64,
    attempts: Vec<Attempt>,
}

/// The number of standard deviations beyond which a normal distribution has this tail.
fn deviations(tail: f64) -> f64 {
    bisect(-10.0, 10.0, |x| gaussian_tail(x) > tail)
}

impl RateSearch {
    /// A search that tries about `budget` codes from the first that passes, and tests each on up to `frames` frames.
    pub fn new(
        channel: Channel,
        density: f64,
        info_bits: usize,
        target: Target,
        frames: u64,
        budget: usize,
    ) -> Self {
        let information = channel.information(density);
        Self {
            target,
            info_bits,
            frames,
            budget,
            information,
            first_rate: information * expected_efficiency(channel, density, info_bits),
            width: waterfall_width(channel, density, info_bits),
            attempts: Vec::new(),
        }
    }

    fn goal(&self) -> f64 {
        MARGIN * self.target.value()
    }

    fn resolution(&self) -> f64 {
        (RESOLUTION * self.width).clamp(LEAST_RESOLUTION, LARGEST_STEP / 10.0)
    }

    /// The medium on which to test the last of the users whose `inputs` are given. If the frames
    /// are too few to measure the target, it is worse than `medium` by the part of the waterfall that
    /// they cannot reach.
    pub fn test_medium(&self, medium: Medium, inputs: &[Shares]) -> Medium {
        let wanted_fer = match self.target {
            Target::Fer(_) => self.goal(),
            Target::Ber(_) => self.goal() / BER_OF_FAILED_FRAME,
        };
        let measurable_fer = (MEASURABLE_ERRORS / self.frames as f64).min(0.3);
        let user = inputs.len() - 1;
        let density = inputs[user].density();
        let information = |medium: Medium| medium.information(user, inputs);
        let margin = self.width * (deviations(wanted_fer) - deviations(measurable_fer));
        let wanted = information(medium) / (1.0 + margin);
        match medium {
            Medium::Single(channel) if margin > 0.0 => {
                Medium::Single(channel.with_shape(inputs[user]).carrying(wanted, density))
            }
            Medium::Broadcast(channel) if margin > 0.0 => {
                let [own, useless] = channel.second_noise();
                let at = |noise| Medium::Broadcast(channel.with_second_noise(noise));
                at(bisect(own, useless, |noise| {
                    information(at(noise)) > wanted
                }))
            }
            _ => medium,
        }
    }

    /// Tests a code, and returns its counts. `count` simulates until a rule is met. A code that is
    /// far from the target is stopped after a few wrong frames.
    pub fn test<E>(&self, count: impl Fn(StopRule) -> Result<Tally, E>) -> Result<Tally, E> {
        let first = count(StopRule::at_frame_errors(self.frames, ENOUGH_FRAME_ERRORS))?;
        if self.error_rate(&first) > 3.0 * self.goal() {
            return Ok(first);
        }
        let allowed = MARGIN * self.target.expected_errors(self.frames, self.info_bits);
        count(self.target.stop(self.frames, allowed as u64 + 1))
    }

    fn error_rate(&self, tally: &Tally) -> f64 {
        match self.target {
            Target::Ber(_) => tally.ber(self.info_bits),
            Target::Fer(_) => tally.fer(),
        }
    }

    /// Records the test of the code that was asked for at `rate`, and returns whether it passed.
    pub fn add_test(&mut self, rate: f64, tally: &Tally) -> bool {
        let error_rate = self.error_rate(tally);
        let has_passed = error_rate < self.goal();
        let widths = if tally.frame_errors == 0 {
            1.0
        } else if tally.fer() > 0.5 && !has_passed {
            -4.0
        } else {
            (libm::log(self.goal() / error_rate) / SLOPE).min(1.0)
        };
        self.attempts.push(Attempt {
            rate,
            verdict: if has_passed {
                Verdict::Passed
            } else {
                Verdict::Failed
            },
            step: widths * self.width,
        });
        has_passed
    }

    /// Records that there is no code of this rate.
    pub fn add_refusal(&mut self, rate: f64) {
        self.attempts.push(Attempt {
            rate,
            verdict: Verdict::Refused,
            step: -STEP_AFTER_REFUSAL,
        });
    }

    /// Takes back the best rate, because its code failed a later test. The search then goes on.
    pub fn reject_best(&mut self) {
        let Some(rate) = self.best_rate() else { return };
        self.attempts.retain(|attempt| attempt.rate != rate);
        self.attempts.push(Attempt {
            rate,
            verdict: Verdict::Failed,
            step: -3.0 * self.resolution(),
        });
        self.budget += 2;
    }

    fn best(&self) -> Option<&Attempt> {
        let passed = self
            .attempts
            .iter()
            .filter(|own| own.verdict == Verdict::Passed);
        passed.max_by(|a, b| a.rate.total_cmp(&b.rate))
    }

    /// The highest rate that has passed.
    pub fn best_rate(&self) -> Option<f64> {
        self.best().map(|attempt| attempt.rate)
    }

    /// The rate to try next, or `None` if the search is over.
    pub fn next_rate(&self) -> Option<f64> {
        if self.attempts.len() >= self.budget + EXTRA_CODES {
            return None;
        }
        let Some(last) = self.attempts.last() else {
            return Some(significant(self.first_rate, 3));
        };
        // Steps double while the verdict stays the same, in case the waterfall is far away.
        let repeats = self.attempts.iter().rev();
        let repeats = repeats
            .take_while(|own| own.verdict == last.verdict)
            .count();
        let boost = libm::exp2(repeats as f64 - 1.0);
        let resolution = self.resolution();
        let Some(best) = self.best() else {
            let step = (boost * last.step.min(-resolution)).max(-LARGEST_STEP);
            return Some(significant(last.rate * (1.0 + step), 4));
        };
        let is_above = |own: &&Attempt| own.verdict != Verdict::Passed && own.rate > best.rate;
        let above = self.attempts.iter().filter(is_above);
        let ceiling = above.min_by(|a, b| a.rate.total_cmp(&b.rate));
        let room = ceiling.map_or(self.information, |own| own.rate) - best.rate;
        // The budget is for fine steps. It does not end a search that may still be a width short.
        let since_passing = self.attempts.iter();
        let since_passing = since_passing.skip_while(|own| own.verdict != Verdict::Passed);
        let is_far = best.step >= self.width && room > 2.0 * self.width * best.rate;
        let is_spent = since_passing.count() >= self.budget && !is_far;
        if is_spent || best.step < resolution || room < 1.5 * resolution * best.rate {
            return None;
        }
        let gain = match ceiling {
            // This is where a line through the two predicted steps crosses zero.
            Some(ceiling) => room * (best.step / (best.step - ceiling.step)).clamp(0.25, 0.75),
            None if best.step >= self.width => best.rate * (boost * best.step).min(LARGEST_STEP),
            None => best.rate * best.step,
        };
        let rate = significant(best.rate + gain.min(0.75 * room), 4);
        let is_new = self.attempts.iter().all(|own| own.rate != rate);
        is_new.then_some(rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::{Broadcast, Discrete};

    const BITS: usize = 1000;
    const FRAMES: u64 = 100_000;

    /// Searches among codes whose FER is a normal tail that is ½ at the rate `middle`. Codes for
    /// which `is_refused` holds do not exist.
    fn searched(
        middle: f64,
        is_refused: impl Fn(f64) -> bool,
    ) -> (RateSearch, impl Fn(f64) -> f64) {
        let channel = Discrete::bsc(0.11).into();
        let mut search = RateSearch::new(channel, 0.5, BITS, Target::Fer(1e-2), FRAMES, 8);
        let fer = move |rate: f64| gaussian_tail((middle - rate) / (0.045 * middle));
        while let Some(rate) = search.next_rate() {
            if is_refused(rate) {
                search.add_refusal(rate);
                continue;
            }
            let tally = Tally {
                frame_errors: (fer(rate) * FRAMES as f64) as u64,
                ..Tally::clean(FRAMES, 1)
            };
            search.add_test(rate, &tally);
        }
        (search, fer)
    }

    #[test]
    fn the_rate_found_is_just_below_the_target_wherever_the_waterfall_lies() {
        for middle in [0.2, 0.35, 0.42, 0.47, 0.5] {
            let (search, fer) = searched(middle, |_| false);
            let rate = search.best_rate().unwrap();
            assert!(fer(rate) < MARGIN * 1e-2 + 1e-5, "{middle}");
            assert!(fer(rate * 1.02) > MARGIN * 1e-2, "{middle}: {rate}");
        }
    }

    #[test]
    fn refusals_are_steps_and_a_search_without_codes_ends() {
        let (search, _) = searched(0.47, |rate| rate > 0.33);
        assert!(search.best_rate().unwrap() > 0.3);
        let (search, _) = searched(0.47, |_| true);
        assert_eq!(search.best_rate(), None);
    }

    #[test]
    fn a_rejected_rate_gives_way_to_a_lower_one() {
        let (mut search, _) = searched(0.47, |_| false);
        let rejected = search.best_rate().unwrap();
        search.reject_best();
        let next = search.next_rate().or(search.best_rate());
        assert!(next.unwrap() < rejected);
    }

    #[test]
    fn too_few_frames_are_made_up_for_by_a_worse_channel() {
        let broadcast = Broadcast::symmetric(0.01, 0.05).unwrap();
        for (medium, densities) in [
            (Medium::Single(Discrete::bsc(0.11).into()), &[0.5][..]),
            (Medium::Broadcast(broadcast), &[0.1, 0.5][..]),
        ] {
            let inputs: Vec<Shares> = densities.iter().copied().map(Shares::binary).collect();
            let own = |medium: Medium| medium.own_channel(inputs.len() - 1, &inputs);
            let tested = |frames| {
                let search = RateSearch::new(own(medium), 0.5, BITS, Target::Fer(1e-4), frames, 8);
                own(search.test_medium(medium, &inputs)).capacity()
            };
            assert_eq!(tested(1_000_000), own(medium).capacity());
            assert!(tested(10_000) < 0.99 * own(medium).capacity());
            assert!(tested(1000) < tested(10_000));
        }
    }
}
