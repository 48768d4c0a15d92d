//! Chooses among finished codes of any family, by comparing their whole error curves.
//!
//! Without a target FER, a code is judged on the channel that it was designed for and at a FER of
//! 1e-3, and must be no worse than the linear code at either. With a target, it is judged by the
//! channel that it needs to meet the target.

use super::forecast::{Depth, FIRST_FER, Forecast, Measurement, Start};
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

/// The FER at which codes are compared if the design has no target FER.
pub const USUAL_FER: f64 = 1e-3;
/// The longest frame that can be measured down to [`USUAL_FER`] in the time of a design. The contest
/// among longer ones rests more on extrapolation.
pub const MOST_SURVEYED_BITS: usize = 8192;
/// The lowest FER at which codes are measured. A lower target FER is forecast from there.
const DEEPEST_FER: f64 = 1e-4;
/// The FER at which a report compares a design with a rival that is far behind.
const SHALLOW_FER: f64 = 0.01;
/// The FER down to which every code is first measured, only to locate its waterfall.
const ROUGH_DEPTH: f64 = 0.15;
/// Without a target, any lower FER on the design's own channel is scored as this one.
const HARMLESS_FER: f64 = 1e-5;
/// Of two codes that are nearly level, the one with the lower floor wins. A score has this multiple of
/// the log of the floor, unless that is below the share `HARMLESS_FLOOR` of the FER that is compared.
const FLOOR_WEIGHT: f64 = 0.08;
const HARMLESS_FLOOR: f64 = 0.005;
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
const LEAST_FRAMES: u64 = 16;
/// A budget of frames is not cut to a share that is below this.
const FEW_FRAMES: u64 = 600;
/// The wrong frames at which a point that ranks codes stops. It is the second value up to
/// `SHORT_BITS` data bits, and then falls to the first, because a steeper waterfall is located as well
/// by fewer.
const RANKING_ERRORS: [f64; 2] = [12.0, 45.0];
const SHORT_BITS: f64 = 1000.0;
/// The wrong frames at which a point stops, when a design is compared with a rival and when it is
/// forecast against its target FER.
const COMPARED_ERRORS: f64 = 50.0;
const TARGET_ERRORS: f64 = 80.0;
/// The number of codes that are measured in depth, besides the linear code.
const FINALISTS: usize = 3;
/// A code is measured in depth if its forecast FER is at most the first of these multiples of the best
/// one's, and is then a finalist if it is at most the second.
const LEADING_REACH: f64 = 3.0;
const FINAL_REACH: f64 = 1.8;
/// The shares of a point's budget of frames, and of its wrong frames, that a leader and a finalist get.
/// Two codes that so few frames cannot tell apart differ by a hundredth of a decibel or two.
const LEADING_SHARES: [f64; 2] = [0.2, 0.6];
const FINAL_SHARES: [f64; 2] = [0.6, 1.7];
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

fn ranking_errors(code: &dyn BlockCode) -> f64 {
    let [least, most] = RANKING_ERRORS;
    (most * (SHORT_BITS / code.info_bits() as f64).sqrt())
        .clamp(least, most)
        .floor()
}

/// Why a code is measured. Each purpose has frames of its own.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// To choose among codes.
    Ranking,
    /// To choose among the finalists of a short frame. Giving up on frames would cost some codes more than
    /// others.
    Finals,
    /// To locate a waterfall, whatever the floor below it.
    Waterfall,
    /// To tell in a report how a design compares with a rival.
    Comparison,
    /// To tell in a report whether a design meets its target FER.
    Target,
}

