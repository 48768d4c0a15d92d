//! The portable kernel: one branch at a time, for any trellis.

use super::{Arrays, METRIC_EXPONENT, METRIC_FLOOR, Octet, Pass, larger, read, rescale, write};

type Metrics = [f32; 256];

#[inline(always)]
pub(super) fn run(mut pass: Pass<'_>) {
    let steps = pass.steps;
    let states = pass.layout.states;
    let middle = pass.middle();
    let mut forward = [0.0; 256];
    let mut backward = [0.0; 256];
    forward[..states].copy_from_slice(&pass.ends.forward);
    backward[..states].copy_from_slice(&pass.ends.backward);
    let mut work = Work {
        row: vec![Octet::default(); pass.layout.row_octets()],
        stored: [0.0; 256],
        partial: [0.0; 256],
        next: [0.0; 256],
    };
    for t in 0..middle {
        step::<true, false>(&mut pass, &mut work, t, &mut forward);
    }
    for t in (middle..steps).rev() {
        step::<false, false>(&mut pass, &mut work, t, &mut backward);
    }
    for t in middle..steps {
        step::<true, true>(&mut pass, &mut work, t, &mut forward);
    }
    for t in (0..middle).rev() {
        step::<false, true>(&mut pass, &mut work, t, &mut backward);
    }
    for (metrics, end) in [
        (&mut forward, &mut pass.ends.forward),
        (&mut backward, &mut pass.ends.backward),
    ] {
        let by = largest(&metrics[..states]);
        normalise(&mut metrics[..states], by);
        end.copy_from_slice(&metrics[..states]);
    }
}

struct Work {
    row: Vec<Octet>,
    stored: Metrics,
    partial: Metrics,
    next: Metrics,
}

fn largest(metrics: &[f32]) -> f32 {
    metrics.iter().copied().fold(0.0, larger)
}

/// Normalises and floors the metrics. A state that no branch enters has a metric of zero. That is
/// first raised to the least normal number, because scaling adds to the exponent.
fn normalise(metrics: &mut [f32], by: f32) {
    metrics.iter_mut().for_each(|metric| {
        *metric = larger(
            rescale(larger(*metric, f32::MIN_POSITIVE), by, METRIC_EXPONENT),
            METRIC_FLOOR,
        )
    });
}

#[inline(always)]
fn step<const FORWARD: bool, const EMIT: bool>(
    pass: &mut Pass<'_>,
    work: &mut Work,
    t: usize,
    metrics: &mut Metrics,
) {
    let layout = pass.layout;
    let states = layout.states;
    let symbols = layout.symbols;
    let octets = layout.octets;
    let stored = &mut pass.metrics[t * octets..][..octets];
    if EMIT {
        read(stored, &mut work.stored[..states])
    } else {
        write(&metrics[..states], stored)
    }
    let row = pass
        .weights
        .rows(pass.steps)
        .built(Arrays, t, &mut work.row);
    work.next[..states].fill(0.0);
    // Symbols are summed in the vector kernel's groups, so that the sums round alike.
    let group = octets.min(symbols);
    for first in (0..symbols).step_by(group) {
        work.partial[..states].fill(0.0);
        for symbol in first..first + group {
            let prior = pass.prior[t * symbols + symbol];
            let mut extrinsic = Octet::default();
            for (at, slot) in layout.slots[symbol * states..][..states].iter().enumerate() {
                let (near, far) = if FORWARD {
                    (slot.from, slot.to)
                } else {
                    (slot.to, slot.from)
                };
                let weight = row[layout.in_row(symbol, at / 8)].0[at % 8];
                let metric = metrics[usize::from(near)];
                let far = usize::from(far);
                if EMIT {
                    work.partial[far] = (metric * weight).mul_add(prior, work.partial[far]);
                    extrinsic.0[at % 8] =
                        (metric * weight).mul_add(work.stored[far], extrinsic.0[at % 8]);
                } else {
                    work.partial[far] = metric.mul_add(weight * prior, work.partial[far]);
                }
            }
            if EMIT {
                pass.extrinsic[t * symbols + symbol] = extrinsic.sum();
            }
        }
        work.next[..states]
            .iter_mut()
            .zip(&work.partial)
            .for_each(|(next, partial)| *next += partial);
    }
    if (t % 2 == 1) == FORWARD {
        normalise(&mut work.next[..states], largest(&metrics[..states]));
    }
    metrics[..states].copy_from_slice(&work.next[..states]);
}
