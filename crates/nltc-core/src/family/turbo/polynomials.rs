//! Recursive systematic encoders given by their polynomials.

use super::{Constituent, Encoders, LabelTable, Termination, Trellis};
use crate::error::{Result, ensure};
use crate::numeric::syndrome;

/// The polynomials of a recursive systematic encoder, written as for MATLAB's `poly2trellis`: all
/// are as wide as the feedback, and their top bit is D⁰.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomials {
    pub feedback: u64,
    pub parity: Vec<u64>,
}

impl Polynomials {
    fn memory(&self) -> u32 {
        self.feedback.checked_ilog2().unwrap_or(0)
    }

    /// The number of an encoder's states, or `None` if these polynomials make no encoder.
    pub fn states(&self) -> Option<usize> {
        self.encoders(Termination::Open).ok()?;
        Some(1 << self.memory())
    }

    /// Both encoders of the systematic turbo code.
    pub fn encoders(&self, termination: Termination) -> Result<Encoders> {
        let memory = self.memory();
        let feedback = self.feedback;
        ensure!(
            feedback.count_ones() > 1,
            "the feedback {feedback:o} (octal) feeds nothing back, so the encoder is not recursive",
            "give a polynomial with D⁰ and at least one more tap, such as 13"
        );
        for &parity in &self.parity {
            let width = memory + 1;
            ensure!(
                parity >> memory <= 1,
                "the parity {parity:o} (octal) has more taps than the {width} of the feedback {feedback:o}",
                "write both in octal with D⁰ as the top bit, and check that they are not swapped"
            );
            ensure!(
                parity != 0,
                "a parity of 0 sends nothing",
                "give at least one tap"
            );
        }
        let top = 1u64 << memory;
        let trellis = Trellis::new(memory, (feedback ^ top) as u32, &[(top >> 1) as u32])?;
        let label = |branch: u64| {
            let state = branch >> 1;
            let input = branch & 1;
            let register = (input ^ syndrome(state, [feedback])) << memory | state;
            syndrome(register, self.parity.iter().copied())
        };
        let bits = super::checked_label_bits(self.parity.len() as u64)?;
        let table = LabelTable::new(bits, (0..2 * top).map(label).collect())?;
        let constituent = Constituent::new(trellis, table);
        Ok(Encoders::symmetric(constituent, termination))
    }

    /// The taps in full, such as `feedback 13 = 1 + D² + D³; parity 15 = 1 + D + D³`.
    pub fn taps(&self) -> String {
        const TERMS: [&str; 9] = ["1", "D", "D²", "D³", "D⁴", "D⁵", "D⁶", "D⁷", "D⁸"];
        let memory = self.memory() as usize;
        let written = |&taps: &u64| {
            let terms = (0..=memory)
                .filter(|delay| taps >> (memory - delay) & 1 == 1)
                .map(|delay| TERMS[delay]);
            format!("{taps:o} = {}", terms.collect::<Vec<_>>().join(" + "))
        };
        let parity: Vec<String> = self.parity.iter().map(written).collect();
        format!(
            "feedback {}; parity {}",
            written(&self.feedback),
            parity.join(", ")
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Bits;
    use crate::family::turbo::{Interleaver, TurboCode};

    #[test]
    fn an_impulse_gives_the_quotient_of_the_polynomials() {
        // The polynomials are CCSDS's 23 and 33, and a parity without D⁰. The expected columns come
        // from long division of 1 + D + D³ + D⁴, and of D² + D⁴, by 1 + D³ + D⁴.
        let polynomials = Polynomials {
            feedback: 0o23,
            parity: vec![0o33, 0o5],
        };
        assert_eq!(
            polynomials.taps(),
            "feedback 23 = 1 + D³ + D⁴; parity 33 = 1 + D + D³ + D⁴, 5 = D² + D⁴"
        );
        let code = TurboCode::assemble(
            polynomials.encoders(Termination::Open).unwrap(),
            Interleaver::random(9, 1),
        );
        let word = code
            .unwrap()
            .codeword(&(0..9).map(|at| at == 0).collect::<Bits>());
        let column = |column: usize| {
            (0..9)
                .map(|step| u8::from(word.bit(5 * step + column)))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            (column(1), column(2)),
            (
                vec![1, 1, 0, 0, 1, 1, 0, 1, 0],
                vec![0, 0, 1, 0, 1, 1, 1, 1, 0]
            )
        );
    }
}
