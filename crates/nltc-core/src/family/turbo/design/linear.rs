//! Linear codes, both as a starting point for refinement and as the baseline that a design is
//! compared with.

use super::error_gain::table_gain;
use crate::channel::Channel;
use crate::codec::Padding;
use crate::error::Result;
use crate::family::turbo::{Interleaver, LabelTable, Trellis, TurboCode, dvb_rcs2, frame_symbols};
use crate::family::{Code, DecoderOptions};
use crate::numeric::syndrome;
use crate::parallel;
use crate::seed::Seed;
use crate::simd::Backend;
use crate::simulate::{StopRule, Tally, count};
use serde::{Deserialize, Serialize};

/// The number of parity checks that are tried for each column of a table.
const CHECKS_TRIED: usize = 64;
/// In a comparison with the linear code, each code is simulated on `DUEL_BITS` information bits,
/// but on a number of frames within `DUEL_FRAMES`.
const DUEL_BITS: usize = 4_000_000;
const DUEL_FRAMES: [usize; 2] = [20, 4000];
/// The difference, in standard errors, at which a comparison with the linear code has a winner.
const DEFEAT: f64 = 2.6;

/// Builds a table of `bits` linear parities for a systematic code. On DVB-RCS2's trellis they are
/// that standard's. On any other, each column in turn takes the parity check with the least error
/// gain.
pub(super) fn table(trellis: &Trellis, bits: u32) -> Result<LabelTable> {
    if *trellis == Trellis::duo_binary_16() {
        return dvb_rcs2::parities(bits);
    }
    let branches = trellis.branches();
    let mut used = Vec::new();
    let mut table = LabelTable {
        bits: 0,
        labels: vec![0; branches],
    };
    for column in 0..bits as usize {
        // The Bhattacharyya parameter rises with the labels' width, so that an event keeps about
        // the same weight.
        let z = libm::pow(0.3, 1.0 / (column + 1) as f64);
        let mut best: Option<(f64, usize, LabelTable)> = None;
        // An odd stride visits distinct checks. Checks on the input alone are skipped, because they
        // only repeat systematic bits.
        let checks = (0..branches).map(|index| (index * 2531 + column * 97) % branches);
        for check in checks
            .filter(|check| *check >= trellis.symbols() && !used.contains(check))
            .take(CHECKS_TRIED)
        {
            let extend =
                |(branch, label): (u64, &u64)| label << 1 | syndrome(branch, [check as u64]);
            let wider = LabelTable {
                bits: table.bits + 1,
                labels: (0..).zip(&table.labels).map(extend).collect(),
            };
            let gain = table_gain(trellis, &wider, z)?;
            if best.as_ref().is_none_or(|(least, ..)| gain < *least) {
                best = Some((gain, check, wider));
            }
        }
        let (_, check, wider) = best.expect("a check is always left");
        used.push(check);
        if used.len() == branches - trellis.symbols() {
            used.clear();
        }
        table = wider;
    }
    Ok(table)
}

/// The error counts of a design, and of the DVB-RCS2 code of the same rate and length.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LinearComparison {
    pub design: Tally,
    pub linear: Tally,
    /// The linear code's information bits: the nearest number to the design's that its trellis
    /// allows.
    pub linear_info_bits: usize,
}

impl LinearComparison {
    /// Simulates `code` and the linear code on frames that no design has seen. If `padded_to` is
    /// given, the linear code has a higher rate, and is padded with constant bits to that density.
    /// Returns `None` if there is no such linear code.
    pub fn run(
        code: &Code,
        rate: f64,
        padded_to: Option<f64>,
        channel: Channel,
        seed: u64,
        backend: Backend,
    ) -> Result<Option<Self>> {
        let own = match code {
            Code::Turbo(own) => Some(&**own),
            _ => None,
        };
        let unpadded = padded_to.map_or(1.0, |density| 2.0 * density.min(1.0 - density));
        let Ok(mut linear) = rival(code.info_bits(), own, rate / unpadded, seed) else {
            return Ok(None);
        };
        let frames = (DUEL_BITS / code.info_bits()).clamp(DUEL_FRAMES[0], DUEL_FRAMES[1]);
        let stop = StopRule::at_frame_errors(frames as u64, 100);
        let seed = Seed::new(seed).child("duel");
        let linear_info_bits = linear.info_bits();
        // The scrambler is shared, so that a design that is itself the linear code gets identical
        // frames.
        linear.scrambler = own.and_then(|own| own.scrambler);
        if let Some(density) = padded_to {
            linear.framing.padding = Padding::reaching(density, 0.5, linear.body_bits());
        }
        let linear = Code::from(linear);
        let options = DecoderOptions::default();
        let run = |code| count(code, channel, stop, options, seed, backend);
        let (design, linear) = parallel::join(|| run(code), || run(&linear));
        Ok(Some(Self {
            design: design?,
            linear: linear?,
            linear_info_bits,
        }))
    }

    pub fn is_lost(&self) -> bool {
        self.design.excess_over(&self.linear) > DEFEAT
    }

    pub fn is_won(&self) -> bool {
        self.linear.excess_over(&self.design) > DEFEAT
    }
}

/// Builds the DVB-RCS2 code to compare a design with. It reuses the interleaver of the design's
/// `own` code, if that fits.
fn rival(info_bits: usize, own: Option<&TurboCode>, rate: f64, seed: u64) -> Result<TurboCode> {
    let mut couples = info_bits.div_ceil(2);
    if frame_symbols([&Trellis::duo_binary_16(); 2], 2 * couples, true).is_err() {
        couples += 1;
    }
    let fits = |code: &&TurboCode| {
        code.encoders.input_bits() == 2 && code.interleaver.is_regular() && code.steps() == couples
    };
    let interleaver = match own.filter(fits) {
        Some(own) => own.interleaver.clone(),
        None => Interleaver::extended_spread(couples, seed)?,
    };
    TurboCode::assemble(dvb_rcs2::encoders(couples, rate)?, interleaver)
}