impl Purpose {
    /// The name under which its simulations are seeded and cached.
    fn name(self) -> &'static str {
        match self {
            Self::Ranking => "contest",
            Self::Finals => "finals",
            Self::Waterfall => "waterfall",
            Self::Comparison => "comparison",
            Self::Target => "forecast",
        }
    }

    /// A search may stop decoding sooner than a measurement that goes into a report.
    fn iterations(self) -> Iterations {
        match self {
            Self::Ranking | Self::Waterfall => Iterations::for_search(),
            Self::Finals | Self::Comparison | Self::Target => Iterations::default(),
        }
    }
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
        purpose: Purpose,
        cache: &impl Cache,
    ) -> Result<Forecast> {
        let scale = self.scale();
        let is_thorough = self.target_fer.is_some();
        let share = if purpose == Purpose::Target {
            1.0
        } else {
            RANKING_EFFORT
        };
        let effort = (share * self.evaluations as f64 / USUAL_EVALUATIONS).clamp(LEAST_EFFORT, 1.0);
        let lacks_floor = purpose != Purpose::Waterfall
            && depth.fer < ROUGH_DEPTH
            && known.is_none_or(|known| !known.has_floor());
        let inputs = json!({
            "forecast": fingerprint(code), "known": known, "depth": depth, "ladder": scale,
            "seed": self.seed, "purpose": purpose.name(), "thorough": is_thorough, "effort": effort,
        });
        cache.cached(purpose.name(), &inputs, |backend| {
            let seed = Seed::new(self.seed).child(purpose.name());
            let measurement = Measurement {
                code,
                scale,
                iterations: purpose.iterations(),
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

    /// The usual depth of a measurement of `code` down to `fer`.
    fn depth<C: AnyCode>(&self, code: &C, fer: f64) -> Depth {
        Depth {
            fer,
            frames: self.frames(code),
            errors: ranking_errors(&**code),
            is_weighted: self.channel.can_be_tilted(),
            start: Start::Alone,
        }
    }

    /// The depth at which the leaders and the finalists are measured, with these `shares` of a budget.
    fn full_depth<C: AnyCode>(&self, code: &C, shares: [f64; 2]) -> Depth {
        let fer = self
            .target_fer
            .map_or(USUAL_FER, |fer| fer.clamp(DEEPEST_FER, USUAL_FER));
        let usual = self.depth(code, fer);
        let effort = (self.evaluations as f64 / USUAL_EVALUATIONS)
            .sqrt()
            .max(1.0);
        Depth {
            frames: ((usual.frames as f64 * shares[0]) as u64).max(usual.frames.min(FEW_FRAMES)),
            errors: usual.errors * shares[1] * effort,
            ..usual
        }
    }

    /// Enters a code in the contest, with a rough measurement. It starts in the waterfall of the best of
    /// the `entries` so far, so that a code which is far behind costs only a few frames.
    pub(crate) fn admit<C: AnyCode>(
        &self,
        entries: &mut Vec<Entry<C>>,
        code: C,
        is_linear: bool,
        cache: &impl Cache,
    ) -> Result<()> {
        let qualities = entries
            .iter()
            .map(|entry| entry.forecast.quality_for(FIRST_FER));
        let depth = Depth {
            start: qualities
                .min_by(f64::total_cmp)
                .map_or(Start::Alone, Start::Screened),
            ..self.depth(&code, ROUGH_DEPTH)
        };
        let mut forecast = self.forecast(&code, None, depth, Purpose::Ranking, cache)?;
        forecast.is_optimistic = true;
        entries.push(Entry {
            code,
            is_linear,
            forecast,
        });
        Ok(())
    }

    /// Measures the leading codes in depth, and estimates their floors. A roughly measured code looks
    /// better than it is, so the ranking is repeated until all leaders have been measured in this way.
    ///
    /// Just before a code is measured, `polish` may replace it by one with the same waterfall. It is given
    /// the code's index, and the channel on which the code is judged.
    pub(crate) fn measure_leaders<C: AnyCode>(
        &self,
        entries: &mut [Entry<C>],
        mut polish: impl FnMut(usize, Channel) -> Result<Option<C>>,
        cache: &impl Cache,
    ) -> Result<()> {
        loop {
            let leaders = self.best_in_reach(entries, LEADING_REACH);
            let is_due = |index: &usize| !entries[*index].forecast.has_floor();
            let Some(index) = leaders.into_iter().find(is_due) else {
                return Ok(());
            };
            let Entry { code, forecast, .. } = &mut entries[index];
            let quality = forecast.quality_for(self.target_fer.unwrap_or(USUAL_FER));
            let channel = self
                .scale()
                .channel(quality)
                .for_density(code.ones_density());
            if let Some(polished) = polish(index, channel)? {
                *code = polished;
            }
            let depth = self.full_depth(code, LEADING_SHARES);
            *forecast = self.forecast(code, Some(forecast), depth, Purpose::Ranking, cache)?;
            forecast.is_optimistic = true;
        }
    }

    /// The indices of up to `FINALISTS` of the best entries, among those whose FER is within the factor
    /// `reach` of the best. A forecast for a target FER is less sure, so there the reach is squared.
    fn best_in_reach<C: AnyCode>(&self, entries: &[Entry<C>], reach: f64) -> Vec<usize> {
        let reach = libm::log(reach) * if self.target_fer.is_some() { 2.0 } else { 1.0 };
        let ranked = self.ranked(entries);
        let near = ranked
            .iter()
            .take_while(|(_, score)| *score <= ranked[0].1 + reach);
        near.take(FINALISTS).map(|(index, _)| *index).collect()
    }

    /// Measures the `finalists` once more, on one channel and the same noise.
    fn finals<C: AnyCode>(
        &self,
        finalists: &[&Entry<C>],
        cache: &impl Cache,
    ) -> Result<Vec<Entry<C>>> {
        let depth = |entry: &Entry<C>| self.full_depth(&entry.code, FINAL_SHARES);
        let ends = finalists.iter().map(|entry| depth(entry).end());
        let fer = ends.fold(0.0, f64::max);
        if fer > ROUGH_DEPTH {
            // So few frames would only repeat the rough measurement.
            return Ok(finalists.iter().map(|&entry| entry.clone()).collect());
        }
        let qualities = finalists
            .iter()
            .map(|entry| entry.forecast.quality_for(fer));
        let start = Start::Shared(qualities.fold(f64::INFINITY, f64::min));
        let measure = |&entry: &&Entry<C>| {
            let depth = Depth {
                start,
                ..depth(entry)
            };
            let purpose = if depth.is_tilted() {
                Purpose::Finals
            } else {
                Purpose::Ranking
            };
            let mut forecast =
                self.forecast(&entry.code, Some(&entry.forecast), depth, purpose, cache)?;
            forecast.is_optimistic = false;
            Ok(Entry {
                forecast,
                ..entry.clone()
            })
        };
        finalists.iter().map(measure).collect()
    }

    /// Ranks `entries` by the measurements so far, the best first. Each index comes with its score,
    /// which is the mean of the code's log FERs on two channels: the design's own, and the worst on
    /// which any code meets the target, or else a FER of 1e-3. A high floor adds a little.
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
            let floor = (entry.forecast.floor(hardest) / (HARMLESS_FLOOR * fer)).max(1.0);
            at_target.midpoint(libm::log(on_own)) + FLOOR_WEIGHT * libm::log(floor)
        };
        let mut ranked: Vec<(usize, f64)> = entries.iter().map(score).enumerate().collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }

    /// The index of the best code. `polish` is as for [`Self::measure_leaders`].
    pub(crate) fn winner<C: AnyCode>(
        &self,
        entries: &mut [Entry<C>],
        polish: impl FnMut(usize, Channel) -> Result<Option<C>>,
        cache: &impl Cache,
    ) -> Result<usize> {
        self.measure_leaders(entries, polish, cache)?;
        let mut finalists = self.best_in_reach(entries, FINAL_REACH);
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
        let chosen: Vec<&Entry<C>> = finalists.iter().map(|&index| &entries[index]).collect();
        let deepened = self.finals(&chosen, cache)?;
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
        cache.cached(Purpose::Ranking.name(), &inputs, |backend| {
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
        let mut entries = Vec::new();
        for code in codes {
            self.admit(&mut entries, code.clone(), false, cache)?;
        }
        self.winner(&mut entries, |_, _| Ok(None), cache)
    }

    /// Forecasts `code` against the FER `target`, on new frames and with a larger budget than the
    /// contest had. It does without importance sampling, which would miss a floor that no search finds.
    pub fn against_target<C: AnyCode>(
        &self,
        code: &C,
        target: f64,
        cache: &impl Cache,
    ) -> Result<TargetForecast> {
        let depth = Depth {
            frames: 4 * self.frames(code),
            errors: TARGET_ERRORS,
            is_weighted: false,
            ..self.depth(code, target.min(USUAL_FER))
        };
        let forecast = self.forecast(code, None, depth, Purpose::Target, cache)?;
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
        let forecast =
            self.forecast(code, None, self.depth(code, fer), Purpose::Waterfall, cache)?;
        Ok(self.scale().channel(forecast.quality_for(fer)))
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
                frames: self.frames(code) / 2,
                errors: COMPARED_ERRORS,
                ..self.depth(code, fer)
            };
            self.forecast(code, known, depth, Purpose::Comparison, cache)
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
        let errors = own.lowest_errors().min(other.lowest_errors());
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
