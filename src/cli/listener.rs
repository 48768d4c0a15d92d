//! Decoding a stream's values, however they were received.

use crate::channel::{Channel, Discrete, Received};
use crate::code::Code;
use crate::decode::{Backend, Decoded, Iterations};
use crate::error::Result;
use crate::formats::channel::NamedChannel;
use crate::formats::stream::to_bits;
use crate::simulate::{Guesses, Receiver};

/// What the user has said of the values and the decoder.
#[derive(Clone, Copy)]
pub(super) struct Hearing<'a> {
    /// Whether the values are numbers, and not bits.
    pub is_soft: bool,
    /// What gives LLRs nltc's sign.
    pub sign: f32,
    pub channel: Option<&'a NamedChannel>,
    pub iterations: Iterations,
    pub backend: Backend,
}

/// What the values are, settled once for all frames.
enum Values {
    Llrs { sign: f32 },
    Samples(Channel),
    Bits(Discrete),
    BitsOfUnknownChannel(Guesses),
}

pub(super) struct Listener {
    pub code: Code,
    values: Values,
    receiver: Receiver,
}

impl Listener {
    pub fn new(code: Code, hearing: Hearing) -> Result<Self> {
        let channel = hearing.channel.map(|channel| channel.carrying(code.signal())).transpose()?;
        let values = match (hearing.is_soft, channel) {
            (true, None) => Values::Llrs { sign: hearing.sign },
            (true, Some(channel)) => Values::Samples(channel),
            (false, Some(channel)) => Values::Bits(channel.sliced()),
            (false, None) => Values::BitsOfUnknownChannel(Guesses::new(&code)),
        };
        Ok(Self { receiver: Receiver::new(&code, hearing.iterations, hearing.backend), values, code })
    }

    /// Decodes one codeword's values.
    pub fn decode(&mut self, values: &[f32]) -> Result<Decoded> {
        let received = match &self.values {
            Values::Llrs { sign } => Received::from_llrs(&values.iter().map(|llr| sign * llr).collect::<Vec<_>>()),
            Values::Samples(channel) => channel.receive(values)?,
            Values::Bits(channel) => channel.observe(to_bits(values)),
            Values::BitsOfUnknownChannel(guesses) => {
                return Ok(guesses.decode(&self.code, &mut self.receiver, &to_bits(values)));
            }
        };
        Ok(self.receiver.decode_checked(&received))
    }

    /// The last frame's posteriors.
    pub fn llrs(&self) -> Vec<f32> {
        self.receiver.llrs().unwrap_or_default()
    }
}
