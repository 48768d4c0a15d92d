//! Chooses among finished codes of any family, by comparing their whole error curves.
//!
//! Without a target FER, a code is judged on the channel that it was designed for and at a FER of
//! 1e-3, and must be no worse than the linear code at either. With a target, it is judged by the
//! channel that it needs to meet the target.

use super::forecast::{Depth, Forecast, Measurement};
use super::{Cache, Request};
use crate::channel::Channel;
use crate::codec::FloorSearch;
use crate::codec::{AnyCode, BlockCode, Iterations};
use crate::error::Result;
use crate::limits::QualityScale;
use crate::numeric::significant;
use crate::seed::{Seed, fingerprint};
use crate::simulate::{StopRule, Tally, count};
use serde::{Deserialize, Serialize};
use serde_json::json;

/// The name under which the simulations that choose among codes are seeded and cached.
const CONTEST: &str = "contest";
/// The same for the simulations that forecast a finished code against its target FER.
const FORECAST: &str = "forecast";
/// The FER at which codes are compared if the design has no target FER.
pub const USUAL_FER: f64 = 1e-3;
/// The longest frame that can be measured down to [`USUAL_FER`] in the time of a design. The contest
/// among longer ones rests more on extrapolation.
pub const MOST_SURVEYED_BITS: usize = 8192;
/// The FER down to which the leading codes are measured before the finalists are chosen.
const FIRST_DEPTH: f64 = 0.02;
/// The FER at which a report compares a design with a rival that is far behind.
const SHALLOW_FER: f64 = 0.01;
/// The FER down to which every code is first measured, only to locate its waterfall.
const ROUGH_DEPTH: f64 = 0.15;
/// Without a target, any lower FER on the design's own channel is scored as this one.
const HARMLESS_FER: f64 = 1e-5;
/// With a target, the FER on the design's own channel is scored down to the target divided by this.
/// The margin allows for errors in the forecast.
const TARGET_MARGIN: f64 = 20.0;
/// A design with fewer than `USUAL_EVALUATIONS` spends proportionally less on the search for error
/// floors, but at least the share `LEAST_EFFORT`.
const USUAL_EVALUATIONS: f64 = 4000.0;
const LEAST_EFFORT: f64 = 0.05;
/// To rank codes, the largest terms of their floors are enough. So the search for them gets this
/// share of the usual work, unless a target FER will be judged by it.
const RANKING_EFFORT: f64 = 0.2;
/// The least budget of frames for one point.
const LEAST_FRAMES: u64 = 24;
/// The wrong frames at which a point that ranks codes stops. It is the second value up to
/// `SHORT_BITS` data bits, and then falls to the first, because a steeper waterfall is located as well
/// by fewer.
const RANKING_ERRORS: [f64; 2] = [20.0, 45.0];
const SHORT_BITS: f64 = 1000.0;
/// The wrong frames at which a point stops if a report shows its result.
const REPORTED_ERRORS: u64 = 80;
/// The number of codes that are measured in depth, besides the linear code.
const FINALISTS: usize = 3;
/// A code cannot be a finalist if its forecast FER is more than this many times the leader's.
const OUT_OF_REACH: f64 = 3.0;
/// The finalists' budget of frames is divided by this. Two codes that so few frames cannot tell apart
/// differ by a few hundredths of a decibel, so it matters little which one wins.
const FINAL_DIVISOR: u64 = 3;
/// To replace the linear code, a code's FER must be at most this share of the linear code's, on the
/// channel where the linear code has the target FER, or else 1e-3.
const LEAD_OVER_LINEAR: f64 = 0.85;
/// The most standard errors by which the winner may trail the linear code on the design's own
/// channel.
const LAG_BEHIND_LINEAR: f64 = 1.0;

/// The branches that the default trellises visit for a data bit in one iteration, at most.
const USUAL_BRANCHES: f64 = 128.0;

/// The factor by which a code decodes more slowly than those on the default trellises, or 1. A budget
/// of frames is divided by it.
pub(crate) fn slowness(code: &dyn BlockCode) -> f64 {
    let per_bit = code.branches_per_iteration().unwrap_or(0) as f64 / code.info_bits() as f64;
    (per_bit / USUAL_BRANCHES).max(1.0)
}

