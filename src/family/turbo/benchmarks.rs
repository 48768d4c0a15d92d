//! The turbo codes that `nltc bench` times.

use crate::family::Benchmark;
use nltc_core::channel::Channel;
use nltc_core::error::Result;
use nltc_core::family::Code;
use nltc_core::family::turbo::design::Design;
use nltc_core::family::turbo::{
    Degrees, Interleaver, Metric, Trellis, TurboCode, dvb_rcs2, frame_symbols, lte,
};

pub(super) const BENCHMARKS: &[Benchmark] = &[
    Benchmark::new("z-16", USUAL_BITS, z_16),
    Benchmark::new("bsc-64", USUAL_BITS, bsc_64),
    Benchmark::new("awgn-dvb-rcs2", USUAL_BITS, awgn_dvb_rcs2),
    Benchmark::new("z-8", USUAL_BITS, z_8),
    Benchmark::new("lte-8", LTE_BITS, lte_8),
    Benchmark::new("irregular-8", USUAL_BITS, irregular_8),
    Benchmark {
        decoder: &[("arithmetic", "int16-max-log")],
        ..Benchmark::new("lte-8-int16-max-log", LTE_BITS, lte_8)
    },
];
const USUAL_BITS: usize = 20_000;
const LTE_BITS: usize = 6144;
const THIRD: f64 = 1.0 / 3.0;

fn z_16(info_bits: usize) -> Result<(Code, Channel)> {
    let design = Design::new(Trellis::duo_binary_16(), info_bits, 0.1, 0.6)
        .candidates(1)
        .systematic(true)
        .metric(Metric::Directional);
    Ok((design.run()?.into(), Channel::z(0.793)?))
}

fn bsc_64(info_bits: usize) -> Result<(Code, Channel)> {
    let design = Design::new(Trellis::quad_binary_64(), info_bits, THIRD, 0.16);
    Ok((design.candidates(1).run()?.into(), Channel::bsc(0.01)?))
}

fn awgn_dvb_rcs2(info_bits: usize) -> Result<(Code, Channel)> {
    let symbols = frame_symbols([&Trellis::duo_binary_16(); 2], info_bits, true)?;
    let encoders = dvb_rcs2::encoders(info_bits / 2, THIRD)?;
    let code = TurboCode::assemble(encoders, Interleaver::random(symbols, 1))?;
    Ok((code.into(), Channel::awgn(0.2, THIRD)?))
}

fn eight_state_code(info_bits: usize) -> Result<TurboCode> {
    let design = Design::new(Trellis::duo_binary_8(), info_bits, THIRD, 0.59);
    design.candidates(1).run()
}

fn z_8(info_bits: usize) -> Result<(Code, Channel)> {
    Ok((eight_state_code(info_bits)?.into(), Channel::z(0.44)?))
}

/// z-8's tables, punctured back to its rate from a frame 1.5 times as long.
fn irregular_8(info_bits: usize) -> Result<(Code, Channel)> {
    let mut encoders = eight_state_code(info_bits)?.encoders;
    for side in encoders.constituents.iter_mut() {
        side.masks = vec![1];
    }
    let steps = info_bits * 3 / 4;
    let can_tail_bite = Trellis::duo_binary_8().circulation(steps).is_some();
    let steps = if can_tail_bite { steps } else { steps + 1 };
    let degrees = Degrees::filling(info_bits / 2, steps, &[(8, 0.5), (5, 0.5)])?;
    let code = TurboCode::assemble(encoders, degrees.spread(1)?.1)?;
    Ok((code.into(), Channel::z(0.44)?))
}

fn lte_8(info_bits: usize) -> Result<(Code, Channel)> {
    let encoders = lte::encoders();
    let bits = frame_symbols([&encoders.constituents[0].trellis; 2], info_bits, false)?;
    let interleaver = lte::interleaver(bits).unwrap_or_else(|_| Interleaver::random(bits, 1));
    let code = TurboCode::assemble(encoders, interleaver)?;
    Ok((code.into(), Channel::awgn(0.3, THIRD)?))
}
