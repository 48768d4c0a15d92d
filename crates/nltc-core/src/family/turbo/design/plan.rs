//! A request for a turbo design, and how it becomes encoders: their label width, their puncturing,
//! their first tables and the goal of their refinement.

use super::six_steps::SixSteps;
use super::{Freedom, Goal, Metric, linear, matched, runs};
use crate::bits::low_mask;
use crate::channel::{Channel, Discrete};
use crate::design::DENSITY_TOLERANCE;
use crate::error::{Result, ensure};
use crate::family::permutation::PermutationCode;
use crate::family::turbo::puncture::Keep;
use crate::family::turbo::{
    Constituent, Degrees, Encoders, LabelTable, Termination, Trellis, dvb_rcs2, frame_symbols,
    puncture,
};
use crate::numeric::{entropy, rounded_down, rounded_up, significant};
use crate::seed::Seed;
use serde::{Deserialize, Serialize};

/// The default limit on the error gain. It puts the floor of a 20,000-bit frame well below a BER of
/// 1e-5.
const DEFAULT_FLOOR: f64 = 0.3;
/// The limit on an irregular code's error gain. It is high, because such a code gains most when its
/// decoding is barely stable, and its repeated symbols keep errors small.
const IRREGULAR_FLOOR: f64 = 0.72;
/// Below 20,000 bits, the limit on the error gain falls as this power of the frame's length,
/// because shorter frames need distance more than a wide tunnel.
const SHORT_FRAME_EXPONENT: f64 = 0.3;
/// A request for a turbo code of a given rate and ones density.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    #[doc(hidden)]
    pub trellises: [Trellis; 2],
    #[doc(hidden)]
    pub info_bits: usize,
    #[doc(hidden)]
    pub rate: f64,
    #[doc(hidden)]
    pub density: f64,
    #[doc(hidden)]
    pub systematic: bool,
    #[doc(hidden)]
    pub termination: Termination,
    #[doc(hidden)]
    pub six_steps: SixSteps,
    #[doc(hidden)]
    pub refinement: Option<Refinement>,
    #[doc(hidden)]
    pub seed: u64,
    #[doc(hidden)]
    pub start: Start,
    /// Whether the candidates are to be irregular codes. For one such candidate, `degrees` holds
    /// its degrees.
    #[doc(hidden)]
    pub irregular: bool,
    #[doc(hidden)]
    pub degrees: Option<Degrees>,
    /// Whether the caller has left `systematic` to the design.
    #[doc(hidden)]
    pub chooses_systematic: bool,
    /// The candidate's distribution matcher, if any. The matcher's word is then the inner code's
    /// data.
    #[doc(hidden)]
    pub matcher: Option<PermutationCode>,
    /// The longest run of equal bits that the code may send. The tables are first designed without
    /// this bound, so it is not part of their cache key.
    #[serde(skip)]
    #[doc(hidden)]
    pub max_run: Option<usize>,
    /// The frame error rate to design for.
    #[serde(skip)]
    #[doc(hidden)]
    pub target_fer: Option<f64>,
    /// The bits of a CRC, which the inner code carries beside the data.
    #[serde(skip)]
    #[doc(hidden)]
    pub crc_bits: usize,
    /// The rate to which an irregular design will be punctured, which limits its repeats.
    #[serde(skip)]
    #[doc(hidden)]
    pub punctured_rate: Option<f64>,
    /// The number of wrong bits that an outer code corrects, or 0 for none. [`Self::run`] derives
    /// the request for the inner code from it.
    #[serde(skip)]
    #[doc(hidden)]
    pub corrects: usize,
    /// Whether the decoder retries a frame that the outer code finds wrong. By default it does only
    /// if there is a target FER.
    #[serde(skip)]
    #[doc(hidden)]
    pub retries: Option<bool>,
    /// In a request for an inner code, the number of the user's own data bits. Error messages quote
    /// this number.
    #[serde(skip)]
    #[doc(hidden)]
    pub data_bits: Option<usize>,
}

/// Where a design's first tables come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Start {
    #[default]
    SixSteps,
    /// Parity checks on the design's own trellis.
    Linear,
    /// Each column is a threshold on a few parity checks, so that its density holds for a matcher's
    /// biased input.
    Thresholds,
    /// For bounded runs: every label of encoder 1 contains the rarer bit. Encoder 1's labels are
    /// widened by this many columns, and encoder 2's are narrowed by as many.
    Guarded(u32),
    /// DVB-RCS2's encoders, as they are.
    Standard,
    /// DVB-RCS2's encoders, with that standard's interleaver too.
    StandardInterleaved,
}

