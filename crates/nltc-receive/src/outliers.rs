//! Removes jumps that are far larger than the signal: spikes, dropouts and lights that are switched.
//!
//! After such a jump, its size is subtracted from the samples until they return to their old level.
//! So a spike or a dropout becomes a flat stretch at the local mean.

use super::statistics::quantile;
use std::collections::VecDeque;

/// The number of blocks to each side of a sample that show the usual range of the signal.
const BLOCKS: usize = 16;
/// The usual range is this quantile of the blocks' ranges, so three of them may hold outliers.
const USUAL_QUANTILE: f64 = 0.75;
/// A sample is an outlier if it is this many usual ranges from the local mean.
const MOST_RANGES: f64 = 2.5;
/// A jump that lasts this many blocks is taken to be permanent.
const LASTING_BLOCKS: usize = 256;

/// A streaming filter. It delays samples only when they exceed the range of those before them,
/// because only later samples can tell the start of a frame from a spike.
#[derive(Default)]
pub(super) struct OutlierFilter {
    /// The samples in a block, which is long enough that most blocks of a frame hold an edge.
    block: usize,
    /// Whether every bit has at least two samples of its own.
    is_oversampled: bool,
    waiting: VecDeque<f64>,
    /// The ranges of the latest blocks of output.
    ranges: [f64; BLOCKS],
    /// The least and the greatest output in the current block, and its number of samples.
    extremes: [f64; 2],
    filled: usize,
    /// How far a sample may be from the local mean.
    limit: f64,
    /// Whether `limit` already allows for the samples that follow the current block.
    has_looked_ahead: bool,
    local_mean: f64,
    last_output: f64,
    /// The sum of the permanent jumps, which is subtracted from every sample.
    pub offset: f64,
    /// The size of a jump that may yet be undone, and the number of samples since it.
    jump: Option<(f64, usize)>,
}

impl OutlierFilter {
    pub fn new(samples_per_bit: f64, density: f64) -> Self {
        let bits = (0.8 / density.min(1.0 - density)).clamp(4.0, 400.0);
        Self {
            block: (bits * samples_per_bit).ceil() as usize,
            is_oversampled: samples_per_bit >= 3.0,
            ..Self::default()
        }
    }

    /// Takes more samples, and returns those that are ready. All are ready if these are the last.
    pub fn filter(&mut self, samples: &[f64], is_last: bool) -> Vec<f64> {
        self.waiting.extend(samples);
        let mut output = Vec::with_capacity(self.waiting.len());
        while let Some(&sample) = self.waiting.front() {
            let sample = sample - self.offset;
            let distance = |value: f64| (value - self.local_mean).abs();
            let jump = self
                .jump
                .filter(|(size, _)| distance(sample - size) < distance(sample));
            let mut value = sample - jump.map_or(0.0, |(size, _)| size);
            let distance = distance(value);
            let is_new = value != self.last_output;
            if is_new && distance > self.limit && !self.has_looked_ahead {
                if self.waiting.len() < BLOCKS * self.block + 3 && !is_last {
                    break;
                }
                self.look_ahead();
            }
            self.jump = jump.map(|(size, age)| (size, age + 1));
            if is_new && distance > self.limit {
                value = self.local_mean;
                self.jump = Some((sample - value, 0));
            }
            let lasting = LASTING_BLOCKS * self.block;
            if let Some((size, _)) = self.jump.take_if(|(_, age)| *age > lasting) {
                self.offset += size;
            }
            self.waiting.pop_front();
            self.record(value);
            output.push(value);
        }
        output
    }

    /// Raises the limit to allow for the range of the samples that are waiting.
    fn look_ahead(&mut self) {
        let waiting = self.waiting.make_contiguous();
        let waiting = &waiting[..waiting.len().min(BLOCKS * self.block + 3)];
        // A median of three hides single wild samples, however many blocks have one.
        let median = |own: &[f64]| own[0].min(own[1]).max(own[0].max(own[1]).min(own[2]));
        let ahead: Vec<f64> = if self.is_oversampled {
            waiting.windows(3).map(median).collect()
        } else {
            waiting.to_vec()
        };
        let blocks = ahead.windows(self.block + 1).step_by(self.block);
        let ranges = blocks.map(|block| {
            let least = block.iter().copied().fold(f64::INFINITY, f64::min);
            block.iter().map(|value| value - least).fold(0.0, f64::max)
        });
        let limit = MOST_RANGES * quantile(ranges, USUAL_QUANTILE);
        self.limit = self.limit.max(limit);
        self.has_looked_ahead = true;
    }

    fn record(&mut self, value: f64) {
        self.last_output = value;
        self.local_mean += (value - self.local_mean) * (1.0 / self.block as f64);
        let [least, most] = self.extremes;
        self.extremes = [least.min(value), most.max(value)];
        self.filled += 1;
        if self.filled < self.block {
            return;
        }
        self.ranges.rotate_left(1);
        self.ranges[BLOCKS - 1] = self.extremes[1] - self.extremes[0];
        let mut ranges = self.ranges;
        let rank = (USUAL_QUANTILE * BLOCKS as f64) as usize;
        self.limit = MOST_RANGES * *ranges.select_nth_unstable_by(rank, f64::total_cmp).1;
        self.extremes = [value; 2];
        self.filled = 0;
        self.has_looked_ahead = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nltc_core::seed::Seed;
    use rand::RngExt;

    #[test]
    fn spikes_and_dropouts_go_and_a_frame_out_of_darkness_stays() {
        let mut rng = Seed::new(1).rng();
        let mut clean = vec![0.0; 2000];
        for _ in 0..1000 {
            clean.extend([f64::from(u8::from(rng.random_bool(0.3))); 4]);
        }
        for sample in &mut clean {
            *sample += rng.random_range(-0.01..0.01);
        }
        let mut damaged = clean.clone();
        damaged[1000] = 1e30;
        damaged[3001] = 50.0;
        damaged[4000..4300].fill(-700.0);
        let mut filter = OutlierFilter::new(4.0, 0.3);
        let mut output: Vec<f64> = damaged
            .chunks(64)
            .flat_map(|block| filter.filter(block, false))
            .collect();
        output.extend(filter.filter(&[], true));
        assert_eq!(output.len(), clean.len());
        for (at, value) in output.into_iter().enumerate() {
            if damaged[at] == clean[at] {
                assert_eq!(value, clean[at], "{at}");
            } else {
                assert!((-0.01..1.01).contains(&value), "{at}: {value}");
            }
        }
    }
}
