//! The EXIT chart of a finished design. It is measured on other random numbers than the search
//! used.

use super::error_gain::{error_gain, exposed_share};
use super::exit::{
    Sample, gaussian_messages, information, input_bits, prior_channel, random_inputs,
};
use super::round::plus;
use crate::bits::Bits;
use crate::channel::Channel;
use crate::design::{ExitChart, Transfer};
use crate::error::Result;
use crate::family::turbo::decode::Decoder;
use crate::family::turbo::{Degrees, Encoders, Interleaver, Termination, TurboCode};
use crate::parallel;
use crate::seed::Seed;
use crate::simd::Backend;

use std::sync::Arc;

const CURVE_POINTS: usize = 16;
const CURVE_BITS: usize = 80_000;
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
    let mut open = 0.5;
    let mut closed = 1.0;
    let mut found = None;
    for _ in 0..7 {
        let efficiency = (open + closed) / 2.0;
        let worse = channel.carrying(rate / efficiency, density);
        let mut total = super::exit::Widths::default();
        let steps = 16_000 / encoders.input_bits() as usize;
        let sample = |index| {
            Sample::new(encoders, degrees, worse, steps, seed.index(index), backend)?
                .widths(encoders)
        };
        for widths in parallel::map(0..3, sample) {
            total = plus(total, widths?, 1.0);
        }
        // The first level's width has a margin for a quick start subtracted, which a threshold does
        // not need. So that level is left out.
        if total[1..].iter().all(|&width| width > 0.0) {
            (open, found) = (efficiency, Some(rate / worse.information(density)));
        } else {
            closed = efficiency;
        }
    }
    Ok(found)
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
