//! Candidates with a distribution matcher, which maps the data to a word of constant weight. That
//! word is sent as the systematic bits.
//!
//! A table that is built from parity checks on the state has the same density whatever its input.
//! So the tables get a simple density, such as 3/8, and the matcher's weight is chosen to reach the
//! target.

use super::candidates::buildable;
use super::error_gain::table_gain;
use super::{CandidateSpec, Start, TurboDesigner, linear};
use crate::error::Result;
use crate::family::permutation::PermutationCode;
use crate::family::turbo::{LabelTable, Trellis};
use crate::numeric::{entropy, syndrome};
use crate::seed::{Seed, Stream};
use rand::RngExt;

/// The least rate at which a matcher is tried. Below it, a non-systematic code starts to decode
/// easily, and does as well.
const LEAST_RATE: f64 = 0.3;
/// The least distance of the density from ½ at which a matcher is tried. Nearer to ½, a matcher
/// costs more bits than its density gains.
const LEAST_BIAS: f64 = 0.02;
/// The largest share of a codeword that the matcher's word may take.
const MOST_SYSTEMATIC: f64 = 0.985;
/// The number of random tables to draw. The one with the least error gain is kept.
const DRAWS: usize = 24;
/// The most parity checks that one column depends on.
const MOST_CHECKS: u32 = 4;

impl TurboDesigner {
    pub(super) fn matched_candidates(&self) -> Vec<CandidateSpec> {
        let spec = self.spec();
        if spec.matcher.is_none() && !self.open.matcher {
            return Vec::new();
        }
        let aim = if self.request.aim.is_density_promised() {
            spec.density
        } else {
            self.request.aim.channel.density_for(spec.data_rate())
        };
        let is_worth_trying = spec.data_rate() >= LEAST_RATE && (aim - 0.5).abs() >= LEAST_BIAS;
        let densities = |density| table_densities(&spec.trellises[0], density).into_iter();
        match spec.matcher {
            Some(_) if self.request.aim.is_density_promised() => buildable(self.specs.clone()),
            Some(_) => {
                let candidate = |tables| self.with_tables(spec, tables);
                buildable(densities(spec.density).filter_map(candidate))
            }
            None if is_worth_trying => {
                let candidate = |tables| self.with_tables(&self.matched_spec(aim, tables)?, tables);
                buildable(densities(aim).filter_map(candidate))
            }
            None => Vec::new(),
        }
    }

    /// Returns the request with a matcher for the overall density `aim`, given tables of density
    /// `tables`.
    fn matched_spec(&self, aim: f64, tables: f64) -> Option<CandidateSpec> {
        let spec = self.spec();
        let sent = spec.sent_bits() as f64;
        let at = |inputs: f64| shortest_matcher(spec, inputs);
        let mut best = at(aim)?;
        if self.request.aim.is_density_promised() {
            // Adjust the matcher's density to make up for the tables' excess or lack of ones.
            let mut inputs = aim;
            for _ in 0..8 {
                let lacking = aim - true_density(&best, tables);
                inputs += 0.9 * lacking * sent / best.matcher?.length as f64;
                best = at(inputs)?;
            }
            // Correct the weight to the nearest whole bit, if the word still holds the message. It
            // always does if the weight moves towards half of the length.
            let matcher = best.matcher?;
            let lacking = ((aim - true_density(&best, tables)) * sent).round() as isize;
            let weight = matcher.weight.checked_add_signed(lacking)?;
            let nearer = PermutationCode::new(matcher.length, weight);
            best.matcher = Some(
                nearer
                    .and_then(|word| word.carrying(matcher.info_bits))
                    .unwrap_or(matcher),
            );
            let error = (aim - true_density(&best, tables)).abs();
            if error > super::DENSITY_TOLERANCE - 0.001 {
                return None;
            }
        }
        (best.rate <= MOST_SYSTEMATIC).then_some(best)
    }

    fn with_tables(&self, spec: &CandidateSpec, tables: f64) -> Option<CandidateSpec> {
        let mut matched = spec.clone();
        matched.systematic = true;
        matched.density = spec.rate * spec.input_density()? + (1.0 - spec.rate) * tables;
        // These tables are narrow and start with a good structure, so half of the budget is enough.
        matched.change_budget(|whole| whole.div_ceil(2));
        let has_standard_trellis =
            spec.trellises == [Trellis::duo_binary_16(), Trellis::duo_binary_16()];
        if tables != 0.5 {
            matched.start = Start::Thresholds;
        } else if self.open.shape && has_standard_trellis {
            matched.start = Start::Standard;
            matched.refinement = None;
        } else {
            matched.start = Start::Linear;
        }
        Some(matched)
    }
}

