//! The traits that every family of codes implements, and the parts that their decoders share.

pub(crate) mod agreement;
mod calibration;
pub(crate) mod checked;
pub(crate) mod counts;
mod crc;
mod decoded;
mod demapping;
mod fit;
mod framing;
pub(crate) mod histogram;
mod llr_bins;
mod manchester;
mod options;
mod scrambler;
mod sync;

pub use calibration::Calibration;
pub use crc::Crc;
pub(crate) use decoded::Decision;

pub use decoded::{Checked, Decoded};
pub(crate) use demapping::{DemappingDecoder, Mapping};
pub use fit::Fit;
pub(crate) use fit::{Codebook, rules_out_sparse_bits};
pub use framing::{Framing, Padding};
pub use manchester::Manchester;

pub use options::{FamilyOptions, Iterations};
pub use scrambler::Scrambler;
pub use sync::{SYNC_BITS, sync_word};

use crate::bits::Bits;
use crate::channel::Channel;
use crate::error::Result;
use crate::modem::{Received, Shares, Signal};
use crate::simd::Backend;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

/// The most information bits in a frame.
pub const MAX_INFO_BITS: usize = 4_000_000;
/// The most transmitted bits in a frame.
pub const MAX_CODEWORD_BITS: usize = 64_000_000;

/// The properties of a code that callers need, so that they do not depend on its family.
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    /// The family's name, as manifests and messages spell it.
    pub family: &'static str,
    /// Whether the code scrambles its data, so that a stream of bytes needs no scrambler of its
    /// own.
    pub is_scrambled: bool,
    /// False for a code that needs a noiseless channel.
    pub corrects_errors: bool,
    pub soft_output: SoftOutput,
}

/// What a decoder can say of each bit of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoftOutput {
    None,
    /// The posteriors show only how far into the frame the data can be trusted.
    Rough,
    Exact,
}

/// How hard to look for the close codewords that make a code's error floor.
#[derive(Clone, Copy, Debug)]
pub struct FloorSearch {
    /// Whether to look for more than the largest terms.
    pub is_thorough: bool,
    /// The work to spend, as a multiple of the usual.
    pub effort: f64,
}

/// The estimated error rates of an error floor.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Floor {
    pub fer: f64,
    pub ber: f64,
}

/// A code for frames of a fixed size.
pub trait BlockCode: Debug + Send + Sync {
    fn properties(&self) -> Properties;

    fn info_bits(&self) -> usize;

    fn codeword_bits(&self) -> usize;

    /// The share of ones that it sends for random data. If a symbol has several bits, this is the
    /// [density](Shares::density) of the symbols.
    fn ones_density(&self) -> f64;

    /// The bits in one channel symbol. A codeword has each symbol's number in binary.
    fn symbol_bits(&self) -> usize {
        1
    }

    /// The channel symbols in a codeword.
    fn symbols(&self) -> usize {
        self.codeword_bits() / self.symbol_bits()
    }

    /// The shares of the symbols that it sends for random data.
    fn shares(&self) -> Shares {
        Shares::binary(self.ones_density())
    }

    /// Encodes exactly [`Self::info_bits`] bits.
    fn encode(&self, data: &Bits) -> Bits;

    /// An estimate of a decoder's peak memory in bytes, including the received frame.
    fn decoder_bytes(&self) -> u64 {
        32 * self.codeword_bits() as u64
    }

    /// The code's CRC, padding and sync word, or `None` if its family has no framing.
    fn framing(&self) -> Option<&Framing> {
        None
    }

    /// The FER of the code's error floor on each of `channels`, from a search for close codewords on
    /// the channel `typical`. The list is empty if the family has no estimate.
    fn floor_fers(
        &self,
        _typical: &Channel,
        _channels: &[Channel],
        _search: FloorSearch,
    ) -> Vec<f64> {
        Vec::new()
    }

    /// Whether the code sends nothing but labels from one table, each as often as any other.
    fn has_labels(&self) -> bool {
        false
    }

