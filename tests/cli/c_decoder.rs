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
static int8_t llr[my_CODEWORD_BITS];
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

/// Exports a code, and gives its frames from clean to hopeless, as signed bytes. The last two are
/// silence, and the largest values at random.
fn prepared(sandbox: &Sandbox, code: &str) -> Vec<u8> {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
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

#[test]
fn the_c_decoder_gives_the_bits_and_the_verdicts_of_int16() {
    let sandbox = Sandbox::with(CODES);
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
        "lamp",
    ] {
        let llrs = prepared(&sandbox, code);
        sandbox.write("llrs", &llrs);
        compile(&sandbox, "driver.c");
        let mut program = sandbox.command(sandbox.path("program").to_str().unwrap(), "");
        let output = program
            .stdin(std::fs::File::open(sandbox.path("llrs")).unwrap())
            .output()
            .unwrap();
        let verdicts = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{code}: {verdicts}");
        assert!(
            verdicts.starts_with('y') && verdicts[..FRAMES - 1].ends_with('n'),
            "{code}: {verdicts}"
        );
        let own = by_nltc(&sandbox, &llrs);
        assert!(own.bytes == output.stdout, "{code}");
        let failed = verdicts.matches('n').count();
        assert_has(
            &own.err,
            &[&format!("{failed} of {FRAMES} frames did not converge")],
        );
    }
    assert!(defined(&sandbox, "WORK_BYTES") < 9000);
}

#[test]
fn the_c_decoder_runs_on_a_cortex_m() {
    if std::env::var("NLTC_QEMU").is_err() {
        return not_tested(
            "a Cortex-M; set NLTC_QEMU, with arm-none-eabi-gcc and qemu-system-arm installed",
        );
    }
    let sandbox = Sandbox::with(CODES);
    sandbox.write("driver.c", BOARD_DRIVER);
    sandbox.write("memory.ld", BOARD_MEMORY);
    for code in ["lamp", "layered", "irregular"] {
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

#[test]
fn its_self_test_notices_a_wrong_table() {
    let sandbox = Sandbox::with(CODES);
    let source = sandbox
        .expect(0, "export m.yaml --code lte --format c-decoder --prefix my")
        .out;
    let broken = source.replace(
        "_labels_1[16] = {\n    0, 1,",
        "_labels_1[16] = {\n    1, 0,",
    );
    for (source, status) in [(source, 0), (broken, 1)] {
        sandbox.write("code.c", source);
        compile(&sandbox, "-Dmy_SELF_TEST_MAIN code.c");
        let mut program = sandbox.command(sandbox.path("program").to_str().unwrap(), "");
        assert_eq!(program.status().unwrap().code(), Some(status));
    }
}
