//! A quick test for stretches of pure noise, which spares the decoder most false starts.

use super::buffer::SampleBuffer;
use super::clock::LEAST_TIMED_SAMPLES;

/// The `SampleBuffer::excess` that a signal gives per unit of its SNR, averaged over the clock's
/// phases.
const EXCESS_PER_SNR: f64 = 0.5;
/// The shortest prefix of a frame that is tested, in bits.
const LEAST_BITS: usize = 96;
/// A prefix of a real frame is expected to have at least this share of the excess of the rest.
const LEAST_SHARE_OF_REST: f64 = 0.7;
/// The excess of an idle stretch is within this many standard deviations of zero.
const LIKE_NOISE: f64 = 3.5;
/// The excess of an idle stretch is at least this many standard deviations below a frame's.
const UNLIKE_A_FRAME: f64 = 3.3;

/// Whether some prefix of the frame at `place` is clearly white noise. `least_snr` is the lowest
/// SNR at which the code could decode. Coloured noise is left for the decoder to reject.
pub(super) fn begins_idle(
    place: usize,
    frame_bits: usize,
    least_snr: f64,
    buffer: &SampleBuffer,
) -> bool {
    if buffer.samples_per_bit < LEAST_TIMED_SAMPLES {
        return false;
    }
    let end = place + buffer.span(frame_bits);
    let halves = std::iter::successors(Some(frame_bits), |bits| Some(bits / 2));
    halves.take_while(|&bits| bits >= LEAST_BITS).any(|bits| {
        let middle = place + buffer.span(bits);
        let excess = buffer.excess(place, middle);
        let mut expected = EXCESS_PER_SNR * least_snr;
        if bits < frame_bits {
            expected = expected.max(LEAST_SHARE_OF_REST * buffer.excess(middle, end));
        }
        let deviation = (2.0 / bits as f64).sqrt();
        // The spread of an energy grows with its size, so compare logarithms.
        let shortfall = libm::log((1.0 + expected) / (1.0 + excess));
        excess.abs() < LIKE_NOISE * deviation && shortfall > UNLIKE_A_FRAME * deviation
    })
}
