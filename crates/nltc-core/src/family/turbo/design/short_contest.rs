//! The short contest, which chooses among finished turbo codes by simulating each at its real
//! length.
//!
//! The channel that the codes were designed for decides if it can. If it is too good to tell them
//! apart, those with a high error floor drop out, and the rest are compared on worse channels. If
//! it is too bad, they are compared on better ones.

use crate::channel::Channel;
use crate::error::Result;
use crate::family::turbo::TurboCode;
use crate::family::turbo::floor::{EventSearch, Floor};
use crate::family::{Code, DecoderOptions};
use crate::seed::Seed;
use crate::simd::Backend;
use crate::simulate::{StopRule, Tally, count};
use std::sync::Arc;

/// A code's run on one channel ends at this many wrong frames.
const ENOUGH_ERRORS: u64 = 200;
/// A channel can tell codes apart if the best code has at least `TELLING_ERRORS` wrong frames on
/// it, and a FER of at most `HOPELESS_FER`.
const TELLING_ERRORS: u64 = 30;
const HOPELESS_FER: f64 = 0.8;
/// A code drops out when it is more than this many standard errors behind the leader.
const DROP_OUT: f64 = 3.0;
/// To win, a code must beat the linear code by `LEAD_OVER_LINEAR` standard errors. On the design's
/// own channel it may trail that code by at most `LAG_BEHIND_LINEAR`.
const LEAD_OVER_LINEAR: f64 = 2.0;
const LAG_BEHIND_LINEAR: f64 = 1.0;
/// A code is never dropped for an error floor below this FER.
const HARMLESS_FLOOR: f64 = 1e-5;
/// The first step from one channel to the next, as a fraction of the waterfall's width. For K data
/// bits, that width is about 1/√K of the channel's information.
const RUNG: f64 = 0.7;
const RUNGS: u64 = 12;

pub(super) struct ShortContest {
    pub codes: Vec<Arc<TurboCode>>,
    /// For each code, whether it is the linear code, which the others must be shown to beat.
    pub linear: Vec<bool>,
    pub channel: Channel,
    /// The most frames for one code on one channel.
    pub frames: u64,
    pub seed: u64,
}

/// A code that has not dropped out, and its error counts on the latest channel.
#[derive(Clone, Copy)]
struct Standing {
    code: usize,
    tally: Tally,
}

fn leader<'a>(field: impl IntoIterator<Item = &'a Standing>) -> Option<Standing> {
    let worse = |a: &&Standing, b: &&Standing| {
        let bits = |tally: &Tally| tally.bit_errors as f64 / tally.frames as f64;
        a.tally
            .fer()
            .total_cmp(&b.tally.fer())
            .then(bits(&a.tally).total_cmp(&bits(&b.tally)))
    };
    field.into_iter().min_by(worse).copied()
}

impl ShortContest {
    /// The number of frames whose simulation costs about as much as a refinement of `evaluations`
    /// EXIT evaluations.
    pub fn frames(evaluations: u64, info_bits: usize) -> u64 {
        let bits = info_bits as f64;
        ((evaluations as f64 * 5000.0 / bits).min(20_000.0) * (4096.0 / bits).min(1.0)).max(16.0)
            as u64
    }

    /// The index of the best code.
    pub fn winner(&self, backend: Backend) -> Result<usize> {
        let mut field = self.run(0..self.codes.len(), self.channel, 0, backend)?;
        if let Some(linear) = self.best_linear(&field) {
            field.retain(|standing| standing.tally.excess_over(&linear.tally) <= LAG_BEHIND_LINEAR);
        }
        let is_harsh =
            |field: &[Standing]| leader(field).is_some_and(|best| best.tally.fer() > HOPELESS_FER);
        let telling = TELLING_ERRORS.min(self.frames / 4);
        let is_kind = |field: &[Standing]| {
            leader(field).is_some_and(|best| best.tally.frame_errors < telling)
        };
        // Irregular codes are not dropped for their floor, because a user who asks for one accepts
        // a higher floor for a better threshold.
        if is_kind(&field) && field.len() > 1 && self.codes[0].interleaver.is_regular() {
            self.drop_high_floors(&mut field);
        }

        let mut information = self.channel.information(self.codes[0].ones_density());
        let code = &self.codes[0];
        let mut stride = RUNG / (code.info_bits() as f64).sqrt();
        let mut was_kind = is_kind(&field);
        for rung in 1..=RUNGS {
            if field.len() == 1 || !is_kind(&field) && !is_harsh(&field) {
                break;
            }
            // The step grows until it crosses the waterfall, and is halved at each crossing.
            let kind = is_kind(&field);
            let lowest = code.rate() * 1.02;
            stride *= if kind != was_kind {
                0.5
            } else if rung > 1 {
                1.4
            } else {
                1.0
            };
            information = if kind {
                (information / (1.0 + stride)).min(lowest * 1.6).max(lowest)
            } else {
                information * (1.0 + stride)
            };
            let channel = self.channel.carrying(information, code.ones_density());
            field = self.run(
                field.iter().map(|standing| standing.code),
                channel,
                rung,
                backend,
            )?;
            was_kind = kind;
        }

        let best = leader(&field).expect("the leader never drops out");
        let holds = |linear: &Standing| linear.tally.excess_over(&best.tally) < LEAD_OVER_LINEAR;
        Ok(self.best_linear(&field).filter(holds).unwrap_or(best).code)
    }

    /// Simulates `codes` on the same frames of `channel`, and returns those that are not clearly
    /// beaten.
    fn run(
        &self,
        codes: impl Iterator<Item = usize>,
        channel: Channel,
        rung: u64,
        backend: Backend,
    ) -> Result<Vec<Standing>> {
        let stop = StopRule {
            max_frames: self.frames,
            frame_errors: Some(ENOUGH_ERRORS),
            bit_errors: None,
        };
        let seed = Seed::new(self.seed).child("contest").index(rung);
        let standing = |code: usize| {
            Ok(Standing {
                code,
                tally: count(
                    &Code::Turbo(self.codes[code].clone()),
                    channel,
                    stop,
                    DecoderOptions::for_search(),
                    seed,
                    backend,
                )?,
            })
        };
        let mut field = codes.map(standing).collect::<Result<Vec<_>>>()?;
        if let Some(best) = leader(&field) {
            field.retain(|standing| standing.tally.excess_over(&best.tally) <= DROP_OUT);
        }
        Ok(field)
    }

    fn best_linear(&self, field: &[Standing]) -> Option<Standing> {
        leader(field.iter().filter(|standing| self.linear[standing.code]))
    }

    /// Drops each code whose floor alone is above another's whole error rate.
    fn drop_high_floors(&self, field: &mut Vec<Standing>) {
        let floor = |standing: &Standing| {
            let code = &self.codes[standing.code];
            Floor::of(
                code,
                &EventSearch::quick(&self.channel).events(code),
                &self.channel,
            )
            .fer
        };
        let floors: Vec<f64> = field.iter().map(floor).collect();
        let totals = field
            .iter()
            .zip(&floors)
            .map(|(standing, floor)| floor + standing.tally.fer());
        let allowed = totals.fold(f64::INFINITY, f64::min).max(HARMLESS_FLOOR);
        let mut floors = floors.into_iter();
        field.retain(|_| floors.next().is_some_and(|floor| floor <= allowed));
    }
}
