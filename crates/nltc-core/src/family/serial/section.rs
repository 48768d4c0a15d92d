//! A section of the outer code: a terminated feedforward convolutional code of any rate.

use crate::bits::Bits;
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

/// The most generators of a section.
pub const MAX_GENERATORS: usize = 12;
/// The most input bits that a section remembers.
pub const MAX_MEMORY: u32 = 4;

/// A convolutional code on a part of the message. An outer code with several sections is irregular.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    /// The bits of the message that it encodes. Zeros follow them, to return to state 0.
    pub data_bits: usize,
    /// The taps of each output. The top bit of the largest taps the newest input, so generators
    /// that are all 1 make a repetition code.
    pub generators: Vec<u32>,
    /// The bits that it puts out. If that is fewer than the generators give, the first generator's
    /// output is punctured at evenly spaced steps.
    pub code_bits: usize,
}

/// Walks through a section's steps in either direction, and says which of them are punctured.
pub(super) struct Puncturing {
    steps: usize,
    punctured: usize,
    phase: usize,
}

impl Puncturing {
    /// The number of outputs that the next step leaves out, which is 0 or 1.
    #[inline(always)]
    pub fn advance(&mut self) -> usize {
        self.phase += self.punctured;
        let skipped = usize::from(self.phase >= self.steps);
        self.phase -= skipped * self.steps;
        skipped
    }

    /// Undoes the last [`Self::advance`], and returns what it returned.
    #[inline(always)]
    pub fn retreat(&mut self) -> usize {
        let skipped = usize::from(self.phase < self.punctured);
        self.phase = self.phase + skipped * self.steps - self.punctured;
        skipped
    }
}

impl Section {
    /// A section that is not punctured.
    pub fn whole(data_bits: usize, generators: Vec<u32>) -> Self {
        let mut section = Self {
            data_bits,
            generators,
            code_bits: 0,
        };
        section.code_bits = section.steps() * section.generators.len();
        section
    }

    /// The input bits that it remembers.
    pub fn memory(&self) -> u32 {
        let largest = self.generators.iter().max();
        largest.and_then(|own| own.checked_ilog2()).unwrap_or(0)
    }

    pub fn steps(&self) -> usize {
        self.data_bits + self.memory() as usize
    }

    pub(super) fn puncturing(&self) -> Puncturing {
        Puncturing {
            steps: self.steps(),
            punctured: self.steps() * self.generators.len() - self.code_bits,
            phase: 0,
        }
    }

    /// Refuses a section that cannot be encoded, or whose data cannot be told from its output.
    pub fn check(&self) -> Result<()> {
        let count = self.generators.len();
        ensure!(
            (2..=MAX_GENERATORS).contains(&count),
            "a section of the outer code has {count} generators",
            "give 2 to {MAX_GENERATORS}, and repeat one to send its output again"
        );
        let largest = (2 << MAX_MEMORY) - 1;
        for &generator in &self.generators {
            ensure!(
                (1..=largest).contains(&generator),
                "the generator {generator:o} is out of range",
                "use octal numbers from 1 to {largest:o}"
            );
        }
        ensure!(
            self.data_bits > 0,
            "a section of the outer code has no data",
            "remove it"
        );
        let most = self.steps() * count;
        let least = most - self.steps() + 1;
        let code_bits = self.code_bits;
        ensure!(
            (least..=most).contains(&code_bits),
            "these generators cannot give {code_bits} code bits",
            "use {least} to {most}, since only the first generator is punctured, or add or remove a generator"
        );
        Ok(())
    }

    /// Appends the code bits for the part of `message` from `start` on, one bit to a byte.
    pub(super) fn encode(&self, message: &Bits, start: usize, code: &mut Vec<u8>) {
        let memory = self.memory();
        let outputs = |register: u32| {
            let mut bits = [0; MAX_GENERATORS + 1];
            for (bit, generator) in bits.iter_mut().zip(&self.generators) {
                *bit = (register & generator).count_ones() as u8 % 2;
            }
            bits
        };
        let all_outputs: Vec<_> = (0..2 << memory).map(outputs).collect();
        // Each step writes a block of a fixed size, whose end the next step overwrites.
        let mut at = code.len();
        code.resize(at + self.code_bits + MAX_GENERATORS, 0);
        let mut puncturing = self.puncturing();
        let mut register = 0;
        for step in 0..self.steps() {
            let input = step < self.data_bits && message.bit(start + step);
            register = register >> 1 | usize::from(input) << memory;
            let skipped = puncturing.advance();
            let sent = &all_outputs[register][skipped..][..MAX_GENERATORS];
            code[at..at + MAX_GENERATORS].copy_from_slice(sent);
            at += self.generators.len() - skipped;
        }
        code.truncate(at);
    }
}
