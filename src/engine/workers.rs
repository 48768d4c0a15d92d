//! The workers of a run: this process's threads, and any other MPI ranks.

use super::cluster::Cluster;
use super::job::{Job, Prepared};
use super::launcher::{Launch, Role};
use super::threads::{Exchange, Sink, Threads};
use super::{Interrupt, cluster, warn};
use crate::memory::MemoryNeed;
use nltc_core::error::Result;
use nltc_core::parallel;
use nltc_core::parallel::{METERED_THREADS, Meter, Siblings};
use nltc_core::simd::Backend;
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct Workers {
    threads: Arc<Threads>,
    cluster: Option<Cluster>,
    meter: Option<Arc<Meter>>,
}

impl Workers {
    /// Workers in this process alone. `threads` defaults to one for each core.
    pub fn new(threads: Option<usize>, backend: Backend) -> Result<Self> {
        Ok(Self::on(Arc::new(Threads::new(threads, backend)?)))
    }

    pub(super) fn on(threads: Arc<Threads>) -> Self {
        Self {
            threads,
            cluster: None,
            meter: None,
        }
    }

    /// Workers with a single thread, and a meter that measures how many threads the run could use.
    pub fn metered(backend: Backend) -> Result<Self> {
        let meter = Arc::new(Meter::start());
        let workers = Self {
            meter: Some(meter.clone()),
            ..Self::new(Some(1), backend)?
        };
        workers.install(|| parallel::report_to(meter));
        workers.interrupt().catch_signals_in_stages();
        Ok(workers)
    }

    pub fn meter(&self) -> Option<&Meter> {
        self.meter.as_deref()
    }

    /// The threads, if several tasks may use them at once, which they may not under MPI.
    pub(super) fn shared(&self) -> Option<&Arc<Threads>> {
        self.cluster.is_none().then_some(&self.threads)
    }

    pub(crate) fn thread_count(&self) -> usize {
        if self.meter.is_some() {
            METERED_THREADS
        } else {
            self.threads.pool.current_num_threads()
        }
    }

    /// Starts the workers of a run, and makes a signal save their work and stop them. Under an MPI
    /// launcher it joins the other ranks, unless `independent` is set. Any rank but 0 then serves
    /// until the run is over, and returns `None`.
    pub fn join(
        threads: Option<usize>,
        backend: Backend,
        independent: bool,
    ) -> Result<Option<Self>> {
        let launch = if independent {
            Launch::Alone
        } else {
            Launch::detect()
        };
        let cluster = match cluster::join(launch, || Threads::new(threads, backend))? {
            Role::Served => return Ok(None),
            Role::Leader(cluster) => Some(cluster),
            Role::Alone => {
                launch.warning().into_iter().for_each(warn);
                None
            }
        };
        let workers = Self {
            cluster,
            ..Self::new(threads, backend)?
        };
        workers.interrupt().catch_signals_in_stages();
        Ok(Some(workers))
    }

    /// Workers in this process alone, which stop when the caller requests it through `interrupt`.
    pub fn interruptible(threads: Option<usize>, interrupt: &Interrupt) -> Result<Self> {
        Ok(Self::on(Arc::new(Threads {
            interrupt: interrupt.clone(),
            ..Threads::new(threads, Backend::fastest())?
        })))
    }

    /// Keeps only as many threads as there is memory for, and refuses if that is none.
    pub fn fit(&mut self, need: Option<MemoryNeed>) -> Result<()> {
        let Some(MemoryNeed { work, bytes, place }) = need else {
            return Ok(());
        };
        let fewer = self.threads.fitted(&work, bytes);
        if let Some(fewer) = fewer.map_err(|error| error.at(place))? {
            self.threads = Arc::new(fewer);
        }
        Ok(())
    }

    pub(crate) fn interrupt(&self) -> &Interrupt {
        &self.threads.interrupt
    }

    pub(crate) fn backend(&self) -> Backend {
        self.threads.backend
    }

    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.threads.pool.install(work)
    }

    /// Gives `sink` the results of `units` in order, until it has had enough or a signal comes.
    pub(crate) fn run(&self, job: Job, units: Range<u64>, sink: Sink) -> Result<()> {
        if let Some(cluster) = &self.cluster {
            cluster.begin(&job);
            let exchange: Exchange = &|queue| cluster.exchange(queue);
            let job = Prepared::new(job)?;
            return self.threads.run(&job, units, Some(exchange), sink);
        }
        let job = Prepared::new(job)?;
        let Some(meter) = &self.meter else {
            return self.threads.run(&job, units, None, sink);
        };
        let mut receivers = None;
        let mut siblings = Siblings::default();
        for unit in units.take_while(|_| !self.interrupt().is_requested()) {
            let mut words = Vec::new();
            meter.time(&mut siblings, || {
                job.run(unit..unit + 1, &mut receivers, self.backend(), &mut words)
            })?;
            if !sink(&words)? {
                break;
            }
        }
        Ok(())
    }
}