impl Start {
    pub fn is_guarded(self) -> bool {
        matches!(self, Self::Guarded(_))
    }

    pub fn is_standard(self) -> bool {
        matches!(self, Self::Standard | Self::StandardInterleaved)
    }
}

/// The settings of the EXIT-guided search that improves a design's tables. `floor` is the largest
/// error gain that it accepts without a penalty.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refinement {
    pub channel: Channel,
    pub evaluations: u64,
    /// Whether the density must stay at its target, or may move to whatever decodes best.
    pub hold_density: bool,
    /// Whether the two encoders' tables may differ.
    pub separate: bool,
    /// The number of tables that each encoder takes in turn.
    pub alternate: usize,
    pub floor: f64,
}

impl Refinement {
    pub fn new(channel: Channel, evaluations: u64) -> Self {
        Self {
            channel,
            evaluations,
            hold_density: true,
            separate: false,
            alternate: 1,
            floor: DEFAULT_FLOOR,
        }
    }

    /// The usual settings for frames of `info_bits`.
    pub fn for_frame(
        channel: Channel,
        evaluations: u64,
        info_bits: usize,
        irregular: bool,
    ) -> Self {
        let shortness = (info_bits as f64 / 20_000.0).min(1.0);
        let floor = significant(
            if irregular {
                IRREGULAR_FLOOR
            } else {
                DEFAULT_FLOOR
            } * libm::pow(shortness, SHORT_FRAME_EXPONENT),
            3,
        );
        Self {
            floor,
            ..Self::new(channel, evaluations)
        }
    }
}

impl Design {
    /// A tail-biting, scrambled code by the six steps alone, in the Hamming metric.
    /// `density` is the share of ones among all transmitted bits.
    pub fn new(trellis: Trellis, info_bits: usize, rate: f64, density: f64) -> Self {
        Self {
            trellises: [trellis.clone(), trellis],
            info_bits,
            rate,
            density,
            systematic: false,
            termination: Termination::TailBiting,
            six_steps: SixSteps {
                metric: Metric::Hamming,
                candidates: 20,
                branch_distance: None,
                merge_distance: None,
                anchored: 0,
            },
            refinement: None,
            seed: 1,
            start: Start::SixSteps,
            irregular: false,
            degrees: None,
            chooses_systematic: true,
            matcher: None,
            max_run: None,
            target_fer: None,
            crc_bits: 0,
            punctured_rate: None,
            corrects: 0,
            retries: None,
            data_bits: None,
        }
    }

    /// Whether the information bits are sent too. Unless this is called, the design chooses.
    pub fn systematic(self, systematic: bool) -> Self {
        Self {
            systematic,
            chooses_systematic: false,
            ..self
        }
    }

    /// Resets the refinement's settings to the defaults for this frame length and kind of code.
    fn refitted(self) -> Self {
        let refit = |old: Refinement| {
            Refinement::for_frame(old.channel, old.evaluations, self.info_bits, self.irregular)
        };
        Self {
            refinement: self.refinement.map(refit),
            ..self
        }
    }

    /// Sets whether the code is irregular, which means that some symbols are repeated many times.
    /// On long frames that comes nearer to capacity, at the price of a higher error floor and more
    /// iterations. It needs [`Self::refine`].
    pub fn irregular(self, irregular: bool) -> Self {
        Self { irregular, ..self }.refitted()
    }

    /// The regular code that an irregular design also tries.
    pub(super) fn without_repeats(&self) -> Self {
        let scaled = |old: Refinement| Refinement {
            evaluations: old.evaluations.div_ceil(2),
            floor: significant(old.floor * DEFAULT_FLOOR / IRREGULAR_FLOOR, 3),
            ..old
        };
        Self {
            irregular: false,
            refinement: self.refinement.map(scaled),
            ..self.clone()
        }
    }

    /// Adds an outer BCH code that corrects this many bits in a frame, which clears an error floor.
    /// The frame size and the rate remain those of the data.
    pub fn outer(self, corrects: usize) -> Self {
        Self { corrects, ..self }
    }

    /// Designs for this frame error rate on the channel of [`Self::refine`], by choosing the error
    /// gain, the interleaver and an outer code. If no candidate reaches the target, the nearest one
    /// is returned, so simulate the code before relying on it.
    pub fn target_fer(self, fer: f64) -> Self {
        Self {
            target_fer: Some(fer),
            ..self
        }
    }

    /// Bounds the code's runs, so that no data makes it send more than `bits` equal bits in a row,
    /// even across codewords.
    pub fn max_run(self, bits: usize) -> Self {
        Self {
            max_run: Some(bits),
            ..self
        }
    }

