//! The irregular outer code of the highest rate whose EXIT tunnel is open, by linear programming.
//!
//! An outer code's curve is the mean of its sections' curves, weighted by their code bits. So the
//! rate and the tunnel are both linear in the sections' shares, and so is a bound on the floor.

use super::components::{Component, section};
use super::exit::Curve;
use super::simplex::maximise;
use crate::family::serial::Section;
use crate::family::serial::floor::Pairing;

/// The information that each iteration must gain. From `NARROWING` on, it falls in proportion to
/// what is left to gain.
const LEAST_GAIN: f64 = 0.003;
const NARROWING: f64 = 0.7;
/// A shorter section would cost more in its tail and its own bad luck than it gains.
const LEAST_SECTION_BITS: f64 = 250.0;

/// The limits on the shares of the components, for one inner code on one channel.
pub struct Program<'a> {
    components: &'a [Component],
    code_bits: usize,
    /// Each row, times the shares, must be at most 0.
    rows: Vec<Vec<f64>>,
}

/// Components, each with its share of the code bits.
#[derive(Clone, Default)]
pub struct Mixture<'a> {
    parts: Vec<(&'a Component, f64)>,
    code_bits: usize,
}

impl<'a> Program<'a> {
    /// `responses` has each component's information when the inner code was given `priors`. The
    /// estimated floor may be up to `most_floor`.
    pub fn new(
        components: &'a [Component],
        code_bits: usize,
        priors: &Curve,
        responses: &[Curve],
        pairing: Pairing,
        most_floor: f64,
    ) -> Self {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for (level, prior) in priors.iter().enumerate() {
            let needed = prior + LEAST_GAIN * ((1.0 - prior) / (1.0 - NARROWING)).min(1.0);
            rows.push(responses.iter().map(|own| needed - own[level]).collect());
        }
        let excess_floor = |component: &Component| {
            let steps = code_bits as f64 * component.rate();
            let [singles, doubles] = pairing.floors(component.spectrum.map(|own| own * steps));
            // The floor due to two words grows with the square of a component's share.
            singles / most_floor + (doubles / most_floor).sqrt() - 1.0
        };
        rows.push(components.iter().map(excess_floor).collect());
        Self {
            components,
            code_bits,
            rows,
        }
    }

    /// The best mixture, with sections of any size. It is empty if no mixture meets the limits.
    pub fn best(&self) -> Mixture<'a> {
        self.best_of(&(0..self.components.len()).collect::<Vec<_>>())
    }

    /// The best mixture that is found whose sections are all worth building.
    pub fn practical(&self) -> Mixture<'a> {
        let mut allowed: Vec<usize> = (0..self.components.len()).collect();
        let mut best = self.best_of(&allowed);
        while let Some(short) = best.too_short() {
            allowed.retain(|&index| !std::ptr::eq(&self.components[index], short));
            best = self.best_of(&allowed);
        }
        for index in 0..self.components.len() {
            let regular = self.best_of(&[index]);
            if regular.data_bits() > best.data_bits() {
                best = regular;
            }
        }
        best
    }

    fn best_of(&self, allowed: &[usize]) -> Mixture<'a> {
        let narrowed = |row: &Vec<f64>| (allowed.iter().map(|&index| row[index]).collect(), 0.0);
        let mut limits: Vec<(Vec<f64>, f64)> = self.rows.iter().map(narrowed).collect();
        limits.push((vec![1.0; allowed.len()], 1.0));
        let components = allowed.iter().map(|&index| &self.components[index]);
        let rates: Vec<f64> = components.clone().map(Component::rate).collect();
        let shares = maximise(&rates, &limits);
        // Any solution can be scaled up, so the shares add up to 1 unless there is none.
        if shares.iter().sum::<f64>() < 0.999 {
            return Mixture::default();
        }
        Mixture {
            parts: components.zip(shares).filter(|part| part.1 > 0.0).collect(),
            code_bits: self.code_bits,
        }
    }
}

impl<'a> Mixture<'a> {
    fn data_bits_of(&self, &(component, share): &(&Component, f64)) -> f64 {
        share * self.code_bits as f64 * component.rate() - component.memory as f64
    }

    /// The data that it can carry.
    pub fn data_bits(&self) -> f64 {
        self.parts.iter().map(|part| self.data_bits_of(part)).sum()
    }

    /// The component of the shortest section, if that is too short and is not the only one.
    fn too_short(&self) -> Option<&'a Component> {
        let bits = |part: &(&Component, f64)| self.data_bits_of(part);
        let shortest = self
            .parts
            .iter()
            .min_by(|a, b| bits(a).total_cmp(&bits(b)))?;
        (self.parts.len() > 1 && bits(shortest) < LEAST_SECTION_BITS).then_some(shortest.0)
    }

    /// The outer code for exactly `data_bits`, or `None` if they do not fit. Code bits that are left
    /// over lower every section's rate alike.
    pub fn sections(&self, data_bits: usize) -> Option<Vec<Section>> {
        let wanted: Vec<f64> = self
            .parts
            .iter()
            .map(|own| self.data_bits_of(own))
            .collect();
        let data = apportioned(data_bits, &wanted);
        let components = || {
            self.parts
                .iter()
                .map(|part| part.0)
                .zip(data.iter().copied())
        };
        let least: Vec<usize> = components()
            .map(|(own, bits)| own.code_bits(bits))
            .collect();
        let spare = self.code_bits.checked_sub(least.iter().sum())?;
        let weights: Vec<f64> = least.iter().map(|&bits| bits as f64).collect();
        let mut sections = Vec::new();
        for (index, added) in apportioned(spare, &weights).into_iter().enumerate() {
            let own = section(
                self.parts[index].0.memory,
                data[index],
                least[index] + added,
            );
            own.check().ok()?;
            sections.push(own);
        }
        (!sections.is_empty()).then_some(sections)
    }
}

/// Whole numbers that add up to `total`, in about the proportion of `weights`.
fn apportioned(total: usize, weights: &[f64]) -> Vec<usize> {
    let whole: f64 = weights.iter().sum();
    let (mut sum, mut given) = (0.0, 0);
    let share = |weight: &f64| {
        sum += weight;
        let due = (total as f64 * sum / whole).round() as usize;
        due - std::mem::replace(&mut given, due)
    };
    weights.iter().map(share).collect()
}
