use super::{flicker_bounds, run_bound, run_excess};
use crate::bits::Bits;
use crate::codec::{Framing, Padding};
use crate::family::turbo::{
    Constituent, Encoders, Interleaver, LabelTable, Termination, Trellis, TurboCode, lte,
};
use crate::seed::Seed;
use rand::RngExt;
use std::collections::BTreeSet;

const STEPS: usize = 7;

fn small_code(seed: u64) -> TurboCode {
    let mut rng = Seed::new(seed).rng();
    let side = |_| {
        let mut table =
            |_| LabelTable::new(3, (0..8).map(|_| rng.random_range(0..8)).collect()).unwrap();
        let tables = (0..1 + seed % 2).map(&mut table).collect();
        Constituent {
            trellis: Trellis::new(2, 0b11, &[0b10]).unwrap(),
            tables,
            masks: (0..1 + seed % 3)
                .map(|_| [0, 0, 1, 4, 6, 7][rng.random_range(0..6)])
                .collect(),
        }
    };
    let encoders = Encoders {
        constituents: [0, 1].map(side),
        systematic: seed % 5 < 3,
        termination: Termination::ALL[(seed / 3 % 3) as usize],
        input_density: None,
    };
    let mut code =
        TurboCode::assemble_unchecked(encoders, Interleaver::random(STEPS, seed)).unwrap();
    if seed.is_multiple_of(4) {
        code.framing = Framing {
            crc: None,
            padding: Padding {
                bits: rng.random_range(0..9),
                is_ones: rng.random(),
            },
            sync: (0..rng.random_range(0..6)).map(|_| rng.random()).collect(),
        };
    }
    code
}

/// The longest run, and the least and most ones in a window, over every two codewords in a row.
fn brute_force(code: &TurboCode, window: usize) -> [usize; 3] {
    let data = |value: usize| {
        (0..STEPS)
            .map(|bit| value >> bit & 1 == 1)
            .collect::<Bits>()
    };
    let words: BTreeSet<Vec<bool>> = (0..1 << STEPS)
        .map(|value| code.codeword(&data(value)).iter().collect())
        .collect();
    let [mut longest, mut least, mut most] = [0, window, 0];
    for first in &words {
        for second in &words {
            let both = [&first[..], second].concat();
            longest = both
                .chunk_by(|a, b| a == b)
                .fold(longest, |longest, run| longest.max(run.len()));
            for window in both.windows(window) {
                let ones = window.iter().filter(|&&bit| bit).count();
                (least, most) = (least.min(ones), most.max(ones));
            }
        }
    }
    [longest, least, most]
}

#[test]
fn no_data_passes_a_bound_and_some_data_meets_most_of_them() {
    let mut met = [0; 3];
    for seed in 0..60 {
        let code = small_code(seed);
        let window = 4 + seed as usize % 7;
        let [longest, least, most] = brute_force(&code, window);
        let bounds = flicker_bounds(&code, window);
        let [low, high] = [bounds.least_density_bound, bounds.most_density_bound]
            .map(|bound| bound.unwrap() * window as f64);
        assert!(
            bounds.run_bound.is_none_or(|bound| longest <= bound),
            "seed {seed}"
        );
        assert!(
            low <= least as f64 + 1e-9 && most as f64 <= high + 1e-9,
            "seed {seed}"
        );
        met[0] += usize::from(bounds.run_bound == Some(longest));
        met[1] += usize::from(low.round() == least as f64);
        met[2] += usize::from(high.round() == most as f64);
    }
    assert!(met[0] >= 20 && met[1] >= 45 && met[2] >= 45, "{met:?}");
}

#[test]
fn the_two_searches_agree_on_a_tail_biting_code() {
    let mut compared = 0;
    for seed in (0..200).filter(|seed| seed / 3 % 3 == 0 && seed % 4 != 0) {
        let code =
            TurboCode::assemble_unchecked(small_code(seed).encoders, Interleaver::random(61, 1))
                .unwrap();
        if let Some(bound) = run_bound(&code) {
            assert_eq!(run_excess(&code, bound).0, 0.0, "seed {seed}");
            assert!(run_excess(&code, bound - 1).0 > 0.0, "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 25);
}

#[test]
fn a_linear_code_has_no_bound() {
    let code = TurboCode::assemble(lte::encoders(), lte::interleaver(40).unwrap()).unwrap();
    let bounds = flicker_bounds(&code, 100);
    assert_eq!(
        (bounds.run_bound, bounds.least_density_bound),
        (None, Some(0.0))
    );
}
