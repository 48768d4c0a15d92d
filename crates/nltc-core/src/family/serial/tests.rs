//! The serial code against brute force, and its design against its promises.

use super::kernel::{InnerPass, LANES, Lanes, MAX_LABELS, OuterPass};
use super::likelihoods::LabelLikelihoods;
use super::*;
use crate::codec::{BlockCode, FamilyCode, Iterations};
use crate::modem::exact_llrs;
use crate::seed::{Seed, Stream};
use rand::RngExt;

fn word(value: usize, length: usize) -> Bits {
    (0..length).rev().map(|at| value >> at & 1 == 1).collect()
}

fn random_messages(count: usize, rng: &mut Stream) -> Vec<Lanes> {
    let mut odds = || rng.random_range(-2.5f32..2.5).exp();
    (0..count).map(|_| [(); LANES].map(|()| odds())).collect()
}

/// The extrinsic odds of each bit, from every possible word and its likelihood.
fn extrinsic_odds(words: &[(Bits, f64)], priors: &[Lanes], lane: usize) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; priors.len()];
    for (word, likelihood) in words {
        let mut weight = *likelihood;
        word.for_each_one(|at| weight *= f64::from(priors[at][lane]));
        for (sums, bit) in sums.iter_mut().zip(word.iter()) {
            sums[usize::from(bit)] += weight;
        }
    }
    let odds = |([zero, one], prior): ([f64; 2], &Lanes)| one / zero / f64::from(prior[lane]);
    sums.into_iter().zip(priors).map(odds).collect()
}

#[track_caller]
fn assert_near(messages: &[Lanes], lane: usize, expected: &[f64]) {
    for (at, (message, expected)) in messages.iter().zip(expected).enumerate() {
        let expected = expected.clamp(2f64.powi(-24), 2f64.powi(24));
        let ratio = f64::from(message[lane]) / expected;
        assert!((ratio - 1.0).abs() < 1e-3, "bit {at} is off by {ratio}");
    }
}

/// The labels for `inputs`, from the filter's defining recursion.
fn labels_of(trellis: &LabelTrellis, inputs: &Bits) -> Bits {
    let memory = trellis.feedback.ilog2() as usize;
    let mut outputs: Vec<bool> = Vec::new();
    for (at, input) in inputs.iter().enumerate() {
        let is_tapped = |delay: &usize| trellis.feedback >> (memory - delay) & 1 == 1;
        let delays = (1..=memory.min(at)).filter(is_tapped);
        outputs.push(delays.fold(input, |sum, delay| sum ^ outputs[at - delay]));
    }
    let number = |group: &[bool]| group.iter().fold(0, |sum, &bit| 2 * sum + usize::from(bit));
    let groups = outputs.chunks(trellis.bits());
    groups
        .flat_map(|group| trellis.labels[number(group)].iter())
        .collect()
}

#[test]
fn the_inner_pass_sums_over_every_input() {
    let mut rng = Seed::new(1).rng();
    for (feedback, bits, steps) in [
        (0o3, 2, 5),
        (0o3, 4, 3),
        (0o7, 3, 4),
        (0o13, 4, 3),
        (0o15, 6, 2),
    ] {
        let labels = (0..1 << bits).map(|_| Bits::random(4, &mut rng)).collect();
        let trellis = LabelTrellis::new(feedback, labels).unwrap();
        // The last label lacks a slot.
        let llrs: Vec<f32> = (1..4 * steps)
            .map(|_| rng.random_range(-2.0..2.0))
            .collect();
        let likelihood = |inputs: Bits| {
            let sent = labels_of(&trellis, &inputs);
            let cost: f32 = sent
                .iter()
                .zip(&llrs)
                .map(|(bit, llr)| f32::from(bit) * llr)
                .sum();
            (inputs, f64::from(-cost).exp())
        };
        let all = (0..1 << (bits * steps)).map(|value| word(value, bits * steps));
        let words: Vec<(Bits, f64)> = all.map(likelihood).collect();
        let priors = random_messages(bits * steps, &mut rng);
        for backend in Backend::testable() {
            let mut weigher = LabelLikelihoods::new(&trellis);
            let mut likelihoods = vec![[1.0; LANES]; steps * weigher.count() + MAX_LABELS];
            weigher.fill(&exact_llrs(&llrs), &mut likelihoods, 5, backend);
            let mut messages = priors.clone();
            let mut pass = InnerPass::new(steps, bits, trellis.feedback_bits());
            pass.run(&likelihoods, &weigher.numbers, &mut messages, backend);
            assert_near(&messages, 5, &extrinsic_odds(&words, &priors, 5));
        }
    }
}

