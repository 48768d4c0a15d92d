//! Runs a job's units on this process's threads, and hands back their results in order.

use super::Interrupt;
use super::job::Prepared;
use nltc_core::error::{Error, Result};
use nltc_core::simd::Backend;
use nltc_core::simulate::Receivers;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// A thread takes enough units at a time to be busy for about this long.
const THREAD_SLICE: Duration = Duration::from_millis(10);
/// The most units by which work may run ahead of the first missing result. It bounds memory.
const LEAD: u64 = 1 << 20;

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
    /// Takes up to `count` units, and fewer near the end, so that no one is left with a long last
    /// slice.
    pub fn take(&self, count: u64) -> Option<Range<u64>> {
        let next = self.next.load(Relaxed);
        if self.closed.load(Relaxed)
            || next >= self.end
            || next > self.delivered.load(Relaxed) + LEAD
        {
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

/// The number of units to take next so that they last about `slice`, given that the last `done`
/// units took the time `spent`.
pub(super) fn pace(done: u64, spent: Duration, slice: Duration) -> u64 {
    ((done as f64 * slice.as_secs_f64() / spent.as_secs_f64().max(1e-9)) as u64)
        .clamp(1, 4 * done.max(1))
}

/// A callback that receives results in order, and returns whether it wants more.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[u32]) -> Result<bool>;
/// A callback that gives units from the queue to other MPI ranks, and returns the slices that they
/// have finished.
pub(super) type Exchange<'a> = &'a dyn Fn(&Queue) -> Result<Vec<Slice>>;

pub(super) struct Threads {
    pub pool: rayon::ThreadPool,
    pub backend: Backend,
    pub interrupt: Interrupt,
}

impl Threads {
    /// Starts a pool of `count` threads, or by default one for each core.
    pub fn new(count: Option<usize>, backend: Backend) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count.unwrap_or(0))
            .build();
        let pool = pool.map_err(|error| {
            Error::new(
                format!("cannot start threads: {error}"),
                "ask for fewer with `--threads`",
            )
        })?;
        Ok(Self {
            pool,
            backend,
            interrupt: Interrupt::default(),
        })
    }

    /// Returns a smaller pool if there is not enough memory for each thread to hold `bytes`, and
    /// otherwise `None`. `work` names the task in messages.
    pub fn fitted(&self, work: &str, bytes: u64) -> Result<Option<Self>> {
        let wanted = self.pool.current_num_threads();
        let count = crate::memory::threads_for(work, bytes, wanted)?;
        if count == wanted {
            return Ok(None);
        }
        let work = nltc_core::error::printable(work);
        let size = bytes >> 20;
        super::inform(format_args!(
            "note: using {count} of {wanted} threads, since {work} takes about {size} MiB on each"
        ));
        Ok(Some(Self {
            interrupt: self.interrupt.clone(),
            ..Self::new(Some(count), self.backend)?
        }))
    }

    /// Gives `sink` the results of `units` in order, until it has had enough or a signal comes.
    pub fn run(
        &self,
        job: &Prepared,
        units: Range<u64>,
        exchange: Option<Exchange>,
        sink: Sink,
    ) -> Result<()> {
        let queue = &Queue {
            next: units.start.into(),
            end: units.end,
            delivered: units.start.into(),
            closed: false.into(),
        };
        let (sender, receiver) = mpsc::channel::<Result<Slice>>();
        let backend = self.backend;
        let patience = Duration::from_millis(if exchange.is_some() { 2 } else { 50 });
        self.pool.in_place_scope(|scope| {
            for _ in units.clone().take(self.pool.current_num_threads()) {
                let sender = sender.clone();
                scope.spawn(move |_| work(job, queue, backend, &sender));
            }
            let mut collect = || {
                let mut early = BTreeMap::new();
                let mut next = units.start;
                while next < units.end && !self.interrupt.is_requested() {
                    let remote = exchange.map_or(Ok(Vec::new()), |exchange| exchange(queue))?;
                    let wait = if remote.is_empty() {
                        patience
                    } else {
                        Duration::ZERO
                    };
                    let local = receiver.recv_timeout(wait).ok().transpose()?;
                    for (units, words) in remote.into_iter().chain(local) {
                        early.insert(units.start, (units.end, words));
                    }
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
    let mut receivers = None;
    let mut count = 1;
    while !queue.is_finished() {
        let Some(units) = queue.take(count) else {
            if !queue.is_finished() {
                std::thread::sleep(Duration::from_millis(1));
            }
            continue;
        };
        let started = Instant::now();
        let mut words = Vec::new();
        let run = || job.run(units.clone(), &mut receivers, backend, &mut words);
        // A panic is turned into an error, since the collector would wait for ever for a slice that
        // never arrived.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
        let outcome = outcome.unwrap_or_else(|_| {
            Err(Error::new(
                "a worker thread failed",
                "please report this, with the manifest",
            ))
        });
        count = pace(units.end - units.start, started.elapsed(), THREAD_SLICE);
        count = count.max(receivers.as_ref().map_or(1, Receivers::batch));
        let _ = sender.send(outcome.map(|()| (units, words)));
    }
    if let Prepared::Frames(_, spare) = job
        && let Ok(mut spare) = spare.lock()
    {
        spare.extend(receivers);
    }
}