fn ranking_errors(code: &dyn BlockCode) -> u64 {
    let [least, most] = RANKING_ERRORS;
    (most * (SHORT_BITS / code.info_bits() as f64).sqrt()).clamp(least, most) as u64
}

/// The settings of a contest that compares codes by their whole error curves.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Contest {
    /// The channel that the codes are designed for. `density` is their approximate ones density.
    pub channel: Channel,
    pub density: f64,
    pub target_fer: Option<f64>,
    /// The design's budget of EXIT evaluations. The budget of frames scales with it.
    pub evaluations: u64,
    pub seed: u64,
}

/// A code in the contest, with its measurements so far.
#[derive(Clone)]
pub(crate) struct Entry<C> {
    code: C,
    /// Whether it is the linear code, which the others must be shown to beat.
    is_linear: bool,
    forecast: Forecast,
}

/// A finished code's forecast against a target FER. It is made on frames that played no part in
/// choosing the code.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TargetForecast {
    /// The forecast FER on the channel that the code was designed for.
    pub fer: f64,
    /// The worst channel on which it would meet the target, if there is one.
    pub needs: Option<Channel>,
}

impl Contest {
    /// The contest for `request`, whose cost is about that of a search of `evaluations`.
    pub fn new(request: &Request, evaluations: u64) -> Self {
        Self {
            channel: request.aim.channel.with_block(request.block.unwrap_or(1)),
            density: request.aim.density,
            target_fer: request.target_fer,
            evaluations,
            seed: request.seed,
        }
    }

    fn scale(&self) -> QualityScale {
        QualityScale::new(self.channel, self.density)
    }

    /// The most frames to simulate at one point. They cost about as much as a refinement.
    fn frames<C: AnyCode>(&self, code: &C) -> u64 {
        let bits = code.info_bits() as f64;
        let affordable =
            (self.evaluations as f64 * 8000.0 / bits).min(self.evaluations as f64 * 15.0);
        (affordable * (4096.0 / bits).min(1.0) / slowness(&**code))
            .clamp(LEAST_FRAMES as f64, 400_000.0) as u64
    }

    fn forecast<C: AnyCode>(
        &self,
        code: &C,
        known: Option<&Forecast>,
        depth: Depth,
        purpose: &str,
        cache: &impl Cache,
    ) -> Result<Forecast> {
        let scale = self.scale();
        let is_thorough = self.target_fer.is_some();
        // A contest may stop decoding sooner. Other measurements go into a report, so they use the
        // usual limits.
        let iterations = if purpose == CONTEST {
            Iterations::for_search()
        } else {
            Iterations::default()
        };
        let share = if purpose == FORECAST {
            1.0
        } else {
            RANKING_EFFORT
        };
        let effort = (share * self.evaluations as f64 / USUAL_EVALUATIONS).clamp(LEAST_EFFORT, 1.0);
        let lacks_floor = depth.fer < ROUGH_DEPTH && known.is_none_or(|known| !known.has_floor());
        let inputs = json!({
            "forecast": fingerprint(code), "known": known, "depth": depth, "ladder": scale,
            "seed": self.seed, "purpose": purpose, "thorough": is_thorough, "effort": effort,
        });
        cache.cached(purpose, &inputs, |backend| {
            let seed = Seed::new(self.seed).child(purpose);
            let measurement = Measurement {
                code,
                scale,
                iterations,
                seed,
                backend,
            };
            let forecast = measurement.run(known, depth)?;
            Ok(if lacks_floor {
                measurement.with_floor(
                    forecast,
                    FloorSearch {
                        is_thorough,
                        effort,
                    },
                )
            } else {
                forecast
            })
        })
    }

    /// Enters a code in the contest, with a rough measurement that locates its waterfall.
    pub(crate) fn admit<C: AnyCode>(
        &self,
        code: C,
        is_linear: bool,
        cache: &impl Cache,
    ) -> Result<Entry<C>> {
        let depth = Depth {
            fer: ROUGH_DEPTH,
            frames: self.frames(&code),
            errors: ranking_errors(&*code),
        };
        let mut forecast = self.forecast(&code, None, depth, CONTEST, cache)?;
        forecast.is_optimistic = true;
        Ok(Entry {
            code,
            is_linear,
            forecast,
        })
    }

