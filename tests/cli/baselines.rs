//! The linear codes that researchers compare with: polynomials, tails, and LTE.

use crate::sandbox::*;

fn encode(keys: &str, data: &str) -> String {
    Sandbox::with(&format!("codes: {{c: {{{keys}}}}}"))
        .feed("encode m.yaml", data.as_bytes())
        .out
}

#[test]
fn lte_is_its_polynomials_with_a_tail_and_a_qpp_interleaver() {
    let (data, spelled) = (
        "1011000111".repeat(4),
        "polynomials: {feedback: 13, parity: [15]}, termination: zero",
    );
    let standard = encode("standard: lte, info_bits: 40", &data);
    assert_eq!(standard.trim().len(), 132);
    assert_eq!(
        encode(
            &format!("{spelled}, info_bits: 40, interleaver: {{kind: qpp, f1: 3, f2: 10}}"),
            &data
        ),
        standard
    );
    let said = Sandbox::with(&format!("codes: {{c: {{{spelled}, info_bits: 49}}}}"))
        .expect(0, "check m.yaml")
        .err;
    assert_has(
        &said,
        &["feedback 13 = 1 + D² + D³; parity 15 = 1 + D + D³"],
    );
}

#[test]
fn lte_beats_the_published_max_log_curve() {
    // AFF3CT's error_rate_references has FER 0.221 for 6,144 bits and 6 iterations at 0.5 dB.
    let results = Sandbox::with(
        "codes: {c: {standard: lte, info_bits: 6144}}\n\
         simulations: [{code: c, channel: {kind: awgn, ebn0_db: 0.5}, decoder: {max_iterations: 6}, stop: {max_frames: 150}}]",
    )
    .run("out", "");
    assert!(
        user(&results, 0, "fer_upper") < 0.221 && user(&results, 0, "rate") == 6144.0 / 18444.0
    );
}

#[test]
fn tails_and_rate_matching_work_in_simulations_floors_and_code_files() {
    let sandbox = Sandbox::with_codes(
        "stop: {max_frames: 200}\ncodes:\n  \
         matched: {standard: lte, info_bits: 128, sweep: {rate: [1/7, 2/5, 3/4]}}\n  \
         ccsds: {polynomials: {feedback: 23, parity: [33, 25]}, info_bits: 255, termination: zero, puncture: {rate: 1/4}}\n  \
         designed: {file: codes/terminated.yaml}\n\
         simulations:\n  - {code: matched, channel: &c {kind: awgn, ebn0_db: 4.5}, floor: true}\n  \
         - {code: ccsds, channel: *c}\n  - {code: designed, channel: *c}",
    );
    let results = sandbox.run("out", "");
    for (point, code) in results["codes"].as_array().unwrap().iter().enumerate() {
        assert!(user(&results, point, "fer") < 0.02, "{}", code["name"]);
        let file = format!("out/{}", code["file"].as_str().unwrap());
        assert_eq!(
            sandbox
                .expect(0, &format!("export {file} --format yaml"))
                .out,
            sandbox.read(&file)
        );
    }
    assert_eq!(
        [0, 1, 2, 3].map(|code| &results["codes"][code]["codeword_bits"]),
        [896, 320, 171, 1020 + 24]
    );
    assert!(user(&results, 0, "floor_fer") < user(&results, 2, "floor_fer"));
}

#[test]
fn bad_baselines_are_refused() {
    let cases = [
        ("standard: lte, info_bits: 1000", "992 or 1008"),
        (
            "standard: lte, info_bits: 40, rate: 1/200",
            "rate matching cannot send 8000 bits",
        ),
        (
            "standard: lte, info_bits: 40, termination: open",
            "no meaning",
        ),
        (
            "polynomials: {feedback: 19, parity: [15]}, info_bits: 40",
            "in octal",
        ),
        (
            "polynomials: {feedback: 7, parity: [15]}, info_bits: 40",
            "more taps",
        ),
        (
            "polynomials: {feedback: 10, parity: [15]}, info_bits: 40",
            "not recursive",
        ),
        (
            "polynomials: {feedback: 2011, parity: [15]}, info_bits: 40",
            "256 states",
        ),
        (
            "polynomials: {feedback: 13, parity: [15]}, info_bits: 49",
            "termination: zero",
        ),
        (
            "polynomials: {feedback: 13, parity: [15]}, info_bits: 40, termination: zero, tail_biting: true",
            "conflicts",
        ),
        (
            "standard: lte, info_bits: 40, interleaver: {kind: qpp, f1: 2, f2: 10}",
            "no permutation",
        ),
    ];
    assert_refused(&cases.map(|(keys, cause)| (format!("codes: {{c: {{{keys}}}}}"), cause)));
}

/// DVB-RCS2's circuit for 56 couples at rate 2/5, with all of A and B first, then Y1 and Y2, then
/// W1 and W2.
fn dvb_rcs2_in_the_standards_order(data: &[u8], swaps_even_outputs: bool) -> String {
    let parities = |couples: &[[u8; 2]]| {
        let run = |mut s: [u8; 4]| {
            let mut sent = Vec::new();
            for [a, b] in couples {
                let f = a ^ b ^ s[2] ^ s[3];
                sent.push([f ^ s[0] ^ s[1] ^ s[3], f ^ s[1] ^ s[2] ^ s[3]]);
                s = [f, s[0] ^ b, s[1], s[2] ^ b];
            }
            (s, sent)
        };
        let states = (0..16).map(|state: u8| [0, 1, 2, 3].map(|bit| state >> bit & 1));
        states
            .map(|start| (start, run(start)))
            .find(|(start, (end, _))| start == end)
            .unwrap()
            .1
            .1
    };
    let natural: Vec<[u8; 2]> = data.as_chunks().0.to_vec();
    let permuted = |j: usize| {
        let from = (9 * j + [0, 8, 104, 72][j % 4] + 3) % 56;
        let [a, b] = natural[from];
        if (if swaps_even_outputs { j } else { from }).is_multiple_of(2) {
            [b, a]
        } else {
            [a, b]
        }
    };
    let (first, second) = (
        parities(&natural),
        parities(&(0..56).map(permuted).collect::<Vec<_>>()),
    );
    let y = (0..56).flat_map(|j| [first[j][0], second[j][0]]);
    let w = (0..56).step_by(2).flat_map(|j| [first[j][1], second[j][1]]);
    data.iter()
        .copied()
        .chain(y)
        .chain(w)
        .map(|bit| char::from(b'0' + bit))
        .collect::<String>()
        + "\n"
}

#[test]
fn dvb_rcs2_takes_the_standards_order_and_either_swap() {
    let data = crate::noise::random_frames(1, 112, 1);
    let bits: Vec<u8> = crate::noise::bits(&data).map(u8::from).collect();
    for (swap, is_outputs) in [("even-inputs", false), ("even-outputs", true)] {
        let keys = format!(
            "standard: dvb-rcs2, info_bits: 112, rate: 2/5, bit_order: systematic-first, swapped_couples: {swap}"
        );
        let sent = dvb_rcs2_in_the_standards_order(&bits, is_outputs);
        assert_eq!(encode(&keys, &data), sent);
        let sandbox = Sandbox::with(&format!("codes: {{c: {{{keys}}}}}"));
        sandbox.write(
            "m.yaml",
            sandbox.expect(0, "export m.yaml --format yaml").out,
        );
        let llrs = crate::noise::gaussian(&sent, 0.7, 2);
        assert_eq!(
            sandbox
                .decode("--format f32", &crate::noise::floats(&llrs, 1.0))
                .out,
            data
        );
    }
}
