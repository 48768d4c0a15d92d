//! The recent part of a recording, stored as prefix sums so that any stretch sums in constant time.
//!
//! A bit's *detrended value* is the mean of its samples minus a moving average of the bits around
//! it.

use num_complex::Complex64;
use std::f64::consts::TAU;

/// The length, in bits, of the moving average that is subtracted to remove hum and drift.
pub(super) const NEIGHBOURHOOD: usize = 7;

/// Sums over a stretch of samples. The buffer stores them for the stretch before each position.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// The sum of the squared detrended values.
    pub energy: f64,
    /// The sum of the squared differences between neighbouring bits, which peak at the bits' edges.
    pub steps: f64,
    /// The terms of `steps`, each multiplied by a phasor at the bit rate before it is summed. This
    /// is their spectral line, as a complex number.
    pub line: Complex64,
    /// The sum of the squared differences between neighbouring samples, which are mostly noise.
    pub sample_steps: f64,
}

/// A sliding window of the recording. A `place` is an index among all samples that it has taken.
pub(super) struct SampleBuffer {
    pub samples_per_bit: f64,
    /// The position of the first entry of `totals`, `detrended` and `sums`.
    first: usize,
    totals: Vec<f64>,
    /// The detrended value of a bit that would start at each position.
    detrended: Vec<f32>,
    sums: Vec<Sums>,
}

impl SampleBuffer {
    pub fn new(samples_per_bit: f64) -> Self {
        Self {
            samples_per_bit,
            first: 0,
            totals: vec![0.0],
            detrended: Vec::new(),
            sums: vec![Sums::default()],
        }
    }

    /// The number of samples in `bits` bits, rounded to a whole number.
    pub fn span(&self, bits: usize) -> usize {
        (bits as f64 * self.samples_per_bit).round() as usize
    }

    /// The place after the last sample.
    pub fn end(&self) -> usize {
        self.first + self.totals.len() - 1
    }

    /// The first position whose detrended value and sums have not been computed yet.
    pub fn analysed(&self) -> usize {
        self.first + self.detrended.len()
    }

    pub fn extend(&mut self, samples: &[f64]) {
        let mut total = self.totals[self.totals.len() - 1];
        self.totals.extend(samples.iter().map(|sample| {
            total += sample;
            total
        }));
        let bit = self.span(1);
        let side = self.span(NEIGHBOURHOOD / 2);
        let turn = |place: usize| phasor(TAU * (place as f64 / self.samples_per_bit).fract());
        let stride = turn(1);
        let mut phasor = turn(self.analysed());
        let mut sums = self.sums[self.sums.len() - 1];
        let [own, around] = [bit, bit + 2 * side].map(|count| 1.0 / count as f64);
        for at in self.detrended.len()..self.totals.len().saturating_sub(bit + side) {
            let total = |at: usize| self.totals[at];
            let mut value = 0.0;
            if at >= side {
                let mean = (total(at + bit) - total(at)) * own;
                value = mean - (total(at + bit + side) - total(at - side)) * around;
                let step = mean - (total(at) - total(at - bit)) * own;
                sums.energy += value * value;
                sums.steps += step * step;
                let rise = total(at + 1) - 2.0 * total(at) + total(at - 1);
                sums.sample_steps += rise * rise;
                sums.line += phasor * (step * step);
            }
            phasor *= stride;
            self.detrended.push(value as f32);
            self.sums.push(sums);
        }
    }

    /// Drops the samples before `place`, but only once they are most of the buffer, to copy rarely.
    pub fn forget_before(&mut self, place: usize) {
        let count = place.saturating_sub(self.first);
        if count < self.detrended.len() / 2 + 4096 || count >= self.detrended.len() {
            return;
        }
        self.first = place;
        self.totals.drain(..count);
        self.detrended.drain(..count);
        self.sums.drain(..count);
        // Restart the sums from zero, because sums that grew for ever would lose precision.
        let (total, base) = (self.totals[0], self.sums[0]);
        for own in &mut self.totals {
            *own -= total;
        }
        for own in &mut self.sums {
            *own = own.less(&base);
        }
    }

    pub fn detrended(&self, start: usize, count: usize) -> &[f32] {
        &self.detrended[start - self.first..][..count]
    }

    /// The detrended value at `place`, or 0 if that is not on the buffer.
    pub fn detrended_at(&self, place: usize) -> f32 {
        let at = place.checked_sub(self.first);
        at.and_then(|at| self.detrended.get(at))
            .map_or(0.0, |&value| value)
    }

    /// The sums over the part of `start..end` that is on the buffer.
    pub fn sums(&self, start: usize, end: usize) -> Sums {
        let at =
            |place: usize| &self.sums[place.saturating_sub(self.first).min(self.sums.len() - 1)];
        at(end).less(at(start))
    }

    /// The relative excess of the detrended energy in `start..end` over that of white noise with
    /// the same `sample_steps`. It is about 0 for white noise, and positive for a signal.
    pub fn excess(&self, start: usize, end: usize) -> f64 {
        let sums = self.sums(start, end);
        sums.energy / self.white_energy(&sums) - 1.0
    }

    /// The detrended energy of white noise that has the `sample_steps` of `sums`.
    pub fn white_energy(&self, sums: &Sums) -> f64 {
        let bit = self.span(1) as f64;
        let around = bit + 2.0 * self.span(NEIGHBOURHOOD / 2) as f64;
        sums.sample_steps / 2.0 * (1.0 / bit - 1.0 / around)
    }

    /// The sum of the samples before `place`, interpolated if `place` lies within a sample.
    #[inline]
    pub fn total(&self, place: f64) -> f64 {
        let within = (place - self.first as f64).clamp(0.0, (self.totals.len() - 1) as f64 - 1e-6);
        // Signed conversions are single instructions, and unsigned ones are not.
        let whole = within as i64;
        let at = whole as usize;
        self.totals[at] + (within - whole as f64) * (self.totals[at + 1] - self.totals[at])
    }
}

impl Sums {
    fn less(&self, other: &Self) -> Self {
        Self {
            energy: self.energy - other.energy,
            steps: self.steps - other.steps,
            sample_steps: self.sample_steps - other.sample_steps,
            line: self.line - other.line,
        }
    }
}

/// e^(i·`angle`), with the same bits on every platform.
pub(super) fn phasor(angle: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(angle);
    Complex64::new(cos, sin)
}