    fn deepened<C: AnyCode>(
        &self,
        entry: &Entry<C>,
        fer: f64,
        divisor: u64,
        cache: &impl Cache,
    ) -> Result<Entry<C>> {
        let depth = Depth {
            fer,
            frames: (self.frames(&entry.code) / divisor).max(LEAST_FRAMES),
            errors: ranking_errors(&*entry.code),
        };
        let mut forecast =
            self.forecast(&entry.code, Some(&entry.forecast), depth, CONTEST, cache)?;
        forecast.is_optimistic = fer > USUAL_FER;
        Ok(Entry {
            forecast,
            ..entry.clone()
        })
    }

    /// Measures the leading codes down to `FIRST_DEPTH`, and estimates their floors. A roughly
    /// measured code looks better than it is, so the ranking is repeated until all leaders have
    /// been measured in this way.
    pub(crate) fn measure_leaders<C: AnyCode>(
        &self,
        entries: &mut [Entry<C>],
        cache: &impl Cache,
    ) -> Result<()> {
        loop {
            let leaders = self.best_in_reach(entries);
            let is_due = |index: &usize| !entries[*index].forecast.has_floor();
            let Some(index) = leaders.into_iter().find(is_due) else {
                return Ok(());
            };
            entries[index] = self.deepened(&entries[index], FIRST_DEPTH, 1, cache)?;
        }
    }

    /// The indices of up to `FINALISTS` of the best entries, among those that could still win. A forecast
    /// for a target FER is less sure, so there the reach is squared.
    fn best_in_reach<C: AnyCode>(&self, entries: &[Entry<C>]) -> Vec<usize> {
        let reach = libm::log(OUT_OF_REACH) * if self.target_fer.is_some() { 2.0 } else { 1.0 };
        let ranked = self.ranked(entries);
        let near = ranked
            .iter()
            .take_while(|(_, score)| *score <= ranked[0].1 + reach);
        near.take(FINALISTS).map(|(index, _)| *index).collect()
    }

    /// Ranks `entries` by the measurements so far, the best first. Each index comes with its score,
    /// which is the mean of the code's log FERs on two channels: the design's own, and the worst on
    /// which any code meets the target, or else a FER of 1e-3.
    pub(crate) fn ranked<C: AnyCode>(&self, entries: &[Entry<C>]) -> Vec<(usize, f64)> {
        let fer = self.target_fer.unwrap_or(USUAL_FER);
        let qualities = entries.iter().map(|entry| entry.forecast.quality_for(fer));
        let hardest = qualities.fold(f64::INFINITY, f64::min);
        let own = self.scale().own_quality();
        let score = |entry: &Entry<C>| {
            let at_target = libm::log(entry.forecast.fer(hardest));
            let on_own = entry.forecast.fer(own).max(
                self.target_fer
                    .map_or(HARMLESS_FER, |fer| fer / TARGET_MARGIN),
            );
            at_target.midpoint(libm::log(on_own))
        };
        let mut ranked: Vec<(usize, f64)> = entries.iter().map(score).enumerate().collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }

    /// The channel on which to rebuild a code's interleaver. `None` if the code's floor there is at
    /// most a fifth of the FER at which codes are compared, so that rebuilding would gain little.
    pub(crate) fn where_floor_matters<C: AnyCode>(&self, entry: &Entry<C>) -> Option<Channel> {
        let fer = self.target_fer.unwrap_or(USUAL_FER);
        let quality = entry
            .forecast
            .quality_for(fer)
            .min(entry.forecast.quality_for(0.01) + 0.6);
        let channel = self
            .scale()
            .channel(quality)
            .for_density(entry.code.ones_density());
        (entry.forecast.floor(quality) > 0.2 * fer).then_some(channel)
    }

