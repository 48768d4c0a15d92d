//! The transition law of a channel with finitely many outputs.

use super::noise::Categorical;
use super::{Discrete, Law, Moments, TiltedLlrs};
use crate::modem::{Input, Quantised, llr};
use crate::seed::Stream;
use rand::{Rng, RngExt};

/// For each output, its probability given each of the input symbols.
pub(super) struct Transitions<const SYMBOLS: usize = 2>(pub Vec<[f64; SYMBOLS]>);

/// P(y), from P(y | x) for each symbol x.
fn output_probability(given: &[f64], input: &Input) -> f64 {
    input.iter().zip(given).map(|(p, given)| p * given).sum()
}

impl<const SYMBOLS: usize> Transitions<SYMBOLS> {
    pub fn mutual_information(&self, input: &Input) -> f64 {
        let mut sum = 0.0;
        for given in &self.0 {
            let output = output_probability(given, input);
            for (p, given) in input.iter().zip(given) {
                if p * given > 0.0 {
                    sum += p * given * libm::log2(given / output);
                }
            }
        }
        sum
    }

    pub fn moments_given(&self, symbol: usize, input: &Input) -> Moments {
        let mean = self.mean_given(symbol, input, |bits| bits);
        let variance = self.mean_given(symbol, input, |bits| (bits - mean).powi(2));
        Moments { mean, variance }
    }

    /// The mean of `term` over the information density, when `symbol` is sent.
    fn mean_given(&self, symbol: usize, input: &Input, term: impl Fn(f64) -> f64) -> f64 {
        let mut sum = 0.0;
        for given in &self.0 {
            let output = output_probability(given, input);
            if given[symbol] > 0.0 && output > 0.0 {
                sum += given[symbol] * term(libm::log2(given[symbol] / output));
            }
        }
        sum
    }
}

impl Law for Transitions {
    type Modem = Quantised;

    fn modem(&self) -> Quantised {
        Quantised::new(&self.0)
    }

    /// Samples by inverse transform, with one draw for each bit.
    fn noise(&self, rng: &mut Stream) -> impl FnMut(&bool) -> usize {
        let samplers = [0, 1].map(|bit| Categorical::new(self.0.iter().map(|given| given[bit])));
        move |&bit| samplers[usize::from(bit)].output(rng.next_u64())
    }

    fn information(&self, input: &Input) -> f64 {
        self.mutual_information(input)
    }

    fn moments(&self, symbol: usize, input: &Input) -> Moments {
        self.moments_given(symbol, input)
    }

    fn outputs(&self) -> Vec<[f64; 2]> {
        self.0.clone()
    }

    fn bhattacharyya(&self) -> f64 {
        self.0.iter().map(|[zero, one]| (zero * one).sqrt()).sum()
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        let mut ends = Vec::new();
        let mut total = 0.0;
        for [zero, one] in &self.0 {
            total += (zero * one).sqrt();
            ends.push(total);
        }
        let llrs: Vec<f64> = self.0.into_iter().map(llr).collect();
        Box::new(move |rng| {
            let draw = rng.random::<f64>() * total;
            let output = ends.partition_point(|&end| end <= draw);
            llrs.get(output).copied().unwrap_or(0.0)
        })
    }

    fn sliced(&self) -> Discrete {
        let error = |sent: usize| {
            let is_wrong = |[zero, one]: &&[f64; 2]| usize::from(one > zero) != sent;
            let wrong = self.0.iter().filter(is_wrong);
            wrong.map(|given| given[sent]).sum()
        };
        Discrete::bac(error(0), error(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::entropy;

    #[test]
    fn a_symmetric_channel_of_four_symbols_has_its_closed_form() {
        let row = |y| std::array::from_fn(|x| if x == y { 0.98 } else { 0.02 / 3.0 });
        let law = Transitions::<4>((0..4).map(row).collect());
        let capacity = 2.0 - entropy(0.02) - 0.02 * 3f64.log2();
        assert!((law.mutual_information(&[0.25; 4]) - capacity).abs() < 1e-12);
        assert!((law.mean_given(3, &[0.25; 4], |bits| bits) - capacity).abs() < 1e-12);
    }
}
