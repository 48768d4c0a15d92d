//! A stream of bytes is whole, or the status says that it is not.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const CODES: [&str; 7] = [
    "{standard: lte, info_bits: 40}",
    "{standard: dvb-rcs2, info_bits: 272, crc: 32, scramble_seed: 1}",
    "{polynomials: {feedback: 13, parity: [15]}, info_bits: 45, termination: zero}",
    "{info_bits: 128, trellis: duo-binary-8, systematic: true, design: {rate: 1/4, density: 0.35, refine: false}}",
    "{info_bits: 51, design: {family: polar, rate: 1/3, density: 0.3, refine: false}}",
    "{permutation: {length: 40, weight: 9}}",
    "{permutation: {length: 12, weight: 6}}",
];

/// One random kind of damage to the lines of a stream. `other` is another stream's.
fn damage<'a>(frames: &mut Vec<&'a str>, other: &[&'a str], rng: &mut Pcg64) {
    let count = frames.len();
    let [a, b] = [(); 2].map(|()| rng.random_range(0..count.max(1)));
    match rng.random_range(0..9) {
        _ if count == 0 => frames.extend(&other[1..]),
        0 => drop(frames.remove(a)),
        1 => frames.swap(a, b),
        2 => frames.insert(a, frames[b]),
        3 => frames.truncate(a),
        4 => drop(frames.drain(..=a)),
        5 => *frames = frames[a.min(b)..=a.max(b)].to_vec(),
        6 => frames.extend(other),
        7 => drop(frames.splice(a.., other[b.min(other.len() - 1)..].iter().copied())),
        _ => frames[a] = other[a.min(other.len() - 1)],
    }
}

#[test]
#[ignore = "slow"]
fn no_damage_gives_wrong_bytes_with_status_0() {
    let rounds = std::env::var("NLTC_FUZZ_ROUNDS").map_or(50, |rounds| rounds.parse().unwrap());
    let mut rng = Pcg64::seed_from_u64(1);
    for keys in CODES {
        let sandbox = Sandbox::with(&format!("codes: {{c: {keys}}}"));
        sandbox.write(
            "m.yaml",
            sandbox.expect(0, "export m.yaml --format yaml").out,
        );
        let random: Vec<u8> = (0..rng.random_range(150..400))
            .map(|_| rng.random())
            .collect();
        let data = [random, vec![0; 200]];
        let streams = data.each_ref().map(|data| {
            sandbox
                .feed("encode m.yaml --format bytes --output bits", data)
                .out
        });
        let mut noticed = 0;
        for round in 0..rounds {
            let mut frames: Vec<&str> = streams[round % 2].lines().collect();
            let other: Vec<&str> = streams[1 - round % 2].lines().collect();
            for _ in 0..rng.random_range(1..=3) {
                damage(&mut frames, &other, &mut rng);
            }
            let input = frames.join("\n");
            let back = sandbox.feed("decode m.yaml --output bytes", input.as_bytes());
            // Damage may undo itself, or leave just the other stream.
            match streams.iter().position(|stream| stream.trim_end() == input) {
                Some(index) => assert_eq!((back.status, &back.bytes), (Some(0), &data[index])),
                None => {
                    assert!(
                        matches!(back.status, Some(2 | 3)),
                        "{keys}, round {round}: {}",
                        back.err
                    );
                    noticed += 1;
                }
            }
        }
        assert!(noticed > rounds / 2, "{keys}");
    }
}

#[test]
fn a_cut_at_any_byte_is_noticed() {
    let sandbox = Sandbox::with("codes: {c: {permutation: {length: 21, weight: 10}}}");
    let stream = sandbox
        .feed("encode m.yaml --format bytes", b"cut me")
        .bytes;
    for length in 0..stream.len() {
        let back = sandbox.feed("decode m.yaml --format bytes", &stream[..length]);
        assert!(matches!(back.status, Some(2 | 3)), "{length}: {}", back.err);
    }
}

#[test]
fn the_zeros_in_the_last_byte_are_no_frame() {
    let sandbox = Sandbox::with("codes: {c: {permutation: {length: 5, weight: 1}}}");
    for length in 0..9 {
        let data = vec![b'x'; length];
        let stream = sandbox.feed("encode m.yaml --format bytes", &data).bytes;
        let back = sandbox.feed("decode m.yaml --format bytes", &stream);
        assert_eq!((back.status, back.bytes), (Some(0), data), "{}", back.err);
    }
}

#[test]
fn receive_gives_the_bytes_back_and_misses_no_lost_packet() {
    let sandbox =
        Sandbox::with("codes: {c: {standard: lte, info_bits: 256, crc: 16, sync: {bits: 64}}}");
    let message = "A line of text that is no whole number of packets.\n".repeat(3);
    let light = sandbox
        .feed(
            "encode m.yaml --format bytes --output u8 --samples-per-bit 4",
            message.as_bytes(),
        )
        .bytes;
    let receive = "receive m.yaml --format u8 --samples-per-bit 4 --output bytes";
    let back = sandbox.feed(receive, &light);
    assert_eq!((back.status, back.out), (Some(0), message));
    let frame = 4 * (64 + 3 * 272 + 12);
    let without_one = [&light[..2 * frame], &light[3 * frame..]].concat();
    assert_eq!(sandbox.feed(receive, &without_one).status, Some(3));
}
