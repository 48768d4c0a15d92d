//! One binary code on a channel of 4 or 8 symbols, by Gray mapping.

use crate::bits::Bits;
use crate::codec::{
    AnyCode, BlockCode, DemappingDecoder, FrameDecoder, Framing, Mapping, Properties,
};
use crate::error::Result;
use crate::family::{Code, DecoderOptions};
use crate::modem::{
    Labels, Layering, MOST_SYMBOL_BITS, MOST_SYMBOLS, Received, Shares, codeword_of,
    llrs_per_symbol, log_prior, symbols_of,
};
use crate::seed::Seed;
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The shares of the symbols are measured on about this many bits.
const MEASURED_BITS: usize = 1 << 20;
/// A measured share must be this many standard errors from that of independent bits to replace it.
const SIGNIFICANT: f64 = 4.5;

/// A binary code whose consecutive bits are the Gray labels of symbols, the most significant bit
/// first. Zeros fill the last label.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GrayMapped {
    inner: Code,
    shares: Shares,
}

impl GrayMapped {
    pub(crate) fn new(inner: Code, symbol_bits: usize) -> Self {
        let shares = Self::shares_of_independent_bits(inner.ones_density(), symbol_bits);
        let mut code = Self { inner, shares };
        // The mean intensity fixes the SNR, and neighbouring bits need not be independent. Those of
        // Manchester coding, for one, never give the lowest level.
        let frames = MEASURED_BITS.div_ceil(code.codeword_bits());
        let measured = code.measured_shares(frames);
        let symbols = (frames * code.symbols()) as f64;
        let differs = |(own, usual): (&f64, &f64)| {
            (own - usual).abs() > SIGNIFICANT * (usual * (1.0 - usual) / symbols).sqrt()
        };
        if measured.iter().zip(shares.iter()).any(differs) {
            code.shares = measured;
        }
        code
    }

    /// The shares of the symbols if a code's bits are independent, and have this ones density.
    pub fn shares_of_independent_bits(density: f64, symbol_bits: usize) -> Shares {
        Layering::new(Labels::gray(symbol_bits), |_| density).shares()
    }

    fn measured_shares(&self, frames: usize) -> Shares {
        let mut rng = Seed::new(0).child("symbol shares").rng();
        let random = |_| Bits::random(self.info_bits(), &mut rng);
        let mut counts = [0.0; MOST_SYMBOLS];
        for codeword in self.encode_all(&Vec::from_iter((0..frames).map(random))) {
            for symbol in symbols_of(&codeword, self.symbol_bits()) {
                counts[symbol] += 1.0;
            }
        }
        Shares::from_fn(self.symbol_bits(), |symbol| counts[symbol]).normalised()
    }

    pub fn inner(&self) -> &Code {
        &self.inner
    }

    pub(crate) fn decoder(
        self: Arc<Self>,
        options: DecoderOptions,
        backend: Backend,
    ) -> Box<dyn FrameDecoder> {
        Box::new(DemappingDecoder {
            inner: self.inner.new_decoder(options, backend),
            mapping: self,
        })
    }

    fn mapped(&self, codeword: &Bits) -> Bits {
        let symbol_bits = self.symbol_bits();
        let labels = Labels::gray(symbol_bits);
        let symbols = symbols_of(codeword, symbol_bits).map(|label| labels.symbol(label));
        codeword_of(symbols, symbol_bits)
    }

    /// What a frame of symbols says of each bit of the binary code, with the other bits as noise.
    fn demapped(&self, received: &Received) -> Received {
        let symbol_bits = self.symbol_bits();
        let labels = Labels::gray(symbol_bits);
        let mut priors = [log_prior(self.inner.ones_density()); MOST_SYMBOL_BITS];
        let all = received.symbol_llrs();
        let length = self.inner.codeword_bits();
        let mut bits = Vec::with_capacity(length);
        for llrs in all.chunks(llrs_per_symbol(symbol_bits)) {
            let filled = symbol_bits.saturating_sub(length - bits.len());
            priors[..filled].fill([0.0, f32::NEG_INFINITY]);
            let sent = (filled..symbol_bits).rev();
            bits.extend(sent.map(|bit| labels.llr(bit, llrs, &priors)));
        }
        received.derived(bits)
    }
}

impl BlockCode for GrayMapped {
    fn properties(&self) -> Properties {
        self.inner.properties()
    }

    fn info_bits(&self) -> usize {
        self.inner.info_bits()
    }

    fn codeword_bits(&self) -> usize {
        let length = self.inner.codeword_bits();
        length.next_multiple_of(self.symbol_bits())
    }

    fn symbol_bits(&self) -> usize {
        self.shares.symbol_bits()
    }

    fn ones_density(&self) -> f64 {
        self.shares.density()
    }

    fn shares(&self) -> Shares {
        self.shares
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.mapped(&self.inner.encode(data))
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        let codewords = self.inner.encode_all(frames);
        codewords.iter().map(|own| self.mapped(own)).collect()
    }

    fn decoder_bytes(&self) -> u64 {
        self.inner.decoder_bytes() + 32 * self.codeword_bits() as u64
    }

    fn framing(&self) -> Option<&Framing> {
        self.inner.framing()
    }

    fn check(&self) -> Result<()> {
        self.inner.check()
    }
}

impl Mapping for Arc<GrayMapped> {
    fn inner_code(&self) -> &dyn BlockCode {
        &*self.inner
    }

    fn sent_word(&self, codeword: &Bits) -> Bits {
        self.mapped(codeword)
    }

    fn inner_evidence(&self, received: &Received) -> Received {
        self.demapped(received)
    }
}
