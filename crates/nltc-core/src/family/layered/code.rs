//! A layered code, which is also called a multilevel code (Imai and Hirakawa, 1977).

use super::decoder::MultistageDecoder;
use crate::bits::Bits;
use crate::codec::{
    BlockCode, FrameDecoder, MAX_CODEWORD_BITS, MAX_INFO_BITS, Properties, SoftOutput,
};
use crate::error::{Result, ensure};
use crate::family::{Code, DecoderOptions};
use crate::modem::{Labels, Layering, Shares, codeword_of};
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A code whose symbols take one bit from each of two or three binary codes.
///
/// The data goes to the layers in order. A layer sends zeros after the end of its codeword, and a
/// layer without a code sends only zeros.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LayeredCode {
    layers: Vec<Option<Code>>,
    labels: Labels,
}

impl LayeredCode {
    /// Takes the layers in the order in which they are decoded.
    pub fn new(layers: Vec<Option<Code>>, labels: Labels) -> Result<Self> {
        let (count, symbols) = (layers.len(), 1 << labels.symbol_bits());
        ensure!(
            count == labels.symbol_bits(),
            "{count} layers do not make {symbols} symbols",
            "give 2 layers for 4 symbols, or 3 for 8"
        );
        let code = Self { layers, labels };
        ensure!(
            code.parts().next().is_some(),
            "no layer has a code",
            "give at least one of them a code"
        );
        ensure!(
            code.parts().all(|layer| layer.symbol_bits() == 1),
            "a layer has layers of its own",
            "give each layer a binary code"
        );
        ensure!(
            code.info_bits() <= MAX_INFO_BITS && code.codeword_bits() <= MAX_CODEWORD_BITS,
            "the layers together are past the limit of {MAX_INFO_BITS} data bits or {MAX_CODEWORD_BITS} sent bits",
            "use a shorter frame"
        );
        Ok(code)
    }

    pub fn layers(&self) -> &[Option<Code>] {
        &self.layers
    }

    pub fn labels(&self) -> Labels {
        self.labels
    }

    /// The codes of the layers that have one.
    pub fn parts(&self) -> impl Iterator<Item = &Code> {
        self.layers.iter().flatten()
    }

    pub(crate) fn decoder(
        self: Arc<Self>,
        options: DecoderOptions,
        backend: Backend,
    ) -> Box<dyn FrameDecoder> {
        Box::new(MultistageDecoder::new(self, options, backend))
    }

    /// The codeword whose layers have these words. A layer's word may be short or empty.
    pub(super) fn joined(&self, words: &[Bits]) -> Bits {
        let symbol = |at: usize| {
            let bits = words.iter().rev().map(|word| word.field(at, 1) as usize);
            self.labels
                .symbol(bits.fold(0, |label, bit| label << 1 | bit))
        };
        codeword_of((0..self.symbols()).map(symbol), self.symbol_bits())
    }
}

impl BlockCode for LayeredCode {
    fn properties(&self) -> Properties {
        Properties {
            family: "layered",
            is_scrambled: self.parts().all(|own| own.properties().is_scrambled),
            corrects_errors: self.parts().any(|own| own.properties().corrects_errors),
            // A later layer's posteriors would take the earlier decisions for certain.
            soft_output: SoftOutput::None,
        }
    }

    fn info_bits(&self) -> usize {
        self.parts().map(|layer| layer.info_bits()).sum()
    }

    fn codeword_bits(&self) -> usize {
        let longest = self.parts().map(|layer| layer.codeword_bits()).max();
        self.symbol_bits() * longest.unwrap_or(0)
    }

    fn symbol_bits(&self) -> usize {
        self.labels.symbol_bits()
    }

    fn ones_density(&self) -> f64 {
        self.shares().density()
    }

    fn shares(&self) -> Shares {
        let density = |code: &Code| {
            code.ones_density() * (code.codeword_bits() as f64 / self.symbols() as f64)
        };
        let of_layer = |layer: usize| self.layers[layer].as_ref().map_or(0.0, density);
        Layering::new(self.labels, of_layer).shares()
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.encode_all(std::slice::from_ref(data)).remove(0)
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        let mut words = vec![vec![Bits::default(); self.layers.len()]; frames.len()];
        let mut start = 0;
        for (layer, code) in self.layers.iter().enumerate() {
            let Some(code) = code else { continue };
            let own = |data: &Bits| data.slice(start, code.info_bits());
            let data: Vec<Bits> = frames.iter().map(own).collect();
            for (words, word) in words.iter_mut().zip(code.encode_all(&data)) {
                words[layer] = word;
            }
            start += code.info_bits();
        }
        words.iter().map(|words| self.joined(words)).collect()
    }

    fn decoder_bytes(&self) -> u64 {
        let layers: u64 = self.parts().map(|layer| layer.decoder_bytes()).sum();
        layers + 256 * self.codeword_bits() as u64
    }

    fn check(&self) -> Result<()> {
        self.parts().try_for_each(|layer| layer.check())
    }
}
