//! Runs a job's units on every thread and rank, and hands back their results in order.
//!
//! A unit's result depends on its number alone, so how the units were shared out never shows.

use super::cluster::Cluster;
use super::interrupt;
use crate::decode::Backend;
use crate::design::Heat;
use crate::error::{Error, Result};
use crate::simulate::{Link, Receivers, Simulator};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};

/// A thread takes enough units at a time to be busy for about this long.
const THREAD_SLICE: Duration = Duration::from_millis(10);
/// How far work may run ahead of the first missing result, which bounds memory.
const LEAD: u64 = 1 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Job {
    /// Unit i is trial i, and gives each frame's bit errors and iterations.
    Frames(Box<Link>),
    Heat(Heat),
}

/// A job made ready to run.
pub(super) enum Prepared {
    /// Decoders wait here between slices, with their tables of weights still warm.
    Frames(Box<Simulator>, Mutex<Vec<Receivers>>),
    Heat(Heat),
}

impl Prepared {
    pub fn new(job: Job) -> Result<Self> {
        Ok(match job {
            Job::Frames(link) => Self::Frames(Box::new(Simulator::new(*link)?), Mutex::default()),
            Job::Heat(heat) => Self::Heat(heat),
        })
    }

    fn run(&self, unit: u64, receivers: &mut Option<Receivers>, backend: Backend, words: &mut Vec<u32>) -> Result<()> {
        match self {
            Self::Frames(simulator, spare) => {
                let receivers = receivers.get_or_insert_with(|| {
                    let spare = spare.lock().ok().and_then(|mut spare| spare.pop());
                    spare.unwrap_or_else(|| simulator.receivers(backend))
                });
                words.extend(
                    simulator.trial(unit, receivers).iter().flat_map(|frame| [frame.bit_errors, frame.iterations]),
                );
            }
            Self::Heat(heat) => words.extend(heat.run(unit, backend)?),
        }
        Ok(())
    }
}

/// Some consecutive units and their results.
pub(super) type Slice = (Range<u64>, Vec<u32>);

/// The units that nobody has taken yet.
pub(super) struct Queue {
    next: AtomicU64,
    end: u64,
    delivered: AtomicU64,
    closed: AtomicBool,
}

impl Queue {
    /// Takes up to `count` units, and fewer near the end, so that no one is left with a long last slice.
    pub fn take(&self, count: u64) -> Option<Range<u64>> {
        let next = self.next.load(Relaxed);
        if self.closed.load(Relaxed) || next >= self.end || next > self.delivered.load(Relaxed) + LEAD {
            return None;
        }
        let count = count.min((self.end - next).div_ceil(4));
        let start = self.next.fetch_add(count, Relaxed);
        (start < self.end).then(|| start..(start + count).min(self.end))
    }

    fn is_finished(&self) -> bool {
        self.closed.load(Relaxed) || self.next.load(Relaxed) >= self.end
    }
}

/// How many units to take next, if the last `done` took `spent` and the aim is `slice`.
pub(super) fn pace(done: u64, spent: Duration, slice: Duration) -> u64 {
    ((done as f64 * slice.as_secs_f64() / spent.as_secs_f64().max(1e-9)) as u64).clamp(1, 4 * done.max(1))
}

pub(crate) struct Workers {
    pool: rayon::ThreadPool,
    pub backend: Backend,
    cluster: Option<Cluster>,
}

impl Workers {
    /// `threads` defaults to one for each core.
    pub fn new(threads: Option<usize>, backend: Backend, cluster: Option<Cluster>) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        let pool = pool
            .map_err(|error| Error::new(format!("cannot start threads: {error}"), "ask for fewer with `--threads`"))?;
        Ok(Self { pool, backend, cluster })
    }

    pub(super) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// Gives `sink` the results of `units` in order, until it returns false or a signal comes.
    pub(super) fn run(&self, job: Job, units: Range<u64>, sink: &mut dyn FnMut(&[u32]) -> Result<bool>) -> Result<()> {
        if let Some(cluster) = &self.cluster {
            cluster.begin(&job);
        }
        self.run_prepared(&Prepared::new(job)?, units, sink)
    }

    pub(super) fn run_prepared(
        &self,
        job: &Prepared,
        units: Range<u64>,
        sink: &mut dyn FnMut(&[u32]) -> Result<bool>,
    ) -> Result<()> {
        let queue =
            &Queue { next: units.start.into(), end: units.end, delivered: units.start.into(), closed: false.into() };
        let (sender, receiver) = mpsc::channel::<Result<Slice>>();
        let (backend, patience) = (self.backend, Duration::from_millis(if self.cluster.is_some() { 2 } else { 50 }));
        self.pool.in_place_scope(|scope| {
            for _ in 0..self.pool.current_num_threads() {
                let sender = sender.clone();
                scope.spawn(move |_| work(job, queue, backend, &sender));
            }
            let mut collect = || {
                let (mut early, mut next) = (BTreeMap::new(), units.start);
                while next < units.end && !interrupt::requested() {
                    let remote =
                        self.cluster.as_ref().map(|cluster| cluster.exchange(queue)).transpose()?.unwrap_or_default();
                    let wait = if remote.is_empty() { patience } else { Duration::ZERO };
                    let local = receiver.recv_timeout(wait).ok().transpose()?;
                    early.extend(
                        remote.into_iter().chain(local).map(|(units, words)| (units.start, (units.end, words))),
                    );
                    while let Some((end, words)) = early.remove(&next) {
                        next = end;
                        queue.delivered.store(end, Relaxed);
                        if !sink(&words)? {
                            return Ok(());
                        }
                    }
                }
                Ok(())
            };
            let outcome = collect();
            queue.closed.store(true, Relaxed);
            outcome
        })
    }
}

fn work(job: &Prepared, queue: &Queue, backend: Backend, sender: &mpsc::Sender<Result<Slice>>) {
    let (mut receivers, mut count) = (None, 1);
    while !queue.is_finished() {
        let Some(units) = queue.take(count) else {
            std::thread::sleep(Duration::from_micros(if queue.is_finished() { 0 } else { 1000 }));
            continue;
        };
        let (started, mut words) = (Instant::now(), Vec::new());
        let run = || units.clone().try_for_each(|unit| job.run(unit, &mut receivers, backend, &mut words));
        // A slice that never arrived would leave the collector waiting for ever.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
        let outcome = outcome
            .unwrap_or_else(|_| Err(Error::new("a worker thread failed", "please report this, with the manifest")));
        count = pace(units.end - units.start, started.elapsed(), THREAD_SLICE);
        let _ = sender.send(outcome.map(|()| (units, words)));
    }
    if let Prepared::Frames(_, spare) = job
        && let Ok(mut spare) = spare.lock()
    {
        spare.extend(receivers);
    }
}
