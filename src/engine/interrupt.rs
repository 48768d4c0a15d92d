//! Asking running work to save and stop.

use super::note;
use nltc_core::error::{Kind, Result, of_kind};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// How long the work has to save and stop by itself.
const GRACE: Duration = Duration::from_millis(1400);

/// One run's request to stop. Its clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes Ctrl-C and SIGTERM request a stop. The process ends at a second Ctrl-C, or if the work
    /// has not stopped within `GRACE`. It then prints the error that `last_words` gives.
    pub(crate) fn catch_signals(&self, last_words: impl FnOnce() -> Result<()> + Send + 'static) {
        let watched = self.clone();
        let _ = std::thread::Builder::new().spawn(move || watched.end_process_if_late(last_words));
        // Errors in registering are ignored. Without handlers a signal kills the process, which the
        // cache survives too.
        let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, 130, self.0.clone());
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, self.0.clone());
        }
        // With SIGXFSZ caught, exceeding a limit on file size gives a write error, as a full disk
        // does.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    }

    /// [`Self::catch_signals`] for work whose stages are saved in the cache.
    pub(super) fn catch_signals_in_stages(&self) {
        let late = self.clone();
        self.catch_signals(move || late.check(|| "every finished stage".to_owned()));
    }

    /// Waits for a request to stop, and ends the process after `GRACE`, because some steps cannot
    /// stop halfway. Every file is replaced whole, so only the running step is lost.
    fn end_process_if_late(&self, last_words: impl FnOnce() -> Result<()>) {
        while !self.is_requested() {
            std::thread::sleep(POLL_INTERVAL);
        }
        std::thread::sleep(GRACE);
        if let Err(error) = last_words() {
            note(format_args!("interrupted: {error}"));
        }
        signal_hook::low_level::exit(130);
    }

    /// Asks the work to stop.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the work has been asked to stop.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Returns an error if a stop has been requested. `saved` describes what the cache now holds,
    /// for the message.
    pub(crate) fn check(&self, saved: impl FnOnce() -> String) -> Result<()> {
        if !self.is_requested() {
            return Ok(());
        }
        let message = format!(
            "saved {}. The previous report is untouched; run again to go on from here",
            saved()
        );
        Err(of_kind(Kind::Interrupted, message))
    }
}

/// Ignores Ctrl-C and SIGTERM. It is for an MPI rank that stops only when rank 0 tells it to.
#[cfg(feature = "mpi")]
pub(super) fn ignore() {
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register(signal, Arc::default());
    }
}
