//! Seeded fuzzing of every parser: whatever the bytes, the answer is a value or a printable error.
//!
//! `NLTC_FUZZ_ROUNDS` lengthens the run.

use super::Experiment;
use crate::formats::{Source, curve, order, scalar, table};
use crate::syntax::Effort;
use nltc_core::error::Result;
use nltc_core::family::turbo::Interleaver;
use nltc_core::seed::{Seed, Stream};
use rand::RngExt;
use rand::seq::IndexedRandom;

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "0", "1", "2", "-1", "64", "65", "073", "0o", "0x", "1e9", "1e-300", "1e308", "0.5", "0.999", "1/0", ".nan", "18446744073709551615", "...",
    "\n", "\r", "\t", " ", ",", ";", ":", "[", "]", "[]", "{}", "{", "}", "\"", "'", "#", "\\", "&a ", "*a", "<<: ", "- ", "|", "~", "=", "é", "\u{feff}",
    "true", "false", "quick", "from", "rate", "or-mac", "bbsc", "awgn", "duo-binary-8", "quad-binary-64",
];

fn mutate(seed: &str, rng: &mut Stream) -> Vec<u8> {
    let mut bytes = seed.as_bytes().to_vec();
    for _ in 0..rng.random_range(1..=3) {
        let at = rng.random_range(0..=bytes.len());
        let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"./_-".contains(byte);
        let word = at - bytes[..at].iter().rev().take_while(is_word).count()
            ..at + bytes[at..].iter().take_while(is_word).count();
        let span = at..(at + rng.random_range(0..30)).min(bytes.len());
        let token = TOKENS.choose(rng).unwrap().bytes();
        match rng.random_range(0..8) {
            0 => drop(bytes.drain(span)),
            1 => drop(bytes.splice(at..at, bytes[span].to_vec())),
            2 => bytes.insert(at, rng.random()),
            3 => drop(bytes.splice(at..at, token)),
            _ => drop(bytes.splice(word, token)),
        }
    }
    bytes
}

/// Feeds `parse` mutations of `seed`, and checks that they are neither all accepted nor all
/// refused.
fn fuzz(seed: &str, parse: impl Fn(std::sync::Arc<Source>) -> Result<()>) {
    parse(Source::decode("seed".as_ref(), seed.as_bytes()).unwrap()).unwrap();
    let rounds: u64 =
        std::env::var("NLTC_FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let mut accepted = 0;
    for round in 0..rounds {
        let bytes = mutate(seed, &mut Seed::new(round).rng());
        let attempt = || {
            Source::decode("fuzz".as_ref(), &bytes)
                .and_then(&parse)
                .map_err(|error| error.to_string())
        };
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt)) {
            Ok(Ok(())) => accepted += 1,
            Ok(Err(message)) => {
                assert!(
                    message.contains("fuzz") && message.contains("fix: "),
                    "round {round}: {message}"
                )
            }
            Err(_) => panic!(
                "round {round} panicked on {:?}",
                String::from_utf8_lossy(&bytes)
            ),
        }
    }
    assert!(accepted > 0 && accepted < rounds);
}

#[test]
fn tables() {
    for seed in [
        "s,00,01,10,11\n00,534,343,671,517\n01,476,073,707,364\n10,0,1,2,3\n11,137,752,711,265\n",
        "T = [1 2 3 4; 5 6 7 0; 1 1 1 1; 2.0 2 2 2];",
    ] {
        fuzz(seed, |source| {
            table::read(&source, [4, 4], 9, 8).map(|labels| {
                assert!(labels.len() == 16 && labels.iter().all(|&label| label < 512))
            })
        });
    }
}

#[test]
fn interleavers() {
    for seed in [
        "1\n\n6\n\n2 0 4 1 3 5\n",
        "j;pi\n1;3\n2;1\n3;5\n4;2\n5;4\n6;6\n",
    ] {
        fuzz(seed, |source| {
            let order = order::read(&source, 6)?;
            assert_eq!(Interleaver::new(order, false).unwrap().order().len(), 6);
            Ok(())
        });
    }
}

#[test]
fn curves() {
    fuzz(
        "Eb/N0 (dB);FER;BER\n0,5;8e-2;1e-3\n1;0,0002;0\n",
        |source| {
            curve::read(&source, &curve::Wanted::default())
                .map(|curve| assert!(curve.x.iter().all(|x| x.is_finite())))
        },
    );
}

#[test]
fn scalars() {
    fuzz("1_000e0", |source| {
        let _ = (
            scalar::count(&source.text),
            scalar::label(&source.text, 8),
            scalar::label(&source.text, 16),
        );
        scalar::number(&source.text)
            .map(|value| assert!(value.is_finite()))
            .map_err(|error| error.at(source.place(1, 0, 1)))
    });
}

#[test]
fn manifests_and_code_files() {
    for seed in [
        include_str!("../../tests/fixtures/everything.yaml"),
        include_str!("../../tests/fixtures/code-v1.yaml"),
        include_str!("../../tests/fixtures/code-v3.yaml"),
    ] {
        fuzz(seed, |source| {
            Experiment::parse(source, Effort::Standard, None, Default::default()).map(drop)
        });
    }
}
