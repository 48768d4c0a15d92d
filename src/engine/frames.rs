//! The simulation stage: one user's frames, stored one by one.
//!
//! The stop rule is not part of the cache key. It is applied to the stored frames in order, so a
//! smaller budget reads a prefix and a larger one adds to the end. Frames are stored in parts of a
//! fixed size. Only one part is in memory at a time, and only the last is ever rewritten.

use super::entry::Entry;
use super::job::Job;
use super::progress::Progress;
use super::store::Key;
use super::{Engine, Stage};
use nltc_core::error::Result;
use nltc_core::family::Code;
use nltc_core::seed::fingerprint;
use nltc_core::simulate::{Failures, Link, Outcome, StopRule, Tally};
use std::time::{Duration, Instant};

/// The longest that finished work goes unsaved.
pub(crate) const SAVE_INTERVAL: Duration = Duration::from_secs(2);
const FRAMES_PER_PART: usize = 1 << 15;

/// The frames of one part, and how many of them the cache has.
struct Part {
    index: u64,
    key: Key,
    frames: Vec<Outcome>,
    saved: usize,
    saved_at: Instant,
}

impl Part {
    fn new(whole: &Key, index: u64, stored: Vec<Outcome>) -> Self {
        Self {
            index,
            key: whole.part(index),
            saved: stored.len(),
            frames: stored,
            saved_at: Instant::now(),
        }
    }
}

/// A user's counts so far, and which of its frames were wrong.
pub(crate) struct Counted {
    pub tally: Tally,
    pub failures: Failures,
}

impl Counted {
    /// Counts trials of `size` frames until the rule is met, and says whether it is.
    fn add(&mut self, frames: &[Outcome], size: usize, stop: StopRule) -> bool {
        frames.chunks(size).any(|trial| {
            let trial =
                &trial[..(stop.max_frames - self.tally.frames).min(trial.len() as u64) as usize];
            self.tally.add_trial(trial);
            for frame in trial.iter() {
                self.failures.add(frame.bit_errors > 0);
            }
            stop.is_met(&self.tally)
        })
    }
}

impl Engine<'_> {
    /// Simulates `link` until `stop` is met, starting from any cached frames. `key` must cover
    /// everything in `link`.
    pub(crate) fn simulate(&self, key: &Key, link: &Link<Code>, stop: StopRule) -> Result<Counted> {
        let _claim = self.store.claim(key);
        let per_trial = link.scheme.frames_per_trial(link.user);
        let per_part = FRAMES_PER_PART.next_multiple_of(per_trial);
        let failures = Failures::new(fingerprint(&(link.seed, link.user))[..16].to_owned());
        let mut counted = Counted {
            tally: Tally::default(),
            failures,
        };
        let size = link.scheme.dependent_frames(link.user);
        let stored_part = |index| {
            let frames = self.stored_frames(&key.part(index));
            frames.map(|frames| Part::new(key, index, frames))
        };
        let mut part = stored_part(0)?;
        while !counted.add(&part.frames, size, stop) && part.frames.len() >= per_part {
            part = stored_part(part.index + 1)?;
        }
        if stop.is_met(&counted.tally) {
            self.announce(Stage::Simulation, &key.label, "cached");
            return Ok(counted);
        }

        let cached = counted.tally.frames;
        self.begin(
            &part.key,
            (cached > 0)
                .then(|| format!("the stop rule needs more than the {cached} frames cached")),
        )?;
        let status =
            |tally: &Tally| format!("{} frames, {} wrong", tally.frames, tally.frame_errors);
        let mut progress = Progress::new("simulate", &key.label, stop.progress(&counted.tally));
        // One job spans all the parts, so that no worker waits when a part is full.
        let trials = cached / per_trial as u64..stop.max_frames.div_ceil(per_trial as u64);
        let outcome = self
            .workers
            .run(Job::Frames(Box::new(link.clone())), trials, &mut |words| {
                let pairs = words.as_chunks().0.iter().copied();
                let frames: Vec<Outcome> = pairs.map(Outcome::from_words).collect();
                let done = counted.add(&frames, size, stop);
                for frame in frames {
                    if part.frames.len() == per_part {
                        self.save_frames(&mut part)?;
                        part = Part::new(key, part.index + 1, Vec::new());
                    }
                    part.frames.push(frame);
                }
                progress.update(stop.progress(&counted.tally), || status(&counted.tally));
                if part.saved_at.elapsed() >= SAVE_INTERVAL {
                    self.save_frames(&mut part)?;
                }
                Ok(!done)
            });
        self.save_frames(&mut part).and(outcome)?;
        let frames = counted.tally.frames;
        let saved = || format!("every finished stage, and {frames} frames of {}", key.label);
        self.workers.interrupt().check(saved)?;
        progress.finish(&status(&counted.tally));
        Ok(counted)
    }

    fn stored_frames(&self, key: &Key) -> Result<Vec<Outcome>> {
        let Some(entry) = self.store.get(key)? else {
            return Ok(Vec::new());
        };
        let frames = entry
            .integers("bit_errors")?
            .into_iter()
            .zip(entry.integers("iterations")?);
        // The column `undetected` is stored only for a part that has an undetected error.
        let mut undetected = entry.integers("undetected").unwrap_or_default().into_iter();
        Ok(frames
            .map(|(bit_errors, iterations)| Outcome {
                bit_errors: bit_errors as u32,
                iterations: iterations as u32,
                is_undetected: undetected.next() == Some(1),
            })
            .collect())
    }

    fn save_frames(&self, part: &mut Part) -> Result<()> {
        // Another run that shares this cache may already have stored more of the same frames.
        if part.frames.len() > part.saved
            && part.frames.len() > self.stored_frames(&part.key)?.len()
        {
            let column = |value: fn(&Outcome) -> u32| part.frames.iter().map(value).map(u64::from);
            let mut entry = Entry::default()
                .with_integers("bit_errors", column(|frame| frame.bit_errors))
                .with_integers("iterations", column(|frame| frame.iterations));
            if part.frames.iter().any(|frame| frame.is_undetected) {
                entry =
                    entry.with_integers("undetected", column(|frame| frame.is_undetected.into()));
            }
            self.store.put(&part.key, &entry)?;
        }
        (part.saved, part.saved_at) = (part.frames.len(), Instant::now());
        Ok(())
    }
}
