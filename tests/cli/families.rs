//! Designs: matchers, polar codes, their contest, targets and bounded runs.

use crate::sandbox::*;
use serde_json::Value;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "slow"]
fn at_a_high_rate_a_matcher_beats_the_linear_code_and_the_polar_code_beats_both() {
    let sandbox = Sandbox::with(
        "stop: {max_frames: 2500}\ncodes:\n  \
         turbo: {info_bits: 256, design: &d {rate: 2/3, channel: &c {kind: ook, snr_db: 6.2}, refine: {evaluations: 400}}}\n  \
         any: {info_bits: 256, design: {<<: *d, family: any}}\n  \
         linear: {standard: dvb-rcs2, info_bits: 256, rate: 2/3, interleaver: {kind: extended-spread}}\n\
         simulations: [{code: turbo, channel: *c}, {code: any, channel: *c}, {code: linear, channel: *c}]",
    );
    let said = sandbox.expect(0, "run m.yaml --out out").err;
    assert_has(
        &said,
        &["a polar code would be better than `turbo`", "dB less"],
    );
    let results = sandbox.run("out", "");
    let [turbo, any] = [0, 1].map(|code| &results["codes"][code]);
    assert!(turbo["family"] == "turbo" && turbo["matcher"].is_object());
    assert_eq!(turbo["rival"]["verdict"], "better");
    assert_eq!(any["family"], "polar");
    let [matched, polar, linear] = [0, 1, 2].map(|point| user(&results, point, "frame_errors"));
    assert!(
        2.0 * polar < matched && 2.0 * matched < linear,
        "{polar} {matched} {linear}"
    );

    let data: Vec<u8> = [0; 64].into_iter().chain(0..=255).collect();
    for code in ["turbo", "any"] {
        let file = format!("out/codes/{code}.yaml");
        assert_eq!(
            sandbox
                .expect(0, &format!("export {file} --format yaml"))
                .out,
            sandbox.read(&file)
        );
        let mut sent = sandbox
            .feed(
                &format!("encode m.yaml --code {code} --format bytes"),
                &data,
            )
            .bytes;
        sent.iter_mut().step_by(23).for_each(|byte| *byte ^= 16);
        let back = sandbox.feed(&format!("decode {file} --format bytes"), &sent);
        assert!(
            back.status == Some(0) && back.bytes == data,
            "{code}: {}",
            back.err
        );
    }
    assert_has(
        &sandbox
            .expect(2, "export out/codes/any.yaml --format c-encoder")
            .err,
        &["no C for one"],
    );
    assert_has(
        &sandbox
            .expect(2, "decode out/codes/any.yaml --output llr")
            .err,
        &["no posteriors"],
    );
    assert_has(
        &sandbox
            .expect(0, "decode out/codes/turbo.yaml --output llr")
            .err,
        &["posteriors are rough"],
    );
}

#[test]
#[ignore = "slow"]
fn a_given_density_holds_on_any_data_and_beats_padding() {
    let sandbox = Sandbox::with(
        "codes:\n  turbo: {trellis: duo-binary-8, info_bits: 400, design: &d {rate: 1/2, density: 0.27, channel: {kind: bsc, p: 0.02}, refine: {evaluations: 100}}, systematic: true}\n  \
         polar: {info_bits: 401, design: {<<: *d, family: polar, density: 0.72}}",
    );
    let results = sandbox.run("out", "");
    for (code, bits, density) in [(0, 400, 0.27), (1, 401, 0.72)] {
        let result = &results["codes"][code];
        assert!(
            (number(&result["ones_density"]) - density).abs() <= 0.005,
            "{result}"
        );
        assert_eq!(result["padded_rival"]["verdict"], "better");
        let pattern =
            |period: usize| (0..bits).map(move |at| if at % period == 1 { '1' } else { '0' });
        let data: String = (1..200).flat_map(pattern).collect();
        let sent = sandbox
            .feed(
                &format!("encode out/{}", result["file"].as_str().unwrap()),
                data.as_bytes(),
            )
            .out;
        let share =
            |text: &str| text.matches('1').count() as f64 / text.matches(['0', '1']).count() as f64;
        assert!((share(&sent) - number(&result["ones_density"])).abs() < 0.003);
        assert!(
            sent.lines()
                .all(|word| (share(word) - density).abs() < 0.05)
        );
    }
}

#[test]
fn polar_codes_share_a_broadcast_and_take_a_list() {
    let results = Sandbox::with(
        "stop: {max_frames: 200}\ncodes:\n  \
         one: {info_bits: 150, design: &d {family: polar, rates: [0.2, 0.2], channel: &b {kind: bbsc, alpha: 0.01, beta: 0.05}, refine: false}}\n  \
         two: {info_bits: 150, design: {<<: *d, user: 2}}\n\
         simulations:\n  - {codes: [one, two], channel: *b}\n  \
         - {code: two, channel: &c {kind: bsc, p: 0.19}, decoder: {list: 1}}\n  - {name: long, code: two, channel: *c, decoder: {list: 64}}",
    )
    .run("out", "");
    assert!(number(&results["codes"][0]["ones_density"]) < 0.2);
    assert!(
        results["points"][0]["users"]
            .as_array()
            .unwrap()
            .iter()
            .all(|user| number(&user["fer"]) < 0.05)
    );
    assert!(user(&results, 1, "fer") > 2.0 * user(&results, 2, "fer"));
}

