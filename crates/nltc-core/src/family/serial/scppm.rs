//! Serially concatenated pulse-position modulation, the code of CCSDS 142.0-B for optical links.

use super::{LabelTrellis, Section, Serial, SerialCode};
use crate::codec::Crc;
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const CODE_BITS: usize = 15_120;
/// The zeros that return the outer code to state 0.
const TAIL_BITS: usize = 2;
/// x³² + x²⁹ + x¹⁸ + x¹⁴ + x³ + 1, from a register of ones.
const CRC: Crc = Crc {
    bits: 32,
    polynomial: 0x2004_4009,
    initial: u32::MAX,
    last: 0,
    is_reflected: false,
};

/// The parameters of an SCPPM code.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scppm {
    /// The slots among which a pulse is sent.
    pub order: usize,
    /// The rate of the outer code, as a numerator and a denominator.
    pub code_rate: [usize; 2],
    /// Whether a quarter as many empty slots follow each symbol.
    pub has_guard_slots: bool,
}

impl Scppm {
    pub const CODE_RATES: [[usize; 2]; 3] = [[1, 3], [1, 2], [2, 3]];
    /// The coefficients of j and of j² in the interleaver's polynomial.
    pub const INTERLEAVER: [usize; 2] = [11, 210];

    /// The standard's code, with its CRC.
    pub fn code(self) -> Result<SerialCode> {
        let Self {
            order, code_rate, ..
        } = self;
        ensure!(
            order.is_power_of_two() && (4..=256).contains(&order),
            "SCPPM has no order {order}",
            "use 4, 8, 16, 32, 64, 128 or 256"
        );
        let [numerator, denominator] = code_rate;
        ensure!(
            Self::CODE_RATES.contains(&code_rate),
            "SCPPM has no code rate {numerator}/{denominator}",
            "use 1/3, 1/2 or 2/3"
        );
        // The standard punctures (5, 7, 7). Rate 1/2 drops the last output, and rate 2/3 also drops
        // the first at every other step.
        let generators = match code_rate {
            [1, 3] => vec![0o5, 0o7, 0o7],
            _ => vec![0o5, 0o7],
        };
        let section = Section {
            data_bits: CODE_BITS * numerator / denominator - TAIL_BITS,
            generators,
            code_bits: CODE_BITS,
        };
        let [linear, square] = Self::INTERLEAVER;
        let source = |j: usize| ((linear * j + square * (j * j % CODE_BITS)) % CODE_BITS) as u32;
        let trellis = LabelTrellis::ppm(order, if self.has_guard_slots { order / 4 } else { 0 });
        let serial = Serial {
            outer: vec![section],
            interleaver: Arc::new((0..CODE_BITS).map(source).collect()),
            sent_bits: CODE_BITS / trellis.bits() * trellis.slots(),
            trellis,
            standard: Some(self),
        };
        let mut code = SerialCode::new(serial, None);
        code.framing.crc = Some(CRC);
        Ok(code)
    }
}
