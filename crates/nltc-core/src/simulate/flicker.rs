//! Flicker: how long a code's light stays off or on, and how far its brightness varies.

use crate::bits::Bits;
use crate::codec::BlockCode;
use crate::numeric::significant;
use crate::seed::Seed;
use serde::{Deserialize, Serialize};

/// The least length, in bits, of the stream on which flicker is measured.
const LEAST_BITS: usize = 1 << 21;
/// The least length of the measured stream, as a multiple of the user's window.
const LEAST_WINDOWS: usize = 16;
/// The frames that are encoded at a time.
const BATCH_FRAMES: usize = 256;
/// The window lengths, in bits, at which the curve is measured. The user's window is added to them.
const WINDOWS: [usize; 9] = [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000];

/// The flicker measured in a stream of codewords of random data. A longer stream would show wider
/// extremes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flicker {
    pub bits: usize,
    #[serde(flatten)]
    pub runs: Runs,
    /// The variation of the density in the window that the user chose.
    #[serde(flatten)]
    pub in_window: WindowDensity,
    /// The longest runs in two consecutive frames of all-zero data, or of all-one data.
    pub idle: Runs,
    /// The bounds that are proven for any data. `Flicker::of` leaves them empty, because they are
    /// computed separately.
    #[serde(flatten)]
    pub bounds: FlickerBounds,
    pub curve: Vec<WindowDensity>,
}

/// Proven limits that a code's stream keeps for any data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FlickerBounds {
    /// The longest possible run of equal bits. `None` if a whole codeword could be constant, or if
    /// the bits are reordered, which the proof does not handle.
    pub run_bound: Option<usize>,
    /// The least and the most share of ones in the user's window.
    pub least_density_bound: Option<f64>,
    pub most_density_bound: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Runs {
    pub longest_zeros: usize,
    pub longest_ones: usize,
}

/// The variation of the ones density in a sliding window, over all positions of the window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WindowDensity {
    pub window: usize,
    pub least_density: f64,
    pub most_density: f64,
    /// The largest distance of the window's density from the code's.
    pub largest_deviation: f64,
    /// The root-mean-square distance of the window's density from the code's.
    pub rms_deviation: f64,
}

impl Flicker {
    pub fn of(code: &dyn BlockCode, window: usize, seed: Seed) -> Self {
        let mut rng = seed.rng();
        let frames = LEAST_BITS
            .max(LEAST_WINDOWS * window)
            .div_ceil(code.codeword_bits());
        let mut stream = Bits::default();
        // Encode in batches, because a custom code's encoder is much faster that way.
        for first in (0..frames).step_by(BATCH_FRAMES) {
            let batch = first..frames.min(first + BATCH_FRAMES);
            let data: Vec<Bits> = batch
                .map(|_| Bits::random(code.info_bits(), &mut rng))
                .collect();
            for codeword in code.encode_all(&data) {
                stream.append(&codeword);
            }
        }
        let mut windows = [&WINDOWS[..], &[window]].concat();
        windows.sort_unstable();
        windows.dedup();
        let curve: Vec<WindowDensity> = windows
            .iter()
            .map(|&window| WindowDensity::of(&stream, window, code.ones_density()))
            .collect();
        let idle = [0, u64::MAX].map(|word| {
            let mut twice = code.encode(&Bits::from_words(code.info_bits(), |_| word));
            twice.append(&twice.clone());
            Runs::of(&twice)
        });
        Self {
            bits: stream.len(),
            runs: Runs::of(&stream),
            in_window: curve[windows.partition_point(|&shorter| shorter < window)],
            idle: Runs {
                longest_zeros: idle[0].longest_zeros.max(idle[1].longest_zeros),
                longest_ones: idle[0].longest_ones.max(idle[1].longest_ones),
            },
            bounds: FlickerBounds::default(),
            curve,
        }
    }
}

impl Runs {
    fn of(stream: &Bits) -> Self {
        let mut runs = Self::default();
        let mut zeros = 0;
        let mut ones = 0;
        for bit in stream.iter().map(usize::from) {
            (zeros, ones) = ((zeros + 1) * (1 - bit), (ones + 1) * bit);
            runs.longest_zeros = runs.longest_zeros.max(zeros);
            runs.longest_ones = runs.longest_ones.max(ones);
        }
        runs
    }
}

impl WindowDensity {
    fn of(stream: &Bits, window: usize, density: f64) -> Self {
        let mut ones = stream.slice(0, window).ones() as u64;
        let mut least = ones;
        let mut most = ones;
        let mut sum = u128::from(ones);
        let mut squares = u128::from(ones * ones);
        for at in (window..stream.len()).step_by(64) {
            let width = (stream.len() - at).min(64) as u32;
            let [entering, leaving] = [at, at - window].map(|at| stream.field(at, width));
            let (mut own_sum, mut own_squares) = (0, 0);
            for shift in (0..width).rev() {
                ones = ones + (entering >> shift & 1) - (leaving >> shift & 1);
                (least, most) = (least.min(ones), most.max(ones));
                own_sum += ones;
                own_squares += ones * ones;
            }
            sum += u128::from(own_sum);
            squares += u128::from(own_squares);
        }
        let length = window as f64;
        let positions = (stream.len() - window + 1) as f64;
        let [least, most] = [least, most].map(|ones| ones as f64 / length);
        let mean_square =
            (squares as f64 / length - 2.0 * density * sum as f64) / length / positions
                + density * density;
        Self {
            window,
            least_density: significant(least, 6),
            most_density: significant(most, 6),
            largest_deviation: significant((density - least).max(most - density), 4),
            rms_deviation: significant(mean_square.max(0.0).sqrt(), 4),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::turbo::{TurboCode, lte};

    #[test]
    fn a_short_stream_by_hand() {
        let stream: Bits = "0011100001".chars().map(|bit| bit == '1').collect();
        assert_eq!(
            Runs::of(&stream),
            Runs {
                longest_zeros: 4,
                longest_ones: 3
            }
        );
        // Its windows of 4 hold 2, 3, 3, 2, 1, 0 and 1 ones.
        let in_window = WindowDensity::of(&stream, 4, 0.5);
        assert_eq!(
            [
                in_window.least_density,
                in_window.most_density,
                in_window.largest_deviation
            ],
            [0.0, 0.75, 0.5]
        );
        assert!((in_window.rms_deviation - (8.0f64 / 7.0).sqrt() / 4.0).abs() < 1e-4);
    }

    #[test]
    fn a_linear_code_flickers_like_a_coin_and_goes_dark_when_idle() {
        let code = TurboCode::assemble(lte::encoders(), lte::interleaver(512).unwrap()).unwrap();
        let flicker = Flicker::of(&code, 400, Seed::new(1));
        assert!((flicker.in_window.rms_deviation / 0.025 - 1.0).abs() < 0.05);
        assert_eq!(flicker.idle.longest_zeros, 2 * 1548);
    }
}
