//! Exported C, compiled and run. `NLTC_CFLAGS` adds flags such as sanitizers, and `NLTC_CROSS_CC`
//! names a compiler, with its flags, that must take the same files. With `NLTC_AVR` set, avr-gcc
//! and simavr run them too.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};

pub const STRICT: &str =
    "-std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wmissing-prototypes -Werror -O1";
const FRAMES: usize = 6;

pub const CODES: &str = "codes:
  dvb: {standard: dvb-rcs2, info_bits: 112, rate: 5/6}
  ordered: {from: dvb, rate: 2/5, bit_order: systematic-first, swapped_couples: even-outputs}
  kilobit: {standard: lte, info_bits: 1024}
  lte: {standard: lte, info_bits: 104}
  matched: {from: lte, rate: 0.7}
  repeated: {from: lte, rate: 1/8}
  open: {polynomials: {feedback: 435, parity: [657, 501]}, info_bits: 77, termination: open, scramble: true}
  wide: {trellis: quad-binary-64, info_bits: 100, systematic: true, termination: zero, design: {bits: 64, density: 0.4, candidates: 1, refine: false}}
  mixed:
    trellis: [{feedback: '11', inputs: ['10']}, {feedback: '011', inputs: ['100']}]
    info_bits: 101
    systematic: true
    tables: [[{bits: 2, rows: [0 3, 3 0, 2 1, 1 2]}, {bits: 2, rows: [1 2, 3 0, 0 3, 2 1]}], {bits: 1, rows: [0 1, 1 0, 1 0, 0 1, 0 1, 1 0, 1 0, 0 1]}]
    puncture: {masks: [0 1 2, 0 1]}
  irregular:
    trellis: duo-binary-8
    info_bits: 701
    table: {bits: 2, rows: [2 1 3 0, 0 2 1 3, 2 1 3 1, 1 3 0 2, 1 3 2 2, 3 0 3 1, 2 0 1 3, 3 3 2 3]}
    degrees: {12: 0.1}
    outer: {corrects: 7}
    scramble: true
    puncture: {rate: 0.35}
  shaped: {standard: dvb-rcs2, info_bits: 203, rate: 0.6, matcher: {length: 256, weight: 82}, crc: 16, sync: {bits: 21}, interleaver: {kind: random}}
  layered: {from: mixed, info_bits: 61, matcher: {length: 120, weight: 80}, outer: {corrects: 3}, crc: 32, termination: zero}
  padded: {from: lte, info_bits: 80, crc: 24, rate: 1/5, pad: {density: 0.7}, scramble: false, sync: {word: '0110111011'}}
  lamp: {file: codes/lamp.yaml}
  retried: {polynomials: {feedback: 13, parity: [15]}, termination: zero, info_bits: 64, outer: {corrects: 2, retry: true}, interleaver: {kind: random}}
  retried-circle: {from: irregular, info_bits: 301, crc: 16, outer: {corrects: 3, retry: true}}
  quarter:
    trellis: duo-binary-8
    info_bits: 512
    crc: 16
    sync: {bits: 64}
    table: {bits: 4, rows: [10 1 4 2, 2 4 1 10, 1 10 2 4, 4 2 10 1, 1 2 4 10, 10 4 2 1, 2 1 10 4, 4 10 1 2]}
    scramble: true
    puncture: {rate: 1/4}
  unlike:
    from: mixed
    tables: [{bits: 10, rows: [0 1777, 1463 314, 525 1252, 1700 77]}, {bits: 1, rows: [0 1, 1 0, 1 0, 0 1, 0 1, 1 0, 1 0, 0 1]}]
    puncture: {masks: [0 1021 2, 0 1]}
  slow: {from: dvb, rate: 1/24}
  shortest: {standard: lte, info_bits: 40}
  long: {from: irregular, info_bits: 140001, termination: zero}
";

/// Encodes lines of 0 and 1, in buffers of exactly the stated sizes, with the spare data bits set.
const DRIVER: &str = r#"#include "code.c"
#include <stdio.h>
#include <string.h>
static uint8_t data[(my_INFO_BITS + 7) / 8], codeword[(MY_CODEWORD_BITS + 7) / 8];
int main(void) {
    for (;;) {
        memset(data, 0xff, sizeof data);
        memset(codeword, 0xff, sizeof codeword);
        for (long at = 0; at < my_INFO_BITS; at++) {
            int digit = getchar();
            if (digit == EOF) return my_self_test();
            if (digit == '0') data[at / 8] ^= (uint8_t)(128 >> at % 8);
        }
        my_encode(data, codeword);
        for (long at = 0; at < my_CODEWORD_BITS; at++) putchar('0' + (codeword[at / 8] >> (7 - at % 8) & 1));
        putchar('\n');
    }
}
"#;

