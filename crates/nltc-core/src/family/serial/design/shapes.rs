//! The sizes of table that a design tries.

use super::labels::Shape;
use crate::family::serial::kernel::MAX_LABELS;
use crate::family::serial::trellis::MAX_SLOTS;

/// The rates of the outer code at which labels are sized.
const OUTER_RATES: [f64; 8] = [0.2, 0.28, 0.35, 0.42, 0.5, 0.58, 0.67, 0.78];
/// The rates that some outer code has.
const POSSIBLE_RATES: std::ops::Range<f64> = 0.125..0.89;
/// If the density is free, the rarer bit's share is the channel's best times each of these. An empty
/// label makes a frame's energy vary, so finite frames do best a little above the best density.
const DENSITY_FACTORS: [f64; 4] = [0.85, 1.0, 1.2, 1.45];
/// Larger tables are slower to decode and gain nothing, unless the density needs them.
const USUAL_BITS: usize = 6;
/// The sparsest table in which every slot is used.
pub const LEAST_DENSITY: f64 = 1.0 / MAX_LABELS as f64;

/// The shapes for a code of this rate and density. With `max_run`, there are also shapes whose every
/// label can hold both bits.
pub fn shapes(
    rate: f64,
    density: f64,
    is_density_free: bool,
    max_run: Option<usize>,
) -> Vec<Shape> {
    let rarer = density.min(1.0 - density);
    let factors = if is_density_free {
        &DENSITY_FACTORS[..]
    } else {
        &[1.0]
    };
    let mut shapes = Vec::new();
    for bits in 2..=MAX_LABELS.ilog2() as usize {
        let labels = 1 << bits;
        // With fewer ones than slots, some slots would never be used.
        let is_too_small = labels < MAX_LABELS && labels as f64 * rarer < 0.6;
        let is_too_large = bits > USUAL_BITS && labels as f64 * rarer > 3.0;
        if is_too_small || is_too_large {
            continue;
        }
        let at_rate = |outer_rate: f64| (outer_rate * bits as f64 / rate).round() as usize;
        let mut widths = OUTER_RATES.map(at_rate).to_vec();
        widths.push((POSSIBLE_RATES.end * bits as f64 / rate) as usize);
        if let Some(run) = max_run {
            widths.extend([
                (1.0 / rarer).ceil() as usize,
                run / 3 + 1,
                run / 2,
                run / 2 + 1,
            ]);
        }
        for slots in widths {
            let outer_rate = rate * slots as f64 / bits as f64;
            if slots > MAX_SLOTS || !POSSIBLE_RATES.contains(&outer_rate) {
                continue;
            }
            let all = labels * slots;
            for factor in factors {
                let mut rare = ((factor * rarer).min(0.5) * all as f64).round() as usize;
                if is_density_free {
                    let least = slots.max(if max_run.is_some() { labels } else { 0 });
                    rare = rare.max(least).min(all / 2);
                }
                let ones = if density > 0.5 { all - rare } else { rare };
                let shape = Shape { bits, slots, ones };
                if rare > 0 && !shapes.contains(&shape) {
                    shapes.push(shape);
                }
            }
        }
    }
    shapes
}
