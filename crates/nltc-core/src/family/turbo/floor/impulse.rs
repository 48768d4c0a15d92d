//! Finds error events with the decoder itself, after Garello and Vila's all-zero iterative
//! algorithm.
//!
//! A codeword is received without noise, and one symbol is forced to a wrong value, which is called
//! an impulse. The decoder then tends to find the nearest codeword with that value. Unlike the
//! depth-first search, this takes no longer for events of many symbols, which are the ones that an
//! outer code cannot correct.

use super::graph::MAX_SPAN;
use super::{Difference, Event};
use crate::bits::Bits;
use crate::family::turbo::int16::{Damping, Frames, LANES, Plan};
use crate::family::turbo::{Path, TurboCode};
use crate::parallel;
use crate::seed::Seed;
use crate::simd::Backend;
use rand::seq::SliceRandom;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// The magnitude of every LLR, in the integer decoder's units. It is small, so that a forced symbol
/// can outweigh dozens of bits.
const LLR: i16 = 4;
const ITERATIONS: u32 = 24;
/// Each symbol and value is forced on at most this many codewords, since distances depend on the
/// data.
const ROUNDS: usize = 3;

/// Finds error events by random impulses. Their number is limited so that one pass of the decoder
/// over all of them visits about `work` branches.
pub(super) fn events(code: &TurboCode, work: u64) -> BTreeSet<Event> {
    let bare = TurboCode::assemble_unchecked(code.encoders.clone(), code.interleaver.clone());
    let code = Arc::new(bare.expect("it is part of a code"));
    let trellis = &code.encoders.constituents[0].trellis;
    let repeated = code.interleaver.repeated_steps();
    let steps = (0..code.steps() as u32).filter(|&step| !repeated[step as usize]);
    let values = |step| (1..trellis.symbols() as u8).map(move |value| Difference { step, value });
    let mut impulses: Vec<Difference> = steps.flat_map(values).collect();
    let seed = Seed::new(0).child("impulses");
    impulses.shuffle(&mut seed.rng());
    let mut impulses = impulses.repeat(ROUNDS);
    impulses.truncate((work / (code.steps() * trellis.branches()) as u64) as usize);
    let plan = Arc::new(Plan::new(code.clone()));
    let batches: Vec<&[Difference]> = impulses
        .chunks_exact(LANES)
        .filter(|_| plan.fits_lanes())
        .collect();
    let search = |piece: Range<usize>| {
        let mut frames =
            Frames::general(plan.clone(), Backend::fastest()).damped(Damping::PROPORTIONAL);
        let found = piece.flat_map(|batch| {
            respond(&code, &mut frames, batches[batch], seed.index(batch as u64))
        });
        found.collect::<Vec<_>>()
    };
    let found = parallel::map(parallel::pieces(batches.len(), 4), search)
        .into_iter()
        .flatten();
    found
        .filter(|event| event.iter().all(|symbol| !repeated[symbol.step as usize]))
        .collect()
}

/// Decodes one random codeword with one of `impulses` in each lane, and returns the error events
/// that the decisions pass through.
fn respond(
    code: &TurboCode,
    frames: &mut Frames<LANES>,
    impulses: &[Difference],
    seed: Seed,
) -> Vec<Event> {
    let data = Bits::random(code.inner_bits(), &mut seed.rng());
    let inputs = code.inputs(&data);
    let sent = Path::new(code, &data);
    let llrs: Vec<i16> = sent
        .codeword(code)
        .iter()
        .map(|bit| if bit { -LLR } else { LLR })
        .collect();
    for (lane, impulse) in impulses.iter().enumerate() {
        let step = impulse.step as usize;
        frames.load(lane, &llrs);
        frames.force(
            lane,
            code.interleaver.symbol_at(step),
            (inputs[step] ^ impulse.value).into(),
        );
    }
    let mut events = Vec::new();
    for iteration in 1..=ITERATIONS {
        frames.iterate(true);
        for lane in (0..LANES).filter(|_| iteration % 4 == 0) {
            events.extend(between(
                code,
                &sent,
                &Path::new(code, &frames.decided(lane)),
            ));
        }
    }
    events
}

/// The error event between the paths `sent` and `found`. `None` if they are equal, or if they stay
/// apart too long in either encoder.
fn between(code: &TurboCode, sent: &Path, found: &Path) -> Option<Event> {
    let symbols = 1 << code.encoders.input_bits();
    let offsets = |side: usize| {
        sent.0
            .iter()
            .zip(&found.0)
            .map(move |(a, b)| a[side] ^ b[side])
    };
    let merges = |side: usize| {
        offsets(side).filter(|&offset| offset > 0).count() <= MAX_SPAN.min(code.steps() / 2)
    };
    let differences = (0..).zip(offsets(0)).map(|(step, offset)| Difference {
        step,
        value: (offset % symbols) as u8,
    });
    let event: Event = differences
        .filter(|difference| difference.value > 0)
        .collect();
    (merges(0) && merges(1) && !event.is_empty()).then_some(event)
}
