//! The longest run of equal bits that a serial code can send. The proof lets any label follow any
//! other, so it covers all data.

use super::LabelTrellis;
use crate::bits::Bits;

/// The longest runs of one bit in a set of words.
#[derive(Clone, Copy, Default)]
struct Runs {
    at_start: usize,
    at_end: usize,
    anywhere: usize,
    /// Whether some word has only this bit, so that a run can pass through it.
    is_constant: bool,
}

impl Runs {
    fn of(words: &[Bits], bit: bool) -> Self {
        let mut runs = Self::default();
        for word in words {
            let mut run = 0;
            for own in word.iter() {
                run = if own == bit { run + 1 } else { 0 };
                runs.anywhere = runs.anywhere.max(run);
            }
            let leading = word.iter().take_while(|&own| own == bit).count();
            runs.at_start = runs.at_start.max(leading);
            runs.at_end = runs.at_end.max(run);
            runs.is_constant |= run == word.len();
        }
        runs
    }
}

/// The bound for codewords of `sent_bits` that each follow `sync`. `None` if a label is all one bit.
pub(super) fn bound(trellis: &LabelTrellis, sent_bits: usize, sync: &[bool]) -> Option<usize> {
    let labels = trellis.labels();
    let cut = |label: &Bits| label.slice(0, sent_bits % trellis.slots());
    let cut_labels: Vec<Bits> = labels.iter().map(cut).collect();
    let sync: [Bits; 1] = [sync.iter().copied().collect()];
    let mut longest = 0;
    for bit in [false, true] {
        let label = Runs::of(labels, bit);
        if label.is_constant {
            return None;
        }
        // These are all the ways in which the parts of a stream meet.
        let [cut_label, sync] = [&cut_labels[..], &sync].map(|words| Runs::of(words, bit));
        let mut run = 0;
        for part in [label, label, cut_label, sync, label] {
            longest = longest.max(part.anywhere).max(run + part.at_start);
            run = part.at_end + if part.is_constant { run } else { 0 };
        }
    }
    Some(longest)
}