/// The table densities to try: the nearest simple fractions above and below `aim`, and ½ for linear
/// parities.
fn table_densities(trellis: &Trellis, aim: f64) -> Vec<f64> {
    let rarer = aim.min(1.0 - aim);
    let finest = f64::from(1u32 << trellis.memory().min(MOST_CHECKS));
    let parts = if rarer < 0.25 {
        finest
    } else {
        finest.min(8.0)
    };
    let below = (rarer * parts).floor().max(1.0);
    let above = below + if parts > 8.0 && below > 1.0 { 2.0 } else { 1.0 };
    let mut densities = vec![below / parts, (above / parts).min(0.5), 0.5];
    densities.dedup();
    let mirrored = |density: f64| if aim > 0.5 { 1.0 - density } else { density };
    densities.into_iter().map(mirrored).collect()
}

/// The density of the whole codeword, if its tables have density `tables`. It counts the matcher's
/// word, and any outer code's parity at density ½.
fn true_density(spec: &CandidateSpec, tables: f64) -> f64 {
    let (length, weight) = spec
        .matcher
        .map_or((0, 0), |word| (word.length, word.weight));
    let sent = spec.sent_bits() as f64;
    let inner = spec.info_bits as f64;
    (weight as f64 + (inner - length as f64) / 2.0 + tables * (sent - inner)) / sent
}

/// The request with the shortest matcher of about this density that holds its message.
fn shortest_matcher(spec: &CandidateSpec, density: f64) -> Option<CandidateSpec> {
    if !(0.005..0.995).contains(&density) {
        return None;
    }
    let bits = spec.message_bits();
    let first = (bits as f64 / entropy(density)) as usize;
    let fits = |length: usize| {
        let weight = (density * length as f64).round() as usize;
        let matcher = PermutationCode::new(length, weight)
            .ok()?
            .carrying(bits)
            .ok()?;
        let layered = spec.layered(Some(matcher), spec.corrects).ok()?;
        spec.whole_steps(layered.info_bits).ok()?;
        Some(layered)
    };
    (first..spec.sent_bits().min(first + 1000)).find_map(fits)
}

/// Builds a table of about `density`. Each column reads a few parity checks of the branch as a
/// binary number, and has a 1 where that number is small.
pub(super) fn table(trellis: &Trellis, bits: u32, density: f64, seed: Seed) -> Result<LabelTable> {
    let leading = linear::table(trellis, bits)?;
    let mut rng = seed.rng();
    let mut best: Option<(f64, LabelTable)> = None;
    for _ in 0..DRAWS {
        let table = drawn(trellis, &leading, density, &mut rng);
        let gain = table_gain(trellis, &table, libm::pow(0.3, 1.0 / f64::from(bits)))?;
        if best.as_ref().is_none_or(|(least, _)| gain < *least) {
            best = Some((gain, table));
        }
    }
    Ok(best.expect("there are draws").1)
}

/// Draws one random table for `table`. Each column's first parity check is taken from `leading`,
/// which is a linear table.
fn drawn(trellis: &Trellis, leading: &LabelTable, density: f64, rng: &mut Stream) -> LabelTable {
    let branches = trellis.branches();
    let width = trellis.input_bits();
    let mut labels = vec![0; branches];
    let mut given = 0;
    for column in 0..leading.bits {
        let tap = |bit: u32| ((leading.labels[1 << bit] >> column & 1) as usize) << bit;
        let mut checks = vec![(0..branches.ilog2()).map(tap).sum::<usize>()];
        // The checks' taps on the state must be linearly independent. The state is uniform, so the
        // density then does not depend on the input.
        let mut spanned = vec![0, checks[0] >> width];
        while (checks.len() as u32) < trellis.memory().min(MOST_CHECKS) {
            let check = rng.random_range(0..branches);
            if !spanned.contains(&(check >> width)) {
                spanned.extend(spanned.clone().into_iter().map(|sum| sum ^ check >> width));
                checks.push(check);
            }
        }
        let checks = checks.iter().map(|&check| check as u64);
        let number = |branch: &usize| syndrome(*branch as u64, checks.clone());
        let mut order: Vec<usize> = (0..branches).collect();
        order.sort_by_key(number);
        let due = (density * branches as f64 * f64::from(column + 1)).round() as usize;
        for &branch in order.iter().take(due - given) {
            labels[branch] |= 1 << column;
        }
        given = due;
    }
    LabelTable {
        bits: leading.bits,
        labels,
    }
}
