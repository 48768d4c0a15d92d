//! The extension module `nltc._core`. The package in `python/` gives it its arrays, defaults and
//! docs.

mod bits;
mod channel;
mod code;
mod custom;
mod receive;
mod run;

use nltc::embed::{self, Interrupt, ThreadOptions};
use nltc_core::Result;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often Python is given the chance to notice Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// As much as a process's first thread has, where the command does this work.
const STACK_BYTES: usize = 8 << 20;

pyo3::create_exception!(
    nltc,
    Error,
    PyException,
    "Bad input. The message names the cause, the place and the fix."
);

/// nltc's error as Python's. Neither type is this crate's, so there can be no `From`.
fn raised(error: nltc_core::Error) -> PyErr {
    Error::new_err(error.to_string())
}

/// Locks `mutex`. Its data stays usable after a panic, which PyO3 turns into an exception.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does `work` without the GIL. If a signal handler raises meanwhile, the work is asked to stop,
/// and the exception goes on once it has saved what it finished.
fn interruptibly<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(ThreadOptions) -> Result<T> + Send,
) -> PyResult<T> {
    let interrupt = &Interrupt::default();
    py.detach(|| {
        std::thread::scope(|scope| {
            // The channel closes when the work ends, even by a panic.
            let (running, ended) = channel::<()>();
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            let worker = thread.spawn_scoped(scope, move || {
                let _running = running;
                work(ThreadOptions { threads, interrupt })
            })?;
            let mut signalled = None;
            while ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Err(exception) = Python::attach(|py| py.check_signals()) {
                    interrupt.request();
                    signalled = Some(exception);
                }
            }
            let outcome = worker.join().unwrap_or_else(|_| {
                let fix = "please report this, with the call";
                Err(nltc_core::Error::new("a worker thread failed", fix))
            });
            signalled.map_or(outcome.map_err(raised), Err)
        })
    })
}

/// Runs the `nltc` command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| embed::main(arguments))
}

/// What `nltc capacity --json` prints.
#[pyfunction]
fn capacity(py: Python<'_>, arguments: Vec<String>) -> PyResult<String> {
    py.detach(|| embed::capacity(arguments)).map_err(raised)
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("DEFAULT_CACHE", embed::DEFAULT_CACHE)?;
    module.add("DESIGN_KEYS", embed::design_keys())?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<channel::Channel>()?;
    module.add_class::<code::Code>()?;
    module.add_class::<code::Decoder>()?;
    module.add_class::<receive::Receiver>()?;
    module.add_class::<custom::CustomParts>()?;
    module.add_class::<run::Manifest>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(capacity, module)?)?;
    module.add_function(wrap_pyfunction!(run::run, module)?)
}
