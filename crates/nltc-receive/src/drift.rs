//! Follows the sender's clock from packet to packet.
//!
//! The *drift* is how much longer a bit is than its nominal length, as a share of that length.

/// The largest drift that is searched. It leaves room for a clock that is 2% off, and wanders.
pub(super) const MOST_DRIFT: f64 = 0.025;
/// The standard deviation of the drift of a crystal, with a generous margin.
const CRYSTAL_DRIFT: f64 = 3e-4;
/// The least, the first and the greatest estimate of the variance that the drift gains in a bit.
const WANDER: [f64; 3] = [1e-14, 1e-11, 1e-8];
/// The weight of each packet in the estimate of the wander.
const WANDER_WEIGHT: f64 = 0.15;
/// A drift this many standard deviations from the expected one belongs to another clock.
const JUMP: f64 = 6.0;

/// What is believed of the drift before a frame is seen.
#[derive(Clone, Copy)]
pub(super) struct DriftPrior {
    pub mean: f64,
    deviation: f64,
    /// The probability that the drift is unrelated to `mean`.
    doubt: f64,
}

impl DriftPrior {
    /// The logarithm of the probability density of `drift`, relative to that of the mean.
    pub fn log_density(&self, drift: f64) -> f64 {
        let density = |error: f64| {
            let bell = |width: f64| 0.4 / width * libm::exp(-(error / width).powi(2) / 2.0);
            let near = 0.9 * bell(self.deviation) + 0.1 * bell(4.0 * self.deviation);
            (1.0 - self.doubt) * near + self.doubt / (2.0 * MOST_DRIFT)
        };
        libm::log(density(drift - self.mean) / density(0.0))
    }
}

/// A Kalman filter for a drift that walks at random. It learns the speed of that walk, so it
/// averages many packets from a crystal, and few from an RC oscillator.
pub(super) struct DriftTracker {
    pub drift: f64,
    variance: f64,
    wander: f64,
    /// The time of the last packet, in bits.
    last: Option<f64>,
}

impl DriftTracker {
    pub fn new() -> Self {
        Self {
            drift: 0.0,
            variance: CRYSTAL_DRIFT * CRYSTAL_DRIFT,
            wander: WANDER[1],
            last: None,
        }
    }

    /// Whether a packet has shown the drift.
    pub fn is_known(&self) -> bool {
        self.last.is_some()
    }

    fn variance_at(&self, time: f64) -> f64 {
        self.variance + self.wander * self.last.map_or(0.0, |last| (time - last).abs())
    }

    /// The prior for a frame that starts at `time`, in bits.
    pub fn prior(&self, time: f64) -> DriftPrior {
        DriftPrior {
            mean: self.drift,
            deviation: self.variance_at(time).sqrt().min(MOST_DRIFT),
            doubt: if self.is_known() { 0.03 } else { 0.5 },
        }
    }

    /// Takes the drift of a packet at `time`, which was measured with this `variance`.
    pub fn learn(&mut self, time: f64, drift: f64, variance: f64) {
        let expected = self.variance_at(time);
        let error = drift - self.drift;
        let is_jump = error * error > JUMP * JUMP * (expected + variance);
        if let Some(last) = self.last {
            let seen = (error * error - variance - self.variance) / (time - last).max(1.0);
            let seen = seen.min(JUMP * JUMP * (expected + variance) / (time - last).max(1.0));
            self.wander += WANDER_WEIGHT * (seen - self.wander);
            self.wander = self.wander.clamp(WANDER[0], WANDER[2]);
        }
        let weight = if is_jump || !self.is_known() {
            1.0
        } else {
            expected / (expected + variance)
        };
        self.drift = (self.drift + weight * error).clamp(-MOST_DRIFT, MOST_DRIFT);
        self.variance = weight * variance;
        self.last = Some(time);
    }
}