#[track_caller]
pub fn succeed(sandbox: &Sandbox, line: &str) {
    let (program, arguments) = line.split_once(' ').unwrap_or((line, ""));
    let output = sandbox.command(program, arguments).output().unwrap();
    assert!(
        output.status.success(),
        "{line}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

pub fn compile(sandbox: &Sandbox, arguments: &str) {
    succeed(
        sandbox,
        &format!(
            "cc {STRICT} {} {arguments} -o program",
            std::env::var("NLTC_CFLAGS").unwrap_or_default()
        ),
    );
}

#[test]
fn a_report_says_which_of_its_codes_have_no_c() {
    let polar = "{info_bits: 64, design: {family: polar, rate: 1/3, density: 0.3, refine: false}}";
    for (code, lacks_c) in [(polar, true), ("{standard: lte, info_bits: 64}", false)] {
        let sandbox = Sandbox::with(&format!("codes: {{mine: {code}}}"));
        sandbox.run("out", "");
        let report = sandbox.read("out/report.md");
        assert_eq!(report.contains("no C for “mine”"), lacks_c, "{report}");
        assert_eq!(
            report.contains("no C encoder or decoder"),
            lacks_c,
            "{report}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn the_c_encoder_matches_encode_for_every_kind_of_code() {
    let (sandbox, mut rng) = (
        Sandbox::with_codes(CODES),
        rand_pcg::Pcg64Mcg::seed_from_u64(1),
    );
    sandbox.write("driver.c", DRIVER);
    for code in [
        "dvb",
        "ordered",
        "lte",
        "matched",
        "repeated",
        "open",
        "wide",
        "mixed",
        "irregular",
        "shaped",
        "layered",
        "padded",
        "long",
    ] {
        let source = sandbox
            .expect(
                0,
                &format!("export m.yaml --code {code} --format c-encoder --prefix my"),
            )
            .out;
        sandbox.write("code.c", &source);
        let bits: usize = source
            .split("#define my_INFO_BITS ")
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let data: String = (0..FRAMES * bits)
            .map(|_| if rng.random() { '1' } else { '0' })
            .collect();
        sandbox.write("data.txt", &data);
        compile(&sandbox, "driver.c");
        let input = std::fs::File::open(sandbox.path("data.txt")).unwrap();
        let output = sandbox
            .command(sandbox.path("program").to_str().unwrap(), "")
            .stdin(input)
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{code}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        assert!(
            output.stdout
                == sandbox
                    .feed(&format!("encode m.yaml --code {code}"), data.as_bytes())
                    .bytes,
            "{code}"
        );
        if let Ok(compiler) = std::env::var("NLTC_CROSS_CC") {
            succeed(&sandbox, &format!("{compiler} {STRICT} -c code.c"));
        }
    }
}

#[test]
fn the_self_test_notices_a_wrong_table() {
    let sandbox = Sandbox::with_codes(CODES);
    let source = sandbox
        .expect(0, "export m.yaml --code lte --format c-encoder")
        .out;
    for (source, status) in [
        (source.clone(), 0),
        (
            source
                .replace("_order) = {\n    0,", "_order) = {\n    1,")
                .replace("_labels_1) = {\n    0,", "_labels_1) = {\n    1,"),
            1,
        ),
    ] {
        sandbox.write("code.c", source);
        compile(&sandbox, "-Dnltc_lte_SELF_TEST_MAIN code.c");
        assert_eq!(
            sandbox
                .command(sandbox.path("program").to_str().unwrap(), "")
                .status()
                .unwrap()
                .code(),
            Some(status)
        );
    }
}

#[test]
fn prefixes_keep_codes_apart_and_names_stay_out_of_the_syntax() {
    let sandbox = Sandbox::with("codes: {\"*/ x ??/\": {standard: lte, info_bits: 40}}");
    for (file, options) in [
        ("a.h", "c --prefix a"),
        ("b.h", "c --prefix B"),
        ("a.c", "c-encoder --prefix a"),
        ("b.c", "c-encoder"),
    ] {
        sandbox.write(
            file,
            sandbox
                .expect(0, &format!("export m.yaml --format {options}"))
                .out,
        );
    }
    let includes = ["a.h", "b.h", "a.c", "b.c"]
        .map(|file| format!("#include \"{file}\"\n"))
        .concat();
    sandbox.write(
        "main.c",
        includes
            + "int main(void) { return a_self_test() + a_label[0][0] + B_next_state[0][0] + A_STATES - B_STATES; }\n",
    );
    compile(&sandbox, "main.c");
    succeed(&sandbox, sandbox.path("program").to_str().unwrap());
    for prefix in ["9lives", "a*/b", "_x", "é"] {
        assert_has(
            &sandbox
                .expect(2, &format!("export m.yaml --format c --prefix {prefix}"))
                .err,
            &["cannot begin a name"],
        );
    }
}

#[test]
fn the_header_serves_c_plus_plus() {
    let sandbox = Sandbox::with_codes(CODES);
    for (file, format) in [("code.c", "c-encoder"), ("code.h", "c-header")] {
        sandbox.write(
            file,
            sandbox
                .expect(
                    0,
                    &format!("export m.yaml --code irregular --format {format} --prefix my"),
                )
                .out,
        );
    }
    let main = "int main() { uint8_t data[my_INFO_BYTES] = {}, word[MY_CODEWORD_BYTES]; my_encode(data, word); return my_self_test(); }\n";
    sandbox.write(
        "linked.cpp",
        format!("#include \"code.h\"\n#include \"code.h\"\n{main}"),
    );
    sandbox.write(
        "included.cpp",
        format!("#include \"code.h\"\n#include \"code.c\"\n{main}"),
    );
    succeed(&sandbox, &format!("cc {STRICT} -c code.c"));
    for files in ["linked.cpp code.o", "included.cpp"] {
        succeed(
            &sandbox,
            &format!("c++ -std=c++11 -Wall -Wextra -Wpedantic -Werror {files} -o program"),
        );
        succeed(&sandbox, sandbox.path("program").to_str().unwrap());
    }
}

/// Sends the self-test's result over the serial port, and then a codeword of data in RAM, in
/// hexadecimal.
const AVR_DRIVER: &str = r#"#include "code.h"
#include <avr/io.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
static void put(char c) { while (!(UCSR0A & 1 << UDRE0)) {} UDR0 = (uint8_t)c; }
int main(void) {
    uint8_t data[my_INFO_BYTES], codeword[my_CODEWORD_BYTES];
    UCSR0B = 1 << TXEN0;
    put('<'); put(my_self_test() ? 'N' : 'Y'); put('>'); put('\n');
    for (unsigned at = 0; at < sizeof data; at++) data[at] = (uint8_t)(37 * at + 11);
    my_encode(data, codeword);
    for (unsigned at = 0; at < sizeof codeword; at++) {
        put('<'); put("0123456789abcdef"[codeword[at] >> 4]); put("0123456789abcdef"[codeword[at] & 15]); put('>'); put('\n');
    }
    cli(); sleep_mode();
}
"#;

#[test]
fn the_encoder_runs_from_flash_on_an_atmega328p() {
    if std::env::var("NLTC_AVR").is_err() {
        return not_tested("AVR; set NLTC_AVR, with avr-gcc and simavr installed");
    }
    let sandbox = Sandbox::with_codes(CODES);
    sandbox.write("driver.c", AVR_DRIVER);
    for code in [
        "kilobit",
        "ordered",
        "matched",
        "open",
        "wide",
        "mixed",
        "irregular",
        "layered",
    ] {
        for (file, format) in [("code.c", "c-encoder"), ("code.h", "c-header")] {
            sandbox.write(
                file,
                sandbox
                    .expect(
                        0,
                        &format!("export m.yaml --code {code} --format {format} --prefix my"),
                    )
                    .out,
            );
        }
        succeed(
            &sandbox,
            "avr-gcc -mmcu=atmega328p -std=c99 -Wall -Wextra -Wpedantic -Werror -Os -c code.c",
        );
        let sizes = String::from_utf8(
            sandbox
                .command("avr-size", "-A code.o")
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap();
        let in_ram = |line: &&str| {
            [".data", ".bss", ".rodata"]
                .iter()
                .any(|section| line.starts_with(section))
        };
        assert!(
            sizes
                .lines()
                .filter(in_ram)
                .all(|line| line.split_whitespace().nth(1) == Some("0")),
            "{sizes}"
        );
        succeed(
            &sandbox,
            "avr-gcc -mmcu=atmega328p -Os driver.c code.o -o program.elf",
        );
        let output = sandbox
            .command("timeout", "60 simavr -m atmega328p -f 16000000 program.elf")
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let sent: String = said
            .split('<')
            .skip(1)
            .filter_map(|part| part.split('>').next())
            .collect();

        let bytes: usize = sandbox
            .read("code.h")
            .split("my_INFO_BYTES ")
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let data: Vec<u8> = (0..bytes).map(|at| (37 * at + 11) as u8).collect();
        let codeword = sandbox
            .feed(
                &format!("encode m.yaml --code {code} --format packets"),
                &data,
            )
            .bytes;
        assert_eq!(
            sent,
            codeword
                .iter()
                .fold("Y".to_owned(), |text, byte| format!("{text}{byte:02x}")),
            "{code}"
        );
    }
}
