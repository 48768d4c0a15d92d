//! Puncturing patterns for a target rate. A pattern is a list of masks that repeats step by step;
//! a mask lines up with a label, and a one in it marks a punctured bit.

use super::Encoders;
pub use super::pattern::Keep;
use super::pattern::{Request, masks_sending};
use crate::channel::{Channel, Discrete};
use crate::error::{Result, ensure};
use crate::numeric::gcd;

/// The label bits that each encoder must send for the code to have this rate.
pub fn kept_bits(encoders: &Encoders, steps: usize, rate: f64) -> Result<[usize; 2]> {
    let info_bits = steps * encoders.input_bits() as usize;
    let systematic = steps * encoders.systematic_bits() as usize;
    let full = encoders.label_bits().map(|bits| bits * steps);
    let total = (info_bits as f64 / rate).round() as usize;
    let lowest = info_bits as f64 / (systematic + full[0] + full[1]) as f64;
    ensure!(
        total >= info_bits && total <= systematic + full[0] + full[1],
        "puncturing cannot give this code rate {rate:.4}",
        "it reaches rates from {lowest:.4} to 1; a lower rate needs wider labels"
    );
    let first = ((total - systematic) as u128 * full[0] as u128)
        .div_ceil((full[0] + full[1]) as u128) as usize;
    Ok([first, total - systematic - first])
}

/// Replaces the encoders' masks with the best that are found to give `rate` over `steps` symbols.
pub fn to_rate(encoders: &mut Encoders, steps: usize, rate: f64, keep: Keep) -> Result<()> {
    space_evenly(encoders, steps, rate, keep)?;
    let kept = kept_bits(encoders, steps, rate)?;
    let systematic = encoders.systematic;
    let suited = Channel::from(Discrete::bsc(0.25)).carrying(
        rate.min(0.9).sqrt().min(rate / 0.8),
        encoders.ones_density(steps)?,
    );
    let z = suited.bhattacharyya().max(0.1);
    let best = |side: usize| {
        let request = Request {
            constituent: &encoders.constituents[side],
            systematic,
            steps,
            kept: kept[side],
            keep,
            z,
        };
        request.best()
    };
    let first = best(0);
    let is_symmetric = kept[0] == kept[1] && encoders.constituents[0] == encoders.constituents[1];
    encoders.constituents[1].masks = if is_symmetric { first.clone() } else { best(1) };
    encoders.constituents[0].masks = first;
    Ok(())
}

/// Gives the encoders evenly spaced masks. The rate is right, but a period that matches the
/// feedback's can erase an error event.
pub fn space_evenly(encoders: &mut Encoders, steps: usize, rate: f64, keep: Keep) -> Result<()> {
    let kept = kept_bits(encoders, steps, rate)?;
    for (constituent, kept) in encoders.constituents.iter_mut().zip(kept) {
        let tables = constituent.tables.len();
        constituent.masks = pattern(constituent.label_bits(), steps, kept, keep, tables);
    }
    Ok(())
}

/// Masks that keep `kept` bits over `steps` labels, as evenly in time as whole numbers allow.
pub(super) fn pattern(bits: u32, steps: usize, kept: usize, keep: Keep, tables: usize) -> Vec<u64> {
    let sent_before = |step: usize| (step as u64 * kept as u64).div_ceil(steps as u64);
    let count = |step: usize| (sent_before(step + 1) - sent_before(step)) as u32;
    let mut masks = masks_sending((0..steps).map(count), bits, tables, keep, &[]);
    let beat = steps / gcd(steps, kept);
    let period = (beat..steps)
        .step_by(beat)
        .find(|&period| masks[period..] == masks[..steps - period]);
    masks.truncate(period.unwrap_or(steps));
    masks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_puncturing_rotates_through_the_columns() {
        assert_eq!(pattern(3, 12, 24, Keep::Evenly, 1), [0b001, 0b010, 0b100]);
        assert_eq!(pattern(3, 12, 36, Keep::Evenly, 1), [0]);
    }

    #[test]
    fn leading_puncturing_gives_dvb_rcs2s_patterns() {
        assert_eq!(pattern(2, 8, 4, Keep::Leading, 1), [0b01, 0b11]);
        assert_eq!(pattern(2, 8, 2, Keep::Leading, 1), [0b01, 0b11, 0b11, 0b11]);
    }
}
