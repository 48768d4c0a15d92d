//! Whether a code decodes faster with frames across lanes than with states across them, and in how
//! many.

use super::weights::vectors_per_step;
use super::wiring::Wiring;
use crate::codec::Backend;
use crate::family::turbo::decode::Decoder;

/// With more branches than this in a step, the states fill the lanes well enough.
const MAX_BRANCHES: usize = 16;
/// About a core's share of the last cache. Beyond it, the speed is that of memory.
const CACHE_BYTES: usize = 7 << 20;
/// Up to this many vectors a step come from memory faster than a lone decoder of 8 states computes.
const STREAMED_VECTORS: usize = 20;
/// The most that a thread may hold.
const MAX_BYTES: usize = 128 << 20;

pub(super) struct Plan {
    pub wirings: [Wiring; 2],
    pub lanes: usize,
}

impl Plan {
    pub fn new(single: &Decoder) -> Option<Self> {
        let code = &single.code;
        let [first, second] = single.sides.each_ref().map(|side| &side.layout);
        let is_small = first.slots.len() <= MAX_BRANCHES && second.states == first.states;
        if !is_small || matches!(single.backend, Backend::Portable) {
            return None;
        }
        let wirings = [Wiring::new(first)?, Wiring::new(second)?];

        let weights: usize = code.schedules.iter().map(vectors_per_step).sum();
        let vectors =
            first.states + first.symbols * (2 + usize::from(code.encoders.systematic)) + weights;
        let bytes = |lanes: usize| code.steps() * vectors * lanes * size_of::<f32>();
        let widest = single.backend.lanes();
        if bytes(widest) <= CACHE_BYTES {
            return Some(Self {
                wirings,
                lanes: widest,
            });
        }
        // Four states leave half of a lone decoder's lanes empty.
        let pays = bytes(8) <= CACHE_BYTES || vectors <= STREAMED_VECTORS || first.states < 8;
        (pays && bytes(8) <= MAX_BYTES).then_some(Self { wirings, lanes: 8 })
    }
}