    /// The index of the best code.
    pub(crate) fn winner<C: AnyCode>(
        &self,
        entries: &mut [Entry<C>],
        cache: &impl Cache,
    ) -> Result<usize> {
        if entries.len() == 1 {
            return Ok(0);
        }
        self.measure_leaders(entries, cache)?;
        let mut finalists = self.best_in_reach(entries);
        // A linear code that is far behind in the waterfall may still have the lower floor.
        let at_depth = |index: usize| entries[index].forecast.quality_for(USUAL_FER);
        let linear = (0..entries.len()).filter(|&index| entries[index].is_linear);
        if let Some(linear) = linear.min_by(|&a, &b| at_depth(a).total_cmp(&at_depth(b)))
            && !finalists.contains(&linear)
            && finalists
                .iter()
                .any(|&index| entries[index].forecast.fer(at_depth(linear)) > USUAL_FER / 20.0)
        {
            finalists.push(linear);
        }
        if finalists.len() == 1 {
            return Ok(finalists[0]);
        }
        // The extrapolation to a target FER magnifies any error, and a curve with a high floor flattens
        // sooner than its estimate says. Both get all the frames. Replacing the linear code is a claim
        // that the report tests, so it gets more than the usual share.
        let has_high_floor = |&index: &usize| self.where_floor_matters(&entries[index]).is_some();
        let divisor = if self.target_fer.is_some() || finalists.iter().any(has_high_floor) {
            1
        } else {
            FINAL_DIVISOR - u64::from(finalists.iter().any(|&index| entries[index].is_linear))
        };
        let deepen = |&index: &usize| self.deepened(&entries[index], USUAL_FER, divisor, cache);
        let deepened = finalists.iter().map(deepen).collect::<Result<Vec<_>>>()?;
        let order = self.ranked(&deepened);
        let Some(&(linear, _)) = order.iter().find(|(index, _)| deepened[*index].is_linear) else {
            return Ok(finalists[order[0].0]);
        };
        for (index, _) in order {
            if index == linear || self.beats(&deepened[index], &deepened[linear], cache)? {
                return Ok(finalists[index]);
            }
        }
        Ok(finalists[linear])
    }

    /// Whether `entry` is clearly enough better than the linear code to replace it.
    fn beats<C: AnyCode>(
        &self,
        entry: &Entry<C>,
        linear: &Entry<C>,
        cache: &impl Cache,
    ) -> Result<bool> {
        let fer = self.target_fer.unwrap_or(USUAL_FER);
        if entry.forecast.fer(linear.forecast.quality_for(fer)) > LEAD_OVER_LINEAR * fer {
            return Ok(false);
        }
        let own = self.scale().own_quality();
        let [ours, theirs] = [entry, linear].map(|entry| entry.forecast.fer(own));
        if self.target_fer.is_some() || ours < theirs / 3.0 || ours < HARMLESS_FER {
            return Ok(true);
        }
        if ours < USUAL_FER / 2.0 {
            return Ok(ours <= theirs);
        }
        let lag = self
            .on_own_channel(entry, cache)?
            .excess_over(&self.on_own_channel(linear, cache)?);
        Ok(lag <= LAG_BEHIND_LINEAR)
    }

    fn on_own_channel<C: AnyCode>(&self, entry: &Entry<C>, cache: &impl Cache) -> Result<Tally> {
        let stop = StopRule {
            max_frames: self.frames(&entry.code) / 2,
            frame_errors: Some(300),
            bit_errors: None,
        };
        let inputs = json!({"count": fingerprint(&entry.code), "channel": self.channel, "stop": stop, "seed": self.seed});
        cache.cached(CONTEST, &inputs, |backend| {
            let seed = Seed::new(self.seed).child("own channel");
            count(
                &entry.code,
                self.channel,
                stop,
                Iterations::for_search().into(),
                seed,
                backend,
            )
        })
    }

    /// The index of the best of `codes`. None of them is favoured as the linear code.
    pub fn best_of<C: AnyCode>(&self, codes: &[C], cache: &impl Cache) -> Result<usize> {
        if codes.len() == 1 {
            return Ok(0);
        }
        let admit = |code: &C| self.admit(code.clone(), false, cache);
        let mut entries = codes.iter().map(admit).collect::<Result<Vec<_>>>()?;
        self.winner(&mut entries, cache)
    }

