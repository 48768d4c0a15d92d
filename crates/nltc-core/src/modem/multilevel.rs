//! The modem of a channel whose symbols have several bits.
//!
//! A codeword has each symbol's number in binary, with the most significant bit first. For each
//! received symbol y, a decoder gets the LLR ln P(y | 0) − ln P(y | v) of every value v from 1.

use super::{Evidence, MOST_SYMBOLS, Modem, Received};
use crate::bits::Bits;

/// The logarithm of one output's probability given each symbol, up to a constant.
pub(crate) type LogLikelihoods = [f32; MOST_SYMBOLS];

/// A block is one symbol.
pub(crate) struct Multilevel {
    pub symbol_bits: usize,
}

/// The number of LLRs that describe one received symbol.
pub fn llrs_per_symbol(symbol_bits: usize) -> usize {
    (1 << symbol_bits) - 1
}

/// The numbers of the symbols in a codeword. Zeros fill a last symbol that is not whole.
pub fn symbols_of(codeword: &Bits, symbol_bits: usize) -> impl Iterator<Item = usize> {
    let starts = (0..codeword.len()).step_by(symbol_bits);
    starts.map(move |at| codeword.field(at, symbol_bits as u32) as usize)
}

/// The codeword that has these symbols.
pub fn codeword_of(symbols: impl Iterator<Item = usize>, symbol_bits: usize) -> Bits {
    let mut codeword = Bits::default();
    for symbol in symbols {
        codeword.push(symbol as u64, symbol_bits as u32);
    }
    codeword
}

impl Modem for Multilevel {
    type Symbols = usize;
    type Observations = LogLikelihoods;

    fn transmit(&self, bits: &Bits, mut channel: impl FnMut(&usize) -> LogLikelihoods) -> Received {
        let mut llrs = Vec::new();
        for symbol in symbols_of(bits, self.symbol_bits) {
            let likelihoods = channel(&symbol);
            let others = &likelihoods[1..1 << self.symbol_bits];
            llrs.extend(others.iter().map(|other| likelihoods[0] - other));
        }
        Evidence::Llrs(llrs.into()).into()
    }
}

impl Received {
    /// The LLRs of a frame of symbols. They are not clipped, because two large ones may differ by
    /// little.
    #[doc(hidden)]
    pub fn symbol_llrs(&self) -> std::borrow::Cow<'_, [f32]> {
        match &self.evidence {
            Evidence::Llrs(llrs) => llrs[..].into(),
            _ => self.llrs().into(),
        }
    }

    /// The evidence of `llrs` that were computed from this frame's, and whose scale is as sure.
    pub(crate) fn derived(&self, llrs: Vec<f32>) -> Self {
        let llrs = std::sync::Arc::new(llrs);
        let external = self.external.as_ref().map(|own| super::ExternalLlrs {
            llrs: llrs.clone(),
            ..*own
        });
        Self {
            evidence: Evidence::Llrs(llrs),
            external,
        }
    }
}
