//! What the LDPC, convolutional and uncoded families share: the layers around a linear code. A
//! serial code is not linear, but has the same layers.
//!
//! The *message* is the data and any CRC. It is scrambled, and mapped to a constant weight by a
//! matcher, where the code has those layers. The inner code encodes the result, and its output is
//! the *body*. Padding and a sync word are added last.

mod decoder;

pub use decoder::{Estimate, InnerDecoder, InputCheck};

use super::permutation::PermutationCode;
use crate::bits::Bits;
use crate::channel::Channel;
use crate::codec::{
    BlockCode, FamilyCode, FamilyOptions, FloorSearch, FrameDecoder, Framing, Iterations,
    Properties, Scrambler, SoftOutput,
};
use crate::simd::Backend;
use decoder::LinearDecoder;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

/// The share of the longest search for a scrambler's seed that a linear code gets. Its density
/// depends less on the seed than a nonlinear code's does.
const SCRAMBLER_EFFORT: f64 = 0.05;
/// A shorter CRC would pass too many wrong words if it were tested after every iteration.
const STOPPING_CRC_BITS: u32 = 32;

/// A binary linear block code, without any layers. Its serde form is part of a fingerprint.
pub trait InnerCode: Clone + Debug + Send + Sync + Serialize + 'static {
    type Options: FamilyOptions;
    /// The family's name, as manifests and messages spell it.
    const FAMILY: &'static str;
    /// Whether its decoder gives the posterior of each input bit.
    const HAS_POSTERIORS: bool;
    /// As [`BlockCode::has_labels`].
    const HAS_LABELS: bool = false;

    fn input_bits(&self) -> usize;

    fn output_bits(&self) -> usize;

    /// The share of ones in its output, for random input or for the words of `matcher`.
    fn ones_density(&self, matcher: Option<PermutationCode>) -> f64;

    fn encode_all(&self, inputs: &[Bits]) -> Vec<Bits>;

    /// A decoder for input bits of which the share `input_density` are ones.
    fn decoder(
        &self,
        input_density: f64,
        options: Self::Options,
        backend: Backend,
    ) -> Box<dyn InnerDecoder>;

    /// The working memory of a decoder, in bytes.
    fn decoder_bytes(&self) -> u64 {
        0
    }

    /// As [`BlockCode::degrees`].
    fn degrees(&self) -> BTreeMap<usize, f64> {
        BTreeMap::new()
    }

    /// As [`BlockCode::branches_per_iteration`].
    fn branches_per_iteration(&self) -> Option<usize> {
        None
    }

    /// As [`BlockCode::floor_fers`].
    fn floor_fers(&self, _channels: &[Channel]) -> Vec<f64> {
        Vec::new()
    }

    /// As [`BlockCode::label_information`].
    fn label_information(&self, _channel: &Channel) -> Option<f64> {
        None
    }
}

/// A linear code, and the layers around it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinearCode<C> {
    inner: C,
    matcher: Option<PermutationCode>,
    pub scrambler: Option<Scrambler>,
    pub framing: Framing,
    #[serde(skip)]
    body_density: OnceLock<f64>,
}

impl<C: InnerCode> LinearCode<C> {
    /// The code without a scrambler or framing. A matcher's word must be as long as the input of
    /// `inner`.
    pub fn new(inner: C, matcher: Option<PermutationCode>) -> Self {
        Self {
            inner,
            matcher,
            scrambler: None,
            framing: Framing::default(),
            body_density: OnceLock::new(),
        }
    }

    pub fn inner(&self) -> &C {
        &self.inner
    }

    pub fn matcher(&self) -> Option<PermutationCode> {
        self.matcher
    }

    /// The share of ones without the padding and the sync word.
    pub fn body_density(&self) -> f64 {
        *self
            .body_density
            .get_or_init(|| self.inner.ones_density(self.matcher))
    }

