//! Decoding hard bits from a channel that is not known.

use crate::bits::Bits;
use crate::channel::{Discrete, Model};
use crate::codec::{BlockCode, Decoded, Fit, FrameDecoder, rules_out_sparse_bits};
use crate::numeric::bisect;

/// The channel models with which unknown hard bits are decoded: a nearly noiseless BSC, then a BSC
/// and a Z-channel near the code's limit.
pub struct ChannelHypotheses([Discrete; 3]);

impl ChannelHypotheses {
    pub fn new(code: &dyn BlockCode) -> Self {
        let near_limit = |shape: Discrete| {
            let decodes = |noise: f64| {
                0.8 * shape.with_noise(noise).information_at(code.ones_density()) > code.rate()
            };
            shape.with_noise(bisect(0.0, 1.0, decodes))
        };
        Self([
            Discrete::bsc(1e-4),
            near_limit(Discrete::bsc(0.1)),
            near_limit(Discrete::z(0.1)),
        ])
    }

    /// Decodes `bits` with each model, and returns the result whose codeword explains them best.
    /// `decoder` is left holding that result's posteriors.
    pub fn decode(
        &self,
        code: &dyn BlockCode,
        decoder: &mut dyn FrameDecoder,
        bits: &Bits,
    ) -> Decoded {
        let mut tries: Vec<(Decoded, Discrete)> = Vec::new();
        for model in self.0 {
            let decoded = Self::decode_on(model, decoder, bits);
            if decoded.converged && code.encode(&decoded.data) == *bits {
                return decoded;
            }
            tries.push((decoded, model));
        }
        // Break ties by convergence: a model that is too noisy can find the same data and doubt it.
        let rank = |decoded: &Decoded| (decoded.fit.information, decoded.converged);
        let best = (0..tries.len()).fold(0, |best, next| {
            if rank(&tries[next].0) >= rank(&tries[best].0) {
                next
            } else {
                best
            }
        });
        let (decoded, model) = tries.swap_remove(best);
        if best == tries.len() {
            decoded
        } else {
            Self::decode_on(model, decoder, bits)
        }
    }

    fn decode_on(model: Discrete, decoder: &mut dyn FrameDecoder, bits: &Bits) -> Decoded {
        let decoded = decoder.decode_checked(&model.observe(bits.clone()));
        // Reject a doubtful constant codeword. Some Z-channel turns the all-zero word into any bits
        // at all, and a noisy BSC turns it into sparse ones.
        let is_poor =
            !rules_out_sparse_bits(decoded.fit.information, decoded.data.len(), bits.len());
        if decoded.fit.is_nearly_constant && (model.p01 != model.p10 || is_poor) {
            return Decoded {
                converged: false,
                fit: Fit::default(),
                ..decoded
            };
        }
        decoded
    }
}
