//! The exported decoder beside `--arithmetic int16`. With `NLTC_QEMU` set, it also runs on a
//! Cortex-M3 in qemu-system-arm, built by arm-none-eabi-gcc.

use crate::c_export::{CODES, STRICT, compile, succeed};
use crate::sandbox::*;
use rand::{RngExt, SeedableRng};

const FRAMES: usize = 12;
const LIMIT: usize = 30;

/// Decodes frames in buffers of exactly the stated sizes, from a workspace full of rubbish.
const DRIVER: &str = r#"#include "decoder.c"
#include "encoder.c"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef FINE
static int16_t llr[my_CODEWORD_BITS];
#define my_decode my_decode16
#else
static int8_t llr[my_CODEWORD_BITS];
#endif
static uint8_t data[MY_INFO_BYTES];
int main(void) {
    void *work = malloc(my_WORK_BYTES);
    int status;
    while (fread(llr, sizeof llr, 1, stdin) == 1) {
        memset(work, 0xa5, my_WORK_BYTES);
        memset(data, 0xff, sizeof data);
        fputc(my_decode(llr, data, work, 30) > 0 ? 'y' : 'n', stderr);
        fwrite(data, sizeof data, 1, stdout);
    }
    status = my_decoder_self_test(work);
    free(work);
    return status;
}
"#;

/// Says each frame's bytes in hexadecimal, and leaves with the self-test's result, by semihosting.
const BOARD_DRIVER: &str = r#"#include "decoder.c"
#include "frames.h"
static uint64_t work[my_WORK_BYTES / 8];
static uint8_t data[my_INFO_BYTES];
static void host(int call, const void *argument) {
    register int r0 __asm__("r0") = call;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}
void *memset(void *to, int value, unsigned count) {
    for (volatile uint8_t *at = to; count-- > 0;) *at++ = (uint8_t)value;
    return to;
}
void start(void) {
    for (unsigned at = 0; at < sizeof frames; at += my_CODEWORD_BITS) {
        my_decode(frames + at, data, work, 30);
        for (unsigned digit = 0; digit < 2 * sizeof data; digit++) host(3, &"0123456789abcdef"[data[digit / 2] >> (digit % 2 ? 0 : 4) & 15]);
    }
    host(0x18, (const void *)(my_decoder_self_test(work) ? 0x20023 : 0x20026));
}
__attribute__((section(".vectors"), used)) static const void *const vectors[] = {(void *)0x20010000, (void *)start};
"#;
const BOARD_MEMORY: &str = "SECTIONS { .text 0 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } .bss 0x20000000 : { *(.bss*) } }";

/// Says the instructions of a frame of noise with one iteration and with five. QEMU runs one in each
/// nanosecond, and the board's timer ticks every 40.
const COUNTING_DRIVER: &str = r#"#define my_NO_SELF_TEST
#include "decoder.c"
#define TIMER ((volatile uint32_t *)0xe000e010)
static uint64_t work[my_WORK_BYTES / 8];
static uint8_t data[my_INFO_BYTES];
static int16_t llr[my_CODEWORD_BITS];
static void host(int call, const void *argument) {
    register int r0 __asm__("r0") = call;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}
static void say(uint32_t number) {
    if (number > 9) say(number / 10);
    host(3, &"0123456789"[number % 10]);
}
void start(void) {
    uint32_t noise = 1;
    for (unsigned at = 0; at < my_CODEWORD_BITS; at++) {
        noise = noise * 1664525 + 1013904223;
        llr[at] = (int16_t)((int)(noise >> 22) - 512);
    }
    TIMER[1] = 0xffffff; TIMER[2] = 0; TIMER[0] = 5;
    for (int limit = 1; limit <= 5; limit += 4) {
        uint32_t before = TIMER[2];
        if (my_decode16(llr, data, work, limit) != -limit) host(0x18, (const void *)0x20023);
        say(((before - TIMER[2]) & 0xffffff) * 40);
        host(3, " ");
    }
    host(0x18, (const void *)0x20026);
}
__attribute__((section(".vectors"), used)) static const void *const vectors[] = {(void *)0x20040000, (void *)start};
"#;

