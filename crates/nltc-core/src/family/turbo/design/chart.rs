//! The EXIT chart of a finished design. It is measured on other random numbers than the search
//! used.

use super::error_gain::{error_gain, exposed_share};
use super::exit::{Sample, Widths, prior_channel};
use super::round::plus;
use crate::bits::Bits;
use crate::channel::Channel;
use crate::design::{ExitChart, Transfer};
use crate::error::Result;
use crate::family::turbo::decode::{Decoder, symbol_likelihoods};
use crate::family::turbo::{Degrees, Encoders, Interleaver, Termination, TurboCode};
use crate::numeric::log2;
use crate::parallel;
use crate::seed::{Seed, Stream};
use crate::simd::Backend;
use rand::RngExt;
use std::sync::Arc;

const CURVE_POINTS: usize = 16;
const CURVE_BITS: usize = 40_000;
/// The threshold is first located by bisection on short samples. It is then interpolated between two
/// efficiencies that are `BRACKET` to either side, on several longer samples.
const ROUGH_BITS: usize = 3000;
const FINE_BITS: usize = 10_000;
const FINE_SAMPLES: u64 = 3;
const BRACKET: f64 = 0.015;
/// A code whose tunnel is closed even at this efficiency has no threshold.
const LEAST_EFFICIENCY: f64 = 0.5;
const MAX_TRAJECTORY_ITERATIONS: usize = 60;

/// Measures the EXIT chart of `code`, and of the encoders that its refinement started from.
pub fn exit_chart(
    code: &Arc<TurboCode>,
    start: &Encoders,
    channel: Channel,
    seed: u64,
    backend: Backend,
) -> Result<ExitChart> {
    let seed = Seed::new(seed).child("chart");
    let degrees = (!code.interleaver.is_regular()).then(|| Degrees::of(&code.interleaver));
    let degrees = degrees.as_ref();
    let transfer = |encoders: &Encoders| -> Result<Transfer> {
        let (curve, threshold) = parallel::join(
            || curve(encoders, degrees, channel, seed, backend),
            || threshold(encoders, degrees, code, channel, seed, backend),
        );
        Ok(Transfer {
            curve: curve?,
            threshold_efficiency: threshold?,
            error_gain: error_gain(encoders, channel.bhattacharyya())? * exposed_share(degrees),
        })
    };
    let ((refined, six_steps), trajectory) = parallel::join(
        || parallel::join(|| transfer(&code.encoders), || transfer(start)),
        || trajectory(code, channel, seed, backend),
    );
    Ok(ExitChart {
        refined: refined?,
        six_steps: six_steps?,
        trajectory,
    })
}

fn curve(
    encoders: &Encoders,
    degrees: Option<&Degrees>,
    channel: Channel,
    seed: Seed,
    backend: Backend,
) -> Result<Vec<[f64; 3]>> {
    let width = encoders.input_bits() as usize;
    let mut rng = seed.child("curve").rng();
    // The interleaver keeps the symbols in order and swaps no bits, so the same priors suit both
    // decoders.
    let steps = CURVE_BITS / width;
    let order = degrees.map_or_else(
        || Interleaver::identity(steps),
        |degrees| degrees.scaled_to(steps).in_order(),
    );
    let code = Arc::new(TurboCode::assemble_unchecked(
        Encoders {
            termination: Termination::Open,
            ..encoders.clone()
        },
        order,
    )?);
    let data = random_inputs(&code, &mut rng);
    let mut decoder = Decoder::on(code.clone(), backend);
    decoder.load(&channel.send(&code.codeword(&data), &mut rng));
    let inputs = input_bits(&code, &data);
    let point = |index: usize| {
        let level = index as f64 / CURVE_POINTS as f64;
        let prior = prior_channel(level);
        let hear = |decoder: &mut Decoder, seed| {
            gaussian_messages(&prior, &inputs, seed, 1 << width, decoder.extrinsic());
        };
        let [first, second] = [0, 1].map(|side| {
            // The prior of a repeated symbol also includes this decoder's own last output for its
            // other copies, so that output is modelled first.
            hear(&mut decoder, seed.child("own"));
            decoder.hand_over(1 - side);
            hear(&mut decoder, seed);
            decoder.pass(side);
            information(decoder.extrinsic(), 1 << width)
        });
        [level, first, second]
    };
    Ok((0..=CURVE_POINTS).map(point).collect())
}

