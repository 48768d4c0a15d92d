//! The specification of one candidate turbo code, and how it becomes encoders: their label width,
//! their puncturing, their first tables and the goal of their refinement.

use super::six_steps::SixSteps;
use super::{Freedom, Goal, Guards, linear, matched};
use crate::bits::low_mask;
use crate::channel::Channel;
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
pub const DEFAULT_FLOOR: f64 = 0.3;
/// The limit on an irregular code's error gain. It is high, because such a code gains most when its
/// decoding is barely stable, and its repeated symbols keep errors small.
const IRREGULAR_FLOOR: f64 = 0.72;
/// Below 20,000 bits, the limit on the error gain falls as this power of the frame's length,
/// because shorter frames need distance more than a wide tunnel.
const SHORT_FRAME_EXPONENT: f64 = 0.3;
/// Everything that determines one candidate's tables, and the layers around them.
///
/// Cache keys and results hold its serialised form, which has only what determines the tables. The
/// names and the order of those fields must not change.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct CandidateSpec {
    pub trellises: [Trellis; 2],
    /// The bits that the encoders take before any repeats, and their rate. A CRC, a matcher or an
    /// outer code raises both above those of the user's data.
    pub info_bits: usize,
    pub rate: f64,
    pub density: f64,
    pub systematic: bool,
    pub termination: Termination,
    pub six_steps: SixSteps,
    pub refinement: Option<Refinement>,
    pub seed: u64,
    pub start: Start,
    /// Whether the code is irregular. `degrees` is filled in once its repeats have been chosen.
    pub irregular: bool,
    pub degrees: Option<Degrees>,
    /// The distribution matcher, if any. The matcher's word is then the inner code's data.
    pub matcher: Option<PermutationCode>,
    /// The bits of the user's own data, and of a CRC that the inner code carries beside them.
    #[serde(skip)]
    pub data_bits: usize,
    #[serde(skip)]
    pub crc_bits: usize,
    /// The number of wrong bits that an outer code corrects, or 0 for none.
    #[serde(skip)]
    pub corrects: usize,
    /// Whether the decoder retries a frame that the outer code finds wrong.
    #[serde(skip)]
    pub retries: bool,
}

/// Where a design's first tables come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub enum Start {
    #[default]
    SixSteps,
    /// Parity checks on the design's own trellis.
    Linear,
    /// Each column is a threshold on a few parity checks, so that its density holds for a matcher's
    /// biased input.
    Thresholds,
    /// For bounded runs: some tables have the rarer bit in every label.
    Guarded(Guards),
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
    /// The usual settings for frames of `info_bits`.
    pub fn for_frame(
        channel: Channel,
        evaluations: u64,
        info_bits: usize,
        irregular: bool,
    ) -> Self {
        let shortness = (info_bits as f64 / 20_000.0).min(1.0);
        let long_floor = if irregular {
            IRREGULAR_FLOOR
        } else {
            DEFAULT_FLOOR
        };
        Self {
            channel,
            evaluations,
            hold_density: true,
            separate: false,
            alternate: 1,
            floor: significant(long_floor * libm::pow(shortness, SHORT_FRAME_EXPONENT), 3),
        }
    }
}

impl CandidateSpec {
    /// Makes this candidate irregular, with the default refinement of such a code.
    pub(super) fn make_irregular(&mut self) {
        self.irregular = true;
        if let Some(old) = &mut self.refinement {
            *old = Refinement::for_frame(old.channel, old.evaluations, self.info_bits, true);
        }
    }

    /// Makes this candidate the regular code that an irregular design also tries.
    pub(super) fn make_regular(&mut self) {
        self.irregular = false;
        if let Some(refinement) = &mut self.refinement {
            refinement.floor = significant(refinement.floor * DEFAULT_FLOOR / IRREGULAR_FLOOR, 3);
        }
        self.change_budget(|whole| whole.div_ceil(2));
    }

