//! Whether a code decodes faster with a frame in each lane than with a state in each lane, and how
//! many lanes to use.

use super::weights::vectors_per_step;
use super::wiring::Wiring;
use crate::family::turbo::decode::Decoder;
use crate::simd::Backend;

/// Up to this many branches in a step, the metrics stay in registers.
const FEW_BRANCHES: usize = 16;
/// With more input symbols than this, a state in each lane is fast enough.
const MAX_SYMBOLS: usize = 4;
/// About one core's share of the last-level cache. Beyond it, memory bandwidth limits the speed.
const CACHE_BYTES: usize = 7 << 20;
/// With up to this many vectors in a step, reading them from main memory is still faster than the
/// single-frame decoder of 8 states.
const STREAMED_VECTORS: usize = 20;
/// With more than `FEW_BRANCHES`, a frame in each lane is faster only up to this much memory, and
/// up to `WIDE_WEIGHTS` distinct weights in a step of both encoders.
const WIDE_CACHE_BYTES: usize = 14 << 20;
const WIDE_WEIGHTS: usize = 64;
/// The most memory that one thread's lanes may take.
const MAX_BYTES: usize = 128 << 20;

pub(super) struct Plan {
    pub wirings: [Wiring; 2],
    pub backend: Backend,
    pub lanes: usize,
    /// This many frames or fewer are quicker to decode one by one.
    pub most_single_frames: usize,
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
                most_single_frames: 4,
            });
        }
        let widest = single.backend.lanes();
        let lanes = if bytes(widest) <= CACHE_BYTES {
            widest
        } else {
            8
        };
        // Four states fill only half of the single-frame decoder's lanes, so frames in lanes are
        // faster even from main memory.
        let pays = bytes(lanes) <= CACHE_BYTES || vectors <= STREAMED_VECTORS || first.states < 8;
        (pays && bytes(lanes) <= MAX_BYTES).then_some(Self {
            wirings,
            backend: single.backend,
            lanes,
            most_single_frames: lanes / 4,
        })
    }
}
