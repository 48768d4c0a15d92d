//! Recordings into packets. The light here is made without any of nltc's own code.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::f64::consts::TAU;
use std::io::{Read, Write};

const CODES: &str = "codes:
  lamp: {standard: dvb-rcs2, info_bits: 256, rate: 1/4, matcher: {length: 336, weight: 101}, crc: 16, sync: {bits: 48}, interleaver: {kind: random}}
  other: {from: lamp, interleaver: {kind: random, seed: 9}}
  polar: {info_bits: 256, crc: 24, sync: {bits: 48}, design: {family: polar, rate: 1/4, density: 0.75, refine: false}}
  plain: {standard: lte, info_bits: 232, crc: 24, sync: {bits: 64}, pad: {density: 0.3}, scramble: false}
  brief: {standard: lte, info_bits: 256, crc: 16, scramble: true, sync: {bits: 24}}
  bare: {standard: lte, info_bits: 256}
";
const PACKET: usize = 32;

pub fn normal(rng: &mut Pcg64Mcg) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
}

/// Random packets, and each bit of their light, with dark gaps. It starts half way into a frame.
fn sent(sandbox: &Sandbox, code: &str, count: usize, rng: &mut Pcg64Mcg) -> (Vec<u8>, Vec<f64>) {
    let data: Vec<u8> = (0..(count + 1) * PACKET).map(|_| rng.random()).collect();
    let words = sandbox
        .feed(
            &format!("encode m.yaml --code {code} --format packets --output bits"),
            &data,
        )
        .out;
    let mut light = Vec::new();
    for (index, word) in words.lines().enumerate() {
        light.extend(
            word.bytes()
                .skip(if index == 0 { 500 } else { 0 })
                .map(|bit| f64::from(bit - b'0')),
        );
        light.extend(vec![0.0; [0, 0, 17, 300, 1500][index % 5]]);
    }
    (data[PACKET..].to_vec(), light)
}

fn sampled(light: &[f64], samples_per_bit: f64) -> impl Iterator<Item = f64> {
    (0..).map_while(move |at| {
        light
            .get((f64::from(at) / samples_per_bit) as usize)
            .copied()
    })
}

#[test]
fn packets_come_through_hum_drift_coupling_clipping_and_a_wrong_clock() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for (code, nominal, ppm, gain) in [
        ("lamp", 4.0f64, 200.0, 900.0),
        ("polar", 5.5125, -200.0, -40.0),
        ("lamp", 37.0, 0.0, 3.0),
    ] {
        let (data, light) = sent(&sandbox, code, 25, &mut rng);
        let sigma = (nominal / 5.5).sqrt();
        let mut level = 5.0;
        let mut bytes = Vec::new();
        for (at, on) in sampled(&light, nominal * (1.0 + ppm * 1e-6)).enumerate() {
            let bit = at as f64 / nominal;
            let value = 5.0 + on + 1.5 * (TAU * bit / 96.0).sin() + 2.0 * (bit / 9000.0).sin();
            level += (value - level) / (150.0 * nominal);
            let heard = (value - level + sigma * normal(&mut rng))
                .clamp(-2.0 - 2.0 * sigma, 2.0 + 2.0 * sigma);
            bytes.extend(((gain * heard) as f32).to_le_bytes());
        }
        let back = sandbox.feed(
            &format!("receive m.yaml --code {code} --format f32 --samples-per-bit {nominal}"),
            &bytes,
        );
        assert!(
            back.bytes == data && back.status == Some(0),
            "{code} {nominal}: {}",
            back.err
        );
        assert_has(
            &back.err,
            &[
                "25 packets",
                if gain < 0.0 { "inverted" } else { "upright" },
            ],
        );
    }
}

#[test]
fn photon_counts_at_one_sample_a_bit() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(2);
    let (data, light) = sent(&sandbox, "lamp", 20, &mut rng);
    let mut count = |on: f64| {
        let mut left = 0.3 + 3.5 * on;
        let photons = std::iter::repeat_with(|| {
            left += (1.0 - rng.random::<f64>()).ln();
            left
        });
        format!("{}\n", photons.take_while(|&left| left > 0.0).count())
    };
    let text: String = light.into_iter().map(&mut count).collect();
    let back = sandbox.feed(
        "receive m.yaml --code lamp --format samples",
        text.as_bytes(),
    );
    assert!(back.bytes == data, "{}", back.err);
}

