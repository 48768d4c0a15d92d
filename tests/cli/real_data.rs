//! Streams as other people's hardware and programs make them.

use crate::noise::*;
use crate::sandbox::*;
use std::io::{BufRead, BufReader, Write};

/// A NumPy file of version 1.0.
fn npy(keys: &str, body: &[u8]) -> Vec<u8> {
    let text = format!("{{{keys}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(text.len() as u16).to_le_bytes()[..],
        text.as_bytes(),
        body,
    ]
    .concat()
}

#[test]
fn packets_go_through_whole_and_bytes_say_what_they_suspect() {
    for (manifest, size) in [
        (LTE, 512),
        (
            "codes: {c: {polynomials: {feedback: 13, parity: 15}, info_bits: 75, termination: zero}}",
            75,
        ),
    ] {
        let (sandbox, data) = (Sandbox::with(manifest), random_frames(6, size, 1));
        let sent = packets(&sandbox.encode(&data));
        assert_eq!(
            sandbox
                .feed("encode m.yaml --format packets", &packets(&data))
                .bytes,
            sent
        );
        let back = sandbox.decode("--format packets", &sent);
        assert_eq!((back.status, back.bytes), (Some(0), packets(&data)));
        let misread = sandbox.decode("--format bytes", &sent);
        assert_ne!(misread.status, Some(0));
        assert_has(&misread.err, &["alignment", "use `--format packets`"]);
        assert_has(
            &sandbox.decode("--format packets", &sent[1..]).err,
            &["bytes into a packet"],
        );
    }
    let sandbox = Sandbox::with(&LTE.replace("512", "512, scramble: true"));
    let data = random_frames(1, 504, 2).trim().to_owned() + "10000000";
    let sent = packets(&sandbox.encode(&data));
    assert_has(
        &sandbox.decode("--format bytes", &sent).err,
        &["end marker", "`packets`"],
    );
    assert_eq!(
        sandbox.decode("--format packets", &sent).bytes,
        packets(&data)
    );
}

#[test]
fn integers_and_numpy_files_decode() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(3, 512, 3));
    let llrs = gaussian(&sandbox.encode(&data), 0.9, 4);
    let shorts: Vec<u8> = llrs
        .iter()
        .flat_map(|llr| ((900.0 * llr) as i16).to_le_bytes())
        .collect();
    let doubles: Vec<u8> = llrs.iter().flat_map(|llr| llr.to_be_bytes()).collect();
    let by_columns: Vec<f64> = (0..3 * 1548)
        .map(|at| llrs[at % 3 * 1548 + at / 3])
        .collect();
    // 1.0 and −1.0 in half precision.
    let halves: Vec<u8> = bits(&sandbox.encode(&data))
        .flat_map(|one| [0, if one { 0xbc } else { 0x3c }])
        .collect();
    let array = |kind: &str, shape: &str, body: &[u8]| {
        npy(
            &format!("'descr': '{kind}', 'fortran_order': False, 'shape': {shape}"),
            body,
        )
    };
    for (format, input) in [
        ("i16", shorts.clone()),
        ("npy", array("<i2", "(3, 1548)", &shorts)),
        ("npy", array(">f8", "(4644,)", &doubles)),
        ("npy", array("<f2", "(3, 1548)", &halves)),
        (
            "npy",
            soft_bits(&llrs)
                .chunks(1548)
                .flat_map(|frame| array("|i1", "(1548,)", frame))
                .collect(),
        ),
        (
            "npy",
            npy(
                "'descr': '<f4', 'fortran_order': True, 'shape': (3, 1548)",
                &floats(&by_columns, 1.0),
            ),
        ),
    ] {
        let outcome = sandbox.decode(&format!("--format {format}"), &input);
        assert_eq!(
            (outcome.status, &outcome.out),
            (Some(0), &data),
            "{}",
            outcome.err
        );
    }
    for (format, input, cause) in [
        (
            "npy",
            array("<f4", "(1548, 3)", &floats(&by_columns, 1.0)),
            "transpose",
        ),
        ("npy", array("<c8", "(3,)", &[0; 24]), "real numbers"),
        (
            "npy",
            array("<i2", "(4, 1548)", &shorts),
            "1548 values short",
        ),
        (
            "npy",
            array("<i2", "(99999999999, 99999999999, 99999999999)", &[]),
            "NumPy",
        ),
        ("npy", shorts.clone(), "not a NumPy"),
        ("i16", shorts[1..].to_vec(), "ends inside number"),
        (
            "i16",
            array("<i2", "(3, 1548)", &shorts),
            "use `--format npy`",
        ),
    ] {
        let outcome = sandbox.decode(&format!("--format {format}"), &input);
        assert_eq!(outcome.status, Some(2), "{cause}");
        assert_has(&outcome.err, &[cause]);
    }
    for form in ["i8", "i16", "npy", "packets"] {
        let sent = sandbox
            .feed(&format!("encode m.yaml --output {form}"), data.as_bytes())
            .bytes;
        assert_eq!(
            sandbox
                .decode(&format!("--format {form} --output bits"), &sent)
                .out,
            data,
            "{form}"
        );
    }
}

