//! The inner code: a recursive filter, and a table that turns its outputs into labels.

use crate::bits::Bits;
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

/// The most slots in a label.
pub const MAX_SLOTS: usize = 1024;
/// The feedback polynomial of an accumulator, 1 + D.
pub(super) const ACCUMULATOR: u32 = 0o3;

/// A filter 1/g(D) takes one bit at a time. Each group of its outputs, read as a number whose first
/// bit is the most significant, picks a label from the table. A label has a bit for each slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LabelTrellis {
    /// g(D), with D⁰ as the top bit.
    pub(super) feedback: u32,
    #[serde(with = "as_digits")]
    pub(super) labels: Vec<Bits>,
}

impl LabelTrellis {
    pub fn new(feedback: u32, labels: Vec<Bits>) -> Result<Self> {
        ensure!(
            (0o3..=0o17).contains(&feedback) && feedback % 2 == 1,
            "the inner trellis cannot have the feedback {feedback:o}",
            "use an odd octal number from 3 to 17, such as 3 for an accumulator"
        );
        let (count, least) = (labels.len(), 2 << feedback.ilog2());
        ensure!(
            count.is_power_of_two() && (least..=256).contains(&count),
            "the table has {count} labels",
            "with this feedback, give a power of two from {least} to the limit of 256"
        );
        let slots = labels[0].len();
        ensure!(
            (1..=MAX_SLOTS).contains(&slots),
            "a label has {slots} slots",
            "use from 1 to the limit of {MAX_SLOTS}"
        );
        for (number, label) in labels.iter().enumerate() {
            let own = label.len();
            ensure!(
                own == slots,
                "label {number} has {own} slots, and label 0 has {slots}",
                "write a digit for every slot of every label"
            );
        }
        ensure!(
            labels.iter().any(|label| *label != labels[0]),
            "all the labels are the same, so they carry no data",
            "give at least two that differ"
        );
        Ok(Self { feedback, labels })
    }

    /// An accumulator and pulse-position modulation, with empty slots after each symbol.
    pub(super) fn ppm(order: usize, guard_slots: usize) -> Self {
        let label = |pulse| (0..order + guard_slots).map(|slot| slot == pulse).collect();
        Self {
            feedback: ACCUMULATOR,
            labels: (0..order).map(label).collect(),
        }
    }

    /// The filter's feedback polynomial, with D⁰ as the top bit.
    pub fn feedback(&self) -> u32 {
        self.feedback
    }

    pub fn labels(&self) -> &[Bits] {
        &self.labels
    }

    /// Each label, with a binary digit for each slot.
    pub fn digits(&self) -> Vec<String> {
        self.labels.iter().map(as_digits::text).collect()
    }

    /// The bits that pick a label.
    pub fn bits(&self) -> usize {
        self.labels.len().ilog2() as usize
    }

    pub fn slots(&self) -> usize {
        self.labels[0].len()
    }

    pub fn states(&self) -> usize {
        1 << self.feedback.ilog2()
    }

    /// For each state, the bit that the filter adds to its input. A state is the filter's latest
    /// outputs, with the newest in the lowest bit.
    pub fn feedback_bits(&self) -> Vec<usize> {
        let taps = self.feedback.reverse_bits() >> self.feedback.leading_zeros() >> 1;
        let bit = |state: usize| (state as u32 & taps).count_ones() as usize % 2;
        (0..self.states()).map(bit).collect()
    }

    /// The distinct labels, and for each label of the table, its number among them.
    pub(super) fn distinct(&self) -> (Vec<&Bits>, Vec<u8>) {
        let mut distinct: Vec<&Bits> = Vec::new();
        let mut numbers = Vec::new();
        for label in &self.labels {
            let known = distinct.iter().position(|&known| known == label);
            numbers.push(known.unwrap_or(distinct.len()) as u8);
            if known.is_none() {
                distinct.push(label);
            }
        }
        (distinct, numbers)
    }

    /// The share of ones in `sent_bits` slots, if all labels are equally likely.
    pub(super) fn density_of(&self, sent_bits: usize) -> f64 {
        let (whole, rest) = (sent_bits / self.slots(), sent_bits % self.slots());
        let ones = |label: &Bits| (whole * label.ones() + label.slice(0, rest).ones()) as u64;
        let all_slots = self.labels.len() as u64 * sent_bits as u64;
        self.labels.iter().map(ones).sum::<u64>() as f64 / all_slots as f64
    }
}

/// The serde form of labels, which is a string of binary digits for each.
mod as_digits {
    use crate::bits::Bits;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn text(label: &Bits) -> String {
        label
            .iter()
            .map(|bit| if bit { '1' } else { '0' })
            .collect()
    }

    pub fn serialize<S: Serializer>(labels: &[Bits], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(labels.iter().map(text))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Bits>, D::Error> {
        let label = |text: &String| text.bytes().map(|digit| digit == b'1').collect();
        Ok(Vec::<String>::deserialize(deserializer)?
            .iter()
            .map(label)
            .collect())
    }
}