    /// If the code [has labels](Self::has_labels), the information that they can carry over
    /// `channel`, in bits for each bit that is sent. No code with that table has a higher rate.
    fn label_information(&self, _channel: &Channel) -> Option<f64> {
        None
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        frames.iter().map(|data| self.encode(data)).collect()
    }

    /// Returns an error, from then on, once any encoding or decoding has given an unusable result.
    /// Call it before keeping a result.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The share of the symbols that has each degree, for a code that is decoded on a graph.
    fn degrees(&self) -> BTreeMap<usize, f64> {
        BTreeMap::new()
    }

    /// The branches that one iteration visits, or `None` if the decoder does not iterate.
    fn branches_per_iteration(&self) -> Option<usize> {
        None
    }

    /// The data bits in one channel symbol.
    fn rate(&self) -> f64 {
        self.info_bits() as f64 / self.symbols() as f64
    }

    fn signal(&self) -> Signal {
        Signal {
            rate: self.rate(),
            density: self.ones_density(),
        }
    }
}

/// The part of a code's interface that depends on its family's own types.
///
/// The code's serde form must hold everything that determines its bits, because its fingerprint is
/// the hash of that form. Stored counts are keyed by the fingerprint, so the names and the order of
/// the fields must never change, and a new field must be left out when it has its default value.
pub trait FamilyCode: BlockCode + serde::Serialize + Sized {
    type Options: FamilyOptions;

    fn decoder(
        self: Arc<Self>,
        limits: Iterations,
        options: Self::Options,
        backend: Backend,
    ) -> Box<dyn FrameDecoder>;

    /// The variant of the code for one of the `users` of an OR channel, or `None` if all users have
    /// the same code.
    fn for_user(&self, _user: usize, _users: usize) -> Option<Self> {
        None
    }
}

/// A code whose family is known only at run time. Simulations take one, so that they depend on no
/// family, and a family's design can run them.
pub trait AnyCode:
    std::ops::Deref<Target = dyn BlockCode> + Clone + Sync + serde::Serialize
{
    type Options: From<Iterations>
        + Copy
        + Debug
        + Sync
        + serde::Serialize
        + serde::de::DeserializeOwned;

    fn new_decoder(&self, options: Self::Options, backend: Backend) -> Box<dyn FrameDecoder>;

    /// The variant of this code that `user` sends with, among `users` on an OR channel.
    fn of_user(&self, user: usize, users: usize) -> Self;
}

/// One thread's decoder. It is given what was received and nothing else, and is called at most once
/// for each frame, so nothing within a frame is dispatched dynamically.
pub trait FrameDecoder: Send {
    /// Decodes frames without checking the input or the results, which suits a simulation's true
    /// LLRs. The results are in the frames' order.
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision>;

    /// Decodes evidence from anywhere, and says whether to trust the result.
    fn decode_checked(&mut self, received: &Received) -> Decoded;

    /// Decodes a batch, with the results of [`Self::decode_checked`] on each frame in order.
    fn decode_all_checked(&mut self, frames: &[Received], wants_posteriors: bool) -> Vec<Checked> {
        let decode = |received| Checked::by(self, received, wants_posteriors);
        frames.iter().map(decode).collect()
    }

    /// Estimates the bits that were transmitted in each frame, for successive cancellation. `code`
    /// is this decoder's code.
    fn estimate_sent(&mut self, code: &dyn BlockCode, frames: &[Received]) -> Vec<Bits> {
        let decisions = self.decode_all(&mut frames.iter().cloned());
        let data: Vec<Bits> = decisions.into_iter().map(|frame| frame.data).collect();
        code.encode_all(&data)
    }

    /// The fewest frames at which [`Self::decode_all`] runs at full speed.
    fn batch(&self) -> usize {
        1
    }

    /// The posterior LLR, ln P(0) − ln P(1), of each information bit of the last checked frame.
    fn posteriors(&self) -> Option<Vec<f32>> {
        None
    }

    /// The time spent in its innermost loops, for benchmarks.
    fn kernel_time(&self) -> Duration {
        Duration::ZERO
    }
}
