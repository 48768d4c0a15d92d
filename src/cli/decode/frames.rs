//! Decoding a stream on several threads, in order and in bounded memory.

use super::listener::Listener;
use crate::cli::stream::Stdin;
use crate::decode::Decoded;
use crate::error::{Error, Result};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};

/// About how many values may be in flight. A slow frame holds back those behind it, so more keep threads busier.
const VALUES_IN_FLIGHT: usize = 500_000;
const MOST_FRAMES_PER_THREAD: usize = 64;

pub(super) struct Heard {
    pub values: Vec<f32>,
    pub decoded: Decoded,
    /// Empty unless they were asked for.
    pub posteriors: Vec<f32>,
}

/// A frame's values, and where its result goes.
type Task = (Vec<f32>, SyncSender<Result<Heard>>);

/// Gives `write` each frame of `input` in order, as soon as it is decoded, until it has had enough.
/// Gives the values that are left after the last whole frame, or `None` if it stopped before that.
pub(super) fn decode_all(
    input: &mut Stdin,
    listeners: &mut [Listener],
    wants_posteriors: bool,
    mut write: impl FnMut(Heard) -> Result<bool> + Send,
) -> Result<Option<Vec<f32>>> {
    let (stride, threads) = (listeners[0].stride(), listeners.len());
    let window = (VALUES_IN_FLIGHT / stride).clamp(threads, MOST_FRAMES_PER_THREAD * threads);
    let (tasks, queue) = sync_channel::<Task>(window);
    let (in_order, promises) = sync_channel::<Receiver<Result<Heard>>>(window);
    let queue = &Mutex::new(queue);
    let failed = || Error::new("a worker thread failed", "please report this, with the code and the stream");
    let cannot_start = |error| Error::new(format!("cannot start threads: {error}"), "ask for fewer with `--threads`");
    std::thread::scope(|scope| {
        // These close when the reading ends, however it does, and that ends the other threads.
        let (tasks, in_order) = (tasks, in_order);
        for listener in listeners {
            let work = move || work(listener, queue, wants_posteriors);
            std::thread::Builder::new().spawn_scoped(scope, work).map_err(cannot_start)?;
        }
        // Writing has its own thread, so that a frame goes out while a live pipe keeps the reader waiting.
        let writer = std::thread::Builder::new().spawn_scoped(scope, move || -> Result<bool> {
            for (number, promise) in (1u64..).zip(promises) {
                let heard = promise.recv().map_err(|_| failed())?;
                if !write(heard.map_err(|error| error.within(Some(format!("frame {number}"))))?)? {
                    return Ok(false);
                }
            }
            Ok(true)
        });
        let writer = writer.map_err(cannot_start)?;
        let rest = loop {
            let values = match input.take(stride) {
                Ok(values) if values.len() == stride => values,
                rest => break rest.map(Some),
            };
            let (result, promise) = sync_channel(1);
            if in_order.send(promise).is_err() || tasks.send((values, result)).is_err() {
                break Ok(None);
            }
        };
        drop((tasks, in_order));
        if writer.join().map_err(|_| failed())?? { rest } else { Ok(None) }
    })
}

fn work(listener: &mut Listener, queue: &Mutex<Receiver<Task>>, wants_posteriors: bool) {
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    while let Some((values, result)) = next() {
        let heard = listener.decode(&values).map(|decoded| {
            let posteriors = if wants_posteriors { listener.posteriors() } else { Vec::new() };
            Heard { values, decoded, posteriors }
        });
        // Nobody waits for it if the output has closed.
        let _ = result.send(heard);
    }
}
