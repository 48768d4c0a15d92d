//! Lets Ctrl-C and SIGTERM end `decode` and `receive` with their counts, even while they wait for
//! input.

use crate::engine::Interrupt;
use nltc_core::error::{Error, Kind, Result, of_kind};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

/// How long a read waits between two looks for a signal.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
const CHUNK_BYTES: usize = 1 << 16;
/// The most chunks that are read ahead.
const QUEUED_CHUNKS: usize = 4;

/// A request to stop a stream, and the counts to give then.
#[derive(Clone, Default)]
pub(super) struct Stop {
    pub interrupt: Interrupt,
    frames: Arc<AtomicU64>,
    failed: Arc<AtomicU64>,
}

impl Stop {
    pub fn on_signals() -> Self {
        let stop = Self::default();
        let late = stop.clone();
        stop.interrupt.catch_signals(move || late.check());
        stop
    }

    pub fn count(&self, has_failed: bool) {
        self.frames.fetch_add(1, Relaxed);
        self.failed.fetch_add(has_failed.into(), Relaxed);
    }

    /// Returns an error with the counts if a stop has been requested.
    pub fn check(&self) -> Result<()> {
        if !self.interrupt.is_requested() {
            return Ok(());
        }
        let [frames, failed] = [&self.frames, &self.failed].map(|count| count.load(Relaxed));
        let message = format!("stopped after {frames} frames, of which {failed} failed");
        Err(of_kind(Kind::Interrupted, message))
    }

    /// Standard input, whose reads fail once a stop has been requested. A thread does the reading,
    /// because a signal does not end a read that is waiting.
    pub fn stdin(&self) -> Result<impl BufRead + Send + use<>> {
        let (sender, chunks) = sync_channel(QUEUED_CHUNKS);
        let forward = move || {
            let mut stdin = BufReader::with_capacity(CHUNK_BYTES, io::stdin());
            loop {
                let chunk = stdin.fill_buf().map(<[u8]>::to_vec);
                let length = chunk.as_ref().map_or(0, Vec::len);
                stdin.consume(length);
                if sender.send(chunk).is_err() || length == 0 {
                    break;
                }
            }
        };
        std::thread::Builder::new()
            .spawn(forward)
            .map_err(|error| {
                Error::new(
                    format!("cannot start a thread: {error}"),
                    "allow more threads",
                )
            })?;
        Ok(BufReader::new(Forwarded {
            chunks,
            chunk: Cursor::default(),
            interrupt: self.interrupt.clone(),
        }))
    }
}

struct Forwarded {
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    interrupt: Interrupt,
}

impl Read for Forwarded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.interrupt.is_requested() {
                return Err(io::Error::other("it was interrupted"));
            }
            if !self.chunk.fill_buf()?.is_empty() {
                return self.chunk.read(buffer);
            }
            match self.chunks.recv_timeout(POLL_INTERVAL) {
                Ok(chunk) => self.chunk = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
    }
}
