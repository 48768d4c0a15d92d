//! A decoded frame's soft output.

use super::Decoder;

impl Decoder {
    /// The posterior LLRs of the last frame's information bits, ln P(0) − ln P(1). With a matcher
    /// they are rough: one wrong bit spoils all the data after it, so they only show how far the
    /// data can be trusted.
    pub fn llrs(&self) -> Vec<f32> {
        self.code.data_llrs(self.input_llrs(), &self.decide())
    }

    /// The posterior LLRs of the encoders' input bits.
    fn input_llrs(&self) -> Vec<f32> {
        let symbols = self.exchange.symbols;
        let width = self.code.encoders.input_bits();
        let mut llrs = Vec::with_capacity(self.code.inner_bits());
        for symbol in 0..self.code.symbols {
            let start = symbols
                * self
                    .readings
                    .get(symbol)
                    .map_or(symbol, |&step| step as usize);
            let extrinsic = &self.extrinsic[start..][..symbols];
            let prior = &self.prior[start..][..symbols];
            for bit in (0..width).rev() {
                let mut sums = [f64::from(f32::MIN_POSITIVE); 2];
                for (symbol, (&extrinsic, &prior)) in extrinsic.iter().zip(prior).enumerate() {
                    sums[symbol >> bit & 1] += f64::from(extrinsic) * f64::from(prior);
                }
                llrs.push(libm::log(sums[0] / sums[1]) as f32);
            }
        }
        llrs
    }
}
