//! A quick test for a place where there is only noise, which spares the decoder most false starts.

use super::clock::LEAST_TIMED_SAMPLES;
use super::tape::Tape;

/// The excess of the contrasts' energy for each unit of a bit's SNR, over all phases of the clock.
const EXCESS_PER_SNR: f64 = 0.5;
/// The shortest beginning that is judged, in bits.
const LEAST_BITS: usize = 96;
/// A frame's beginning has at least this share of the excess of its rest.
const LEAST_SHARE_OF_REST: f64 = 0.7;
/// In standard deviations: how near to noise an idle stretch is, and how far from any frame.
const LIKE_NOISE: f64 = 3.5;
const UNLIKE_A_FRAME: f64 = 3.3;

/// Whether some beginning of the frame at `place` is plainly white noise. `least_snr` is the least
/// at which the code could be decoded. Noise of any other colour is left to the decoder.
pub(super) fn begins_idle(place: usize, frame_bits: usize, least_snr: f64, tape: &Tape) -> bool {
    if tape.samples_per_bit < LEAST_TIMED_SAMPLES {
        return false;
    }
    let end = place + tape.span(frame_bits);
    let halves = std::iter::successors(Some(frame_bits), |bits| Some(bits / 2));
    halves.take_while(|&bits| bits >= LEAST_BITS).any(|bits| {
        let middle = place + tape.span(bits);
        let excess = tape.excess(place, middle);
        let mut expected = EXCESS_PER_SNR * least_snr;
        if bits < frame_bits {
            expected = expected.max(LEAST_SHARE_OF_REST * tape.excess(middle, end));
        }
        let deviation = (2.0 / bits as f64).sqrt();
        // Its spread grows with its size, so the logarithms are compared.
        let shortfall = libm::log((1.0 + expected) / (1.0 + excess));
        excess.abs() < LIKE_NOISE * deviation && shortfall > UNLIKE_A_FRAME * deviation
    })
}
