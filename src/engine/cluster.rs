//! Sharing work among MPI ranks.
//!
//! Rank 0 owns the manifest and the cache, and also computes like any other rank. Each other rank
//! is sent a job once, and then ranges of its units that are sized to the rank's speed. Those ranks
//! store nothing.

use super::job::{Job, Prepared};
use super::launcher::{Launch, Role};
use super::threads::{Queue, Slice, Threads, pace};
use super::{Stage, inform, interrupt};
use mpi::environment::Universe;
use mpi::traits::*;
use nltc_core::error::{Error, Result, ensure};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

/// A rank takes enough units at a time to be busy for about this long.
const RANK_SLICE: Duration = Duration::from_millis(100);
/// The number of ranges that a rank is given in advance. With two, it never waits for rank 0.
const RANGES_IN_HAND: usize = 2;

/// The tag of a message that holds a job as JSON, with the sender's algorithm versions.
const JOB: i32 = 1;
/// The tag of a message that holds a range of units: the first, and the one past the last.
const RANGE: i32 = 2;
/// The tag of a message that holds the results of a rank's oldest range, and then the microseconds
/// that they took.
const RESULTS: i32 = 3;
/// The tag of a message that holds an error's text in place of results.
const FAILED: i32 = 4;
const QUIT: i32 = 5;

/// Rank 0's record of the other ranks and their work.
pub(super) struct Cluster {
    universe: Universe,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    job: Vec<u8>,
    job_number: u64,
    ranks: Vec<Rank>,
}

#[derive(Clone, Default)]
struct Rank {
    job_number: u64,
    in_hand: VecDeque<Range<u64>>,
    pace: u64,
    /// The number of units whose results the rank has sent back.
    done: u64,
}

fn versions() -> Vec<u32> {
    Stage::ALL.map(Stage::version).into()
}

/// Joins the other ranks, if there are any. Any rank but the first serves until the run is over.
pub(super) fn join(
    launch: Launch,
    threads: impl FnOnce() -> Result<Threads>,
) -> Result<Role<Cluster>> {
    if !matches!(
        launch,
        Launch::Mpi { .. } | Launch::Slurm { has_pmi: true, .. }
    ) {
        return Ok(Role::Alone);
    }
    let (universe, granted) = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .ok_or_else(|| Error::new("MPI is running already", "start it once"))?;
    // A library that cannot speak the launcher's PMI makes each task a world of its own.
    let others = universe.world().size() as usize - 1;
    if others == 0 {
        return Ok(Role::Alone);
    }
    check_threading(granted)?;
    if universe.world().rank() == 0 {
        let state = State {
            ranks: vec![Rank::default(); others],
            ..State::default()
        };
        return Ok(Role::Leader(Cluster {
            universe,
            state: state.into(),
        }));
    }
    // A launcher signals every rank, and kills them all once one has died. So the other ranks
    // ignore the signal, to give rank 0 time to save.
    interrupt::ignore();
    serve(&universe, threads());
    Ok(Role::Served)
}

/// Requires `MPI_THREAD_FUNNELED`. Only the main thread calls MPI, but other threads run beside it
/// even under `--threads 1`.
fn check_threading(granted: mpi::Threading) -> Result<()> {
    ensure!(
        granted >= mpi::Threading::Funneled,
        "this MPI library grants only MPI_THREAD_SINGLE, and nltc's threads need MPI_THREAD_FUNNELED",
        "use an MPI library that was built with thread support, or add `--no-mpi`"
    );
    Ok(())
}

impl Cluster {
    pub(super) fn begin(&self, job: &Job) {
        let mut state = self.state.borrow_mut();
        state.job = serde_json::to_vec(&(versions(), job)).expect("plain data serialises");
        state.job_number += 1;
    }

    /// Collects what the ranks have finished, and gives more to those that have room.
    pub(super) fn exchange(&self, queue: &Queue) -> Result<Vec<Slice>> {
        let finished = self.collect()?;
        let State {
            job,
            job_number,
            ranks,
        } = &mut *self.state.borrow_mut();
        let world = self.universe.world();
        for in_hand in 0..RANGES_IN_HAND {
            // A job is a long message, which blocks until it is received, so only an idle rank is
            // sent one.
            for (number, rank) in (1..).zip(ranks.iter_mut()) {
                let is_current = rank.job_number == *job_number;
                if rank.in_hand.len() != in_hand || !is_current && in_hand > 0 {
                    continue;
                }
                let Some(units) = queue.take(if is_current { rank.pace } else { 1 }) else {
                    return Ok(finished);
                };
                if !is_current {
                    world.process_at_rank(number).send_with_tag(&job[..], JOB);
                    (rank.job_number, rank.pace) = (*job_number, 1);
                }
                world
                    .process_at_rank(number)
                    .send_with_tag(&[units.start, units.end][..], RANGE);
                rank.in_hand.push_back(units);
            }
        }
        Ok(finished)
    }

