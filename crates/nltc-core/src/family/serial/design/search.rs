//! The search for a few good pairs of an inner and an outer code, by EXIT analysis.
//!
//! 1. Every shape of table is scored, on a channel near the threshold of the best.
//! 2. The best tables are scored with each filter, and with their labels sorted too.
//! 3. The best of each kind have the order of their labels improved by swaps.
//! 4. Each of those gets the outer code that works on the worst channel.

use super::judge::{Judge, unmoved};
use crate::bits::Bits;
use crate::channel::Channel;
use crate::family::serial::sample::Sample;
use crate::family::serial::trellis::ACCUMULATOR;
use crate::family::serial::{LabelTrellis, Section};
use crate::limits::QualityScale;
use crate::parallel;
use crate::seed::Seed;
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// The primitive feedback polynomials of 2, 4 and 8 states.
const FEEDBACKS: [u32; 3] = [ACCUMULATOR, 0o7, 0o13];
/// The score flatters outer codes of a low rate, whose decoding starts slowly. So tables are kept in
/// each of the classes that these rates divide.
const CLASS_RATES: [f64; 2] = [0.38, 0.52];
/// The tables of each class that are scored with every filter.
const SHORTLIST: usize = 6;
/// A table is no finalist if its score is below this share of the best.
const IN_REACH: f64 = 0.94;
/// Tables are ranked on a channel where the best score is this near to 1.
const NEAR_THRESHOLD: f64 = 0.03;
/// A real code needs about this much more quality than a random one.
const USUAL_LOSS: f64 = 0.1;
/// The most channels on which the tables are ranked, and on which an outer code is fitted.
const MOST_CHANNELS: usize = 7;
/// An outer code is fitted on a channel where it could carry this multiple of the message.
const FITTED: std::ops::Range<f64> = 1.001..1.007;

/// A serial code but for its interleaver.
#[derive(Clone, Serialize, Deserialize)]
pub struct Plan {
    pub outer: Vec<Section>,
    pub trellis: LabelTrellis,
}

pub struct Search<'a> {
    pub judge: Judge<'a>,
    pub scale: QualityScale,
    /// The steps of the shortest sample.
    pub steps: usize,
    pub finalists: usize,
    /// The swaps that are tried in all.
    pub swaps: u64,
    pub seed: Seed,
}

type Scored = (f64, LabelTrellis);

/// Narrows in on the quality of channel at which a score reaches a goal.
struct Threshold {
    quality: f64,
    /// The highest quality that fell short, and the lowest that did not.
    bracket: [f64; 2],
}