#[test]
fn encode_writes_what_receive_reads() {
    let sandbox = Sandbox::with(CODES);
    let data: Vec<u8> = (0..3 * PACKET).map(|at| at as u8).collect();
    for (format, samples) in [
        ("wav", "4.41"),
        ("u8", "2"),
        ("i8", "3"),
        ("i16", "100"),
        ("f32", "1"),
        ("samples", "6"),
    ] {
        let options = format!("m.yaml --code lamp --samples-per-bit {samples}");
        let light = sandbox.feed(
            &format!("encode {options} --format packets --output {format} --gap 40"),
            &data,
        );
        let back = sandbox.feed(
            &format!("receive {options} --format {format}"),
            &light.bytes,
        );
        assert!(
            back.bytes == data && back.status == Some(0),
            "{format}: {}{}",
            light.err,
            back.err
        );
    }
}

#[test]
fn a_packet_is_written_while_the_pipe_is_open() {
    let sandbox = Sandbox::with(CODES);
    let options = "m.yaml --code lamp --samples-per-bit 4";
    let light = sandbox.feed(
        &format!("encode {options} --format packets --output u8 --gap 60"),
        &[7; PACKET],
    );
    let mut child = sandbox
        .command(NLTC, &format!("receive {options} --format u8"))
        .spawn()
        .unwrap();
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&light.bytes)
        .unwrap();
    let mut out = child.stdout.take().unwrap();
    let (tell, hear) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut packet = [0; PACKET];
        tell.send(out.read_exact(&mut packet).map(|()| packet).ok())
    });
    let packet = hear.recv_timeout(std::time::Duration::from_secs(60));
    assert!(child.wait().unwrap().success());
    assert_eq!(packet, Ok(Some([7; PACKET])));
}

#[test]
fn trouble_is_named_with_what_was_measured() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(3);
    let encode = |code: &str| {
        sandbox
            .feed(
                &format!(
                    "encode m.yaml --code {code} --format packets --output u8 --samples-per-bit 4"
                ),
                &[9; 3 * PACKET],
            )
            .bytes
    };
    let noise: Vec<u8> = (0..400_000)
        .map(|_| (128.0 + 20.0 * normal(&mut rng)) as u8)
        .collect();
    let cases: [(&str, &[u8], &[&str]); 8] = [
        ("lamp --format u8", b"", &["is empty"]),
        (
            "lamp --format u8",
            &[80; 9000],
            &["silent: all 9000 samples are 80"],
        ),
        (
            "lamp --format u8",
            &noise,
            &["no frame was found", "0 frames failed"],
        ),
        (
            "lamp --format u8",
            &encode("other"),
            &["3 frames had the sync word", "peak SNR"],
        ),
        (
            "lamp --format u8",
            &encode("bare").repeat(4),
            &["not this code's sync word"],
        ),
        (
            "bare --format u8",
            &noise,
            &["no sync word", "sync: {bits: 64}"],
        ),
        ("lamp --format wav", &noise, &["no WAV file"]),
        ("lamp --format samples", b"1\n2\nnan\n", &["sample"]),
    ];
    for (options, input, parts) in cases {
        let back = sandbox.feed(
            &format!("receive m.yaml --samples-per-bit 4 --code {options}"),
            input,
        );
        assert!(
            back.status == Some(2) && back.bytes.is_empty(),
            "{options}: {}",
            back.err
        );
        assert_has(&back.err, parts);
    }
    let mixed = [encode("lamp"), encode("other"), encode("lamp")].concat();
    let back = sandbox.feed(
        "receive m.yaml --samples-per-bit 4 --code lamp --format u8",
        &mixed,
    );
    assert!(
        back.status == Some(3) && back.bytes == [9; 6 * PACKET],
        "{}",
        back.err
    );
    assert_has(&back.err, &["3 of 9 frames failed"]);
}

/// Six random packets' frames, each bit as its light.
fn frames(sandbox: &Sandbox, code: &str, rng: &mut Pcg64Mcg) -> Vec<Vec<f64>> {
    let data: Vec<u8> = (0..6 * PACKET).map(|_| rng.random()).collect();
    let encode = format!("encode m.yaml --code {code} --format packets --output bits");
    let light = |word: &str| word.bytes().map(|bit| f64::from(bit - b'0')).collect();
    sandbox
        .feed(&encode, &data)
        .out
        .lines()
        .map(light)
        .collect()
}

