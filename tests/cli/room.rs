//! `receive` in an ordinary room, and what it shows of the link. The light here is made without any
//! of nltc's own code.

use crate::receive::normal;
use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::Value;
use std::f64::consts::{PI, TAU};

const CODES: &str = "codes:
  lamp: {standard: dvb-rcs2, info_bits: 256, rate: 1/4, matcher: {length: 336, weight: 101}, crc: 16, sync: {bits: 48}, interleaver: {kind: random}}
  ldpc: {standard: nr-ldpc, info_bits: 256, rate: 1/3, crc: 16, scramble: true, sync: {bits: 64}}
  plain: {standard: lte, info_bits: 256, crc: 16, scramble: false, sync: {bits: 64}}
";
const PACKET: usize = 32;
const PACKETS: usize = 6;

/// A sender, a room and a sensor. Times are in bits, and light is in units of the lamp's.
struct Link {
    sandbox: Sandbox,
    code: &'static str,
    rng: Pcg64Mcg,
    data: Vec<u8>,
    frames: Vec<Vec<f64>>,
    /// The length of the gap before each frame, and after the last.
    gap: usize,
    /// The period of the lamp's PWM in the gaps, which are otherwise dark.
    pwm: Option<usize>,
    samples_per_bit: f64,
    /// How much longer a bit is than nominal, and how much that swings.
    drift: f64,
    wander: f64,
    snr_db: f64,
}

impl Link {
    fn new(code: &'static str) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(7);
        let data = (0..PACKETS * PACKET).map(|_| rng.random()).collect();
        Self::sending(code, data)
    }

    fn sending(code: &'static str, data: Vec<u8>) -> Self {
        let sandbox = Sandbox::with(CODES);
        let encode = format!("encode m.yaml --code {code} --format packets --output bits");
        let light = |word: &str| word.bytes().map(|bit| f64::from(bit - b'0')).collect();
        let frames = sandbox
            .feed(&encode, &data)
            .out
            .lines()
            .map(light)
            .collect();
        Self {
            sandbox,
            code,
            rng: Pcg64Mcg::seed_from_u64(8),
            data,
            frames,
            gap: 150,
            pwm: None,
            samples_per_bit: 4.0,
            drift: 0.0,
            wander: 0.0,
            snr_db: 14.0,
        }
    }

    /// The sample at which a bit of a frame begins, if the clock does not wander.
    fn sample(&self, frame: usize, bit: usize) -> usize {
        let bits = self.gap + frame * (self.gap + self.frames[0].len()) + bit;
        (bits as f64 * self.samples_per_bit * (1.0 + self.drift)) as usize
    }

    /// Each sample is the mean of the light at eight instants, plus noise.
    fn record(&mut self) -> Vec<f64> {
        let is_lit = |at: usize| self.pwm.is_some_and(|period| 3 * (at % period) < period);
        let gap: Vec<f64> = (0..self.gap)
            .map(|at| f64::from(u8::from(is_lit(at))))
            .collect();
        let light = [&gap[..], &self.frames.join(&gap[..]), &gap].concat();
        let sigma = (self.samples_per_bit / 10f64.powf(self.snr_db / 10.0)).sqrt();
        let (mut samples, mut time) = (Vec::new(), 0.0);
        while time + 1.0 < light.len() as f64 {
            let drift = self.drift + self.wander * (TAU * time / 5000.0).sin();
            let step = 1.0 / (self.samples_per_bit * (1.0 + drift));
            let at = |eighth: u8| light[(time + step * (f64::from(eighth) + 0.5) / 8.0) as usize];
            samples.push((0..8).map(at).sum::<f64>() / 8.0 + sigma * normal(&mut self.rng));
            time += step;
        }
        samples
    }

    fn options(&self) -> String {
        format!(
            "receive m.yaml --code {} --format f32 --samples-per-bit {} --log log.jsonl",
            self.code, self.samples_per_bit
        )
    }

    fn receive(&self, samples: &[f64]) -> Outcome {
        self.sandbox.feed(&self.options(), &bytes(samples))
    }

