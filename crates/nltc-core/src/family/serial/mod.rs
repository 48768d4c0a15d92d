//! Serially concatenated codes: an outer convolutional code, an interleaver, and a recursive inner
//! trellis whose labels come from a table. CCSDS's SCPPM is the one whose table is pulse-position
//! modulation.

mod decoder;
mod design;
mod floor;
mod interleaver;
mod kernel;
mod likelihoods;
mod runs;
mod sample;
mod scppm;
mod section;
mod trellis;

pub use design::SerialDesigner;
pub use scppm::Scppm;
pub use section::Section;
pub use trellis::LabelTrellis;

use super::linear::{InnerCode, InnerDecoder, LinearCode};
use super::permutation::PermutationCode;
use crate::bits::Bits;
use crate::channel::Channel;
use crate::codec::{MAX_CODEWORD_BITS, MAX_INFO_BITS};
use crate::error::{Result, ensure};
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A serial code, with any CRC, scrambler and sync word.
pub type SerialCode = LinearCode<Serial>;

/// A serial code without any layers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Serial {
    outer: Vec<Section>,
    /// For each input of the inner trellis, the bit of the outer code that it is.
    interleaver: Arc<Vec<u32>>,
    trellis: LabelTrellis,
    /// The slots that are sent. The last label is cut short if they are not a whole number of labels.
    sent_bits: usize,
    /// The standard's parameters, if this is its code.
    standard: Option<Scppm>,
}

/// The bits that an outer code puts out.
pub fn code_bits(outer: &[Section]) -> usize {
    outer.iter().map(|section| section.code_bits).sum()
}

impl Serial {
    /// The code with these parts. `interleaver` must be a permutation of the outer code's bits, and
    /// by default it is a spread one. By default every label is sent whole.
    pub fn new(
        outer: Vec<Section>,
        interleaver: Option<Vec<u32>>,
        trellis: LabelTrellis,
        sent_bits: Option<usize>,
    ) -> Result<Self> {
        outer.iter().try_for_each(Section::check)?;
        let data_bits: usize = outer.iter().map(|section| section.data_bits).sum();
        ensure!(
            (1..=MAX_INFO_BITS + 32).contains(&data_bits),
            "the outer code cannot take {data_bits} bits",
            "give its sections from 1 bit to the limit of {MAX_INFO_BITS}"
        );
        let (code_bits, bits, slots) = (code_bits(&outer), trellis.bits(), trellis.slots());
        let lacking = code_bits.next_multiple_of(bits) - code_bits;
        ensure!(
            lacking == 0,
            "the outer code's {code_bits} bits are not a whole number of labels of {bits} bits",
            "add {lacking} to the `code_bits` of a section, or change its data bits"
        );
        let most = code_bits / bits * slots;
        let least = most - slots + 1;
        let sent_bits = sent_bits.unwrap_or(most);
        ensure!(
            (least..=most).contains(&sent_bits),
            "these labels cannot fill {sent_bits} slots",
            "use {least} to {most}, since only the last label can be cut short"
        );
        ensure!(
            sent_bits <= MAX_CODEWORD_BITS,
            "a codeword of {sent_bits} bits is past the limit of {MAX_CODEWORD_BITS}",
            "use a shorter frame, or shorter labels"
        );
        ensure!(
            sent_bits > data_bits,
            "{sent_bits} slots have no room for {data_bits} bits and their redundancy",
            "use longer labels, or an outer code of a lower rate"
        );
        Ok(Self {
            outer,
            interleaver: Arc::new(interleaver.unwrap_or_else(|| interleaver::spread(code_bits))),
            trellis,
            sent_bits,
            standard: None,
        })
    }

    /// A stand-in for a code that is not yet designed. It has these sizes, and cannot encode.
    pub fn placeholder(message_bits: usize, sent_bits: usize) -> Self {
        Self {
            outer: vec![Section::whole(message_bits, vec![1, 1])],
            interleaver: Arc::default(),
            trellis: LabelTrellis::ppm(4, 0),
            sent_bits,
            standard: None,
        }
    }

