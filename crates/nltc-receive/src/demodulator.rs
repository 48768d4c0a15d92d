//! Demodulates and decodes the frame at a candidate start.
//!
//! The first attempt is cheap, and decodes most frames. If a promising frame fails, it is decoded
//! again with a finer clock, a better baseline and other levels until one attempt converges.

use super::baseline;
use super::buffer::SampleBuffer;
use super::clock::{Clock, DriftEstimator, Timing};
use super::levels::{Levels, SignalQuality};
use nltc_core::bits::Bits;
use nltc_core::codec::{Fit, FrameDecoder};
use nltc_core::family::Code;
use nltc_core::modem::{Received, exact_llrs};

/// A failed frame is also tried with its clock shifted by this fraction of a bit in each direction.
const NUDGE: f64 = 0.05;
/// The weight of the earlier packets in the moving average of the `SignalQuality`.
const MEMORY: f64 = 0.6;
/// The least mutual information, in bits, between a nearly constant frame and its samples.
const LEAST_CONSTANT_FRAME_BITS: f64 = 56.0;
/// The sync word of a nearly constant frame may have one wrong bit in this many.
const BITS_PER_SYNC_ERROR: usize = 16;

/// The values of a frame's bits, as sampled with one clock.
struct SampledBits {
    clock: Clock,
    baseline: Vec<f64>,
    /// The mean of each bit's samples, minus the baseline.
    values: Vec<f64>,
}

/// The result of an attempt at a frame: its data if it decoded, and what it showed of the link.
pub(super) struct Attempt {
    pub data: Option<Bits>,
    pub clock: Clock,
    pub levels: Levels,
    /// The mean of the frame's samples.
    pub mean: f64,
}

/// Turns frames of samples into data, and remembers what earlier packets showed of the link.
pub(super) struct Demodulator {
    pub code: Code,
    receiver: Box<dyn FrameDecoder>,
    pub drifts: DriftEstimator,
    /// The signal's least share of the variance, SNR / (1 + SNR), at which the code could decode.
    pub least_share: f64,
    /// A moving average over the latest packets. It is `None` before the first.
    quality: Option<SignalQuality>,
    is_snapped: bool,
}

impl Demodulator {
    pub fn new(code: Code, receiver: Box<dyn FrameDecoder>) -> Self {
        // A Gaussian channel needs an SNR of 2^(2R) − 1 for rate R, and real codes need about 1.5
        // dB more.
        let least_snr = 1.4 * (libm::exp2(2.0 * code.rate()) - 1.0);
        Self {
            drifts: DriftEstimator::new(code.codeword_bits()),
            least_share: least_snr / (1.0 + least_snr),
            quality: None,
            is_snapped: false,
            code,
            receiver,
        }
    }

    /// Tries to decode the frame at `timing`, and tries harder if `is_promising`.
    ///
    /// `sign` is −1 if a 1 is the lower level. If the samples may be photon counts, `counts_above`
    /// is the offset that was subtracted from each.
    pub fn attempt(
        &mut self,
        timing: &Timing,
        sign: f64,
        is_promising: bool,
        counts_above: Option<f64>,
        buffer: &SampleBuffer,
    ) -> Attempt {
        let density = self.code.ones_density();
        let clock = Clock {
            is_snapped: timing.clock.is_snapped || self.is_snapped,
            ..timing.clock
        };
        let mut sampled = self.read(clock, None, buffer);
        let blind = |sampled: &SampledBits| {
            SignalQuality::blind(&sampled.values, sign, density, self.least_share)
        };
        let quality = self.quality.unwrap_or_else(|| blind(&sampled));
        let mut levels = quality.levels(&sampled.values, sign, density);
        let mut data = self.decode(&sampled, &levels);
        if data.is_none() && is_promising {
            (sampled, data) = self.retry(sampled, levels, counts_above, buffer);
            let quality = SignalQuality::blind(&sampled.values, sign, density, 0.05);
            levels = quality.levels(&sampled.values, sign, density);
        }
        if let Some(data) = &data {
            levels = Levels::of_known(&sampled.values, self.code.encode(data).iter());
            self.learn(timing, &sampled, levels.quality());
        }
        Attempt {
            data,
            clock: sampled.clock,
            levels,
            mean: sampled.mean(),
        }
    }

    fn learn(&mut self, timing: &Timing, sampled: &SampledBits, own: SignalQuality) {
        self.drifts.learn(timing);
        self.is_snapped = sampled.clock.is_snapped;
        let blend = |known: f64, own: f64| MEMORY * known + (1.0 - MEMORY) * own;
        self.quality = Some(self.quality.map_or(own, |known| SignalQuality {
            share: blend(known.share, own.share),
            noise_ratio: blend(known.noise_ratio, own.noise_ratio),
        }));
    }

