//! Whether a code decodes faster with frames across lanes than with states across them, and in how
//! many.

use super::weights::vectors_per_step;
use super::wiring::Wiring;
use crate::codec::Backend;
use crate::family::turbo::decode::Decoder;

/// Up to this many branches in a step, the metrics stay in registers.
const FEW_BRANCHES: usize = 16;
/// With more symbols than this, the states fill the lanes well enough.
const MAX_SYMBOLS: usize = 4;
/// About a core's share of the last cache. Beyond it, the speed is that of memory.
const CACHE_BYTES: usize = 7 << 20;
/// Up to this many vectors a step come from memory faster than a lone decoder of 8 states computes.
const STREAMED_VECTORS: usize = 20;
/// With more branches, lanes gain up to this much memory, and this many weights in a step of both
/// encoders.
const WIDE_CACHE_BYTES: usize = 14 << 20;
const WIDE_WEIGHTS: usize = 64;
/// The most that a thread may hold.
const MAX_BYTES: usize = 128 << 20;

pub(super) struct Plan {
    pub wirings: [Wiring; 2],
    pub backend: Backend,
    pub lanes: usize,
    /// So few frames are quicker one by one.
    pub stragglers: usize,
}

impl Plan {
    pub fn new(single: &Decoder) -> Option<Self> {
        let code = &single.code;
        let [first, second] = single.sides.each_ref().map(|side| &side.layout);
        let is_small = first.symbols <= MAX_SYMBOLS && second.states == first.states;
        if !is_small || matches!(single.backend, Backend::Portable) {
            return None;
        }
        let wirings = [Wiring::new(first)?, Wiring::new(second)?];

        let weights: usize = code.schedules.iter().map(vectors_per_step).sum();
        let vectors =
            first.states + first.symbols * (2 + usize::from(code.encoders.systematic)) + weights;
        let bytes = |lanes: usize| code.steps() * vectors * lanes * size_of::<f32>();
        if first.slots.len() > FEW_BRANCHES {
            let pays = weights <= WIDE_WEIGHTS && bytes(8) <= WIDE_CACHE_BYTES;
            return pays.then_some(Self {
                wirings,
                backend: single.backend.without_avx512(),
                lanes: 8,
                stragglers: 4,
            });
        }
        let widest = single.backend.lanes();
        let lanes = if bytes(widest) <= CACHE_BYTES {
            widest
        } else {
            8
        };
        // Four states leave half of a lone decoder's lanes empty.
        let pays = bytes(lanes) <= CACHE_BYTES || vectors <= STREAMED_VECTORS || first.states < 8;
        (pays && bytes(lanes) <= MAX_BYTES).then_some(Self {
            wirings,
            backend: single.backend,
            lanes,
            stragglers: lanes / 4,
        })
    }
}
