//! Whether a code decodes faster with frames across lanes than with states across them.

use crate::decode::kernel::across::Wiring;
use crate::decode::{Backend, Decoder};

/// Eight frames of a longer code would fall out of the processor's cache: a step takes 0.5 to 1.5 kB.
const MAX_STEPS: usize = 25_000;
/// With more branches than this in a step, the states fill the lanes well enough.
const MAX_BRANCHES: usize = 16;

/// The two trellises' wirings, if frames across lanes are the better choice.
pub(super) fn wirings(single: &Decoder) -> Option<[Wiring; 2]> {
    let [first, second] = single.sides.each_ref().map(|side| &side.layout);
    let is_small = first.slots.len() <= MAX_BRANCHES && second.states == first.states;
    let is_vector = !matches!(single.backend, Backend::Portable);
    if !(is_small && is_vector && single.code.interleaver.is_regular() && single.code.steps() <= MAX_STEPS) {
        return None;
    }
    let [first, second] = [0, 1].map(|side| Wiring::new(&single.sides[side].layout));
    Some([first?, second?])
}
