//! The extension module `nltc._core`. The package in `python/` gives it its arrays, defaults and docs.

mod channel;
mod code;
mod run;

use crate::error::{self, Result};
use crate::pipeline::{Interrupt, Workers};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// How often Python is given the chance to notice Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// As much as a process's first thread has, where the command does this work.
const STACK_BYTES: usize = 8 << 20;

pyo3::create_exception!(nltc, Error, PyException, "Bad input. The message names the cause, the place and the fix.");

impl From<error::Error> for PyErr {
    fn from(error: error::Error) -> Self {
        Error::new_err(error.to_string())
    }
}

/// Does `work` without the GIL. If a signal handler raises meanwhile, the work is asked to stop, and
/// the exception goes on once it has saved what it finished.
fn interruptibly<T: Send>(py: Python<'_>, work: impl FnOnce(&Interrupt) -> Result<T> + Send) -> PyResult<T> {
    let interrupt = &Interrupt::default();
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, receiver) = channel();
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            let worker = thread.spawn_scoped(scope, move || sender.send(work(interrupt)).is_ok())?;
            let mut raised = None;
            let outcome = loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Err(RecvTimeoutError::Timeout) => {}
                    outcome => break outcome,
                }
                if let Err(exception) = Python::attach(|py| py.check_signals()) {
                    interrupt.request();
                    raised = Some(exception);
                }
            };
            let failed = || error::Error::new("a worker thread failed", "please report this, with the call");
            let outcome = worker.join().ok().and(outcome.ok()).unwrap_or_else(|| Err(failed()));
            raised.map_or(outcome.map_err(PyErr::from), Err)
        })
    })
}

/// Threads are made for each call, so none is missing in a process that was forked.
fn workers(threads: Option<usize>, interrupt: &Interrupt) -> Result<Workers> {
    Workers::interruptible(threads, interrupt)
}

/// Runs the `nltc` command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(arguments))
}

/// What `nltc capacity --json` prints.
#[pyfunction]
fn capacity(py: Python<'_>, arguments: Vec<String>) -> PyResult<String> {
    Ok(py.detach(|| crate::cli::capacity(arguments))?.to_string())
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("DEFAULT_CACHE", crate::tasks::DEFAULT_CACHE)?;
    module.add("DESIGN_KEYS", crate::manifest::design_keys())?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<channel::Channel>()?;
    module.add_class::<code::Code>()?;
    module.add_class::<run::Manifest>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(capacity, module)?)?;
    module.add_function(wrap_pyfunction!(run::run, module)?)
}
