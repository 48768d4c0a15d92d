//! Manchester coding on top of a code of any family: a 0 is sent as 01, and a 1 as 10.
//!
//! The code's own sync word is Manchester-coded with the rest. Padding is added afterwards, because it
//! could not otherwise change the density.

use super::{
    AnyCode, BlockCode, DemappingDecoder, FrameDecoder, Framing, Mapping, Padding, Properties,
};
use crate::bits::Bits;
use crate::error::Result;
use crate::modem::{Evidence, ExternalLlrs, Received};
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

/// A code whose every bit is sent as two.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manchester<C> {
    inner: C,
    /// The inner code's CRC, its sync word as that is sent, and this code's own padding.
    framing: Framing,
}

fn doubled(bits: impl Iterator<Item = bool>) -> impl Iterator<Item = bool> {
    bits.flat_map(|bit| [bit, !bit])
}

impl<C: AnyCode> Manchester<C> {
    pub fn new(inner: C, padding: Padding) -> Self {
        let own = inner.framing().cloned().unwrap_or_default();
        let framing = Framing {
            crc: own.crc,
            padding,
            sync: doubled(own.sync.into_iter()).collect(),
        };
        Self { inner, framing }
    }

    pub fn inner(&self) -> &C {
        &self.inner
    }

    pub fn padding(&self) -> Padding {
        self.framing.padding
    }

    /// As [`AnyCode::of_user`].
    pub fn of_user(&self, user: usize, users: usize) -> Self {
        Self::new(self.inner.of_user(user, users), self.padding())
    }

    /// The number of bits that are sent, apart from the sync word and the padding.
    fn body_bits(&self) -> usize {
        2 * self.inner.codeword_bits() - self.framing.sync.len()
    }

    /// The bits that are sent for a codeword of the inner code.
    fn sent(&self, codeword: &Bits) -> Bits {
        let body = codeword.iter().skip(self.framing.sync.len() / 2);
        self.framing.wrap(doubled(body).collect())
    }

    /// What a received frame says of the inner code's codeword.
    fn combined(&self, received: &Received) -> Received {
        let places = (0..self.framing.sync.len()).chain(self.framing.places(self.body_bits()));
        let places: Vec<usize> = places.collect();
        let halves = places.as_chunks::<2>().0.iter();
        let Some(external) = &received.external else {
            let received = received.with_pairs();
            let pair = |&[first, second]: &[usize; 2]| {
                let (first, second) = (received.pair(first), received.pair(second));
                // Two certain halves may contradict each other, which then gives an erasure.
                let [zero, one] = [first[0] * second[1], first[1] * second[0]]
                    .map(|likelihood| likelihood.max(f32::MIN_POSITIVE));
                [zero / zero.max(one), one / zero.max(one)]
            };
            return Evidence::Soft(halves.map(pair).collect()).into();
        };
        let known = |llr: f32| if llr.is_nan() { 0.0 } else { llr };
        let difference = |&[first, second]: &[usize; 2]| {
            known(known(external.llrs[first]) - known(external.llrs[second]))
        };
        let llrs: Arc<Vec<f32>> = Arc::new(halves.map(difference).collect());
        Received {
            evidence: Evidence::Llrs(llrs.clone()),
            external: Some(ExternalLlrs { llrs, ..*external }),
        }
    }
}

impl<C: AnyCode + Send + 'static> Manchester<C> {
    /// A decoder that combines the two halves of each bit, and then runs the inner code's decoder.
    pub fn decoder(&self, options: C::Options, backend: Backend) -> Box<dyn FrameDecoder> {
        Box::new(DemappingDecoder {
            inner: self.inner.new_decoder(options, backend),
            mapping: self.clone(),
        })
    }
}

impl<C: AnyCode + Debug + Send> BlockCode for Manchester<C> {
    fn properties(&self) -> Properties {
        self.inner.properties()
    }

    fn info_bits(&self) -> usize {
        self.inner.info_bits()
    }

    fn codeword_bits(&self) -> usize {
        self.body_bits() + self.framing.added_bits()
    }

    fn ones_density(&self) -> f64 {
        self.framing.density(0.5, self.body_bits())
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.sent(&self.inner.encode(data))
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        let codewords = self.inner.encode_all(frames);
        codewords.iter().map(|own| self.sent(own)).collect()
    }

    fn decoder_bytes(&self) -> u64 {
        self.inner.decoder_bytes() + 32 * self.codeword_bits() as u64
    }

    fn framing(&self) -> Option<&Framing> {
        Some(&self.framing)
    }

    fn check(&self) -> Result<()> {
        self.inner.check()
    }

    fn degrees(&self) -> BTreeMap<usize, f64> {
        self.inner.degrees()
    }

    fn branches_per_iteration(&self) -> Option<usize> {
        self.inner.branches_per_iteration()
    }
}

impl<C: AnyCode> Mapping for Manchester<C> {
    fn inner_code(&self) -> &dyn BlockCode {
        &*self.inner
    }

    fn sent_word(&self, codeword: &Bits) -> Bits {
        self.sent(codeword)
    }

    fn inner_evidence(&self, received: &Received) -> Received {
        self.combined(received)
    }
}