#[test]
fn the_hint_names_the_cause_and_following_it_decodes() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(6, 512, 5));
    let llrs = gaussian(&sandbox.encode(&data), 0.95, 6);
    let moved =
        |change: fn(f64) -> f64| floats(&llrs.iter().copied().map(change).collect::<Vec<_>>(), 1.0);
    for (options, input, cause) in [
        ("--llr-scale 0.1", moved(|llr| llr), "scale"),
        ("", moved(|llr| -30.0 * llr), "sign"),
        ("", moved(|llr| 128.0 + 12.0 * llr), "offset"),
        ("", moved(|llr| 128.0 - 12.0 * llr), "offset"),
        (
            "--channel ook:peak_snr_db=6",
            moved(|llr| 500.0 - 40.0 * llr),
            "offset",
        ),
        (
            "",
            floats(&[&[1.0; 3], &llrs[..]].concat(), 1.0),
            "`--skip 3`",
        ),
    ] {
        let said = sandbox
            .decode(&format!("--format f32 {options}"), &input)
            .err;
        let fix = said.split("fix: ").nth(1).unwrap_or_default();
        assert_has(fix, &[cause]);
        let (first_advice, _) = fix.split_once(". ").unwrap_or((fix, ""));
        let advised: Vec<&str> = first_advice
            .split('`')
            .filter(|part| part.starts_with("--"))
            .collect();
        let followed = if fix.contains("remove") {
            String::new()
        } else {
            format!("{options} {}", advised.join(" "))
        };
        assert_eq!(
            sandbox
                .decode(&format!("--format f32 {followed}"), &input)
                .out,
            data,
            "{fix}"
        );
    }
    let late = floats(&[&llrs[..700], &llrs[..], &llrs[..848]].concat(), 1.0);
    assert_has(
        &sandbox.decode("--format f32", &late).err,
        &["alignment", "`--skip N`"],
    );
    assert_eq!(sandbox.decode("--format f32 --skip 700", &late).out, data);
    let slipped = floats(&[&llrs[..2000], &llrs[2002..], &[0.0; 2]].concat(), 1.0);
    assert_has(
        &sandbox.decode("--format f32", &slipped).err,
        &["to 6 did not converge", "alignment"],
    );
    let hopeless = floats(&gaussian(&sandbox.encode(&data), 1.6, 7), 1.0);
    assert_has(
        &sandbox.decode("--format f32", &hopeless).err,
        &["too noisy"],
    );
}

#[test]
fn a_frame_comes_out_while_its_pipe_is_still_open() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(20, 512, 9));
    let mut child = sandbox
        .command(NLTC, "decode m.yaml --format llr --threads 3")
        .spawn()
        .unwrap();
    let (mut stdin, mut lines) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    for (codeword, frame) in sandbox.encode(&data).lines().zip(data.lines()) {
        writeln!(
            stdin,
            "{{\"snr\": 3, \"llr\": {:?}}}",
            gaussian(codeword, 0.7, 10)
        )
        .unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), frame);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_json_array_takes_little_memory() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(1, 512, 11));
    let frame =
        format!("{:.1?}", gaussian(&sandbox.encode(&data), 0.5, 12)).replace(['[', ']'], "");
    // Values under the second key are held until the object ends.
    for key in ["llr", "soft"] {
        let mut child = sandbox
            .command(NLTC, "decode m.yaml --format llr --output packets")
            .spawn()
            .unwrap();
        let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let reader =
            std::thread::spawn(move || std::io::Read::bytes(BufReader::new(stdout)).count());
        writeln!(stdin, "{{\"{key}\": [{}]}}", vec![&*frame; 2000].join(",")).unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak: u64 = status
            .split("VmHWM:")
            .nth(1)
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        drop(stdin);
        assert!(child.wait().unwrap().success());
        assert_eq!(reader.join().unwrap(), 2000 * 64);
        assert!(peak < 40_000, "{key}: {peak} KiB");
    }
}
