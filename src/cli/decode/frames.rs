//! Decoding a stream on several threads, in order and in bounded memory.

use super::listener::Listener;
use crate::engine::{Interrupt, note};
use crate::formats::stream::Input;
use nltc_core::codec::{Calibration, Checked};
use nltc_core::error::{Error, Result, within};
use nltc_core::simulate::keep_freed_memory;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};

/// About how many values may be queued or in decoding. A slow frame delays the output of later
/// ones, so a larger window keeps the threads busier.
const VALUES_IN_FLIGHT: usize = 500_000;
const MOST_FRAMES_PER_THREAD: usize = 64;
/// The most values in one thread's batch. Batches of frames keep a decoder's SIMD lanes full.
const MOST_BATCHED_VALUES: usize = 1_200_000;

/// A frame's values, and what they decode to.
type Outcome = (Vec<f32>, Result<Checked>);

/// A frame for a worker.
struct Task {
    values: Vec<f32>,
    expected_scale: f32,
    result: SyncSender<Outcome>,
}

/// What the writer does next.
enum Turn {
    Frame(Receiver<Outcome>),
    /// Asks the writer for the LLR scale that it has estimated from the frames so far.
    EndOfBlock(SyncSender<f32>),
}

fn failed() -> Error {
    Error::new(
        "a worker thread failed",
        "please report this, with the code and the stream",
    )
}

/// Decodes `input`, and passes each frame and its result to `write` in order, as soon as it is
/// ready. Returns the number of values after the last whole frame, or `None` if `write` returned
/// false to stop early. After an `interrupt`, the frames that are still queued are not decoded.
pub(super) fn decode_all(
    input: &mut Input,
    listeners: &mut [Listener],
    wants_posteriors: bool,
    interrupt: &Interrupt,
    write: impl FnMut(Vec<f32>, Checked) -> Result<bool> + Send,
) -> Result<Option<usize>> {
    let stride = listeners[0].stride();
    let threads = listeners.len();
    let corrects_errors = listeners[0].code.properties().corrects_errors;
    let batch = batch_frames(&listeners[0]);
    // Each thread's next batch is read while it decodes the last, so that it starts with full lanes.
    let window = (VALUES_IN_FLIGHT / stride)
        .min(MOST_FRAMES_PER_THREAD * threads)
        .max(batch.min(2) * batch * threads);
    keep_freed_memory();
    let (tasks, queue) = sync_channel(window);
    let (turns, in_order) = sync_channel(window);
    let queue = &Mutex::new(queue);
    let cannot_start = |error| {
        Error::new(
            format!("cannot start threads: {error}"),
            "ask for fewer with `--threads`",
        )
    };
    std::thread::scope(move |scope| {
        for listener in listeners {
            let work = move || work(listener, queue, wants_posteriors, interrupt);
            std::thread::Builder::new()
                .spawn_scoped(scope, work)
                .map_err(cannot_start)?;
        }
        // Writing has its own thread, so that a frame goes out while a live pipe keeps the reader
        // waiting.
        let deliver = move || deliver(in_order, corrects_errors, write);
        let writer = std::thread::Builder::new().spawn_scoped(scope, deliver);
        let writer = writer.map_err(cannot_start)?;
        let rest = read(input, stride, tasks, turns);
        if writer.join().map_err(|_| failed())?? {
            rest
        } else {
            Ok(None)
        }
    })
}

/// The most frames that a thread decodes together. It is the decoder's own batch, halved until it
/// fits in memory, so that it stays a whole number of vectors.
fn batch_frames(listener: &Listener) -> usize {
    let mut frames = listener.batch();
    while frames > 1 && frames * listener.stride() > MOST_BATCHED_VALUES {
        frames /= 2;
    }
    frames
}

/// Hands out frames until the input ends or the writer stops. Closing the two channels ends the
/// other threads.
fn read(
    input: &mut Input,
    stride: usize,
    tasks: SyncSender<Task>,
    turns: SyncSender<Turn>,
) -> Result<Option<usize>> {
    let mut frames = 0;
    let mut expected_scale = 1.0;
    loop {
        for _ in 0..Calibration::block_after(frames) {
            let values = input.take(stride)?;
            if values.len() < stride {
                return Ok(Some(values.len()));
            }
            let (result, promise) = sync_channel(1);
            let task = Task {
                values,
                expected_scale,
                result,
            };
            if turns.send(Turn::Frame(promise)).is_err() || tasks.send(task).is_err() {
                return Ok(None);
            }
            frames += 1;
        }
        let (answer, question) = sync_channel(1);
        // If the writer has stopped, it drops the request, and no answer comes.
        let _ = turns.send(Turn::EndOfBlock(answer));
        let Ok(scale) = question.recv() else {
            return Ok(None);
        };
        expected_scale = scale;
    }
}

/// Waits for a task, and takes up to `most` of those in the queue. They all belong to one
/// calibration block, so they share an expected scale.
fn waiting(queue: &Mutex<Receiver<Task>>, most: usize) -> Option<Vec<Task>> {
    let queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
    let first = queue.recv().ok()?;
    let tasks = std::iter::once(first).chain(queue.try_iter());
    Some(tasks.take(most).collect())
}

fn work(
    listener: &mut Listener,
    queue: &Mutex<Receiver<Task>>,
    wants_posteriors: bool,
    interrupt: &Interrupt,
) {
    while let Some(tasks) = waiting(queue, batch_frames(listener)) {
        if interrupt.is_requested() {
            // Dropping the tasks tells the writer that their results will not come.
            continue;
        }
        let frames: Vec<&[f32]> = tasks.iter().map(|task| &task.values[..]).collect();
        let results = listener.decode_all(&frames, tasks[0].expected_scale, wants_posteriors);
        for (Task { values, result, .. }, checked) in tasks.into_iter().zip(results) {
            // Sending fails if the output has closed, and the result is then not needed.
            let _ = result.send((values, checked));
        }
    }
}

/// Writes the frames in order, and returns false if `write` stopped it early. With
/// `warns_of_noise`, it warns of the first converged frame that could be noise.
fn deliver(
    turns: Receiver<Turn>,
    mut warns_of_noise: bool,
    mut write: impl FnMut(Vec<f32>, Checked) -> Result<bool>,
) -> Result<bool> {
    let mut calibration = Calibration::default();
    let mut number = 0u64;
    for turn in turns {
        match turn {
            Turn::EndOfBlock(answer) => answer.send(calibration.scale()).map_err(|_| failed())?,
            Turn::Frame(promise) => {
                number += 1;
                let (values, checked) = promise.recv().map_err(|_| failed())?;
                let mut checked =
                    checked.map_err(|error| within(error, Some(format!("frame {number}"))))?;
                calibration.add(&mut checked.decoded);
                if warns_of_noise && checked.decoded.could_be_noise() {
                    warns_of_noise = false;
                    note(format_args!(
                        "warning: frame {number} converged, but this code is too short to tell it from noise for certain; later frames are not named\n  \
                        fix: give the code `crc: 16`, or a longer frame"
                    ));
                }
                if !write(values, checked)? {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}