    /// Changes the budget of the candidate's refinement, if it has one.
    pub(super) fn change_budget(&mut self, change: impl Fn(u64) -> u64) {
        if let Some(refinement) = &mut self.refinement {
            refinement.evaluations = change(refinement.evaluations);
        }
    }

    /// This candidate without any refinement.
    pub(super) fn unrefined(&self) -> Self {
        Self {
            refinement: None,
            ..self.clone()
        }
    }

    /// The number of encoder input bits for each bit of data. A CRC, a matcher or an outer code
    /// raises it above 1.
    pub(super) fn overhead(&self) -> f64 {
        self.info_bits as f64 / self.data_bits as f64
    }

    /// The rate as the user gave it.
    pub(super) fn data_rate(&self) -> f64 {
        significant(self.rate / self.overhead(), 4)
    }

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

    /// The bits of a regular code's frame that come from its tables, without any tails.
    pub(super) fn table_bits(&self) -> usize {
        let systematic = if self.systematic { self.info_bits } else { 0 };
        ((self.info_bits as f64 / self.rate).round() as usize).saturating_sub(systematic)
    }

    /// The steps in which the encoders take `bits`, if their trellises and termination allow it.
    pub(super) fn whole_steps(&self, bits: usize) -> Result<usize> {
        let is_tail_biting = self.termination.is_tail_biting();
        frame_symbols(self.trellises.each_ref(), bits, is_tail_biting)
    }

    /// The encoders, with this design's termination and input density.
    fn adapted(&self, encoders: Encoders) -> Encoders {
        Encoders {
            termination: self.termination,
            input_density: self.input_density(),
            ..encoders
        }
    }

    /// Checks the request. Returns encoders of the right shape, and the mean density that their
    /// tables need. The tables are all zeros, except for any guards.
    pub fn outline(&self) -> Result<(Encoders, f64)> {
        ensure!(
            !self.irregular || self.refinement.is_some() && !self.systematic,
            "an irregular design is refined, and is not systematic",
            "leave `refine` on, and remove `systematic`"
        );
        let input_bits = self.degrees.as_ref().map_or(self.info_bits, |degrees| {
            degrees.steps() * self.trellises[0].input_bits() as usize
        });
        let steps = self.whole_steps(input_bits)?;
        if self.start.is_standard() {
            return Ok((self.adapted(dvb_rcs2::outline(steps, self.rate)?), 0.5));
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
        if let Start::Guarded(guards) = self.start {
            return Ok((guards.outline(self, table_density)?.encoders, table_density));
        }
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
            let blank = LabelTable::constant(bits, trellis.branches(), false);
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
    pub fn start(&self) -> Result<Encoders> {
        let (mut encoders, density) = self.outline()?;
        if self.start.is_standard() {
            return Ok(self.adapted(dvb_rcs2::encoders(self.steps(), self.rate)?));
        }
        if let Start::Guarded(guards) = self.start {
            return guards.encoders(self, density);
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
        let tables = if self.trellises[0] == self.trellises[1] {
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

/// The starting point of a search for one puncturing mask per encoder. Each encoder sends its
/// leading columns, as many as give `rate`.
pub fn mask_start(mut encoders: Encoders, steps: usize, rate: f64) -> Result<Encoders> {
    let kept: usize = puncture::kept_bits(&encoders, steps, rate)?.iter().sum();
    let width = encoders.input_bits() as usize;
    let per_step = kept / steps;
    let sent = per_step + encoders.systematic_bits() as usize;
    let next = sent + 1;
    ensure!(
        kept.is_multiple_of(steps),
        "a search needs a whole number of bits a step, which rate {rate:.4} does not give",
        "use rate {width}/{sent} or {width}/{next}, or puncture without `search`"
    );
    let [first_bits, second_bits] = encoders.label_bits().map(|bits| bits as u32);
    let first = (per_step as u32 * first_bits).div_ceil(first_bits + second_bits);
    encoders.constituents[0].masks = vec![low_mask(first_bits - first)];
    encoders.constituents[1].masks = vec![low_mask(second_bits + first - per_step as u32)];
    Ok(encoders)
}
