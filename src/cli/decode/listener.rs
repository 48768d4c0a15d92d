//! Decoding a stream's values, however they were received.

use crate::formats::stream::{Format, to_bits};
use crate::memory;
use crate::syntax::named_channel::NamedChannel;
use nltc_core::bits::Bits;
use nltc_core::channel::{Channel, Discrete};
use nltc_core::codec::{AnyCode, Checked, Decoded, FrameDecoder};
use nltc_core::error::Result;
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::modem::{Received, llrs_per_symbol, symbols_of};
use nltc_core::simd::Backend;
use nltc_core::simulate::ChannelHypotheses;

/// The user's options for interpreting the input and for the decoder.
#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub format: Format,
    /// The factor, 1 or −1, that converts the input's LLRs to nltc's sign convention.
    pub sign: f32,
    /// What is subtracted from each value before anything else.
    pub offset: f32,
    /// What the LLRs are multiplied by, unless that is to be estimated.
    pub scale: Option<f32>,
    pub channel: Option<&'a NamedChannel>,
    pub iterations: DecoderOptions,
    pub backend: Backend,
}

/// How the input's values are interpreted, which is the same for all frames.
enum Values {
    Llrs,
    Samples(Channel),
    Bits(Discrete),
    /// The bits of each symbol's number, which is an output of this channel.
    BitsOfSymbols(Channel),
    BitsOfUnknownChannel(ChannelHypotheses),
}

pub(super) struct Listener<'a> {
    pub code: Code,
    pub settings: Settings<'a>,
    values: Values,
    receiver: Box<dyn FrameDecoder>,
}

impl<'a> Listener<'a> {
    pub fn new(code: Code, settings: Settings<'a>) -> Result<Self> {
        memory::threads_for("decoding this code", code.decoder_bytes(), 1)?;
        let channel = settings
            .channel
            .map(|channel| channel.carrying(code.signal()))
            .transpose()?;
        let symbol_bits = code.symbol_bits();
        let of_symbols = channel.unwrap_or_else(|| Channel::nearly_noiseless(symbol_bits));
        let values = match (settings.format.is_soft(), channel) {
            (true, None) if settings.format == Format::Symbols => Values::Samples(of_symbols),
            (false, _) if symbol_bits > 1 => Values::BitsOfSymbols(of_symbols),
            (true, None) => Values::Llrs,
            (true, Some(channel)) => Values::Samples(channel),
            (false, Some(channel)) => Values::Bits(Discrete::sliced_from(channel)),
            (false, None) => Values::BitsOfUnknownChannel(ChannelHypotheses::new(&*code)),
        };
        Ok(Self {
            receiver: code.new_decoder(settings.iterations, settings.backend),
            settings,
            values,
            code,
        })
    }

    /// The values that one codeword takes.
    pub fn length(&self) -> usize {
        match self.values {
            Values::Llrs => self.code.symbols() * llrs_per_symbol(self.code.symbol_bits()),
            Values::Samples(_) => self.code.symbols(),
            _ => self.code.codeword_bits(),
        }
    }

    /// The values from the start of one codeword to the start of the next.
    pub fn stride(&self) -> usize {
        self.settings.format.stride(self.length())
    }

    /// Decodes the codeword at the start of `values`. `expected` is the LLR scale that was
    /// estimated from the stream's earlier frames.
    pub fn decode(&mut self, values: &[f32], expected: f32) -> Result<Decoded> {
        let values = &values[..self.length()];
        if let Values::BitsOfUnknownChannel(guesses) = &self.values {
            return Ok(guesses.decode(&*self.code, &mut *self.receiver, &to_bits(values)));
        }
        let received = self
            .received(values)?
            .at_scale(self.settings.scale, expected)?;
        Ok(self.receiver.decode_checked(&received))
    }

    /// The number of frames to decode together for the best speed.
    pub fn batch(&self) -> usize {
        match self.values {
            Values::BitsOfUnknownChannel(_) => 1,
            _ => self.receiver.batch(),
        }
    }

    /// [`Self::decode`] on each of up to [`Self::batch`] frames.
    pub fn decode_all(
        &mut self,
        frames: &[&[f32]],
        expected: f32,
        wants_posteriors: bool,
    ) -> Vec<Result<Checked>> {
        let received = |values: &&[f32]| {
            self.received(&values[..self.length()])?
                .at_scale(self.settings.scale, expected)
        };
        if self.batch() > 1
            && let Ok(all) = frames.iter().map(received).collect::<Result<Vec<_>>>()
        {
            let decoded = self.receiver.decode_all_checked(&all, wants_posteriors);
            return decoded.into_iter().map(Ok).collect();
        }
        // Decode the frames one at a time, so that a bad frame does not lose those before it.
        let alone = |values: &&[f32]| {
            Ok(Checked {
                decoded: self.decode(values, expected)?,
                posteriors: wants_posteriors
                    .then(|| self.receiver.posteriors())
                    .flatten(),
            })
        };
        frames.iter().map(alone).collect()
    }

    fn received(&self, values: &[f32]) -> Result<Received> {
        let Settings { sign, offset, .. } = self.settings;
        let centred = values.iter().map(|value| value - offset);
        Ok(match &self.values {
            Values::Llrs => Received::from_llr_vec(centred.map(|llr| sign * llr).collect()),
            Values::Samples(channel) => channel.receive(&centred.collect::<Vec<_>>())?,
            Values::Bits(channel) => channel.observe(to_bits(values)).doubted(),
            Values::BitsOfSymbols(channel) => {
                let bits = to_bits(values);
                let symbols = symbols_of(&bits, channel.symbol_bits());
                channel.receive(&Vec::from_iter(symbols.map(|own| own as f32)))?
            }
            Values::BitsOfUnknownChannel(_) => {
                Discrete::bsc(0.05).observe(to_bits(values)).doubted()
            }
        })
    }

    /// The LLRs that any number of values stand for, before they are scaled.
    pub fn input_llrs(&self, values: &[f32]) -> Option<Vec<f32>> {
        Some(self.received(values).ok()?.given_llrs()?.to_vec())
    }

    /// The increase in the LLR for a unit increase in the input value. `None` for hard bits.
    pub fn slope(&self) -> Option<f32> {
        let llrs = self.input_llrs(&[self.settings.offset + 0.5, self.settings.offset + 1.5])?;
        self.settings.format.is_soft().then(|| llrs[1] - llrs[0])
    }

    /// The codeword that `llrs` decode to at their estimated scale, if the decoder converges.
    pub fn codeword_of(&mut self, llrs: &[f32]) -> Option<Bits> {
        let received = Received::from_llrs(llrs).at_scale(None, 1.0).ok()?;
        let decoded = self.receiver.decode_checked(&received);
        decoded.converged.then(|| self.code.encode(&decoded.data))
    }
}