    /// The scrambler under which idle data comes nearest to the code's density.
    pub fn suited_scrambler(&self) -> Scrambler {
        let body = |message: &Bits| self.inner.encode_all(&[self.matched(message)]).remove(0);
        let density = self.body_density();
        Scrambler::for_idle_data(self.message_bits(), density, SCRAMBLER_EFFORT, body)
    }

    fn message_bits(&self) -> usize {
        self.matcher
            .map_or(self.inner.input_bits(), |matcher| matcher.info_bits)
    }

    /// Scrambles a message, or unscrambles it, if the code has a scrambler.
    fn whitened(&self, message: Bits) -> Bits {
        match self.scrambler {
            Some(scrambler) => scrambler.apply(&message),
            None => message,
        }
    }

    /// The inner code's input for a message that is already scrambled.
    fn matched(&self, message: &Bits) -> Bits {
        self.matcher
            .map_or_else(|| message.clone(), |matcher| matcher.word(message))
    }

    fn bodies(&self, frames: &[Bits]) -> Vec<Bits> {
        let input = |data| self.matched(&self.whitened(self.framing.with_crc(data)));
        let inputs: Vec<Bits> = frames.iter().map(input).collect();
        self.inner.encode_all(&inputs)
    }
}

impl<C: InnerCode> BlockCode for LinearCode<C> {
    fn properties(&self) -> Properties {
        Properties {
            family: C::FAMILY,
            is_scrambled: self.scrambler.is_some(),
            corrects_errors: true,
            soft_output: match (C::HAS_POSTERIORS, self.matcher) {
                (false, _) => SoftOutput::None,
                (true, Some(_)) => SoftOutput::Rough,
                (true, None) => SoftOutput::Exact,
            },
        }
    }

    fn info_bits(&self) -> usize {
        self.message_bits() - self.framing.crc_bits()
    }

    fn codeword_bits(&self) -> usize {
        self.inner.output_bits() + self.framing.added_bits()
    }

    fn ones_density(&self) -> f64 {
        self.framing
            .density(self.body_density(), self.inner.output_bits())
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.encode_all(std::slice::from_ref(data)).remove(0)
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        let bodies = self.bodies(frames).into_iter();
        bodies.map(|body| self.framing.wrap(body)).collect()
    }

    fn decoder_bytes(&self) -> u64 {
        32 * self.codeword_bits() as u64 + self.inner.decoder_bytes()
    }

    fn framing(&self) -> Option<&Framing> {
        Some(&self.framing)
    }

    fn floor_fers(&self, _: &Channel, channels: &[Channel], _: FloorSearch) -> Vec<f64> {
        self.inner.floor_fers(channels)
    }

    fn has_labels(&self) -> bool {
        C::HAS_LABELS
    }

    fn label_information(&self, channel: &Channel) -> Option<f64> {
        let share = self.inner.output_bits() as f64 / self.codeword_bits() as f64;
        Some(share * self.inner.label_information(channel)?)
    }

    fn degrees(&self) -> BTreeMap<usize, f64> {
        self.inner.degrees()
    }

    fn branches_per_iteration(&self) -> Option<usize> {
        self.inner.branches_per_iteration()
    }
}

impl<C: InnerCode> FamilyCode for LinearCode<C> {
    type Options = C::Options;

    fn decoder(
        self: Arc<Self>,
        limits: Iterations,
        options: C::Options,
        backend: Backend,
    ) -> Box<dyn FrameDecoder> {
        let input_density = self.matcher.map_or(0.5, |matcher| matcher.density());
        let mut inner = self.inner.decoder(input_density, options, backend);
        let stopping_crc = self.framing.crc.filter(|crc| crc.bits >= STOPPING_CRC_BITS);
        if let (Some(crc), None) = (stopping_crc, self.matcher) {
            let code = self.clone();
            inner.stop_when(Box::new(move |input| {
                crc.holds(&code.whitened(input.clone()))
            }));
        }
        Box::new(LinearDecoder::new(self, inner, limits))
    }
}
