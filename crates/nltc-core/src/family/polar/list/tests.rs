use super::ListDecoder;
use crate::bits::Bits;
use crate::family::polar::transform::transform;
use crate::seed::Seed;
use crate::simd::Backend;
use rand::RngExt;

/// The LLR of the next input bit, given the channel's LLRs and the input bits before it.
fn next_llr(llrs: &[i32], before: &[bool]) -> i32 {
    let half = llrs.len() / 2;
    if half == 0 {
        return llrs[0];
    }
    let pairs = llrs.iter().zip(&llrs[half..]);
    if before.len() < half {
        let sums: Vec<i32> = pairs
            .map(|(a, b)| a.signum() * b.signum() * a.abs().min(b.abs()))
            .collect();
        return next_llr(&sums, before);
    }
    let left = transform(&before[..half].iter().copied().collect());
    let seconds: Vec<i32> = pairs
        .zip(left.iter())
        .map(|((a, b), is_one)| if is_one { b - a } else { b + a })
        .collect();
    next_llr(&seconds, &before[half..])
}

/// Plain bit-by-bit list decoding, the reference that defines a shaped code's bits.
fn bit_by_bit(free: &Bits, llrs: &[i32], list: usize) -> Vec<(i32, Bits)> {
    let mut paths = vec![(0, Vec::new())];
    for is_free in free.iter() {
        let mut contrary = Vec::new();
        for (metric, bits) in &mut paths {
            let llr = next_llr(llrs, bits);
            if is_free {
                contrary.push((*metric + llr.abs(), [&bits[..], &[llr >= 0]].concat()));
            } else {
                *metric += (-llr).max(0);
            }
            bits.push(is_free && llr < 0);
        }
        if paths.len() < list {
            paths.extend(contrary);
            continue;
        }
        contrary.sort_by_key(|path| path.0);
        for path in contrary {
            let worst = (0..list).rev().max_by_key(|&at| paths[at].0).unwrap();
            if path.0 < paths[worst].0 {
                paths[worst] = path;
            }
        }
    }
    paths.sort_by_key(|path| path.0);
    let best = paths[0].0;
    let finished =
        |(metric, bits): (i32, Vec<bool>)| (metric - best, transform(&bits.into_iter().collect()));
    paths.into_iter().map(finished).collect()
}

#[test]
fn every_back_end_gives_the_plain_algorithms_paths_ties_included() {
    let mut rng = Seed::new(1).rng();
    for round in 0..90 {
        let length = 16usize << (round % 5);
        let list = 1 << (round % 7);
        let least_weight = rng.random_range(0..=length.ilog2());
        let free: Bits = (0..length)
            .map(|at| (at.count_ones() >= least_weight) != rng.random_bool(0.02))
            .collect();
        let (low, high) = [(-1, 1), (-300, 300), (-20, 90)][round % 3];
        let llrs: Vec<i16> = (0..length).map(|_| rng.random_range(low..=high)).collect();
        let wide: Vec<i32> = llrs.iter().map(|&llr| llr.into()).collect();
        let expected = bit_by_bit(&free, &wide, list);
        for backend in Backend::testable() {
            let mut decoder = ListDecoder::new(&free, list, backend);
            decoder.run(&vec![-7; length]);
            let survivors = decoder.run(&llrs);
            let found: Vec<(i32, Bits)> = survivors
                .iter()
                .map(|survivor| (survivor.metric.into(), decoder.word(survivor)))
                .collect();
            assert_eq!(found, expected, "round {round} on {}", backend.name());
        }
    }
}

#[test]
fn a_list_of_all_words_ranks_them_by_likelihood() {
    let mut rng = Seed::new(2).rng();
    let free: Bits = (0..32u32).map(|at| at.count_ones() >= 4).collect();
    let llrs: Vec<i16> = (0..32).map(|_| rng.random_range(-99..=99)).collect();
    let mut decoder = ListDecoder::new(&free, 64, Backend::fastest());
    let survivors = decoder.run(&llrs);
    let cost = |word: Bits| -> i16 {
        let ones = word.iter().zip(&llrs).filter(|(is_one, _)| *is_one);
        ones.map(|(_, llr)| llr).sum()
    };
    let best = cost(decoder.word(&survivors[0]));
    assert_eq!(survivors.len(), 64);
    for survivor in &survivors {
        assert_eq!(cost(decoder.word(survivor)) - best, survivor.metric as i16);
    }
}