    /// The metric in which the six steps measure distance.
    pub fn metric(mut self, metric: Metric) -> Self {
        self.six_steps.metric = metric;
        self
    }

    /// Refines the tables for `channel`, within a budget of EXIT evaluations for each candidate,
    /// and chooses among the candidates by simulation.
    pub fn refine(self, channel: Channel, evaluations: u64) -> Self {
        Self {
            refinement: Some(Refinement::new(
                channel.for_density(self.density),
                evaluations,
            )),
            ..self
        }
        .refitted()
    }

    /// The seed of every random choice. The same request and seed give the same code.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(super) fn data_bits(&self) -> usize {
        self.data_bits.unwrap_or(self.info_bits)
    }

    /// The number of encoder input bits for each bit of data. A CRC, a matcher or an outer code
    /// raises it above 1.
    pub(super) fn overhead(&self) -> f64 {
        self.info_bits as f64 / self.data_bits() as f64
    }

    /// The rate as the user gave it.
    pub(super) fn data_rate(&self) -> f64 {
        significant(self.rate / self.overhead(), 4)
    }

    #[doc(hidden)]
    pub fn steps(&self) -> usize {
        self.degrees.as_ref().map_or(
            self.info_bits / self.trellises[0].input_bits() as usize,
            Degrees::steps,
        )
    }

    /// The encoders' input bits, repeats included, for each bit sent.
    pub(super) fn step_rate(&self) -> f64 {
        self.degrees.as_ref().map_or(self.rate, |degrees| {
            self.rate * degrees.steps() as f64 / degrees.symbols() as f64
        })
    }

    /// Checks the request. Returns encoders of the right shape with all-zero tables, and the
    /// density that their tables need.
    #[doc(hidden)]
    pub fn outline(&self) -> Result<(Encoders, f64)> {
        ensure!(
            !self.irregular || self.refinement.is_some() && !self.systematic,
            "an irregular design is refined, and is not systematic",
            "leave `refine` on, and remove `systematic`"
        );
        let input_bits = self.degrees.as_ref().map_or(self.info_bits, |degrees| {
            degrees.steps() * self.trellises[0].input_bits() as usize
        });
        let steps = frame_symbols(
            self.trellises.each_ref(),
            input_bits,
            self.termination.is_tail_biting(),
        )?;
        if self.start.is_standard() {
            return Ok((
                Encoders {
                    termination: self.termination,
                    input_density: self.input_density(),
                    ..dvb_rcs2::outline(steps, self.rate)?
                },
                0.5,
            ));
        }
        let rate = self.rate;
        let density = self.density;
        let width = f64::from(self.trellises[0].input_bits());
        ensure!(
            density > 0.0 && density < 1.0,
            "no code has ones density {density}",
            "use a density between 0 and 1"
        );
        let data_rate = self.data_rate();
        let most = rounded_down(entropy(density) / self.overhead());
        let parity = match (self.crc_bits > 0, self.corrects > 0) {
            (true, true) => " beside the CRC and the outer code's parity",
            (true, false) => " beside the CRC",
            (false, true) => " beside the outer code's parity",
            (false, false) => "",
        };
        ensure!(
            rate > 0.0
                && rate
                    < if self.matcher.is_some() {
                        1.0
                    } else {
                        entropy(density)
                    },
            "no code of ones density {density:.4} has rate {data_rate}",
            "that density carries at most {most} bits{parity}; lower the rate, or move the density towards 0.5"
        );
        let systematic_share = if self.systematic { rate } else { 0.0 };
        let systematic_ones = systematic_share * self.input_density().unwrap_or(0.5);
        let table_density = (density - systematic_ones) / (1.0 - systematic_share);
        let needed = (width * (1.0 - systematic_share) / self.step_rate() / 2.0 - 1e-9)
            .ceil()
            .max(1.0);
        let lowest_rate = rounded_up(
            width / (128.0 + if self.systematic { width } else { 0.0 }) / self.overhead(),
        );
        ensure!(
            needed <= 64.0,
            "rate {data_rate} needs labels wider than the limit of 64 bits",
            "use a rate of {lowest_rate} or more"
        );

        // If a state has fewer ones than its number of labels minus one, the all-zero label must
        // repeat. In that case the labels are made wider, and then punctured.
        let rows = self.trellises[0].symbols() as f64;
        let least = (rows - 1.0) / rows / 64.0;
        let rarer = table_density.min(1.0 - table_density);
        let low = systematic_ones + least * (1.0 - systematic_share);
        let (low, high) = (rounded_up(low), rounded_down(1.0 - low));
        let advice = if self.systematic {
            "; `systematic: false` reaches further"
        } else {
            ""
        };
        ensure!(
            rarer >= least,
            "ones density {density:.4} is out of reach at rate {data_rate} on this trellis",
            "densities from {low} to {high} can be designed{advice}"
        );
        let mut bits = needed.max((64.0 * least / rarer - 1e-9).ceil()) as u32;

        let cells = |bits: u32| {
            f64::from(bits)
                * self.trellises[0]
                    .branches()
                    .min(self.trellises[1].branches()) as f64
        };
        let nearest = |bits: u32| {
            systematic_ones
                + (table_density * cells(bits)).round() / cells(bits) * (1.0 - systematic_share)
        };
        let is_free = self
            .refinement
            .is_some_and(|refinement| !refinement.hold_density);
        let reaches = |bits: &u32| is_free || (nearest(*bits) - density).abs() <= DENSITY_TOLERANCE;
        if self.degrees.is_some() {
            // An irregular code's labels are narrow, so its densities come in coarse steps. Widen
            // the labels until the density is in reach, and puncture them back.
            bits = (bits..=LabelTable::MAX_BITS).find(reaches).unwrap_or(bits);
        }

        let constituents = self.trellises.clone().map(|trellis| {
            let blank = LabelTable {
                bits,
                labels: vec![0; trellis.branches()],
            };
            Constituent {
                trellis,
                tables: vec![blank; self.refinement.map_or(1, |refinement| refinement.alternate)],
                masks: vec![0],
            }
        });
        let mut encoders = Encoders {
            constituents,
            systematic: self.systematic,
            termination: self.termination,
            input_density: self.input_density(),
        };
        puncture::space_evenly(&mut encoders, steps, self.step_rate(), Keep::Evenly)?;

        let is_reached = reaches(&bits);
        let cells = cells(bits);
        let nearest = nearest(bits);
        ensure!(
            is_reached,
            "a table of {cells} bits cannot come within {DENSITY_TOLERANCE} of density {density:.4}",
            "the nearest density is {nearest:.4}; more states or a lower rate give finer steps"
        );
        Ok((encoders, table_density))
    }

    /// The encoders that refinement starts from.
    #[doc(hidden)]
    pub fn start(&self) -> Result<Encoders> {
        let (mut encoders, density) = self.outline()?;
        if self.start.is_standard() {
            let standard = dvb_rcs2::encoders(self.steps(), self.rate)?;
            return Ok(Encoders {
                termination: self.termination,
                input_density: self.input_density(),
                ..standard
            });
        }
        // The extra child "2" keeps these tables different from those of the first release, which
        // did not scramble. With the same tables, that release's streams would decode to wrong data
        // with no sign of an error.
        let seed = Seed::new(self.seed).child("six steps").child("2");
        let design = |side: &Constituent| match self.start {
            Start::SixSteps => {
                Ok(self
                    .six_steps
                    .table(&side.trellis, side.label_bits(), density, &mut seed.rng()))
            }
            Start::Thresholds => matched::table(&side.trellis, side.label_bits(), density, seed),
            _ => linear::table(&side.trellis, side.label_bits()),
        };
        let tables = if let Start::Guarded(taken) = self.start {
            let bits = encoders.constituents[0].label_bits();
            runs::guarded(self, [bits + taken, bits - taken], density, seed)
        } else if self.trellises[0] == self.trellises[1] {
            let table = design(&encoders.constituents[0])?;
            [table.clone(), table]
        } else {
            [
                design(&encoders.constituents[0])?,
                design(&encoders.constituents[1])?,
            ]
        };
        for (constituent, table) in encoders.constituents.iter_mut().zip(tables) {
            constituent.tables.fill(table);
        }
        self.with_best_pattern(encoders)
    }

    /// Gives `encoders` the puncturing pattern that best suits their tables.
    pub(super) fn with_best_pattern(&self, mut encoders: Encoders) -> Result<Encoders> {
        puncture::to_rate(&mut encoders, self.steps(), self.step_rate(), Keep::Evenly)?;
        Ok(encoders)
    }

    #[doc(hidden)]
    pub fn goal(&self) -> Option<Goal> {
        self.refinement.map(|refinement| Goal {
            channel: refinement.channel,
            density: refinement.hold_density.then_some(self.density),
            floor: refinement.floor,
            evaluations: refinement.evaluations,
            freedom: if refinement.separate || self.trellises[0] != self.trellises[1] {
                Freedom::SeparateTables
            } else {
                Freedom::SharedTables
            },
            steps: self.steps(),
            degrees: self.degrees.clone(),
            max_run: None,
            seed: self.seed,
        })
    }
}