    /// Receives the results that have arrived, without blocking. Those of a job that has ended are
    /// dropped.
    fn collect(&self) -> Result<Vec<Slice>> {
        let mut state = self.state.borrow_mut();
        let mut finished = Vec::new();
        let job_number = state.job_number;
        while let Some((message, status)) = self
            .universe
            .world()
            .any_process()
            .immediate_matched_probe()
        {
            let rank = &mut state.ranks[status.source_rank() as usize - 1];
            let units = rank.in_hand.pop_front().unwrap_or_default();
            if status.tag() == FAILED {
                let cause =
                    String::from_utf8_lossy(&(message, status).matched_receive_vec::<u8>().0)
                        .into_owned();
                return Err(Error::new(
                    format!("rank {} failed: {cause}", status.source_rank()),
                    "check that every rank runs the same nltc",
                ));
            }
            let (mut words, _) = (message, status).matched_receive_vec::<u32>();
            rank.pace = pace(
                units.end - units.start,
                Duration::from_micros(words.pop().unwrap_or(0).into()),
                RANK_SLICE,
            );
            if rank.job_number == job_number {
                rank.done += units.end - units.start;
                finished.push((units, words));
            }
        }
        Ok(finished)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // MPI may only finish when every message has been received.
        while self
            .state
            .borrow()
            .ranks
            .iter()
            .any(|rank| !rank.in_hand.is_empty())
        {
            let _ = self.collect();
            std::thread::sleep(Duration::from_millis(1));
        }
        let done: Vec<u64> = self
            .state
            .borrow()
            .ranks
            .iter()
            .map(|rank| rank.done)
            .collect();
        let total: u64 = done.iter().sum();
        let least = done.iter().min().unwrap_or(&0);
        inform(format_args!(
            "the other ranks computed {total} trials and samples, each at least {least} of them"
        ));
        let world = self.universe.world();
        for rank in 1..world.size() {
            world
                .process_at_rank(rank)
                .send_with_tag(&[0u8; 0][..], QUIT);
        }
    }
}

fn serve(universe: &Universe, mut threads: Result<Threads>) {
    let world = universe.world();
    let root = world.process_at_rank(0);
    let mut job = Err(Error::new("units came before their job", ""));
    loop {
        // A blocking receive would spin, on a core that a working rank may need.
        let Some((message, status)) = root.immediate_matched_probe() else {
            std::thread::sleep(Duration::from_micros(300));
            continue;
        };
        if status.tag() != RANGE {
            let (bytes, _) = (message, status).matched_receive_vec::<u8>();
            if status.tag() == QUIT {
                return;
            }
            job = threads
                .as_mut()
                .map_err(|error| error.clone())
                .and_then(|threads| prepare(&bytes, threads));
            continue;
        }
        let (range, _) = (message, status).matched_receive_vec::<u64>();
        let started = Instant::now();
        let mut words = Vec::new();
        let mut run = || {
            let mut keep = |more: &[u32]| {
                words.extend_from_slice(more);
                Ok(true)
            };
            threads.as_ref().map_err(Error::clone)?.run(
                job.as_ref().map_err(Error::clone)?,
                range[0]..range[1],
                None,
                &mut keep,
            )
        };
        match run() {
            Ok(()) => {
                words.push(started.elapsed().as_micros().try_into().unwrap_or(u32::MAX));
                root.send_with_tag(&words[..], RESULTS);
            }
            Err(error) => root.send_with_tag(error.cause().as_bytes(), FAILED),
        }
    }
}

fn prepare(bytes: &[u8], threads: &mut Threads) -> Result<Prepared> {
    let (theirs, job): (Vec<u32>, Job) =
        serde_json::from_slice(bytes).map_err(|error| Error::new(error.to_string(), ""))?;
    ensure!(
        theirs == versions(),
        "its algorithms' versions differ from rank 0's",
        ""
    );
    if let Job::Frames(link) = &job
        && let Some(fewer) = threads.fitted("a frame", link.receiver_bytes())?
    {
        *threads = fewer;
    }
    Prepared::new(job)
}

#[cfg(test)]
mod tests {
    use super::check_threading;
    use mpi::Threading;

    #[test]
    fn a_library_without_threads_is_refused() {
        assert!(check_threading(Threading::Single).is_err());
        for level in [
            Threading::Funneled,
            Threading::Serialized,
            Threading::Multiple,
        ] {
            assert!(check_threading(level).is_ok());
        }
    }
}