/// Runs both self-tests, and sends their results over the serial port.
const AVR_DRIVER: &str = r#"#include "code.h"
#include <avr/io.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
static uint64_t work[my_WORK_BYTES / 8];
static void put(char c) { while (!(UCSR0A & 1 << UDRE0)) {} UDR0 = (uint8_t)c; }
int main(void) {
    UCSR0B = 1 << TXEN0;
    put('<'); put(my_self_test() ? 'N' : 'Y'); put(my_decoder_self_test(work) ? 'N' : 'Y'); put('>'); put('\n');
    cli(); sleep_mode();
}
"#;

/// Writes a code's file, encoder and decoder.
fn export(sandbox: &Sandbox, code: &str) {
    sandbox.write(
        "code.yaml",
        sandbox
            .expect(0, &format!("export m.yaml --code {code} --format yaml"))
            .out,
    );
    for part in ["encoder", "decoder"] {
        let source = sandbox
            .expect(
                0,
                &format!("export code.yaml --format c-{part} --prefix my"),
            )
            .out;
        sandbox.write(&format!("{part}.c"), source);
    }
}

/// Exports a code, and gives its frames from clean to hopeless, as signed bytes. The last two are
/// silence, and the largest values at random.
fn prepared(sandbox: &Sandbox, code: &str) -> Vec<u8> {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    export(sandbox, code);
    let bits = defined(sandbox, "INFO_BITS");
    let data: String = (0..FRAMES * bits)
        .map(|_| if rng.random() { '1' } else { '0' })
        .collect();
    let sent = sandbox.feed("encode code.yaml", data.as_bytes()).out;
    let mut llrs = Vec::new();
    for (frame, word) in sent.lines().enumerate() {
        let rate = bits as f64 / word.len() as f64;
        let sigma = (0.25 + 0.07 * frame as f64) / rate.sqrt();
        for bit in word.bytes() {
            let noise: f64 = (0..12).map(|_| rng.random::<f64>() - 0.5).sum();
            let heard = f64::from(97 - 2 * i32::from(bit)) + sigma * noise;
            llrs.push(match FRAMES - frame {
                1 => [127, -128][usize::from(noise > 0.0)],
                2 => 0,
                _ => (8.0 * heard / (sigma * sigma)).round() as i8,
            } as u8);
        }
    }
    llrs
}

fn defined(sandbox: &Sandbox, name: &str) -> usize {
    let source = sandbox.read("decoder.c");
    let rest = source.split(&format!("#define my_{name} ")).nth(1).unwrap();
    rest.lines().next().unwrap().parse().unwrap()
}

fn by_nltc(sandbox: &Sandbox, llrs: &[u8]) -> Outcome {
    sandbox.feed(&format!("decode code.yaml --format i8 --output packets --arithmetic int16 --max-iterations {LIMIT}"), llrs)
}

/// The compiled driver's data, and a `y` or an `n` for each frame.
fn by_c(sandbox: &Sandbox, llrs: &[u8]) -> (Vec<u8>, String) {
    sandbox.write("llrs", llrs);
    let mut program = sandbox.command(sandbox.path("program").to_str().unwrap(), "");
    let input = std::fs::File::open(sandbox.path("llrs")).unwrap();
    let output = program.stdin(input).output().unwrap();
    let verdicts = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{verdicts}");
    (output.stdout, verdicts)
}

/// Random packets for the exported code, and the bits of their codewords.
fn sent(sandbox: &Sandbox, frames: usize, rng: &mut impl RngExt) -> (Vec<u8>, Vec<bool>) {
    let bytes = frames * defined(sandbox, "INFO_BYTES");
    let data: Vec<u8> = (0..bytes).map(|_| rng.random()).collect();
    let words = sandbox.feed("encode code.yaml --format packets --output bits", &data);
    let digits = words.out.lines().flat_map(str::bytes);
    (data, digits.map(|digit| digit == b'1').collect())
}