    fn assert_all_arrive(&self, samples: &[f64], case: impl std::fmt::Debug) {
        let back = self.receive(samples);
        assert!(back.bytes == self.data, "{case:?}: {}", back.err);
        assert_eq!(back.status, Some(0), "{case:?}: {}", back.err);
    }

    fn log(&self) -> Vec<Value> {
        let parse = |line: &str| serde_json::from_str(line).unwrap();
        self.sandbox.read("log.jsonl").lines().map(parse).collect()
    }
}

fn bytes(samples: &[f64]) -> Vec<u8> {
    let narrow = |&sample: &f64| (sample as f32).to_le_bytes();
    samples.iter().flat_map(narrow).collect()
}

/// Adds the light of a lamp on the mains, 100 times as bright as the sender.
fn add_hum(samples: &mut [f64], period: f64) {
    for (at, sample) in samples.iter_mut().enumerate() {
        *sample += 100.0 * (PI * at as f64 / period + 1.0).sin().abs();
    }
}

#[test]
fn more_light_loses_no_packet_to_a_blocked_beam() {
    for (code, length) in [("lamp", 50), ("ldpc", 120)] {
        let mut link = Link::new(code);
        for (index, frame) in link.frames.iter_mut().enumerate() {
            frame[200 + 90 * index..][..length].fill(0.0);
        }
        for snr_db in [12.0, 25.0, 60.0] {
            link.snr_db = snr_db;
            let samples = link.record();
            link.assert_all_arrive(&samples, (code, snr_db));
        }
    }
}

#[test]
fn spikes_and_dropouts_lose_no_packet() {
    let mut link = Link::new("lamp");
    for (length, value, has_hum) in [(1, 1e30, false), (90, 0.0, false), (90, 0.0, true)] {
        let mut samples: Vec<f64> = link.record().iter().map(|own| own + 500.0).collect();
        if has_hum {
            add_hum(&mut samples, 480.3);
        }
        for frame in 0..PACKETS {
            samples[link.sample(frame, 100 + 130 * frame)..][..length].fill(value);
        }
        link.assert_all_arrive(&samples, (length, has_hum));
    }
}

#[test]
fn a_clock_that_is_two_percent_off_and_wanders_loses_no_packet() {
    for (code, samples_per_bit, drift) in [
        ("lamp", 4.0, 0.02),
        ("ldpc", 2.7, -0.02),
        ("ldpc", 20.0, 0.007),
    ] {
        let mut link = Link::new(code);
        (link.samples_per_bit, link.drift, link.wander) = (samples_per_bit, drift, 7e-4);
        link.snr_db = 9.0;
        let samples = link.record();
        link.assert_all_arrive(&samples, (code, drift));
    }
}

#[test]
fn hum_of_a_hundred_times_the_signal_loses_no_packet() {
    let mut link = Link::new("lamp");
    link.snr_db = 9.0;
    for period in [479.7, 400.2, 97.0] {
        let mut samples = link.record();
        add_hum(&mut samples, period);
        link.assert_all_arrive(&samples, period);
    }
}

#[test]
fn pwm_between_packets_neither_hides_frames_nor_invents_them() {
    let mut link = Link::new("lamp");
    link.gap = 2500;
    for (period, snr_db) in [(3, 8.0), (4, 30.0), (12, 8.0), (30, 30.0)] {
        (link.pwm, link.snr_db) = (Some(period), snr_db);
        let samples = link.record();
        link.assert_all_arrive(&samples, period);
    }
}

#[test]
fn packets_of_zeros_arrive_without_a_scrambler_and_shadows_do_not_become_them() {
    let mut data = vec![0; 4 * PACKET];
    data[PACKET..2 * PACKET].fill(0xa7);
    let mut link = Link::sending("plain", data);
    link.snr_db = 20.0;
    let samples = link.record();
    link.assert_all_arrive(&samples, "zeros");

    let mut link = Link::new("plain");
    link.snr_db = 20.0;
    for (index, frame) in link.frames.iter_mut().enumerate() {
        frame[76 + 5 * index..].fill(0.0);
    }
    let samples = link.record();
    let back = link.receive(&samples);
    assert!(back.bytes.is_empty(), "{}", back.err);
    assert_has(
        &back.err,
        &["6 frames had the sync word, and were shadowed"],
    );
}