/// The channel to refine for if the user names none. It is a Z-channel for the directional metric
/// and otherwise a BSC, at the noise level where the code's efficiency is 0.85.
pub fn nominal_channel(metric: Metric, rate: f64, density: f64) -> Channel {
    let kind = if metric == Metric::Directional {
        Discrete::z(0.5)
    } else {
        Discrete::bsc(0.25)
    };
    Channel::from(kind).carrying(rate / 0.85, density)
}

/// The starting point of a search for one puncturing mask per encoder. Each encoder sends its
/// leading columns, as many as give `rate`.
pub fn mask_start(mut encoders: Encoders, steps: usize, rate: f64) -> Result<Encoders> {
    let kept: usize = puncture::kept_bits(&encoders, steps, rate)?.iter().sum();
    let width = encoders.input_bits() as usize;
    let per_step = kept / steps;
    let sent = per_step + if encoders.systematic { width } else { 0 };
    let next = sent + 1;
    ensure!(
        kept.is_multiple_of(steps),
        "a search needs a whole number of bits a step, which rate {rate:.4} does not give",
        "use rate {width}/{sent} or {width}/{next}, or puncture without `search`"
    );
    let [first_bits, second_bits] = encoders
        .constituents
        .each_ref()
        .map(|constituent| constituent.label_bits());
    let first = (per_step as u32 * first_bits).div_ceil(first_bits + second_bits);
    encoders.constituents[0].masks = vec![low_mask(first_bits - first)];
    encoders.constituents[1].masks = vec![low_mask(second_bits + first - per_step as u32)];
    Ok(encoders)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Bits;

    #[test]
    fn designs_meet_their_rate_and_density_in_real_codewords() {
        let small = Trellis::duo_binary_16();
        let large = Trellis::quad_binary_64();
        let cases = [
            (&small, 0.1, 0.621, true),
            (&small, 0.13, 0.05, false),
            (&small, 0.3, 0.87, false),
            (&large, 1.0 / 3.0, 0.1, false),
        ];
        for (trellis, rate, density, systematic) in cases {
            let mut design =
                Design::new(trellis.clone(), 20_000, rate, density).systematic(systematic);
            design.six_steps.candidates = 2;
            let code = design.run().unwrap();
            assert!(
                (code.rate() - rate).abs() < 1e-4 && (code.ones_density() - density).abs() < 0.002
            );
            let mut rng = Seed::new(1).rng();
            let ones: usize = (0..4)
                .map(|_| code.codeword(&Bits::random(20_000, &mut rng)).ones())
                .sum();
            assert!(
                (ones as f64 / (4 * code.codeword_bits()) as f64 - code.ones_density()).abs()
                    < 0.002
            );
            let start = design.start().unwrap();
            let rows = start.constituents[0].tables[0]
                .labels
                .chunks(trellis.symbols());
            assert!(
                rows.into_iter()
                    .all(|rows| rows.iter().filter(|&&label| label == 0).count() <= 1)
            );
        }
    }

    #[test]
    fn impossible_requests_say_what_is_possible() {
        let refusal = |rate, density, systematic| {
            Design::new(Trellis::duo_binary_16(), 2000, rate, density)
                .systematic(systematic)
                .run()
                .unwrap_err()
                .to_string()
        };
        assert!(refusal(0.5, 0.05, false).contains("at most 0.2863"));
        assert!(refusal(0.2, 0.05, true).contains("densities from 0.1094"));
        assert!(refusal(0.001, 0.3, false).contains("0.01563 or more"));
    }

    #[test]
    fn the_library_brings_constant_data_back_and_says_when_it_cannot() {
        let design = Design::new(Trellis::duo_binary_16(), 1024, 0.25, 0.2);
        let code = design.run().unwrap();
        let channel = Channel::bsc(0.0).unwrap();
        let mut decoder = crate::Decoder::new(&code);
        for value in [false, true] {
            let data: Bits = std::iter::repeat_n(value, 1024).collect();
            let sent = code.encode(&data).unwrap();
            assert!((sent.ones() as f64 / 4096.0 - 0.2).abs() < 0.02);
            let decoded = decoder.decode(&channel.transmit(&sent, 1), 50).unwrap();
            assert!(
                decoded.converged
                    && decoded.data == data
                    && decoder.llrs().iter().all(|&llr| (llr < 0.0) == value)
            );
            assert!(
                !decoder
                    .decode(&Channel::bsc(0.3).unwrap().transmit(&sent, 1), 50)
                    .unwrap()
                    .converged
            );
        }
    }
}