#[test]
#[ignore = "slow"]
fn the_c_decoder_gives_the_bits_and_the_verdicts_of_int16() {
    let sandbox = Sandbox::with_codes(CODES);
    sandbox.write("driver.c", DRIVER);
    for code in [
        "ordered",
        "repeated",
        "open",
        "wide",
        "irregular",
        "shaped",
        "layered",
        "padded",
        "retried-circle",
        "unlike",
        "quarter",
        "lamp",
    ] {
        let llrs = prepared(&sandbox, code);
        compile(&sandbox, "driver.c");
        let (data, verdicts) = by_c(&sandbox, &llrs);
        assert!(
            verdicts.starts_with('y') && verdicts[..FRAMES - 1].ends_with('n'),
            "{code}: {verdicts}"
        );
        let own = by_nltc(&sandbox, &llrs);
        assert!(own.bytes == data, "{code}");
        let failed = verdicts.matches('n').count();
        assert_has(
            &own.err,
            &[&format!("{failed} of {FRAMES} frames did not converge")],
        );
    }
    assert!(defined(&sandbox, "WORK_BYTES") < 9000);
}

#[test]
fn the_c_decoder_retries_as_nltc_does() {
    let sandbox = Sandbox::with_codes(CODES);
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(2);
    sandbox.write("driver.c", DRIVER);
    export(&sandbox, "retried");
    let (data, bits) = sent(&sandbox, 150, &mut rng);
    let sigma = 1.3;
    let llr = |&bit: &bool| {
        let noise: f64 = (0..12).map(|_| rng.random::<f64>() - 0.5).sum();
        let heard = if bit { -1.0 } else { 1.0 } + sigma * noise;
        (8.0 * heard / (sigma * sigma)).round() as i8 as u8
    };
    let llrs: Vec<u8> = bits.iter().map(llr).collect();
    compile(&sandbox, "driver.c");
    let retried = by_c(&sandbox, &llrs).0;
    assert!(retried == by_nltc(&sandbox, &llrs).bytes);

    let without = sandbox
        .read("code.yaml")
        .replace("retry: true", "retry: false");
    sandbox.write("code.yaml", without);
    let wrong = |got: &[u8]| {
        got.chunks(8)
            .zip(data.chunks(8))
            .filter(|(a, b)| a != b)
            .count()
    };
    let [plain, retried] = [by_nltc(&sandbox, &llrs).bytes, retried].map(|got| wrong(&got));
    assert!(retried + 2 < plain, "{retried} and {plain}");
}

#[test]
fn the_c_decoder_keeps_small_llrs_and_rejects_a_stuck_line() {
    let sandbox = Sandbox::with_codes(CODES);
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(3);
    sandbox.write("driver.c", DRIVER);
    export(&sandbox, "slow");
    compile(&sandbox, "-DFINE driver.c");
    let (data, bits) = sent(&sandbox, 8, &mut rng);
    // A Z-channel on which 89% of the ones are lost.
    let faint = (-256.0 * 0.89f64.ln()).round() as i16;
    let llr = |&bit: &bool| {
        if bit && rng.random_bool(0.11) {
            i16::MIN
        } else {
            faint
        }
    };
    let stuck = vec![-1000; defined(&sandbox, "CODEWORD_BITS")];
    let llrs = bits.iter().map(llr).chain(stuck);
    let (got, verdicts) = by_c(
        &sandbox,
        &llrs.flat_map(i16::to_ne_bytes).collect::<Vec<_>>(),
    );
    assert!(
        got.starts_with(&data) && verdicts == "yyyyyyyyn",
        "{verdicts}"
    );
}

#[test]
fn the_encoder_and_the_decoder_share_an_avr_program() {
    if std::env::var("NLTC_AVR").is_err() {
        return not_tested("AVR; set NLTC_AVR, with avr-gcc and simavr installed");
    }
    let sandbox = Sandbox::with_codes(CODES);
    sandbox.write("driver.c", AVR_DRIVER);
    let includes = ["encoder", "decoder", "driver"].map(|file| format!("#include \"{file}.c\"\n"));
    sandbox.write("all.c", includes.concat());
    for code in ["shortest", "retried"] {
        export(&sandbox, code);
        let header = sandbox.expect(0, "export code.yaml --format c-header --prefix my");
        sandbox.write("code.h", header.out);
        for files in ["-flto encoder.c decoder.c driver.c", "all.c"] {
            let compiler = "avr-gcc -mmcu=atmega1284p -std=c99 -Wall -Wextra -Werror -Os";
            succeed(&sandbox, &format!("{compiler} {files} -o program.elf"));
            let simulator = "60 simavr -m atmega1284p -f 16000000 program.elf";
            let output = sandbox.command("timeout", simulator).output().unwrap();
            let said = [output.stdout, output.stderr].concat();
            assert_has(&String::from_utf8_lossy(&said), &["<YY>"]);
        }
    }
}

