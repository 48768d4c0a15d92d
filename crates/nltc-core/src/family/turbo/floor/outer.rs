//! The floor under an outer code, with an allowance for the iterative decoder.
//!
//! The union bound counts the frames in which another codeword is likelier than the one sent. An
//! iterative decoder also settles on codewords that are somewhat less likely, or swings between
//! several. That is a small part of a bare code's floor, but most of what an outer code leaves.
//! The constants here are fitted to simulations.

use super::{Event, Floor, compound, wrong_bits};
use crate::family::turbo::{TurboCode, retry};

/// Iterative decoding multiplies an event's rate by `LOSS_PER_SYMBOL` for each of its symbols, up
/// to `MOST_SYMBOLS`.
const LOSS_PER_SYMBOL: f64 = 1.75;
const MOST_SYMBOLS: usize = 6;
/// If the outer code corrects t bits, and t is more than the bits of `TAIL_SYMBOLS` symbols, the
/// floor falls no faster than (t + 1) to the power of minus `TAIL_POWER`. That holds however
/// distant the heavier codewords are.
const TAIL_SYMBOLS: usize = 3;
const TAIL_POWER: f64 = 3.0;
/// The share of the floor that remains if the decoder makes retries.
const LEFT_BY_RETRIES: f64 = 0.1;

/// The floor under an outer code that corrects `corrects` bits. `sum` must give the union bound
/// over a list of events.
pub(super) fn floor(
    code: &TurboCode,
    corrects: usize,
    events: &[Event],
    sum: impl Fn(&[Event]) -> Floor,
) -> Floor {
    let mut classes = vec![Vec::new(); corrects + 2];
    for event in events {
        classes[wrong_bits(event).min(corrects + 1)].push(event.clone());
    }
    let by_bits: Vec<Floor> = classes.iter().map(|events| sum(events)).collect();
    let width = code.encoders.input_bits() as usize;
    let beyond = |bits: usize| {
        let symbols = (bits + 1).div_ceil(width).min(MOST_SYMBOLS);
        let loss = libm::pow(LOSS_PER_SYMBOL, symbols as f64);
        let bound = compound::beyond(bits, code.inner_bits(), &by_bits);
        scaled(bound, loss, loss)
    };
    let mut floor = beyond(corrects);
    let tail_bits = TAIL_SYMBOLS * width;
    if corrects > tail_bits {
        let growth = (corrects + 1) as f64 / (tail_bits + 1) as f64;
        let share = libm::pow(growth, -TAIL_POWER);
        let tail = scaled(beyond(tail_bits), share, share * growth);
        if tail.fer > floor.fer {
            floor = tail;
        }
    }
    if retry::is_possible(code) {
        floor = scaled(floor, LEFT_BY_RETRIES, LEFT_BY_RETRIES);
    }
    floor
}

fn scaled(floor: Floor, frames: f64, bits: f64) -> Floor {
    Floor {
        fer: floor.fer * frames,
        ber: floor.ber * bits,
    }
}
