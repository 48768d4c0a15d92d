//! A request's matcher and outer code. These layers come before the turbo encoders, and lengthen
//! their input.

use super::CandidateSpec;
use crate::error::Result;
use crate::family::permutation::PermutationCode;
use crate::family::turbo::{Bch, TurboCode};

impl CandidateSpec {
    pub(super) fn message_bits(&self) -> usize {
        self.data_bits + self.crc_bits
    }

    pub(super) fn sent_bits(&self) -> usize {
        (self.info_bits as f64 / self.rate).round() as usize
    }

    pub(super) fn input_density(&self) -> Option<f64> {
        self.matcher.as_ref().map(PermutationCode::density)
    }

    /// Whether this request gives the linear code, which is the baseline that a design must never
    /// be worse than.
    pub(super) fn is_linear_code(&self) -> bool {
        self.start.is_standard() && self.matcher.is_none()
    }

    fn outer_code(&self) -> Result<Option<Bch>> {
        let bits = self
            .matcher
            .map_or(self.message_bits(), |matcher| matcher.length);
        (self.corrects > 0)
            .then(|| Ok(Bch::new(bits, self.corrects)?.retrying(self.retries)))
            .transpose()
    }

    /// Returns the request for the inner turbo code under `matcher` and an outer code that corrects
    /// `corrects` bits. The number of bits that are sent stays the same.
    pub(super) fn layered(
        &self,
        matcher: Option<PermutationCode>,
        corrects: usize,
    ) -> Result<Self> {
        let mut spec = Self {
            matcher,
            corrects,
            ..self.clone()
        };
        spec.info_bits = match spec.outer_code()? {
            Some(outer) => outer.length() + outer.padding(&self.trellises),
            None => matcher.map_or(self.message_bits(), |matcher| matcher.length),
        };
        spec.rate *= spec.info_bits as f64 / self.info_bits as f64;
        Ok(spec)
    }

    /// Adds this request's matcher and outer code to the turbo code `inner`.
    pub fn around(&self, inner: TurboCode) -> Result<TurboCode> {
        Ok(TurboCode {
            matcher: self.matcher,
            outer: self.outer_code()?,
            ..inner
        })
    }
}
