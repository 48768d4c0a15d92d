//! The linear turbo code of DVB-RCS2 (ETSI EN 301 545-2), and its extension to lower rates.

use super::Termination;
use super::interleaver::no_interleaver;
use super::puncture::Keep;
use super::{Constituent, Encoders, Interleaver, LabelTable, Trellis, puncture};
use crate::error::{Result, ensure};
use crate::numeric::syndrome;

/// Parity checks on a branch's bits s1 s2 s3 s4 A B. The first two are the standard's Y and W. The
/// rest were chosen greedily: each is the one of all 63 that, added to those before it, gave the
/// widest EXIT tunnel on a BSC at efficiency 0.905. Wider labels repeat the list.
const PARITIES: [u8; 15] = [
    0b11_1011, 0b01_0011, 0b00_1110, 0b10_0101, 0b00_1011, 0b11_1101, 0b10_1010, 0b01_0101,
    0b10_0110, 0b00_0111, 0b10_0011, 0b00_1101, 0b10_1111, 0b01_1101, 0b01_0111,
];

/// The standard's interleavers: couples, P, and Q0 to Q3 (Table A-1, as AFF3CT lists it).
#[rustfmt::skip]
const INTERLEAVERS: [(usize, usize, [usize; 4]); 30] = [
    (56, 9, [2, 2, 8, 0]),     (152, 17, [9, 5, 14, 1]),   (204, 23, [10, 5, 0, 0]),  (220, 23, [6, 10, 4, 0]),
    (236, 23, [10, 2, 11, 1]), (248, 23, [6, 8, 1, 1]),    (276, 25, [1, 1, 2, 0]),   (336, 23, [8, 1, 4, 1]),
    (340, 23, [6, 13, 10, 0]), (372, 25, [1, 7, 2, 1]),    (384, 25, [1, 2, 0, 1]),   (400, 23, [10, 8, 2, 1]),
    (432, 29, [1, 4, 1, 1]),   (460, 29, [6, 5, 0, 0]),    (492, 31, [0, 3, 1, 0]),   (520, 31, [0, 1, 2, 0]),
    (576, 31, [0, 0, 0, 0]),   (680, 33, [9, 15, 3, 1]),   (700, 37, [0, 2, 0, 2]),   (752, 37, [1, 3, 4, 2]),
    (776, 39, [7, 0, 0, 0]),   (1056, 43, [0, 0, 6, 2]),   (1192, 49, [0, 3, 5, 0]),  (1332, 49, [0, 5, 0, 5]),
    (1420, 53, [1, 4, 6, 2]),  (1600, 53, [1, 10, 7, 1]),  (1752, 59, [1, 1, 2, 1]),  (1776, 59, [3, 8, 5, 1]),
    (2156, 65, [0, 3, 7, 0]),  (2396, 81, [1, 2, 5, 2]),
];

/// The puncturing pattern of one rate: which couples send Y, and which send W. Both encoders use
/// it.
type Pattern = (f64, &'static str, &'static str);

/// The standard's patterns; docs/paper.md has their sources.
const PATTERNS: [Pattern; 9] = [
    (1.0 / 3.0, "1", "1"),
    (2.0 / 5.0, "11", "10"),
    (1.0 / 2.0, "1", "0"),
    (2.0 / 3.0, "10", "0"),
    (3.0 / 4.0, "101000", "0"),
    (4.0 / 5.0, "1000", "0"),
    (5.0 / 6.0, "10001000100010000000", "0"),
    (6.0 / 7.0, "100010000000", "0"),
    (7.0 / 8.0, "1000100000001000000010000000", "0"),
];
/// A rate that is written to three decimals, such as 0.833, still names its pattern.
const RATE_TOLERANCE: f64 = 5e-4;

fn masks((_, y, w): &Pattern) -> Vec<u64> {
    let punctured = |flag: u8| u64::from(flag == b'0');
    let couples = y.bytes().zip(w.bytes().cycle());
    couples
        .map(|(y, w)| punctured(y) << 1 | punctured(w))
        .collect()
}

/// Whether a frame of `couples` symbols has the standard's own parities and one of its patterns.
pub fn is_standard(encoders: &Encoders, couples: usize) -> bool {
    let follows = |side: &Constituent, masks: &[u64]| {
        side.label_bits() == 2
            && masks
                .iter()
                .cycle()
                .zip(side.masks.iter().cycle())
                .take(couples)
                .all(|(a, b)| a == b)
    };
    PATTERNS.iter().map(masks).any(|masks| {
        encoders
            .constituents
            .iter()
            .all(|side| follows(side, &masks))
    })
}

/// The encoders for `couples` symbols at `rate`.
pub fn encoders(couples: usize, rate: f64) -> Result<Encoders> {
    let mut encoders = outline(couples, rate)?;
    if !has_pattern(rate) {
        puncture::to_rate(&mut encoders, couples, rate, Keep::Leading)?;
    }
    Ok(encoders)
}

/// Encoders with the right tables and codeword length. At a rate outside the standard, they are
/// punctured evenly, without a search for the best pattern.
pub fn outline(couples: usize, rate: f64) -> Result<Encoders> {
    let pattern = pattern(rate);
    let mut encoders = unpunctured(pattern.map_or(rate, |(rate, ..)| *rate))?;
    match pattern {
        Some(pattern) => {
            for side in &mut encoders.constituents {
                side.masks = masks(pattern);
            }
        }
        None => puncture::space_evenly(&mut encoders, couples, rate, Keep::Leading)?,
    }
    Ok(encoders)
}