#[test]
fn the_log_gives_each_frames_start_fate_snr_and_clock() {
    let mut link = Link::new("lamp");
    (link.drift, link.samples_per_bit, link.snr_db) = (0.004, 12.0, 10.0);
    link.frames[1][48..].reverse();
    link.frames[4].fill(0.0);
    link.frames.extend_from_within(2..4);
    link.frames[7][400..].fill(0.0);
    let samples = link.record();
    let back = link.receive(&samples);
    assert_eq!(back.status, Some(3));
    assert_has(&back.err, &["3 of 8 frames failed", "1 of them missing"]);
    let mut log = link.log();
    let number = |frame: &Value, key: &str| frame[key].as_f64().unwrap();
    log.sort_by(|a, b| number(a, "start").total_cmp(&number(b, "start")));
    let statuses: Vec<&Value> = log.iter().map(|frame| &frame["status"]).collect();
    assert_eq!(
        statuses,
        ["ok", "failed", "ok", "ok", "missing", "ok", "ok", "partial"]
    );
    for (index, frame) in log.iter().enumerate() {
        let error = number(frame, "start") - link.sample(index, 0) as f64;
        assert!(error.abs() < 6.0, "{frame}");
        if frame["status"] == "ok" {
            assert!((number(frame, "snr_db") - 10.0).abs() < 1.0, "{frame}");
            assert!(
                (number(frame, "clock_ppm") - 4000.0).abs() < 100.0,
                "{frame}"
            );
        }
    }
}

#[test]
fn the_likeliest_cause_of_silence_is_named() {
    let mut link = Link::new("lamp");
    let clean = link.record();
    link.samples_per_bit = 5.0;
    assert_has(&link.receive(&clean).err, &["about 4 samples a bit, not 5"]);
    link.samples_per_bit = 4.0;

    let mut clipped = clean.clone();
    add_hum(&mut clipped, 480.0);
    let clipped: Vec<f64> = clipped.iter().map(|sample| sample.min(20.0)).collect();
    assert_has(
        &link.receive(&clipped).err,
        &["is clipped", "lower the gain"],
    );

    link.snr_db = -15.0;
    let mut faint = link.record();
    add_hum(&mut faint, 400.0);
    assert_has(
        &link.receive(&faint).err,
        &["period of 400 samples", "too weak"],
    );

    (link.snr_db, link.gap, link.pwm) = (20.0, 9000, Some(4));
    let idle = link.record();
    assert_has(&link.receive(&idle[..30_000]).err, &["a repeating pattern"]);
}

#[cfg(unix)]
#[test]
fn a_signal_ends_a_live_stream_with_its_counts() {
    use std::io::{Read, Write};

    let mut link = Link::new("lamp");
    let recording = bytes(&link.record());
    let llrs: Vec<f64> = link
        .frames
        .concat()
        .iter()
        .map(|bit| 4.0 - 8.0 * bit)
        .collect();
    let decode = "decode m.yaml --code lamp --format f32 --output packets".to_owned();
    for (options, input) in [(link.options(), recording), (decode, bytes(&llrs))] {
        for signal in ["INT", "TERM"] {
            let mut child = link.sandbox.command(NLTC, &options).spawn().unwrap();
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(&input).unwrap();
            let mut data = vec![0; link.data.len()];
            child
                .stdout
                .as_mut()
                .unwrap()
                .read_exact(&mut data)
                .unwrap();
            assert_eq!(data, link.data);
            crate::resume::signal(signal, child.id());
            let output = child.wait_with_output().unwrap();
            let err = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(130), "{options}: {err}");
            assert_has(&err, &["stopped after 6 frames, of which 0 failed"]);
        }
    }
    assert_eq!(link.log().len(), PACKETS);
}