impl Threshold {
    fn near(quality: f64) -> Self {
        Self {
            quality,
            bracket: [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// Moves on from a quality whose score was the share `reached` of the goal.
    fn update(&mut self, reached: f64) {
        self.bracket[usize::from(reached >= 1.0)] = self.quality;
        // The score is about proportional to the information, which saturates at a high quality.
        let slope = 1.0 / (1.0 + libm::exp(self.quality));
        let step = -libm::log(reached.max(0.7)) / slope;
        let next = self.quality + step.clamp(-1.5, 1.5);
        let [low, high] = self.bracket;
        let is_inside = low < next && next < high || !(high - low).is_finite();
        self.quality = if is_inside { next } else { low.midpoint(high) };
    }
}

impl Search<'_> {
    /// The finalists among codes with these tables. There are none if no tunnel opens.
    pub fn run(&self, tables: &[Vec<Bits>]) -> Vec<Plan> {
        let (quality, shortlist) = self.shortlist(tables);
        let channel = self.scale.channel(quality);
        let varied = shortlist
            .iter()
            .flat_map(|(_, own)| variations(own.labels()));
        let ranked = self.ranked(varied.collect(), channel, 4 * self.steps, "filters");

        // The contest gets the best of each class, and then that of its other kind of filter.
        let in_reach = || {
            ranked
                .iter()
                .filter(|(score, _)| *score >= IN_REACH * ranked[0].0)
        };
        let mut finalists: Vec<&LabelTrellis> = Vec::new();
        for tells_filters_apart in [false, true] {
            let kind =
                |own: &LabelTrellis| (self.class(own), tells_filters_apart && own.states() > 2);
            for (_, trellis) in in_reach() {
                if finalists.iter().all(|known| kind(known) != kind(trellis)) {
                    finalists.push(trellis);
                }
            }
        }
        finalists.truncate(self.finalists);
        let finish = |trellis| self.fitted(self.reordered(trellis, channel), quality);
        let plans = parallel::map(finalists, finish);
        plans.into_iter().flatten().collect()
    }

    /// The class of the rate that the outer code has with this trellis.
    fn class(&self, trellis: &LabelTrellis) -> usize {
        let rate = self.judge.message_bits as f64 / self.judge.sent_bits as f64;
        let outer_rate = rate * trellis.slots() as f64 / trellis.bits() as f64;
        CLASS_RATES.partition_point(|&end| end < outer_rate)
    }

    /// The trellises whose tunnel opens at all, the best first.
    fn ranked(
        &self,
        all: Vec<LabelTrellis>,
        channel: Channel,
        steps: usize,
        stage: &str,
    ) -> Vec<Scored> {
        let seed = self.seed.child(stage);
        let score = |own| (self.judge.score_on(&own, channel, steps, seed), own);
        let mut scored = parallel::map(all, score);
        scored.retain(|(score, _)| *score > 0.0);
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored
    }

    /// The best tables, and the quality of channel on which the best one just works.
    fn shortlist(&self, tables: &[Vec<Bits>]) -> (f64, Vec<Scored>) {
        // Four states suit more outer codes than two or eight do.
        let with_filter = |labels: &Vec<Bits>| {
            let with = |feedback| LabelTrellis::new(feedback, labels.clone());
            with(FEEDBACKS[1]).or_else(|_| with(ACCUMULATOR)).ok()
        };
        let all: Vec<LabelTrellis> = tables.iter().filter_map(with_filter).collect();
        let (data, length) = (self.judge.message_bits, self.judge.sent_bits);
        let mut threshold =
            Threshold::near(self.scale.quality_for(data, length, 0.01) + USUAL_LOSS);
        let mut nearest = (threshold.quality, Vec::new());
        let mut least_miss = f64::INFINITY;
        for _ in 0..MOST_CHANNELS {
            let channel = self.scale.channel(threshold.quality);
            let mut ranked = self.ranked(all.clone(), channel, self.steps, "shapes");
            let mut counts = [0; CLASS_RATES.len() + 1];
            ranked.retain(|(_, trellis)| {
                let count = &mut counts[self.class(trellis)];
                *count += 1;
                *count <= SHORTLIST
            });
            let best = ranked.first().map_or(0.0, |(score, _)| *score);
            if (best - 1.0).abs() < least_miss {
                least_miss = (best - 1.0).abs();
                nearest = (threshold.quality, ranked);
            }
            if least_miss < NEAR_THRESHOLD {
                break;
            }
            threshold.update(best);
        }
        nearest
    }

    /// Swaps pairs of labels while that raises the score. The result is kept only if it is also
    /// better on new noise.
    fn reordered(&self, start: &LabelTrellis, channel: Channel) -> LabelTrellis {
        let (judge, seed) = (&self.judge, self.seed.child("swaps"));
        let own = judge.channel_for(start, channel);
        let sample = Sample::draw(start, own, self.steps, seed, judge.backend);
        let bhattacharyya = own.bhattacharyya();
        let (mut trellis, mut places) = (start.clone(), unmoved(start));
        let mut best = judge.score(&trellis, &sample, &places, bhattacharyya);
        let mut rng = seed.rng();
        let count = places.len() as u64;
        // A small table has few swaps to try.
        for _ in 0..(self.swaps / self.finalists as u64).min(2 * count * count) {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..count) as usize);
            if start.labels[a] == start.labels[b] {
                continue;
            }
            trellis.labels.swap(places[a], places[b]);
            places.swap(a, b);
            let score = judge.score(&trellis, &sample, &places, bhattacharyya);
            if score > best {
                best = score;
            } else {
                trellis.labels.swap(places[a], places[b]);
                places.swap(a, b);
            }
        }
        let afresh = |own| judge.score_on(own, channel, 8 * self.steps, seed.child("check"));
        if trellis != *start && afresh(&trellis) > afresh(start) {
            trellis
        } else {
            start.clone()
        }
    }

    /// Finds the worst channel on which some outer code carries the message, from near `quality`.
    fn fitted(&self, trellis: LabelTrellis, quality: f64) -> Option<Plan> {
        let message_bits = self.judge.message_bits;
        let seed = self.seed.child("outer code");
        let mut threshold = Threshold::near(quality);
        let mut fitted: Option<(f64, Vec<Section>)> = None;
        for _ in 0..MOST_CHANNELS {
            let quality = threshold.quality;
            let channel = self.scale.channel(quality);
            let mixture = self.judge.mixture(&trellis, channel, 5 * self.steps, seed);
            let carried = mixture.data_bits() / message_bits as f64;
            if let Some(outer) = mixture.sections(message_bits) {
                if fitted.as_ref().is_none_or(|(known, _)| quality < *known) {
                    fitted = Some((quality, outer));
                }
                if carried < FITTED.end {
                    break;
                }
            }
            threshold.update(carried / FITTED.start.midpoint(FITTED.end));
        }
        fitted.map(|(_, outer)| Plan { outer, trellis })
    }
}

/// The trellises with these labels: with each filter, in their own order and sorted.
fn variations(labels: &[Bits]) -> Vec<LabelTrellis> {
    let mut sorted = labels.to_vec();
    sorted.sort_by(|a, b| a.words().cmp(b.words()));
    let mut all = Vec::new();
    for labels in [labels, &sorted] {
        let with = |feedback| LabelTrellis::new(feedback, labels.to_vec());
        all.extend(FEEDBACKS.into_iter().flat_map(with));
    }
    all
}
