//! Demodulates and decodes the frame at a candidate start.
//!
//! The first attempt is cheap, and decodes most frames. If a promising frame fails, it is decoded
//! again with other clocks, baselines and levels until one attempt converges.

use super::baseline;
use super::buffer::SampleBuffer;
use super::clock::{BitModel, Clock};
use super::drift::DriftPrior;
use super::levels::{Levels, SignalQuality};
use super::shadows::Shadows;
use super::statistics::{mean, median_and_spread};
use super::timing::LEAST_DRIFTING_SAMPLES;
use nltc_core::bits::Bits;
use nltc_core::codec::{Fit, FrameDecoder};
use nltc_core::family::Code;
use nltc_core::modem::{Received, exact_llrs};

/// The weight of the earlier packets in the moving average of the `SignalQuality`.
const MEMORY: f64 = 0.6;
/// The number of further clocks that are always tried, and the most that are.
const FURTHER_CLOCKS: [usize; 2] = [2, 6];
/// More than the least number are tried if they are within this many nats of the likeliest clock.
const PLAUSIBLE: f64 = 5.0;
/// The model of shadows is used if it changes some LLR by this much.
const NOTABLE_LLR_CHANGE: f32 = 4.0;
/// Shadows are blamed for a failure if they took this share of the frame.
const BLAMED_SHADOW: f64 = 0.1;
/// The least mutual information, in bits, between a nearly constant frame and its samples.
const LEAST_CONSTANT_FRAME_BITS: f64 = 56.0;
/// The sync word of a nearly constant frame may have one wrong bit in this many.
const BITS_PER_SYNC_ERROR: usize = 16;
/// Noise does not move a value by this many spreads, which is over five standard deviations.
const BEYOND_NOISE: f64 = 4.5;

/// What the search knows of a frame.
pub(super) struct Request<'a> {
    /// The possible clocks, the likeliest first.
    pub clocks: &'a [Clock],
    pub prior: DriftPrior,
    /// It is −1 if a 1 is the lower level, and otherwise 1.
    pub sign: f64,
    /// Whether a failure is worth more attempts.
    pub is_promising: bool,
    /// If the samples may be photon counts, the offset that was subtracted from each.
    pub counts_above: Option<f64>,
}

/// The result of an attempt at a frame: its data if it decoded, and what it showed of the link.
pub(super) struct Attempt {
    pub data: Option<Bits>,
    pub clock: Clock,
    /// The variance of the clock's drift, if the frame's edges measured it.
    pub drift_variance: Option<f64>,
    pub levels: Levels,
    /// The mean level of a 0.
    pub zero: f64,
    pub erased_bits: usize,
    /// Whether the frame failed with much of it lost, and the rest strong enough to decode.
    pub is_shadowed: bool,
    pub is_nearly_constant: bool,
}

/// The values of a frame's bits, as sampled with one clock.
#[derive(Clone)]
struct SampledBits {
    clock: Clock,
    baseline: Vec<f64>,
    /// The mean of each bit's samples, minus the baseline.
    values: Vec<f64>,
    /// Whether each bit was found to be lost. It is empty if no such bits were sought.
    is_erased: Vec<bool>,
    /// Whether many bits were lost, and the rest are strong enough to decode.
    is_shadowed: bool,
}

/// A frame that has been decoded.
struct Found {
    data: Bits,
    sampled: SampledBits,
    is_nearly_constant: bool,
}

