//! Progress on standard error: a bar with an ETA on a terminal, and plain lines in a pipe.

use crate::error::printable;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

const LINE_INTERVAL: Duration = Duration::from_secs(15);
const TICKS: f64 = 1000.0;

/// The bars of all the work in progress.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Writes a line to standard error. A closed pipe is no reason to stop a long run.
pub(crate) fn note(line: impl std::fmt::Display) {
    let _ = BARS.suspend(|| std::io::stderr().write_all(format!("{line}\n").as_bytes()));
}

pub(super) struct Progress {
    label: String,
    bar: Option<ProgressBar>,
    started: Instant,
    last_line: Instant,
    /// The share that was done already, which says nothing of the speed.
    resumed: f64,
}

impl Progress {
    pub fn new(stage: &str, label: &str, resumed: f64) -> Self {
        let label = format!("{stage} {}", printable(label));
        let style = ProgressStyle::with_template("{prefix:.bold} [{bar:20}] {wide_msg}")
            .map(|style| style.progress_chars("=> "));
        let bar = style
            .ok()
            .filter(|_| std::io::stderr().is_terminal())
            .map(|style| BARS.add(ProgressBar::new(TICKS as u64)).with_style(style).with_prefix(label.clone()));
        Self { label, bar, started: Instant::now(), last_line: Instant::now(), resumed }
    }

    pub fn update(&mut self, share: f64, status: impl FnOnce() -> String) {
        let interval = if self.bar.is_some() { Duration::from_millis(100) } else { LINE_INTERVAL };
        if self.last_line.elapsed() < interval {
            return;
        }
        self.last_line = Instant::now();
        let left = self.started.elapsed().as_secs_f64() * (1.0 - share).max(0.0) / (share - self.resumed).max(1e-12);
        let message = format!("ETA {}, {}", clock(left), status());
        match &self.bar {
            Some(bar) => {
                bar.set_position((share * TICKS) as u64);
                bar.set_message(message);
            }
            None => note(format_args!("{}: {message}", self.label)),
        }
    }

    pub fn finish(self, status: &str) {
        let line = format!("{}: {status} in {}", self.label, clock(self.started.elapsed().as_secs_f64()));
        drop(self);
        note(line);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
            BARS.remove(bar);
        }
    }
}

fn clock(seconds: f64) -> String {
    match seconds as u64 {
        0..60 => format!("{seconds:.1} s"),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}