    pub fn outer(&self) -> &[Section] {
        &self.outer
    }

    /// For each input of the inner trellis, the bit of the outer code that it is.
    pub fn interleaver(&self) -> &[u32] {
        &self.interleaver
    }

    pub fn trellis(&self) -> &LabelTrellis {
        &self.trellis
    }

    /// The standard's parameters, if this is its code.
    pub fn standard(&self) -> Option<Scppm> {
        self.standard
    }

    /// The labels in a codeword.
    pub fn steps(&self) -> usize {
        self.sent_bits.div_ceil(self.trellis.slots())
    }

    /// The longest run of equal bits that any data can give in a stream whose codewords each follow
    /// `sync`. `None` if a label is all one bit.
    pub fn run_bound(&self, sync: &[bool]) -> Option<usize> {
        runs::bound(&self.trellis, self.sent_bits, sync)
    }

    fn encode(&self, message: &Bits) -> Bits {
        let mut outer_bits = Vec::new();
        let mut start = 0;
        for section in &self.outer {
            section.encode(message, start, &mut outer_bits);
            start += section.data_bits;
        }
        let feedback = self.trellis.feedback_bits();
        let (labels, slots) = (self.trellis.labels(), self.trellis.slots());
        let mut word = Bits::with_capacity(self.sent_bits);
        // The filter's outputs so far, with the newest in the lowest bit.
        let mut outputs = 0;
        for sources in self.interleaver.chunks(self.trellis.bits()) {
            for &source in sources {
                let input = usize::from(outer_bits[source as usize]);
                outputs = outputs << 1 | input ^ feedback[outputs & (feedback.len() - 1)];
            }
            let width = slots.min(self.sent_bits - word.len());
            word.append_part(&labels[outputs & (labels.len() - 1)], 0..width);
        }
        word
    }
}

impl InnerCode for Serial {
    type Options = ();
    const FAMILY: &'static str = "serial";
    const HAS_POSTERIORS: bool = true;
    const HAS_LABELS: bool = true;

    fn input_bits(&self) -> usize {
        self.outer.iter().map(|section| section.data_bits).sum()
    }

    fn output_bits(&self) -> usize {
        self.sent_bits
    }

    fn ones_density(&self, _: Option<PermutationCode>) -> f64 {
        self.trellis.density_of(self.sent_bits)
    }

    fn encode_all(&self, inputs: &[Bits]) -> Vec<Bits> {
        inputs.iter().map(|input| self.encode(input)).collect()
    }

    fn decoder(&self, _: f64, _: (), backend: Backend) -> Box<dyn InnerDecoder> {
        Box::new(decoder::SerialDecoder::new(self.clone(), backend))
    }

    fn decoder_bytes(&self) -> u64 {
        let per_step = self.trellis.distinct().0.len() + self.trellis.states();
        let outer_states = |own: &Section| own.steps() << own.memory();
        let outer_states = self.outer.iter().map(outer_states).max().unwrap_or(0);
        let vectors = self.steps() * per_step + outer_states + 3 * code_bits(&self.outer);
        vectors as u64 * size_of::<kernel::Lanes>() as u64
    }

    fn branches_per_iteration(&self) -> Option<usize> {
        let outer = self
            .outer
            .iter()
            .map(|own| own.steps() << (own.memory() + 1));
        // A step's tree has twice as many branches as leaves.
        Some(outer.sum::<usize>() + 2 * self.steps() * self.trellis.labels().len())
    }

    fn floor_fers(&self, channels: &[Channel]) -> Vec<f64> {
        channels.iter().map(|own| floor::fer(self, own)).collect()
    }

    fn label_information(&self, channel: &Channel) -> Option<f64> {
        Some(sample::label_information(&self.trellis, *channel))
    }
}

#[cfg(test)]
mod tests;
