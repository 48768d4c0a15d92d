//! The two traits that every family of codes implements, and the parts that their decoders share.

pub(crate) mod agreement;
mod calibration;
pub(crate) mod checked;
mod crc;
mod decoded;
mod fit;
mod framing;
pub(crate) mod histogram;
mod mistakes;
mod scrambler;
mod sync;

pub use calibration::Calibration;
pub use crc::Crc;
pub(crate) use decoded::Guess;
pub use decoded::{Arithmetic, Iterations};
pub use decoded::{Checked, Decoded};
pub use fit::Fit;
pub(crate) use fit::{Codebook, rules_out_sparse_bits};
pub use framing::{Framing, Padding};
pub use mistakes::{Cause, Suspects};
pub use scrambler::Scrambler;
pub use sync::{SYNC_BITS, sync_word};

use crate::bits::Bits;
use crate::error::Result;
use crate::modem::{Received, Signal};
use crate::simd::Backend;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

/// The most information bits in a frame.
pub const MAX_INFO_BITS: usize = 4_000_000;
/// The most transmitted bits in a frame.
pub const MAX_CODEWORD_BITS: usize = 64_000_000;

/// The properties of a code that callers need, so that they do not depend on its family.
#[derive(Clone, Copy, Debug)]
pub struct Abilities {
    /// The family's name for messages, such as the "turbo" of "a turbo code".
    pub family: &'static str,
    /// Whether the code scrambles its data, so that a stream of bytes needs no scrambler of its
    /// own.
    pub is_scrambled: bool,
    /// False for a code that needs a noiseless channel.
    pub corrects_errors: bool,
    pub posteriors: Posteriors,
}

/// What a decoder can say of each bit of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Posteriors {
    None,
    /// The posteriors show only how far into the frame the data can be trusted.
    Rough,
    Exact,
}

/// A code for frames of a fixed size.
pub trait BlockCode: Debug + Send + Sync {
    fn abilities(&self) -> Abilities;

    fn info_bits(&self) -> usize;

    fn codeword_bits(&self) -> usize;

    /// The share of ones that it sends for random data.
    fn ones_density(&self) -> f64;

    /// Encodes exactly [`Self::info_bits`] bits.
    fn encode(&self, data: &Bits) -> Bits;

    fn decoder(self: Arc<Self>, backend: Backend) -> Box<dyn FrameDecoder>;

    /// An estimate of a decoder's peak memory in bytes, including the received frame.
    fn decoder_bytes(&self) -> u64 {
        32 * self.codeword_bits() as u64
    }

    /// The code's CRC, padding and sync word, or `None` if its family has no framing.
    fn framing(&self) -> Option<&Framing> {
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

    /// The variant of the code for one of the `users` of an OR channel, or `None` if all users have
    /// the same code.
    fn for_user(&self, _user: usize, _users: usize) -> Option<Self>
    where
        Self: Sized,
    {
        None
    }

    fn rate(&self) -> f64 {
        self.info_bits() as f64 / self.codeword_bits() as f64
    }

    fn signal(&self) -> Signal {
        Signal {
            rate: self.rate(),
            density: self.ones_density(),
        }
    }
}

/// One thread's decoder. It is given what was received and nothing else, and is called at most once
/// for each frame, so nothing within a frame is dispatched dynamically.
pub trait FrameDecoder: Send {
    /// Decodes without checking the input or the result, which suits a simulation's true LLRs.
    fn guess(&mut self, received: &Received, limits: Iterations) -> Guess;

    /// Decodes evidence from anywhere, and says whether to trust the result.
    fn decode_checked(&mut self, received: &Received, limits: Iterations) -> Decoded;

    /// Decodes a batch, with the results of [`Self::decode_checked`] on each frame in order.
    fn decode_all_checked(
        &mut self,
        frames: &[Received],
        limits: Iterations,
        wants_posteriors: bool,
    ) -> Vec<Checked> {
        let decode = |received| Checked::by(self, received, limits, wants_posteriors);
        frames.iter().map(decode).collect()
    }

    /// Estimates the bits that were transmitted in each frame, for successive cancellation.
    fn estimate_sent(&mut self, frames: &[Received], limits: Iterations) -> Vec<Bits>;

    /// Decodes a batch, with the results of [`Self::guess`] on each frame in order.
    fn guess_all(
        &mut self,
        frames: &mut dyn ExactSizeIterator<Item = Received>,
        limits: Iterations,
    ) -> Vec<Guess> {
        frames
            .map(|received| self.guess(&received, limits))
            .collect()
    }

    /// The fewest frames at which [`Self::guess_all`] runs at full speed.
    fn batch(&self, _limits: Iterations) -> u64 {
        1
    }

    /// The posterior LLR, ln P(0) − ln P(1), of each information bit of the last checked frame.
    fn posteriors(&self) -> Option<Vec<f32>> {
        None
    }

    /// Looks for a mistake in the input that explains why the frames of `suspects` failed.
    fn diagnose(&mut self, _suspects: &Suspects, _limits: Iterations) -> Option<Cause> {
        None
    }

    /// The time spent in its innermost loops, for benchmarks.
    fn kernel_time(&self) -> Duration {
        Duration::ZERO
    }
}
