use super::{Format, Input};
use nltc_core::error::Result;

fn read(bytes: &[u8], format: Format, column: Option<&str>) -> Result<Vec<f32>> {
    Input::new(std::io::Cursor::new(bytes.to_vec()), format, 4, column)?.take(100)
}

fn assert_all_read(texts: &[&str], format: Format, expected: &[f32]) {
    for text in texts {
        let utf16 = |unit: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(unit)
                .collect()
        };
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes();
        for bytes in [
            text.as_bytes().to_vec(),
            windows,
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(
                read(&bytes, format, None).unwrap_or_else(|error| panic!("{text}\n{error}")),
                expected,
                "{text}"
            );
        }
    }
}

#[test]
fn every_layout_gives_the_same_bits() {
    let layouts = [
        "0110\n1001",
        "0,1,1,0,1,0,0,1\n",
        "0,1\n1,0\n1,0\n0,1\n",
        "[[0, 1, 1, 0], [1, 0, 0, 1]]",
        "# data\n0.0e+00 1.0e+00 1.0e+00 0.0e+00\n1. 0. 0. 1.",
        "bit\n0\n1\n1\n0\n1\n0\n0\n1\n",
        ",0\n0,0\n1,1\n2,1\n3,0\n4,1\n5,0\n6,0\n7,1\n",
        "0,1,2,3\n0,1,1,0\n1,0,0,1\n",
        "0,0;1,0;1,0;0,0\n1,0;0,0;0,0;1,0\n",
        "x = [False, True, True, False, True, False, False, True]",
        "[1] 0 1 1 0\n[5] 1 0 0 1\n",
        "{\"n\": 8, \"bits\": \"01101001\"}",
    ];
    assert_all_read(
        &layouts,
        Format::Bits,
        &[0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0],
    );
}

#[test]
fn every_layout_gives_the_same_llrs() {
    let layouts = [
        "1.5 -2.25 0 3\n-0.5 4 -1 2.5\n",
        "[\n  [1.5, -2.25, 0, 3],\n  [-0.5, 4, -1, 2.5]\n]\n",
        "{\"snr\": 2, \"llr\": [1.5, -2.25, 0, 3, -0.5, 4, -1, 2.5]}",
        "[\n{\"llr\": [1.5, -2.25, 0, 3], \"frame\": 1},\n{\"llr\": [-0.5, 4, -1, 2.5], \"frame\": 2}\n]",
        "{\"sent\": [\"x\", {\"a\": 1, \"b\": 2}], \"llr_db\": [[1.5, -2.25, 0, 3], [-0.5, 4, -1, \"2.5\"]]}",
        "{\"llr\":{\"0\":1.5,\"1\":-2.25,\"10\":2.5,\"2\":0,\"3\":3,\"4\":-0.5,\"5\":4,\"6\":-1}}",
        "[{\"t\": \"a\\\"}\", \"value\": 1.5}, {\"t\": 0, \"value\": [-2.25, 0, 3, -0.5, 4, -1, 2.5]}]",
        "Run 3\n\nLLR\n1.5\n−2.25\n0\n3\n-0.5\n4\n-1\n2.5\n",
        ",llr\n0,1.5\n1,-2.25\n2,0\n3,3\n4,-0.5\n5,4\n6,-1\n7,2.5\n",
        "1 1.5\n2 -2.25\n3 0\n4 3\n5 -0.5\n6 4\n7 -1\n8 2.5\n",
        "0,1.5,-2.25,0,3\n1,-0.5,4,-1,2.5\n",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",1.5,-2.25,0,3\n\"2\",-0.5,4,-1,2.5\n",
        "1,5\n-2,25\n0\n3\n-0,5\n4\n-1\n2,5\n",
        "n;LLR\n1;1,5\n2;-2,25\n3;0\n4;3\n5;-0,5\n6;4\n7;-1\n8;2,5\n",
        "\"1,5\",\"-2,25\",0,3\n\"-0,5\",4,-1,\"2,5\"\n",
        "```\nLLR,note\n-,\n1.5,\"a, b\"\n-2.25,\n0,seen 2\n3\n-0.5,\n4,\n-1,\n2.5,\n```\n",
        "time,llr\n0.1,1.5\n0.2,-2.25\n0.3,0\n0.4,3\n0.5,-0.5\n0.6,4\n0.7,-1\n0.8,2.5\n",
    ];
    assert_all_read(
        &layouts,
        Format::Llr,
        &[1.5, -2.25, 0.0, 3.0, -0.5, 4.0, -1.0, 2.5],
    );
    assert_all_read(
        &["3,-2\n-7,5\n", "3,-2,-7,5"],
        Format::Llr,
        &[3.0, -2.0, -7.0, 5.0],
    );
}

#[test]
fn what_is_ambiguous_or_broken_is_refused_with_its_line() {
    let cases = [
        (Format::Llr, "1.5\n(2.25)\n0\n3\n", "`(2.25)` is not an LLR"),
        (Format::Llr, "n,llr\n0,1.5\n1,\n", "nothing under `llr`"),
        (Format::Llr, "re,im\n1.5,2\n3,4\n", "--column"),
        (Format::Llr, "1 2 3 4\n1 nan 3 4\n", "input:2:3"),
        (
            Format::Llr,
            "0,1.5\n1,2.5\n2,3.5\n3,1.0\n5,1.0\n",
            "input:5:",
        ),
        (Format::Llr, "{\"a\": [1], \"b\": [2]}", "--column"),
        (Format::Llr, "{\"llr\": [1, 2,\n3, NaN]}", "input:2:"),
        (Format::Llr, "{\"llr\": [1, , 2]}", "not JSON"),
        (Format::Llr, "{\"llr\": [1, 2, 3, 4", "ends too soon"),
        (
            Format::Bits,
            "1,0\n0,0\n1,0\n1,0\n",
            "decimal marks or separators",
        ),
        (Format::Bits, "01x0\n0110\n", "not 0 or 1"),
        (Format::Bits, "0 1 0.5 1", "not 0 or 1"),
        (Format::Bits, "some words\n", "not 0 or 1"),
        (Format::Bits, "0\x001\0\n\0", "without a byte-order mark"),
        (Format::Llr, "{\"llr\": [Infinite]}", "not JSON"),
        (Format::Llr, "{\"1\": 5, \"0\": 6}", "which key"),
        (Format::Llr, "{\"soft\": [1, null]}", "`null` is not an LLR"),
        (
            Format::Llr,
            "Run 3\n{\"a\": [1, 2, 3, 4]}",
            "looks like JSON",
        ),
    ];
    for (format, text, cause) in cases {
        let error = read(text.as_bytes(), format, None)
            .expect_err(text)
            .to_string();
        assert!(error.contains(cause), "{text}\n{error}");
    }
    assert_eq!(
        read(b"re,im\n1.5,2\n3,4\n", Format::Llr, Some("im")).unwrap(),
        [2.0, 4.0]
    );
}

#[test]
fn certain_bits_may_have_infinite_llrs_as_python_writes_them() {
    let layouts = [
        "[Infinity, -Infinity, 1.5]",
        "inf -inf 1.5",
        "{\"Info \\\"\": \"Infinity\", \"soft\": [Infinity, -Infinity, 1.5]}",
    ];
    assert_all_read(
        &layouts,
        Format::Llr,
        &[f32::INFINITY, f32::NEG_INFINITY, 1.5],
    );
}