    /// Forecasts `code` against the FER `target`, on new frames and with a larger budget than the
    /// contest had.
    pub fn against_target<C: AnyCode>(
        &self,
        code: &C,
        target: f64,
        cache: &impl Cache,
    ) -> Result<TargetForecast> {
        let depth = Depth {
            fer: target.min(USUAL_FER),
            frames: 4 * self.frames(code),
            errors: REPORTED_ERRORS,
        };
        let forecast = self.forecast(code, None, depth, FORECAST, cache)?;
        let scale = self.scale();
        let quality = forecast.quality_for(target);
        let is_reached = quality < QualityScale::TOP - 1e-6;
        Ok(TargetForecast {
            fer: significant(forecast.fer(scale.own_quality()), 2),
            needs: is_reached.then(|| scale.channel(quality).for_density(code.ones_density())),
        })
    }

    /// The worst channel on which the waterfall of `code` reaches `fer`, with any error floor ignored.
    pub(crate) fn waterfall_channel<C: AnyCode>(
        &self,
        code: &C,
        fer: f64,
        cache: &impl Cache,
    ) -> Result<Channel> {
        let scale = self.scale();
        let depth = Depth {
            fer,
            frames: self.frames(code),
            errors: ranking_errors(&**code),
        };
        let inputs = json!({"waterfall": fingerprint(code), "depth": depth, "ladder": scale, "seed": self.seed});
        let forecast: Forecast = cache.cached("waterfall", &inputs, |backend| {
            let measurement = Measurement {
                code,
                scale,
                iterations: Iterations::for_search(),
                seed: Seed::new(self.seed).child("waterfall"),
                backend,
            };
            measurement.run(None, depth)
        })?;
        Ok(scale.channel(forecast.quality_for(fer)))
    }

    /// Compares two codes on frames that played no part in choosing either. They are measured in
    /// depth only if a first measurement shows that `rival` could win.
    pub fn compare<C: AnyCode>(
        &self,
        code: &C,
        rival: &C,
        cache: &impl Cache,
    ) -> Result<Comparison> {
        let look = |code: &C, known: Option<&Forecast>, fer: f64| {
            let depth = Depth {
                fer,
                frames: self.frames(code) / 2,
                errors: REPORTED_ERRORS,
            };
            self.forecast(code, known, depth, "comparison", cache)
        };
        let mut fer = self.target_fer.unwrap_or(USUAL_FER);
        let mut own = look(code, None, SHALLOW_FER)?;
        let mut other = look(rival, None, SHALLOW_FER)?;
        if other.fer(own.quality_for(fer)) < 2.0 * fer {
            own = look(code, Some(&own), USUAL_FER)?;
            other = look(rival, Some(&other), USUAL_FER)?;
        } else if self.target_fer.is_none() {
            fer = SHALLOW_FER;
        }
        let scale = self.scale();
        let qualities = [own.quality_for(fer), other.quality_for(fer)];
        // The further below the measured points, the more a forecast may be off.
        let errors = own.lowest_errors().min(other.lowest_errors()) as f64;
        let depth = libm::log(own.lowest_fer().max(other.lowest_fer()) / fer).max(0.0);
        let doubt = CLEAR_LEAD * (2.0 / errors).sqrt() * (1.0 + depth / 2.0);
        let lead =
            libm::log(own.fer(qualities[1]) / fer).min(libm::log(fer / other.fer(qualities[0])));
        let lag =
            libm::log(other.fer(qualities[0]) / fer).min(libm::log(fer / own.fer(qualities[1])));
        Ok(Comparison {
            fer,
            own_needs: scale.channel(qualities[0]).for_density(code.ones_density()),
            rival_needs: scale
                .channel(qualities[1])
                .for_density(rival.ones_density()),
            information_ratio: significant(
                scale.channel(qualities[1]).information(self.density)
                    / scale.channel(qualities[0]).information(self.density),
                4,
            ),
            is_rival_better: lead > doubt,
            is_rival_worse: lag > doubt,
        })
    }
}

/// The lead, in standard errors, at which one code counts as clearly better than another.
const CLEAR_LEAD: f64 = 2.6;

/// The channels on which a code and its rival have the same FER.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub fer: f64,
    pub own_needs: Channel,
    pub rival_needs: Channel,
    /// The mutual information of the channel that the rival needs, divided by that of the channel
    /// that the code needs.
    pub information_ratio: f64,
    pub is_rival_better: bool,
    pub is_rival_worse: bool,
}