#[test]
fn the_outer_pass_sums_over_every_codeword() {
    let mut rng = Seed::new(2).rng();
    let cases: [(&[u32], usize); 5] = [
        (&[1, 1, 1], 20),
        (&[2, 3], 18),
        (&[5, 7], 15),
        (&[0o17, 0o15, 0o13], 29),
        (&[0o35, 0o23], 17),
    ];
    for (generators, code_bits) in cases {
        let sections = [Section {
            data_bits: 8,
            generators: generators.to_vec(),
            code_bits,
        }];
        let codeword = |value| {
            let mut bits = Vec::new();
            sections[0].encode(&word(value, 8), 0, &mut bits);
            (bits.iter().map(|&bit| bit == 1).collect(), 1.0)
        };
        let words: Vec<(Bits, f64)> = (0..256).map(codeword).collect();
        let priors = random_messages(code_bits, &mut rng);
        let places: Vec<u32> = (0..code_bits as u32).collect();
        for backend in Backend::testable() {
            let mut messages = priors.clone();
            OuterPass::new(&sections).run(&sections, &places, &mut messages, backend);
            assert_near(&messages, 2, &extrinsic_odds(&words, &priors, 2));
        }
    }
}

#[test]
fn the_5_7_code_has_its_textbook_spectrum() {
    let spectrum = floor::spectrum(&Section::whole(100, vec![5, 7]));
    for (weight, expected) in [(4, 0.0), (5, 1.0), (6, 2.0), (7, 4.0), (10, 32.0)] {
        assert!((spectrum[weight] - expected).abs() < 1e-9, "{weight}");
    }
}

#[test]
fn ppm_without_background_is_an_erasure_channel() {
    let channel = Channel::poisson(1.2, 0.0).unwrap();
    let measured = sample::label_information(&LabelTrellis::ppm(8, 2), channel);
    let exact = 3.0 * (1.0 - (-1.2f64).exp()) / 10.0;
    assert!((measured / exact - 1.0).abs() < 0.006, "{measured}");
}

#[test]
fn the_interleaver_separates_neighbours() {
    for length in [300, 2000, 15_120] {
        let places = interleaver::inverse(&interleaver::spread(length));
        let mut sorted = places.clone();
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..length as u32));
        let [neighbours, distance] = interleaver::spreads(length);
        for near in places.windows(neighbours + 1) {
            let is_far = |other: &u32| other.abs_diff(near[0]) as usize >= distance;
            assert!(near[1..].iter().all(is_far), "{length}");
        }
    }
}

#[test]
fn the_run_bound_is_the_longest_run_of_any_labels() {
    let mut rng = Seed::new(3).rng();
    for _ in 0..200 {
        let labels: Vec<Bits> = (0..4).map(|_| word(rng.random_range(1..31), 5)).collect();
        let Ok(trellis) = LabelTrellis::new(3, labels.clone()) else {
            continue;
        };
        let cut = rng.random_range(0..5);
        let sync = &[false, false, true, false][..4 * rng.random_range(0..2)];
        let mut longest = 0;
        for choice in 0..256 {
            let label = |place: usize| labels[choice >> (2 * place) & 3].iter();
            let frame = label(0).chain(label(1)).chain(label(2).take(cut));
            let stream: Vec<bool> = frame.chain(sync.iter().copied()).chain(label(3)).collect();
            let runs = stream.chunk_by(|a, b| a == b);
            longest = runs.map(<[bool]>::len).fold(longest, usize::max);
        }
        assert_eq!(runs::bound(&trellis, 10 + cut, sync), Some(longest));
    }
    let with_empty = LabelTrellis::new(3, [0, 1, 2, 4].map(|own| word(own, 3)).to_vec());
    assert_eq!(runs::bound(&with_empty.unwrap(), 30, &[]), None);
}

#[test]
fn a_frame_decodes_alike_in_any_lane_and_on_any_back_end() {
    let outer = vec![
        Section::whole(70, vec![5, 7]),
        Section::whole(32, vec![1, 1, 1]),
    ];
    let labels = [0, 1, 2, 4, 8, 16, 0, 3].map(|own| word(own, 5)).to_vec();
    let serial = Serial::new(
        outer,
        None,
        LabelTrellis::new(7, labels).unwrap(),
        Some(398),
    );
    let code = Arc::new(SerialCode::new(serial.unwrap(), None));
    let channel = Channel::poisson(3.2, 0.2).unwrap();
    let mut rng = Seed::new(4).rng();
    let data: Vec<Bits> = (0..40).map(|_| Bits::random(102, &mut rng)).collect();
    let send = |data| channel.send(&code.encode(data), &mut rng);
    let frames: Vec<_> = data.iter().map(send).collect();
    let decode = |frames: &[crate::modem::Received], backend| {
        let mut decoder = code.clone().decoder(Iterations::default(), (), backend);
        let decisions = decoder.decode_all(&mut frames.iter().cloned()).into_iter();
        decisions
            .map(|own| (own.data, own.iterations))
            .collect::<Vec<_>>()
    };
    let alone = frames
        .chunks(1)
        .flat_map(|own| decode(own, Backend::Portable));
    let alone: Vec<(Bits, u32)> = alone.collect();
    let right = alone
        .iter()
        .zip(&data)
        .filter(|(own, sent)| own.0 == **sent);
    assert!(right.count() >= 10);
    for backend in Backend::testable() {
        assert_eq!(decode(&frames, backend), alone, "{}", backend.name());
    }
}