/// What `receive` makes of these bits at four samples each, in a little noise.
fn received(sandbox: &Sandbox, code: &str, light: &[f64], rng: &mut Pcg64Mcg) -> Outcome {
    let noisy = sampled(light, 4.0).map(|on| (on + 0.2 * normal(rng)) as f32);
    let bytes: Vec<u8> = noisy.flat_map(f32::to_le_bytes).collect();
    let line = format!("receive m.yaml --code {code} --format f32 --samples-per-bit 4");
    sandbox.feed(&line, &bytes)
}

#[test]
fn a_frame_that_is_shadowed_or_cut_short_is_counted() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(4);
    for (code, gap) in [("lamp", 0), ("lamp", 300), ("brief", 0), ("brief", 300)] {
        // The frame, the part of it that is lost, and whether that part is left out or dark.
        for (frame, from, to, is_cut) in [
            (2, 0.25, 1.0, false),
            (2, 0.0, 0.75, false),
            (0, 0.1, 0.9, false),
            (5, 0.3, 1.0, false),
            (2, 0.3, 1.0, true),
            (5, 0.4, 1.0, true),
        ] {
            if (code, frame, is_cut) == ("brief", 0, false)
                || (code, gap, frame, is_cut) == ("brief", 300, 2, true)
            {
                // Too little is left of these to show a frame without a long sync word.
                continue;
            }
            let mut frames = frames(&sandbox, code, &mut rng);
            let length = frames[frame].len() as f64;
            let lost = (from * length) as usize..(to * length) as usize;
            if is_cut {
                frames[frame].drain(lost);
            } else {
                frames[frame][lost].fill(0.0);
            }
            let back = received(&sandbox, code, &frames.join(&vec![0.0; gap][..]), &mut rng);
            let case = format!("{code} {gap} {frame} {from} {is_cut}: {}", back.err);
            assert!(back.bytes.len() == 5 * PACKET, "{case}");
            assert!(
                back.status == Some(3) && back.err.contains("1 of 6 frames failed"),
                "{case}"
            );
        }
    }
}

#[test]
fn preambles_and_spikes_are_not_lost_frames() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(5);
    let mut light = Vec::new();
    for (index, frame) in frames(&sandbox, "lamp", &mut rng).into_iter().enumerate() {
        light.extend(vec![0.0; 1500]);
        light.extend((0..400).map(|at| f64::from(u8::from(at % (2 + index) == 0))));
        light.extend(frame);
        light.extend([0.0, 0.0, 9.0, 0.0]);
    }
    let back = received(&sandbox, "lamp", &light, &mut rng);
    assert!(
        back.bytes.len() == 6 * PACKET && back.status == Some(0),
        "{}",
        back.err
    );
}

#[test]
fn darkness_dark_counts_and_flicker_give_no_packet() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(6);
    let mut samples = vec![0u8; 20_000];
    for rate in [0.001, 0.01, 0.98] {
        samples.extend((0..150_000).map(|_| u8::from(rng.random_bool(rate))));
    }
    for _ in 0..8 {
        samples.extend([0; 20_000]);
        samples.extend((0..20_000).map(|_| rng.random_range(0..3u8)));
    }
    samples.extend((0..50_000).map(|at| u8::from(at % 40 < 12)));
    let back = sandbox.feed(
        "receive m.yaml --code plain --format u8 --samples-per-bit 4",
        &samples,
    );
    assert!(
        back.bytes.is_empty() && back.status == Some(2),
        "{}",
        back.err
    );
}

#[test]
fn a_packet_of_zeros_is_told_from_darkness_by_its_sync_word() {
    let sandbox = Sandbox::with(CODES);
    let options = "m.yaml --code plain --samples-per-bit 4";
    let encode = format!("encode {options} --format packets --output u8");
    let frame = sandbox.feed(&encode, &[0; 29]).bytes;
    let light = [&[0; 2000][..], &frame, &[0; 2000]].concat();
    let back = sandbox.feed(&format!("receive {options} --format u8"), &light);
    assert!(back.bytes == [0; 29], "{}", back.err);
}
