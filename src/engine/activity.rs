//! What a run is working on. When standard error is a pipe or a file, and nothing has been written
//! to it for a while, a line says so and how much time is left.

use super::progress::{NOTABLE, Verbosity, clock, note};
use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The longest time without a line.
const SILENCE: Duration = Duration::from_secs(20);
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

static STATE: Mutex<State> = Mutex::new(State {
    activities: BTreeMap::new(),
    next_id: 0,
    silent_since: None,
});

struct State {
    /// The work in progress, in the order in which it began.
    activities: BTreeMap<u64, Described>,
    next_id: u64,
    /// `None` unless a thread is watching the silence.
    silent_since: Option<Instant>,
}

struct Described {
    label: String,
    started: Instant,
    status: Option<String>,
    expected_end: Option<Instant>,
}

impl Described {
    fn describe(&self) -> String {
        let so_far = || format!("{} so far", clock(self.started.elapsed().as_secs_f64()));
        let status = self.status.clone().unwrap_or_else(so_far);
        // An estimate that has been overrun says nothing.
        let left = (self.expected_end).and_then(|end| end.checked_duration_since(Instant::now()));
        match left {
            Some(left) => {
                let left = clock(left.as_secs_f64());
                format!("{}: {status}, about {left} left", self.label)
            }
            None => format!("{}: {status}", self.label),
        }
    }
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Records that a line has just been written.
pub(super) fn restart_silence() {
    if let Some(since) = &mut state().silent_since {
        *since = Instant::now();
    }
}

/// A piece of work, which counts as in progress until this is dropped.
pub(super) struct Activity {
    id: u64,
}

impl Activity {
    pub fn begin(label: &str) -> Self {
        let mut state = state();
        let id = state.next_id;
        state.next_id += 1;
        let described = Described {
            label: label.to_owned(),
            started: Instant::now(),
            status: None,
            expected_end: None,
        };
        state.activities.insert(id, described);
        let needs_lines = Verbosity::Usual.is_reached() && !std::io::stderr().is_terminal();
        if needs_lines && state.silent_since.is_none() {
            state.silent_since = Some(Instant::now());
            // Without the thread there are only fewer lines.
            let _ = std::thread::Builder::new().spawn(watch);
        }
        Self { id }
    }

    /// Says how far the work has come, and how many seconds are left if that is known.
    pub fn set_status(&self, status: String, seconds_left: Option<f64>) {
        if let Some(described) = state().activities.get_mut(&self.id) {
            described.status = Some(status);
            let left = seconds_left.and_then(|left| Duration::try_from_secs_f64(left).ok());
            described.expected_end = left.and_then(|left| Instant::now().checked_add(left));
        }
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        state().activities.remove(&self.id);
    }
}

/// A list of tasks, such as codes or points. Its time left is estimated from those that are done
/// and took time, since a cached one says nothing of the others.
pub(super) struct Batch {
    activity: Activity,
    tasks: usize,
    done: AtomicUsize,
    computed: AtomicUsize,
    started: Instant,
}

impl Batch {
    pub fn begin(tasks: usize) -> Self {
        Self {
            activity: Activity::begin("this stage"),
            tasks,
            done: AtomicUsize::new(0),
            computed: AtomicUsize::new(0),
            started: Instant::now(),
        }
    }

    /// Runs one of the tasks.
    pub fn run<T>(&self, task: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let outcome = task();
        let took_time = usize::from(started.elapsed() >= NOTABLE);
        let computed = self.computed.fetch_add(took_time, Relaxed) + took_time;
        let done = self.done.fetch_add(1, Relaxed) + 1;
        let each = (computed > 0).then(|| self.started.elapsed().as_secs_f64() / computed as f64);
        let left = each.map(|each| each * (self.tasks - done) as f64);
        self.activity
            .set_status(format!("{done} of {} done", self.tasks), left);
        outcome
    }
}

/// Writes a line after each long silence, until no work is left.
fn watch() {
    loop {
        std::thread::sleep(CHECK_INTERVAL);
        let mut state = state();
        if state.activities.is_empty() {
            state.silent_since = None;
            return;
        }
        let is_due = state
            .silent_since
            .is_some_and(|since| since.elapsed() >= SILENCE);
        let line = is_due.then(|| describe(&state.activities));
        drop(state);
        if let Some(line) = line {
            note(line);
        }
    }
}

/// Describes the newest piece of work, and then the oldest, which contains the others. Work that has
/// reported progress is preferred, since newer work may only be waiting for a thread.
fn describe(activities: &BTreeMap<u64, Described>) -> String {
    let mut in_order = activities.values();
    let oldest = in_order.next();
    let newest = in_order.max_by_key(|activity| activity.status.is_some());
    let parts = [newest, oldest]
        .into_iter()
        .flatten()
        .map(Described::describe);
    format!("working on {}", parts.collect::<Vec<_>>().join("; "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_names_the_newest_progress_and_only_a_time_that_is_still_left() {
        let described = |label: &str, status: Option<&str>, left: Option<f64>| Described {
            label: label.to_owned(),
            started: Instant::now(),
            status: status.map(str::to_owned),
            expected_end: left.map(|left| Instant::now() + Duration::from_secs_f64(left)),
        };
        let activities = BTreeMap::from([
            (0, described("this stage", Some("3 of 8 done"), Some(0.0))),
            (5, described("design a", Some("10 evaluations"), None)),
            (
                7,
                described("design b", Some("90 evaluations"), Some(7230.0)),
            ),
            (8, described("gap c", None, None)),
        ]);
        std::thread::sleep(Duration::from_millis(2));
        assert_eq!(
            describe(&activities),
            "working on design b: 90 evaluations, about 2 h 0 min left; this stage: 3 of 8 done"
        );
    }
}