#[test]
fn the_c_decoder_runs_on_a_cortex_m() {
    if std::env::var("NLTC_QEMU").is_err() {
        return not_tested(
            "a Cortex-M; set NLTC_QEMU, with arm-none-eabi-gcc and qemu-system-arm installed",
        );
    }
    let sandbox = Sandbox::with_codes(CODES);
    sandbox.write("driver.c", BOARD_DRIVER);
    sandbox.write("memory.ld", BOARD_MEMORY);
    for code in ["lamp", "layered", "irregular", "retried"] {
        let llrs = prepared(&sandbox, code);
        let values: Vec<String> = llrs.iter().map(|&llr| (llr as i8).to_string()).collect();
        sandbox.write(
            "frames.h",
            format!("static const int8_t frames[] = {{{}}};\n", values.join(",")),
        );
        let compiler = "arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -ffreestanding";
        succeed(&sandbox, &format!("{compiler} {STRICT} -c decoder.c"));
        succeed(
            &sandbox,
            &format!("{compiler} -Os -nostdlib -T memory.ld driver.c -lgcc -o program.elf"),
        );
        let board =
            "60 qemu-system-arm -M lm3s6965evb -display none -semihosting -kernel program.elf";
        let output = sandbox.command("timeout", board).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{code}: {said}");
        let expected: String = by_nltc(&sandbox, &llrs)
            .bytes
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        assert_has(&said, &[&expected]);
    }
}

/// With `--nocapture`, this prints the figures of docs/c.md.
#[test]
fn an_iteration_takes_few_instructions() {
    if std::env::var("NLTC_QEMU").is_err() {
        return not_tested("the instruction count; set NLTC_QEMU");
    }
    let sandbox = Sandbox::with_codes(CODES);
    sandbox.write("driver.c", COUNTING_DRIVER);
    sandbox.write("memory.ld", BOARD_MEMORY);
    for (code, chip, most) in [
        ("quarter", "cortex-m4", 2_100_000),
        ("quarter", "cortex-m0", 2_900_000),
        ("lamp", "cortex-m4", 3_400_000),
        ("kilobit", "cortex-m4", 4_300_000),
    ] {
        export(&sandbox, code);
        let compiler =
            format!("arm-none-eabi-gcc -mcpu={chip} -mthumb -ffreestanding -Os -nostdlib");
        succeed(
            &sandbox,
            &format!("{compiler} -T memory.ld driver.c -lgcc -o program.elf"),
        );
        let board = "60 qemu-system-arm -M mps2-an386 -icount shift=0 -display none -semihosting -kernel program.elf";
        let output = sandbox.command("timeout", board).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{code}: {said}");
        let counts: Vec<u32> = said
            .split_whitespace()
            .filter_map(|word| word.parse().ok())
            .collect();
        let iteration = (counts[1] - counts[0]) / 4;
        let (rest, bytes) = (counts[0] - iteration, defined(&sandbox, "WORK_BYTES"));
        println!("{code} on {chip}: {iteration} an iteration, {rest} more a frame, {bytes} bytes");
        assert!(
            (500_000..=most).contains(&iteration),
            "{code} on {chip}: {iteration}"
        );
    }
}

#[test]
fn its_self_test_notices_a_wrong_table() {
    let sandbox = Sandbox::with_codes(CODES);
    let source = sandbox
        .expect(0, "export m.yaml --code lte --format c-decoder --prefix my")
        .out;
    let broken = source.replace("_labels_1) = {\n    0, 1,", "_labels_1) = {\n    1, 0,");
    for (source, status) in [(source, 0), (broken, 1)] {
        sandbox.write("code.c", source);
        compile(&sandbox, "-Dmy_SELF_TEST_MAIN code.c");
        let mut program = sandbox.command(sandbox.path("program").to_str().unwrap(), "");
        assert_eq!(program.status().unwrap().code(), Some(status));
    }
}
