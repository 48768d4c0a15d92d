//! Progress on standard error: a line for each piece of work that took time. Meanwhile a terminal
//! has bars, and anything else has a line now and then.

use super::activity::Activity;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use nltc_core::error::printable;
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::{Duration, Instant};

const UPDATE_INTERVAL: Duration = Duration::from_millis(100);
/// Work that takes less time than this gets no line.
pub(super) const NOTABLE: Duration = Duration::from_secs(1);
const TICKS: f64 = 1000.0;

/// The bars of all the work in progress.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

static VERBOSITY: AtomicU8 = AtomicU8::new(Verbosity::Usual as u8);

/// How much is said besides warnings and errors.
#[derive(Clone, Copy)]
pub(crate) enum Verbosity {
    Quiet,
    Usual,
    /// Also reports each step of a search.
    Verbose,
}

impl Verbosity {
    pub fn set(self) {
        VERBOSITY.store(self as u8, Relaxed);
    }

    pub(super) fn is_reached(self) -> bool {
        VERBOSITY.load(Relaxed) >= self as u8
    }
}

/// Writes a line that `--quiet` leaves out.
pub(crate) fn inform(line: impl std::fmt::Display) {
    if Verbosity::Usual.is_reached() {
        note(line);
    }
}

/// Writes a warning, which `--quiet` keeps.
pub(crate) fn warn(warning: impl std::fmt::Display) {
    note(format_args!("warning: {warning}"));
}

/// Times one whole piece of work: a code, a point or a search.
pub(crate) struct Stopwatch(Instant);

impl Stopwatch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    /// Says what was done, if it took time.
    pub fn finish(self, done: impl std::fmt::Display) {
        if self.0.elapsed() >= NOTABLE {
            let time = clock(self.0.elapsed().as_secs_f64());
            inform(format_args!("{} ({time})", printable(&done.to_string())));
        }
    }
}

/// Writes a line to standard error. A closed pipe is no reason to stop a long run.
pub(crate) fn note(line: impl std::fmt::Display) {
    super::activity::restart_silence();
    let _ = BARS.suspend(|| std::io::stderr().write_all(format!("{line}\n").as_bytes()));
}

/// A line on the terminal, which is removed when this is dropped.
struct Bar(ProgressBar);

impl Bar {
    /// Shows `bar`, unless standard error is no terminal or the user asked for quiet.
    fn show(bar: impl FnOnce() -> ProgressBar) -> Option<Self> {
        let is_wanted = std::io::stderr().is_terminal() && Verbosity::Usual.is_reached();
        is_wanted.then(|| Self(bar()))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
        BARS.remove(&self.0);
    }
}

pub(crate) struct Progress {
    label: String,
    bar: Option<Bar>,
    activity: Activity,
    started: Instant,
    last_update: Instant,
    /// The share of the work that was done before this run. It is left out of the estimate of the
    /// speed.
    resumed: f64,
}

impl Progress {
    pub fn new(stage: &str, label: &str, resumed: f64) -> Self {
        let label = format!("{stage} {}", printable(label));
        let style = ProgressStyle::with_template("{prefix:.bold} [{bar:20}] {wide_msg}")
            .map(|style| style.progress_chars("=> "));
        let bar = style.ok().and_then(|style| {
            Bar::show(|| {
                BARS.add(ProgressBar::new(TICKS as u64))
                    .with_style(style)
                    .with_prefix(label.clone())
            })
        });
        Self {
            activity: Activity::begin(&label),
            label,
            bar,
            started: Instant::now(),
            last_update: Instant::now(),
            resumed,
        }
    }

    pub fn update(&mut self, share: f64, status: impl FnOnce() -> String) {
        if self.last_update.elapsed() < UPDATE_INTERVAL {
            return;
        }
        self.last_update = Instant::now();
        let left = self.started.elapsed().as_secs_f64() * (1.0 - share).max(0.0)
            / (share - self.resumed).max(1e-12);
        match &self.bar {
            Some(Bar(bar)) => {
                bar.set_position((share * TICKS) as u64);
                bar.set_message(format!("{}, about {} left", status(), clock(left)));
            }
            None => self.activity.set_status(status(), Some(left)),
        }
    }

    pub fn finish(self, status: &str) {
        let time = clock(self.started.elapsed().as_secs_f64());
        let line = format!("{}: {status} in {time}", self.label);
        drop(self);
        if Verbosity::Verbose.is_reached() {
            note(line);
        }
    }
}

/// A line at the foot of a terminal that is rewritten in place. Anything else gets no such line.
pub(crate) struct StatusLine {
    bar: Option<Bar>,
    last_update: Option<Instant>,
}

impl StatusLine {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_msg}").ok();
        let bar = style
            .and_then(|style| Bar::show(|| BARS.add(ProgressBar::no_length().with_style(style))));
        Self {
            bar,
            last_update: None,
        }
    }

    /// Whether the line is shown, and it is time to update it.
    pub fn is_due(&self) -> bool {
        self.bar.is_some()
            && self
                .last_update
                .is_none_or(|last| last.elapsed() >= UPDATE_INTERVAL)
    }

    pub fn set(&mut self, text: String) {
        if let Some(Bar(bar)) = &self.bar {
            bar.set_message(text);
        }
        self.last_update = Some(Instant::now());
    }

    /// Runs `write`, which writes to standard output, with the line out of its way.
    pub fn around_output<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(Bar(bar)) if std::io::stdout().is_terminal() => bar.suspend(write),
            _ => write(),
        }
    }
}

pub(super) fn clock(seconds: f64) -> String {
    match seconds as u64 {
        0..60 => format!("{seconds:.1} s"),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}