    /// Samples the bits with `clock` and removes the baseline. If `known` gives the levels and each
    /// bit's probability of being a 1, the expected signal is subtracted first, for a better fit.
    fn read(
        &self,
        clock: Clock,
        known: Option<(&Levels, &[f32])>,
        buffer: &SampleBuffer,
    ) -> SampledBits {
        let means = clock.read(self.code.codeword_bits(), buffer);
        let baseline = match known {
            None => baseline::fitted(&means, None),
            Some((levels, ones)) => {
                let expected: Vec<f32> =
                    ones.iter().map(|one| one - levels.density as f32).collect();
                let rest = means
                    .iter()
                    .zip(&expected)
                    .map(|(mean, &bit)| mean - levels.gain * f64::from(bit));
                baseline::fitted(&rest.collect::<Vec<_>>(), Some(&expected))
            }
        };
        SampledBits::new(clock, &means, baseline)
    }

    fn decode(&mut self, sampled: &SampledBits, levels: &Levels) -> Option<Bits> {
        let llrs = levels.llrs(&sampled.values);
        let received = exact_llrs(&llrs);
        let decoded = self.receiver.decode_checked(&received);
        let is_sent = decoded.converged
            && (!decoded.fit.is_nearly_constant || self.shows_sync_word(&decoded.data, &received));
        is_sent.then_some(decoded.data)
    }

    /// Whether the sync word shows that a nearly constant frame was really sent.
    ///
    /// Darkness also fits a linear code's all-zero codeword. So nearly all bits of the sync word
    /// must be right, and they must stand out of the rest of the frame.
    fn shows_sync_word(&self, data: &Bits, received: &Received) -> bool {
        let frame = self.code.encode(data);
        let length = self.code.framing().map_or(0, |framing| framing.sync.len());
        let errors = frame.combine(&received.hard_decisions(), |sent, received| sent ^ received);
        errors.slice(0, length).ones() <= length / BITS_PER_SYNC_ERROR
            && Fit::mutual_information(&frame, received) >= LEAST_CONSTANT_FRAME_BITS
    }

    /// Retries a failed frame with a refined clock and baseline, then with other levels, and then
    /// with neighbouring clocks.
    fn retry(
        &mut self,
        first: SampledBits,
        levels: Levels,
        counts_above: Option<f64>,
        buffer: &SampleBuffer,
    ) -> (SampledBits, Option<Bits>) {
        let (sign, density) = (levels.gain.signum(), levels.density);
        let ones = levels.ones(&first.values);
        let zeros: Vec<f64> = first
            .baseline
            .iter()
            .map(|level| level - density * levels.gain)
            .collect();
        let mut clocks = [false, true].map(|is_snapped| {
            let mut clock = first.clock;
            clock.is_snapped = is_snapped;
            self.drifts.refined(clock, &zeros, &ones, &levels, buffer)
        });
        clocks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let [(best, _), (second, _)] = clocks;
        let sampled = self.read(best, Some((&levels, &ones)), buffer);

        let mean = sampled.mean();
        let counted = counts_above.filter(|_| sign > 0.0).and_then(|taken| {
            SignalQuality::of_counts(
                &sampled.values,
                mean + taken,
                buffer.samples_per_bit,
                density,
            )
        });
        let blind = SignalQuality::blind(&sampled.values, sign, density, self.least_share);
        let usual = self.quality.or(counted).unwrap_or(blind);
        let least = SignalQuality::gaussian(self.least_share + 0.1 * (1.0 - self.least_share));
        let qualities = [
            Some(usual),
            self.quality.and(counted),
            Some(blind),
            self.quality.is_none().then_some(least),
        ];
        let mut tried = Vec::new();
        for quality in qualities.into_iter().flatten() {
            let is_like = |other: &SignalQuality| {
                (other.share - quality.share).abs() < 0.03
                    && (other.noise_ratio / quality.noise_ratio - 1.0).abs() < 0.3
            };
            if tried.iter().any(is_like) {
                continue;
            }
            tried.push(quality);
            if let Some(data) =
                self.decode(&sampled, &quality.levels(&sampled.values, sign, density))
            {
                return (sampled, Some(data));
            }
        }
        for clock in [second, best.shifted(NUDGE), best.shifted(-NUDGE)] {
            let means = clock.read(ones.len(), buffer);
            let other = SampledBits::new(clock, &means, sampled.baseline.clone());
            if let Some(data) = self.decode(&other, &usual.levels(&other.values, sign, density)) {
                return (other, Some(data));
            }
        }
        (sampled, None)
    }
}

impl SampledBits {
    /// The mean of the frame's samples.
    fn mean(&self) -> f64 {
        self.baseline.iter().sum::<f64>() / self.baseline.len() as f64
    }

    fn new(clock: Clock, means: &[f64], baseline: Vec<f64>) -> Self {
        let values = means
            .iter()
            .zip(&baseline)
            .map(|(mean, level)| mean - level)
            .collect();
        Self {
            clock,
            baseline,
            values,
        }
    }
}
