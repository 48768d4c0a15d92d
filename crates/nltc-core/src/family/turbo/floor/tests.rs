use super::EventSearch;
use crate::bits::Bits;
use crate::channel::Channel;
use crate::family::permutation::PermutationCode;
use crate::family::turbo::Bch;
use crate::family::turbo::{
    Constituent, Encoders, Interleaver, LabelTable, Termination, Trellis, TurboCode,
};
use crate::seed::Seed;
use crate::simd::Backend;
use crate::simulate::{StopRule, count};
use rand::RngExt;

/// The union bound on a Z-channel, over every pair of codewords.
fn union_bound(code: &TurboCode, p: f64) -> f64 {
    let bits = code.info_bits();
    let message = |value: usize| (0..bits).map(|bit| value >> bit & 1 == 1).collect::<Bits>();
    let words: Vec<Bits> = (0..1 << bits)
        .map(|value| code.codeword(&message(value)))
        .collect();
    let mut total = 0.0;
    for (index, sent) in words.iter().enumerate() {
        for other in words.iter().take(index).chain(&words[index + 1..]) {
            // The other word can be chosen only if its extra ones all arrive, and then only if it
            // is the heavier.
            let rises = other.combine(sent, |other, sent| other & !sent).ones() as i32;
            let chosen = [0.0, 0.5, 1.0][(1 + other.ones().cmp(&sent.ones()) as i32) as usize];
            total += p.powi(rises) * chosen;
        }
    }
    total / words.len() as f64
}

#[test]
fn small_nonlinear_codes_match_the_bound_over_all_pairs() {
    let trellis = Trellis::new(2, 0b11, &[0b10]).unwrap();
    for seed in 0..8 {
        let mut rng = Seed::new(seed).rng();
        let table = LabelTable::new(4, (0..8).map(|_| rng.random_range(0..16)).collect()).unwrap();
        let side = Constituent {
            masks: vec![0, 1, 4],
            ..Constituent::new(trellis.clone(), table)
        };
        let encoders = Encoders {
            constituents: [side.clone(), side],
            systematic: seed % 2 == 0,
            termination: Termination::Open,
            input_density: None,
        };
        let code = TurboCode::assemble(encoders, Interleaver::random(10, seed)).unwrap();
        let channel = Channel::z(0.2).unwrap();
        let estimate = super::estimate(
            &code,
            &EventSearch::thorough(&channel, 1).events(&code),
            &channel,
        )
        .fer;
        let ratio = estimate / union_bound(&code, 0.2);
        // The estimate starts every event in a random state, which so short a frame does not.
        assert!((0.5..2.0).contains(&ratio), "seed {seed}: {ratio}");
    }
}

#[test]
fn a_linear_code_matches_its_weight_enumerator() {
    let trellis = Trellis::new(2, 0b11, &[0b10]).unwrap();
    let table = LabelTable::new(
        1,
        (0..8)
            .map(|branch: u64| (branch >> 2 ^ branch) & 1)
            .collect(),
    )
    .unwrap();
    let side = Constituent::new(trellis, table);
    for termination in [Termination::Open, Termination::Zero] {
        let encoders = Encoders {
            constituents: [side.clone(), side.clone()],
            systematic: true,
            termination,
            input_density: None,
        };
        let code = TurboCode::assemble(encoders, Interleaver::random(12, 3)).unwrap();
        // With erasures, a word of weight w ties with the one sent with probability p^w.
        let p = 0.15f64;
        let channel = Channel::bec(0.15).unwrap();
        let weight = |value: usize| {
            code.codeword(&(0..12).map(|bit| value >> bit & 1 == 1).collect())
                .ones() as i32
        };
        let exact: f64 = (1..1 << 12).map(|value| p.powi(weight(value)) / 2.0).sum();
        let estimate = super::estimate(
            &code,
            &EventSearch::thorough(&channel, 1).events(&code),
            &channel,
        )
        .fer;
        assert!(
            (estimate / exact - 1.0).abs() < 0.02,
            "{termination:?}: {estimate} {exact}"
        );
    }
}

/// A short linear code on the 5/7 encoder.
fn five_seven(steps: usize, input_density: Option<f64>) -> TurboCode {
    let parity = |branch: u64| (branch >> 2 ^ branch) & 1;
    let table = LabelTable::new(1, (0..8).map(parity).collect()).unwrap();
    let side = Constituent::new(Trellis::new(2, 0b11, &[0b10]).unwrap(), table);
    let encoders = Encoders {
        constituents: [side.clone(), side],
        systematic: true,
        termination: Termination::Zero,
        input_density,
    };
    TurboCode::assemble(encoders, Interleaver::random(steps, 3)).unwrap()
}

#[test]
#[ignore = "slow"]
fn the_estimate_follows_a_simulation_under_a_matcher_and_under_an_outer_code() {
    let matcher = PermutationCode::new(200, 50).unwrap();
    let matched = TurboCode {
        matcher: Some(matcher),
        ..five_seven(200, Some(0.25))
    };
    let guarded = TurboCode {
        outer: Some(Bch::new(184, 2).unwrap()),
        ..five_seven(200, None)
    };
    // This code's floor comes mostly from frames on which the decoder never settles.
    let well_guarded = TurboCode {
        outer: Some(Bch::new(144, 7).unwrap()),
        ..five_seven(200, None)
    };
    for (code, ebn0_db) in [(matched, 2.6), (guarded, 2.8), (well_guarded, 2.0)] {
        let channel = Channel::awgn(ebn0_db, 1.0 / 3.0).unwrap();
        let estimate =
            super::estimate(&code, &EventSearch::quick(&channel).events(&code), &channel).fer;
        let stop = StopRule {
            max_frames: 300_000,
            frame_errors: Some(50),
            bit_errors: None,
        };
        let tally = count(
            &crate::family::Code::from(code),
            channel,
            stop,
            Default::default(),
            Seed::new(1),
            Backend::fastest(),
        )
        .unwrap();
        assert!(
            (0.25..3.0).contains(&(tally.fer() / estimate)),
            "{estimate} {tally:?}"
        );
    }
}

#[test]
fn impulses_find_the_floor_that_the_depth_first_search_finds() {
    let code = five_seven(200, None);
    let channel = Channel::awgn(3.0, 1.0 / 3.0).unwrap();
    let found: Vec<_> = super::impulse::events(&code, 1_000_000)
        .into_iter()
        .collect();
    let searched = EventSearch::quick(&channel).events(&code);
    let [found, searched] =
        [found, searched].map(|events| super::estimate(&code, &events, &channel).fer);
    assert!(
        (0.5..1.05).contains(&(found / searched)),
        "{found} {searched}"
    );
}