/// Whether the standard has a puncturing pattern for this rate.
pub fn has_pattern(rate: f64) -> bool {
    pattern(rate).is_some()
}

fn pattern(rate: f64) -> Option<&'static Pattern> {
    PATTERNS
        .iter()
        .find(|(own, ..)| (own - rate).abs() < RATE_TOLERANCE)
}

/// Encoders with enough parities for `rate`.
fn unpunctured(rate: f64) -> Result<Encoders> {
    let needed = (1.0 / rate - 1.0 - 1e-9).ceil().max(2.0);
    ensure!(
        needed <= 64.0,
        "rate {rate:.5} needs labels wider than the limit of 64 bits",
        "use a rate of 1/65 or more"
    );
    let constituent = Constituent::new(Trellis::duo_binary_16(), parities(needed as u32)?);
    Ok(Encoders::symmetric(constituent, Termination::TailBiting))
}

/// The table of the first `bits` parities.
pub(crate) fn parities(bits: u32) -> Result<LabelTable> {
    let checks = PARITIES.iter().cycle().take(bits as usize);
    let label = |branch| syndrome(branch, checks.clone().map(|&check| check.into()));
    LabelTable::new(bits, (0..64).map(label).collect())
}

/// Makes encoder 2 exchange the two bits of every couple.
///
/// The standard's interleavers map even positions to odd ones, and swap the couples that come from
/// even positions. After this change, the swapped couples are those that go to even positions.
pub fn swap_other_couples(encoders: &mut Encoders) {
    let second = &mut encoders.constituents[1];
    second.trellis = second.trellis.with_inputs_reversed();
    for table in &mut second.tables {
        for row in table.labels.chunks_mut(4) {
            row.swap(0b01, 0b10);
        }
    }
}

/// The standard's own interleaver.
pub fn interleaver(couples: usize) -> Result<Interleaver> {
    let nearest = INTERLEAVERS
        .iter()
        .min_by_key(|entry| entry.0.abs_diff(couples));
    let &(size, p, [q0, q1, q2, q3]) = nearest.expect("the table is not empty");
    if size != couples {
        return Err(no_interleaver("DVB-RCS2", 2 * couples, 2 * size));
    }
    let q = [0, 4 * q1, 4 * q0 * p + 4 * q2, 4 * q0 * p + 4 * q3];
    Interleaver::new(
        (0..couples)
            .map(|j| ((p * j + q[j % 4] + 3) % couples) as u32)
            .collect(),
        true,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Bits;
    use crate::family::turbo::TurboCode;
    use crate::seed::Seed;

    /// A reference encoder, written as the circuit. It finds the tail-biting state by trying them
    /// all.
    fn parities(couples: &[(bool, bool)]) -> Vec<(bool, bool)> {
        let run = |start: [bool; 4]| {
            let [mut s1, mut s2, mut s3, mut s4] = start;
            let mut out = Vec::new();
            for &(a, b) in couples {
                let f = a ^ b ^ s3 ^ s4;
                out.push((f ^ s1 ^ s2 ^ s4, f ^ s2 ^ s3 ^ s4));
                [s1, s2, s3, s4] = [f, s1 ^ b, s2, s3 ^ b];
            }
            ([s1, s2, s3, s4] == start).then_some(out)
        };
        (0..16)
            .find_map(|state| run([8, 4, 2, 1].map(|bit| state & bit != 0)))
            .unwrap()
    }

    #[test]
    fn codewords_match_the_circuit_at_every_size_and_rate() {
        for (couples, ..) in INTERLEAVERS {
            let data = Bits::random(2 * couples, &mut Seed::new(couples as u64).rng());
            let order = interleaver(couples).unwrap();
            let natural: Vec<_> = (0..couples)
                .map(|j| (data.bit(2 * j), data.bit(2 * j + 1)))
                .collect();
            let swap = |&at: &u32| {
                let (a, b) = natural[at as usize];
                if at % 2 == 0 { (b, a) } else { (a, b) }
            };
            let sides = [
                parities(&natural),
                parities(&order.order.iter().map(swap).collect::<Vec<_>>()),
            ];
            // The couples of each period that send Y, and that send W.
            let patterns: [(f64, usize, &[usize], &[usize]); 9] = [
                (1.0 / 3.0, 1, &[0], &[0]),
                (0.4, 2, &[0, 1], &[0]),
                (0.5, 1, &[0], &[]),
                (2.0 / 3.0, 2, &[0], &[]),
                (0.75, 6, &[0, 2], &[]),
                (0.8, 4, &[0], &[]),
                (0.833, 20, &[0, 4, 8, 12], &[]),
                (6.0 / 7.0, 12, &[0, 4], &[]),
                (0.875, 28, &[0, 4, 12, 20], &[]),
            ];
            for (rate, period, y, w) in patterns {
                let mut expected = Vec::new();
                for j in 0..couples {
                    expected.extend([natural[j].0, natural[j].1]);
                    for side in &sides {
                        expected.extend(y.contains(&(j % period)).then_some(side[j].0));
                        expected.extend(w.contains(&(j % period)).then_some(side[j].1));
                    }
                }
                let code =
                    TurboCode::assemble(encoders(couples, rate).unwrap(), order.clone()).unwrap();
                assert!(is_standard(&code.encoders, couples));
                assert_eq!(code.codeword(&data), expected.into_iter().collect());
            }
        }
    }
}