fn threshold(
    encoders: &Encoders,
    degrees: Option<&Degrees>,
    code: &TurboCode,
    channel: Channel,
    seed: Seed,
    backend: Backend,
) -> Result<Option<f64>> {
    let rate = code.rate();
    let density = encoders.ones_density(code.steps())?;
    let channel_at = |efficiency: f64| channel.carrying(rate / efficiency, density);
    let narrowest = |efficiency: f64, bits: usize, samples: u64| {
        let worse = channel_at(efficiency);
        let steps = bits / encoders.input_bits() as usize;
        let sample = |index| {
            Sample::new(encoders, degrees, worse, steps, seed.index(index), backend)
                .widths(encoders)
        };
        let widths = parallel::map(0..samples, sample).into_iter();
        let total = widths.fold(Widths::default(), |total, widths| plus(total, widths, 1.0));
        // The first level's width has a margin for a quick start subtracted, which a threshold does
        // not need. So that level is left out.
        f64::from(total[1..].iter().copied().fold(f32::MAX, f32::min))
    };
    let (mut open, mut closed) = (LEAST_EFFICIENCY, 1.0);
    for _ in 0..6 {
        let efficiency = open.midpoint(closed);
        if narrowest(efficiency, ROUGH_BITS, 1) > 0.0 {
            open = efficiency;
        } else {
            closed = efficiency;
        }
    }
    if open == LEAST_EFFICIENCY {
        return Ok(None);
    }
    let rough = open.midpoint(closed);
    let [below, above] =
        [-BRACKET, BRACKET].map(|side| narrowest(rough + side, FINE_BITS, FINE_SAMPLES));
    // Both are equal if even the least noise carries too little information for these efficiencies.
    let offset = if below > above {
        (below + above) / (below - above)
    } else {
        0.0
    };
    let efficiency = (rough + BRACKET * offset.clamp(-2.0, 2.0)).min(1.0);
    Ok(Some(rate / channel_at(efficiency).information(density)))
}

fn trajectory(
    code: &Arc<TurboCode>,
    channel: Channel,
    seed: Seed,
    backend: Backend,
) -> Vec<[f64; 2]> {
    let mut rng = seed.child("trajectory").rng();
    let mut decoder = Decoder::on(code.clone(), backend);
    decoder.load(&channel.send(
        &code.codeword(&Bits::random(code.info_bits(), &mut rng)),
        &mut rng,
    ));
    let mut corners = vec![[0.0; 2]];
    let mut corner = [0.0; 2];
    for side in [1, 0].repeat(MAX_TRAJECTORY_ITERATIONS) {
        decoder.pass(side);
        corner[1 - side] = information(decoder.extrinsic(), 1 << code.encoders.input_bits());
        corners.push(corner);
        if corner.iter().all(|&information| information > 0.999) {
            break;
        }
    }
    corners
}

/// Sends `data` through `channel`, and fills `messages` with the likelihoods of each symbol's
/// values.
pub(super) fn gaussian_messages(
    channel: &Channel,
    data: &Bits,
    seed: Seed,
    symbols: usize,
    messages: &mut [f32],
) {
    let received = channel.send(data, &mut seed.rng());
    let received = received.with_pairs();
    let width = symbols.ilog2() as usize;
    for (step, message) in messages.chunks_exact_mut(symbols).enumerate() {
        symbol_likelihoods(|bit| received.pair(step * width + bit), message);
    }
}

/// The mean information per bit in `messages`, which need not be normalised: 1 minus their entropy
/// per bit.
pub(super) fn information(messages: &[f32], symbols: usize) -> f64 {
    fn entropy<const U: usize>(messages: &[f32]) -> f64 {
        let block = |block: &[[f32; U]]| {
            let mut shares = [[1.0; U]; 64];
            for (shares, message) in shares.iter_mut().zip(block) {
                let scale = 1.0 / message.iter().sum::<f32>();
                *shares = message.map(|value| value * scale + 1e-12);
            }
            let mut sums = [0.0; 8];
            for eight in shares.as_flattened().as_chunks::<8>().0 {
                sums = std::array::from_fn(|lane| sums[lane] - eight[lane] * log2(eight[lane]));
            }
            f64::from(sums.iter().sum::<f32>())
        };
        messages
            .as_chunks::<U>()
            .0
            .chunks(64)
            .map(block)
            .sum::<f64>()
            / (messages.len() / U) as f64
            / f64::from(U.ilog2())
    }
    1.0 - match symbols {
        2 => entropy::<2>(messages),
        4 => entropy::<4>(messages),
        8 => entropy::<8>(messages),
        _ => entropy::<16>(messages),
    }
}

/// Draws random input bits for the encoders. If the code has a matcher, the bits have the matcher's
/// density.
pub(super) fn random_inputs(code: &TurboCode, rng: &mut Stream) -> Bits {
    match code.encoders.input_density {
        Some(share) => (0..code.inner_bits())
            .map(|_| rng.random_bool(share))
            .collect(),
        None => Bits::random(code.inner_bits(), rng),
    }
}

/// Encoder 1's inputs, as bits.
pub(super) fn input_bits(code: &TurboCode, data: &Bits) -> Bits {
    let mut bits = Bits::default();
    for symbol in code.inputs(data) {
        bits.push(symbol.into(), code.encoders.input_bits());
    }
    bits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaussian_messages_carry_their_channels_capacity() {
        for (level, symbols) in [(0.1, 2), (0.5, 4), (0.9, 16)] {
            let data = Bits::random(120_000, &mut Seed::new(1).rng());
            let mut messages = vec![0.0; 120_000 / usize::ilog2(symbols) as usize * symbols];
            gaussian_messages(
                &prior_channel(level),
                &data,
                Seed::new(2),
                symbols,
                &mut messages,
            );
            assert!((information(&messages, symbols) - level).abs() < 0.004);
        }
    }
}