/// Turns frames of samples into data, and remembers what earlier packets showed of the link.
pub(super) struct Demodulator {
    pub code: Code,
    sync: Vec<bool>,
    receiver: Box<dyn FrameDecoder>,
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
            sync: code.framing().map_or(Vec::new(), |own| own.sync.clone()),
            least_share: least_snr / (1.0 + least_snr),
            quality: None,
            is_snapped: false,
            code,
            receiver,
        }
    }

    pub fn attempt(&mut self, request: &Request, buffer: &SampleBuffer) -> Attempt {
        let density = self.code.ones_density();
        let mut clock = request.clocks[0].clone();
        clock.is_snapped |= self.is_snapped;
        let mut sampled = self.read(clock, None, false, buffer);
        let mut levels = self.usual_levels(&sampled, request.sign);
        let mut found = self.decode(&sampled, &levels.llrs(&sampled.values));
        if found.is_none() && request.is_promising {
            found = self.retry(&mut sampled, levels, request, buffer);
            let quality = SignalQuality::blind(&sampled.values, request.sign, density, 0.05);
            levels = quality.levels(&sampled.values, request.sign, density);
        }
        match found {
            Some(found) => self.measure(found, buffer),
            None => Attempt {
                data: None,
                drift_variance: None,
                levels,
                zero: mean(&sampled.baseline) - density * levels.gain,
                erased_bits: sampled.erased_bits(),
                is_shadowed: sampled.is_shadowed,
                is_nearly_constant: false,
                clock: sampled.clock,
            },
        }
    }

    /// The levels at the quality of the earlier packets or, if there are none, at a blind estimate.
    fn usual_levels(&self, sampled: &SampledBits, sign: f64) -> Levels {
        let density = self.code.ones_density();
        let blind = || SignalQuality::blind(&sampled.values, sign, density, self.least_share);
        let quality = self.quality.unwrap_or_else(blind);
        quality.levels(&sampled.values, sign, density)
    }

    /// Measures the link on a frame whose bits are now known, and remembers its quality.
    fn measure(&mut self, found: Found, buffer: &SampleBuffer) -> Attempt {
        let Found {
            data,
            sampled,
            is_nearly_constant,
        } = found;
        let frame = self.code.encode(&data);
        let clear = || sampled.clear(&frame);
        let levels = Levels::of_known(clear());
        let zeros: Vec<f64> = clear().filter(|own| !own.1).map(|own| own.0).collect();
        let zero = mean(&zeros);
        let middle = |bit: usize| {
            let level = sampled.baseline[bit] + zero + levels.gain / 2.0;
            sampled.is_clear(bit).then_some(level)
        };
        let is_timed = buffer.samples_per_bit >= LEAST_DRIFTING_SAMPLES && !is_nearly_constant;
        let fitted = sampled.clock.fitted(&frame, levels.gain, middle, buffer);
        let (clock, drift_variance) = fitted.filter(|_| is_timed).unzip();
        if !is_nearly_constant {
            self.is_snapped = sampled.clock.is_snapped;
            let own = levels.quality();
            let blend = |known: f64, own: f64| MEMORY * known + (1.0 - MEMORY) * own;
            self.quality = Some(self.quality.map_or(own, |known| SignalQuality {
                share: blend(known.share, own.share),
                noise_ratio: blend(known.noise_ratio, own.noise_ratio),
            }));
        }
        Attempt {
            data: Some(data),
            drift_variance,
            levels,
            zero: mean(&sampled.baseline) + zero,
            erased_bits: sampled.erased_bits(),
            is_shadowed: false,
            is_nearly_constant,
            clock: clock.unwrap_or(sampled.clock),
        }
    }

    /// Samples the bits with `clock` and removes the baseline. If `known` gives the levels and each
    /// bit's probability of being a 1, the expected signal is subtracted first, for a better fit.
    fn read(
        &self,
        clock: Clock,
        known: Option<(&Levels, &[f32])>,
        has_pulses: bool,
        buffer: &SampleBuffer,
    ) -> SampledBits {
        let means = clock.read(self.code.codeword_bits(), buffer);
        let baseline = match known {
            None => baseline::fitted(&means, None, has_pulses),
            Some((levels, ones)) => {
                let expected: Vec<f32> =
                    ones.iter().map(|one| one - levels.density as f32).collect();
                let rest = means
                    .iter()
                    .zip(&expected)
                    .map(|(mean, &bit)| mean - levels.gain * f64::from(bit));
                baseline::fitted(&rest.collect::<Vec<_>>(), Some(&expected), has_pulses)
            }
        };
        SampledBits::new(clock, &means, baseline)
    }

    fn decode(&mut self, sampled: &SampledBits, llrs: &[f32]) -> Option<Found> {
        let received = exact_llrs(llrs);
        let decoded = self.receiver.decode_checked(&received);
        let is_nearly_constant = decoded.fit.is_nearly_constant;
        let is_sent = decoded.converged
            && (!is_nearly_constant || self.is_constant_frame(&decoded.data, sampled, &received));
        is_sent.then(|| Found {
            data: decoded.data,
            sampled: sampled.clone(),
            is_nearly_constant,
        })
    }

    /// Whether a nearly constant frame was really sent.
    ///
    /// Darkness also fits a linear code's all-zero codeword. So nearly all bits of the sync word
    /// must be right, and they must stand out of the rest of the frame. A frame that was shadowed
    /// soon after its sync word shows itself by the few ones that did arrive.
    fn is_constant_frame(&self, data: &Bits, sampled: &SampledBits, received: &Received) -> bool {
        let frame = self.code.encode(data);
        let length = self.sync.len();
        let errors = frame.combine(&received.hard_decisions(), |sent, received| sent ^ received);
        let gain = Levels::of_known(sampled.clear(&frame)).gain;
        let noise = |(value, bit): (f64, bool)| value - gain * f64::from(u8::from(bit));
        let noises: Vec<f64> = sampled.clear(&frame).map(noise).collect();
        let (median, spread) = median_and_spread(&noises);
        let is_contradicted = noises
            .iter()
            .zip(errors.iter())
            .any(|(noise, is_wrong)| is_wrong && (noise - median).abs() > BEYOND_NOISE * spread);
        sampled.erased_bits() == 0
            && !is_contradicted
            && errors.slice(0, length).ones() <= length / BITS_PER_SYNC_ERROR
            && Fit::mutual_information(&frame, received) >= LEAST_CONSTANT_FRAME_BITS
    }

    /// Retries a failed frame in every way. `sampled` is left with the likeliest clock.
    fn retry(
        &mut self,
        sampled: &mut SampledBits,
        levels: Levels,
        request: &Request,
        buffer: &SampleBuffer,
    ) -> Option<Found> {
        let clocks = self.likeliest_clocks(sampled, levels, request, buffer);
        let (best, most) = clocks[0].clone();
        let blind = self.read(best.clone(), None, false, buffer);
        let levels = self.usual_levels(&blind, request.sign);
        let ones = levels.ones(&blind.values);
        *sampled = self.read(best.clone(), Some((&levels, &ones)), false, buffer);
        if let Some(found) = self.try_qualities(sampled, request, buffer) {
            return Some(found);
        }
        if let Some(found) = self.try_shadows(sampled, request.sign, buffer) {
            return Some(found);
        }
        let further = clocks.into_iter().skip(1).take(FURTHER_CLOCKS[1]);
        for (rank, (clock, likelihood)) in further.enumerate() {
            if rank >= FURTHER_CLOCKS[0] && likelihood < most - PLAUSIBLE {
                break;
            }
            // The baseline holds for any clock that stays within a bit of the best one.
            let other = if (clock.time(ones.len()) - best.time(ones.len())).abs() < best.period {
                let means = clock.read(ones.len(), buffer);
                SampledBits::new(clock, &means, sampled.baseline.clone())
            } else {
                self.read(clock, None, false, buffer)
            };
            let llrs = self.usual_levels(&other, request.sign).llrs(&other.values);
            if let Some(found) = self.decode(&other, &llrs) {
                return Some(found);
            }
        }
        if self.code.properties().is_scrambled {
            return None;
        }
        self.try_sync_levels(&request.clocks[0], request.sign, buffer)
    }

    /// Refines each of the requested clocks, and ranks the results by their log-likelihoods.
    fn likeliest_clocks(
        &self,
        first: &SampledBits,
        levels: Levels,
        request: &Request,
        buffer: &SampleBuffer,
    ) -> Vec<(Clock, f64)> {
        let mut clocks = Vec::new();
        for (rank, clock) in request.clocks.iter().enumerate() {
            let sampled = match rank {
                0 => first,
                _ => &self.read(clock.clone(), None, false, buffer),
            };
            let zero = |level: &f64| level - levels.density * levels.gain;
            let model = BitModel {
                sync: &self.sync,
                zeros: sampled.baseline.iter().map(zero).collect(),
                ones: levels.ones(&sampled.values),
                levels,
            };
            // Whether samples are taken at an instant matters too little to test with every clock.
            let snaps = match rank {
                0 => &[false, true][..],
                _ => &[sampled.clock.is_snapped || self.is_snapped],
            };
            for &is_snapped in snaps {
                let mut clock = clock.clone();
                clock.is_snapped = is_snapped;
                clocks.extend(clock.refined(&model, &request.prior, buffer));
            }
        }
        clocks.sort_by(|a, b| b.1.total_cmp(&a.1));
        clocks
    }

    /// Decodes with each distinct estimate of the signal's quality.
    fn try_qualities(
        &mut self,
        sampled: &SampledBits,
        request: &Request,
        buffer: &SampleBuffer,
    ) -> Option<Found> {
        let (sign, density) = (request.sign, self.code.ones_density());
        let counted = request
            .counts_above
            .filter(|_| sign > 0.0)
            .and_then(|taken| {
                let count = mean(&sampled.baseline) + taken;
                SignalQuality::of_counts(&sampled.values, count, buffer.samples_per_bit, density)
            });
        let blind = SignalQuality::blind(&sampled.values, sign, density, self.least_share);
        let least = SignalQuality::gaussian(self.least_share + 0.1 * (1.0 - self.least_share));
        let qualities = [
            self.quality,
            counted,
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
            let levels = quality.levels(&sampled.values, sign, density);
            if let Some(found) = self.decode(sampled, &levels.llrs(&sampled.values)) {
                return Some(found);
            }
        }
        None
    }

    /// Decodes with a baseline that may jump, and with LLRs that allow for a blocked beam. It marks
    /// the bits of `plain` that seem lost.
    fn try_shadows(
        &mut self,
        plain: &mut SampledBits,
        sign: f64,
        buffer: &SampleBuffer,
    ) -> Option<Found> {
        let density = self.code.ones_density();
        let plain_llrs = self.usual_levels(plain, sign).llrs(&plain.values);
        let mut last: Option<Shadows> = None;
        // The second round fits the baseline without the light that the first expects.
        for _ in 0..2 {
            let known = last.as_ref().map(|own| (&own.levels, &own.light[..]));
            let mut sampled = self.read(plain.clock.clone(), known, true, buffer);
            let shadows = Shadows::fitted(&sampled.values, sign, density, self.least_share);
            let mut changes = shadows
                .llrs
                .iter()
                .zip(&plain_llrs)
                .map(|(a, b)| (a - b).abs());
            if shadows.erased_share() == 0.0 && changes.all(|own| own < NOTABLE_LLR_CHANGE) {
                return None;
            }
            sampled.is_erased = shadows.is_erased.clone();
            plain.is_erased = shadows.is_erased.clone();
            plain.is_shadowed = shadows.erased_share() > BLAMED_SHADOW
                && shadows.levels.quality().share > self.least_share;
            if let Some(found) = self.decode(&sampled, &shadows.llrs) {
                return Some(found);
            }
            last = Some(shadows);
        }
        None
    }

    /// Decodes with the levels of the sync word. Without a scrambler, data such as zeros give a
    /// frame far from the code's density, so the levels cannot be had from the frame's mean.
    fn try_sync_levels(
        &mut self,
        clock: &Clock,
        sign: f64,
        buffer: &SampleBuffer,
    ) -> Option<Found> {
        let means = clock.read(self.code.codeword_bits(), buffer);
        let word = || means.iter().copied().zip(self.sync.iter().copied());
        let own = Levels::of_known(word());
        if own.gain * sign <= 0.0 {
            return None;
        }
        let middle = mean(&means[..self.sync.len()]) + (0.5 - own.density) * own.gain;
        let decide = |value: &f64| f32::from(u8::from((value - middle) * sign > 0.0));
        let mut dark: Vec<f32> = self.sync.iter().map(|&bit| u8::from(bit).into()).collect();
        dark.resize(means.len(), 0.0);
        // The levels are taken as symmetric about the baseline, whatever the frame's density.
        let levels = Levels {
            density: 0.5,
            variances: [own.variance().max((0.1 * own.gain).powi(2)); 2],
            ..own
        };
        // The first guess at the bits needs a flat baseline, and the second needs a dark frame.
        for ones in [means.iter().map(decide).collect(), dark] {
            let sampled = self.read(clock.clone(), Some((&levels, &ones)), false, buffer);
            if let Some(found) = self.decode(&sampled, &levels.llrs(&sampled.values)) {
                return Some(found);
            }
        }
        None
    }
}

impl SampledBits {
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
            is_erased: Vec::new(),
            is_shadowed: false,
        }
    }

    fn is_clear(&self, bit: usize) -> bool {
        self.is_erased.get(bit) != Some(&true)
    }

    fn erased_bits(&self) -> usize {
        self.is_erased.iter().filter(|&&own| own).count()
    }

    /// The value and the sent bit at each place that was not erased.
    fn clear(&self, frame: &Bits) -> impl Iterator<Item = (f64, bool)> {
        let known = self.values.iter().copied().zip(frame.iter()).enumerate();
        known
            .filter(|(at, _)| self.is_clear(*at))
            .map(|(_, own)| own)
    }
}
