//! The serde forms that fingerprints and cache keys are hashes of.

use super::permutation::PermutationCode;
use super::turbo::{Arithmetic, Interleaver, LabelTable, Trellis, TurboCode};
use super::{Code, DecoderOptions, custom, polar};
use crate::bits::Bits;
use crate::codec::{Crc, Framing, Scrambler};
use crate::error::Result;

#[track_caller]
fn assert_form(code: impl Into<Code>, text: &str) {
    let code = code.into();
    assert_eq!(serde_json::to_string(&code).unwrap(), text);
    let hash = blake3::hash(text.as_bytes()).to_hex();
    assert_eq!(code.fingerprint(), hash[..32]);
}

#[test]
fn a_fingerprint_is_the_hash_of_the_documented_text() {
    assert_form(
        PermutationCode::new(16, 4).unwrap(),
        r#"{"Permutation":{"length":16,"weight":4,"info_bits":10}}"#,
    );
}

#[test]
fn a_custom_code_keeps_its_released_form() {
    #[derive(Debug)]
    struct Unused;
    impl custom::Codec for Unused {
        fn encode(&self, _: &[Bits]) -> Result<Vec<Bits>> {
            unreachable!("a fingerprint needs no codec")
        }

        fn decode(&self, _: &[Vec<f32>]) -> Result<Vec<Bits>> {
            unreachable!("a fingerprint needs no codec")
        }
    }
    let label = custom::Label {
        name: "mine".to_owned(),
        version: Some("1".to_owned()),
        info_bits: 4,
        codeword_bits: 7,
        ones_density: 0.5,
    };
    assert_form(
        custom::CustomCode::new(label, Box::new(Unused)),
        r#"{"Custom":{"label":{"name":"mine","version":"1","info_bits":4,"codeword_bits":7,"ones_density":0.5}}}"#,
    );
}

#[test]
fn a_turbo_code_keeps_its_released_form() {
    let trellis = Trellis::new(2, 3, &[2]).unwrap();
    let table = LabelTable::new(1, vec![0, 1, 0, 1, 1, 0, 1, 0]).unwrap();
    let interleaver = Interleaver::new(vec![2, 0, 3, 1], false).unwrap();
    let mut code = TurboCode::new(&trellis, [table.clone(), table], interleaver, true).unwrap();
    let side = r#"{"trellis":{"memory":2,"feedback":3,"inputs":[2]},"tables":[{"bits":1,"labels":[0,1,0,1,1,0,1,0]}],"masks":[0]}"#;
    let bare = format!(
        r#"{{"constituents":[{side},{side}],"systematic":true,"tail_biting":true}},{{"order":[2,0,3,1],"swap":false}}"#
    );
    assert_form(code.clone(), &format!(r#"{{"Turbo":[{bare}]}}"#));

    code.scrambler = Some(Scrambler { seed: 7 });
    code.framing.crc = Some(Crc::of_packet(16).unwrap());
    let layers = r#"{"seed":7,"framing":{"crc":{"bits":16,"polynomial":4129,"initial":65535,"last":0,"is_reflected":false},"padding":{"bits":0,"is_ones":false},"sync":[]}}"#;
    assert_form(code, &format!(r#"{{"Turbo":[{bare},{layers}]}}"#));
}

#[test]
fn a_polar_code_keeps_its_released_form() {
    let code = polar::PolarCode::new(polar::PolarParts {
        length: 16,
        data: polar::Positions::of((0..16).map(|at| at >= 12)),
        shaping: polar::Positions::default(),
        shortened: polar::Positions::default(),
        punctured: polar::Positions::default(),
        check_bits: 0,
        encoder_list: 1,
        weight: 0,
        scrambler: Some(Scrambler { seed: 7 }),
        framing: Framing::default(),
    });
    assert_form(
        code.unwrap(),
        r#"{"Polar":{"length":16,"data":[{"start":12,"end":16}],"shaping":[],"shortened":[],"punctured":[],"check_bits":0,"encoder_list":1,"weight":0,"scrambler":{"seed":7}}}"#,
    );
}

#[test]
fn decoder_options_keep_their_released_form() {
    let usual = serde_json::to_string(&DecoderOptions::default()).unwrap();
    assert_eq!(usual, r#"{"max_iterations":100,"early_stop":true}"#);

    let mut options = DecoderOptions::from(crate::codec::Iterations::for_search());
    options.polar.list = Some(8);
    options.turbo.arithmetic = Arithmetic::Int16;
    let text =
        r#"{"max_iterations":100,"early_stop":true,"gives_up":true,"list":8,"arithmetic":"int16"}"#;
    assert_eq!(serde_json::to_string(&options).unwrap(), text);
    assert_eq!(
        serde_json::from_str::<DecoderOptions>(text).unwrap(),
        options
    );
    assert_eq!(options.describe(), "int16, list of 8");
}