#[test]
#[ignore = "slow"]
fn a_target_out_of_reach_names_the_channel_that_meets_it() {
    let manifest = |channel: &str, rest: &str| {
        format!(
            "codes:\n  c: {{trellis: duo-binary-8, systematic: true, info_bits: 128, design: {{rate: 1/3, channel: {{kind: awgn, esn0_db: -3.5}}, target_fer: 1e-3, refine: {{evaluations: 150}}}}}}\n{channel}{rest}"
        )
    };
    let sandbox = Sandbox::with(&manifest("", ""));
    assert_has(
        &sandbox.expect(0, "run m.yaml --out out").err,
        &["out of reach", "would meet the target on"],
    );
    let target = &sandbox.run("out", "")["codes"][0]["target"];
    assert_eq!(target["is_forecast_to_meet"], false);
    let needs = target["needs"].as_str().unwrap();
    let decibels: f64 = needs.split(' ').find_map(|word| word.parse().ok()).unwrap();
    sandbox.write("m.yaml", manifest("simulations: ", &format!("[{{code: c, channel: {{kind: awgn, esn0_db: {decibels}}}, stop: {{max_frames: 30000}}}}]")));
    let fer = user(&sandbox.run("out", ""), 0, "fer");
    assert!((3e-4..3e-3).contains(&fer), "{needs}: {fer}");
}

#[test]
fn no_data_passes_max_run_and_an_impossible_one_names_one_that_works() {
    let manifest = |run: &str| {
        format!(
            "codes:\n  c: {{trellis: duo-binary-8, info_bits: 96, termination: zero, sync: {{bits: 24}}, design: {{rate: 1/4, density: 0.3, max_run: {run}, refine: {{evaluations: 100}}}}}}"
        )
    };
    let sandbox = Sandbox::with(&manifest("3"));
    let refusal = sandbox.expect(2, "run m.yaml --out out").err;
    let nearest = refusal
        .split("use `max_run: ")
        .nth(1)
        .unwrap()
        .split('`')
        .next()
        .unwrap();
    sandbox.write("m.yaml", manifest(nearest));
    let results = sandbox.run("out", "");
    let flicker = &results["codes"][0]["flicker"];
    assert!(number(&flicker["run_bound"]) <= nearest.parse().unwrap());
    assert!(
        number(&flicker["longest_zeros"]).max(number(&flicker["longest_ones"]))
            <= number(&flicker["run_bound"])
    );
    assert!(number(&flicker["least_density_bound"]) <= number(&flicker["least_density"]));
    assert!(number(&flicker["most_density_bound"]) >= number(&flicker["most_density"]));
}

#[test]
fn a_crc_is_the_standard_one_and_catches_wrong_frames() {
    let sandbox = Sandbox::with(
        "stop: {max_frames: 3000}\ncodes:\n  c: {standard: lte, info_bits: 72, crc: 16}\n  plain: {standard: lte, info_bits: 88}\n\
         simulations: [{code: c, channel: {kind: awgn, ebn0_db: 1.5}}]",
    );
    let with_crc = sandbox
        .feed("encode m.yaml --code c --format packets", b"123456789")
        .bytes;
    assert_eq!(
        with_crc,
        sandbox
            .feed(
                "encode m.yaml --code plain --format packets",
                b"123456789\x29\xb1"
            )
            .bytes
    );
    let wrong = sandbox
        .feed(
            "encode m.yaml --code plain --format packets",
            b"123456789\x29\xb0",
        )
        .bytes;
    assert_eq!(
        sandbox
            .feed("decode m.yaml --code c --format packets", &wrong)
            .status,
        Some(3)
    );
    let results = sandbox.run("out", "");
    assert!(
        user(&results, 0, "frame_errors") > 100.0 && user(&results, 0, "undetected_errors") == 0.0
    );
    assert_eq!(user(&results, 0, "rate"), 72.0 / 276.0);
}

#[test]
fn keys_that_cannot_be_met_are_refused() {
    let polar = |keys: &str| format!("polar: {{length: 16, {keys}}}");
    let design = |keys: &str| format!("info_bits: 64, design: {{rate: 1/4, density: 0.3, {keys}}}");
    let cases = [
        (polar("data: 12-16"), "not among the transform's positions"),
        (polar("data: 12-15, shaping: 15"), "in both"),
        (polar("data: 12-14, shortened: 3"), "not always zero"),
        (
            polar("data: 12-15, check_bits: 5"),
            "cannot have 5 check bits",
        ),
        (design("family: polar, max_run: 9"), "in a polar design"),
        (
            design("family: polar") + ", trellis: duo-binary-8",
            "for a polar code",
        ),
        (design("family: ldpc"), "ldpc"),
        (
            design("target_fer: 1e-6, refine: false"),
            "needs refinement",
        ),
        (
            design("max_run: 9") + ", puncture: {rate: 1/3}",
            "beside `max_run`",
        ),
        (
            design("seed: 1") + ", matcher: {length: 70, weight: 10}",
            "and not 64",
        ),
        (design("seed: 1") + ", crc: 8", "use 16, 24 or 32"),
        (
            design("seed: 1") + ", sync: {word: '000000000'}",
            "no sync word",
        ),
        (
            "standard: lte, info_bits: 41, crc: 24".to_owned(),
            "take 24 from them",
        ),
        (
            "standard: lte, info_bits: 40, rate: 1/2, pad: {density: 0.2}".to_owned(),
            "no room for parity",
        ),
    ];
    assert_refused(&cases.map(|(keys, cause)| (format!("codes: {{c: {{{keys}}}}}"), cause)));
}
