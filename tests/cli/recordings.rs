//! Recordings in the shapes that instruments save. The files are written without any of nltc's code.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use std::io::{Read, Write};

const CODE: &str = "codes:
  link: {standard: lte, info_bits: 64, crc: 16, scramble: true, sync: {bits: 48}}
";
const DATA: &[u8] = b"two packets here";
/// With four samples to a bit, a sample takes 20 µs.
const RATE: &str = "--bit-rate 12500";
const PERIOD: f64 = 2e-5;

/// The light of two packets.
struct Link {
    sandbox: Sandbox,
    bits: Vec<u8>,
    samples: Vec<f64>,
}

impl Link {
    fn new() -> Self {
        let sandbox = Sandbox::with(CODE);
        let words = sandbox
            .feed("encode m.yaml --format packets --output bits", DATA)
            .out;
        let gap = "0".repeat(60);
        let light = format!("{gap}{}", words.replace('\n', &gap));
        let bits: Vec<u8> = light.bytes().map(|digit| digit - b'0').collect();
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let levels = bits.iter().flat_map(|&bit| [f64::from(bit); 4]);
        let samples = levels
            .map(|level| level + rng.random_range(-0.2..0.2))
            .collect();
        Self {
            sandbox,
            bits,
            samples,
        }
    }

    /// A line for each sample, from its number, its time and its value.
    fn table(&self, header: &str, line: impl Fn(usize, f64, f64) -> String) -> String {
        let lines = self.samples.iter().enumerate();
        let lines = lines.map(|(index, &value)| line(index, index as f64 * PERIOD, value) + "\r\n");
        header.to_owned() + &lines.collect::<String>()
    }

    /// A line for each change of level, from its time and the new level.
    fn edges(&self, header: &str, line: impl Fn(f64, u8) -> String) -> String {
        let changes =
            (0..self.bits.len()).filter(|&at| at == 0 || self.bits[at] != self.bits[at - 1]);
        let lines = changes.map(|at| line(4.0 * PERIOD * at as f64, self.bits[at]) + "\n");
        header.to_owned() + &lines.collect::<String>()
    }

    fn receive(&self, format: &str, options: &str, input: impl AsRef<[u8]>) -> Outcome {
        self.sandbox.feed(
            &format!("receive m.yaml --format {format} {options}"),
            input.as_ref(),
        )
    }

    #[track_caller]
    fn assert_heard(&self, format: &str, options: &str, input: impl AsRef<[u8]>, said: &str) {
        let back = self.receive(format, options, input);
        assert_eq!(back.bytes, DATA, "{}", back.err);
        assert_eq!(back.status, Some(0), "{}", back.err);
        assert_has(&back.err, &[said]);
    }

    #[track_caller]
    fn assert_refused(&self, format: &str, options: &str, input: impl AsRef<[u8]>, said: &str) {
        let back = self.receive(format, options, input);
        assert_eq!(back.status, Some(2), "{}", back.err);
        assert_has(&back.err, &[said]);
    }
}

fn count(value: f64) -> i32 {
    (300.0 + 200.0 * value) as i32
}

#[test]
fn an_oscilloscope_gives_its_rate_by_times_or_by_a_setting() {
    let link = Link::new();
    let header = "X,CH1,Start,Increment,\nSequence,Volt,-6e-02,2.0e-05\n";
    let numbered = link.table(header, |index, _, value| format!("{index},{value:.2e},"));
    link.assert_heard(
        "samples",
        RATE,
        numbered,
        "50000 samples a second from the setting on line 1",
    );
    let logic = link.table("; Samplerate: 50 kHz\nlogic\n", |_, _, value| {
        format!("{}", u8::from(value > 0.5))
    });
    link.assert_heard("samples", RATE, logic, "50000 samples a second");
    let settings = [
        "Record Length,2500,",
        "Source,CH1,",
        ",,",
        "Vertical Scale,0.5,",
    ];
    let beside = link.table("", |index, time, value| {
        format!(
            "{},{time:.9},{value:.3},",
            settings.get(index).unwrap_or(&",,")
        )
    });
    link.assert_heard("samples", RATE, beside, "settings beside the samples");
    let german = link.table("Zeit;Kanal A\n(ms);(V)\n\n", |_, time, value| match value {
        1.19.. => format!("{:.4};∞", 1e3 * time).replace('.', ","),
        _ => format!("{:.4};{value:.3}", 1e3 * time).replace('.', ","),
    });
    link.assert_heard("samples", RATE, german, "column 2 (`Kanal A`)");
    let with_units = link.table("Time (ms),CH1\n", |_, time, value| match value {
        0.5.. => format!("{:.2} ms,{value:.3}V", 1e3 * time),
        _ => format!("{:.0} us,{:.0}mV", 1e6 * time, 1e3 * value),
    });
    link.assert_heard("samples", RATE, with_units, "50000 samples a second");
    let no_signal = link.table("Time,CH1\n", |_, time, _| format!("{time:.6},high"));
    link.assert_refused("samples", RATE, no_signal, "only times");
    let rounded = link.table("Model,A1\nLabel,\nTIME,CH1\n", |_, time, value| {
        format!("{:.4e},{value:.3}", time - 1.7)
    });
    link.assert_heard(
        "samples",
        RATE,
        rounded,
        "skipped 3 lines above the samples",
    );
}

#[test]
fn several_signals_are_never_one_stream() {
    let link = Link::new();
    let two = link.table("t,CH1,CH2\n", |index, time, value| {
        format!("{time:.6},{},{value:.3}", index % 7)
    });
    link.assert_refused("samples", RATE, &two, "`--column`: 2 (`CH1`), 3 (`CH2`)");
    link.assert_refused("samples", "--column t2", &two, "does not name one column");
    link.assert_heard("samples", &format!("{RATE} --column ch2"), &two, "column 3");
    let bare = link.table("", |index, _, value| {
        format!("{},{}", 600 + index % 7, count(value))
    });
    link.assert_refused("samples", "--samples-per-bit 4", bare, "--column");
    let timed = link.table("", |_, time, value| format!("{time:.6},{value:.3}"));
    link.assert_heard("samples", "--samples-per-bit 4", &timed, "took column 2");
    let decoded = link
        .sandbox
        .feed("decode m.yaml --format llr", timed.as_bytes());
    assert_has(&decoded.err, &["--column"]);
    let wrapped = link
        .table("", |_, _, value| format!("{value:.3}"))
        .replace("\r\n", " ");
    let words: Vec<&str> = wrapped.split_whitespace().collect();
    let block: String = words.chunks(4).map(|row| row.join(" ") + "\n").collect();
    link.assert_refused("samples", "--samples-per-bit 4", &block, "--column all");
    link.assert_heard(
        "samples",
        "--samples-per-bit 4 --column all",
        block,
        "2 packets",
    );
}

#[test]
fn uneven_rows_are_placed_by_their_times() {
    let link = Link::new();
    let edges = link.edges("Time [s],D0,D1\n-3600,1,0\n", |time, level| {
        format!("{time:.9},1,{level}")
    });
    link.assert_heard(
        "samples",
        RATE,
        &edges,
        "long pauses that were shortened: 1",
    );
    link.assert_refused(
        "samples",
        "--samples-per-bit 4",
        &edges,
        "give `--bit-rate`",
    );
    link.assert_refused("samples", "--bit-rate 12.5e6", &edges, "bits apart");
    let micros = link.edges("", |time, level| format!("{:.0} {level}", 1e6 * time));
    link.assert_heard("samples", RATE, micros, "read as microseconds");
    let dropout = link.table("t,v\n", |index, time, value| match index {
        800..820 => String::new(),
        _ => format!("{time:.6},{value:.3}"),
    });
    link.assert_heard("samples", RATE, dropout, "the value before them: 20");
}

#[test]
fn a_serial_log_may_begin_with_junk_and_have_stamps() {
    let link = Link::new();
    let log = link.table("", |_, _, value| count(value).to_string());
    let junk = b"12\n\x00\xff(\n\"boot mode:(3,6)\nlen 1384, room 16\nReady\n";
    let whole = [junk, log.as_bytes(), b"Done"].concat();
    link.assert_heard(
        "samples",
        "--samples-per-bit 4",
        whole,
        "skipped 5 lines above",
    );
    link.assert_refused("samples", RATE, &log, "--samples-per-bit");
    let broken = link.table("", |index, _, value| match index {
        1500 => "oops".to_owned(),
        _ => count(value).to_string(),
    });
    link.assert_refused("samples", "--samples-per-bit 4", broken, "input:1501:1");
    let stamped = link.table("", |index, _, value| {
        format!(
            "14:03:{:06.3} -> light:{},ref:{}",
            (index / 32) as f64 * 0.032,
            count(value),
            index % 5
        )
    });
    link.assert_heard(
        "samples",
        "--bit-rate 250 --column light",
        stamped,
        "column 2 (`light`)",
    );
}

fn npy(shape: (usize, usize), is_fortran: bool, values: impl Iterator<Item = f64>) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let keys = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': {shape:?}, }}");
    let header = [
        &b"\x93NUMPY\x01\x00\x76\x00"[..],
        format!("{keys:117}\n").as_bytes(),
    ]
    .concat();
    header
        .into_iter()
        .chain(values.flat_map(f64::to_le_bytes))
        .collect()
}

#[test]
fn a_numpy_array_has_columns_in_either_order() {
    let link = Link::new();
    let length = link.samples.len();
    let times = || (0..length).map(|index| index as f64 * PERIOD);
    let samples = || link.samples.iter().copied();
    let pairs = || times().zip(samples()).flat_map(<[f64; 2]>::from);
    for array in [
        npy((length, 2), false, pairs()),
        npy((2, length), true, pairs()),
        npy((2, length), false, times().chain(samples())),
        npy((length, 2), true, times().chain(samples())),
    ] {
        link.assert_heard("npy", RATE, &array, "took column 2");
        let decoded = link.sandbox.feed("decode m.yaml --format npy", &array);
        assert_has(&decoded.err, &["--column"]);
    }
    let two = npy((2, length), false, samples().rev().chain(samples()));
    link.assert_refused("npy", "--samples-per-bit 4", &two, "--column");
    link.assert_heard("npy", "--samples-per-bit 4 --column 2", two, "2 packets");
}

/// A mono file of 24-bit samples in blocks of `block` bytes, between two chunks of odd length.
fn wav(data: &[u8], block: u32, is_rf64: bool) -> Vec<u8> {
    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_le_bytes()).collect() };
    let length = data.len() as u32;
    let (start, length) = if is_rf64 {
        (
            [
                &b"RF64\xff\xff\xff\xffWAVEds64"[..],
                &words(&[28, 0, 0, length, 0, 0, 0, 0]),
            ]
            .concat(),
            u32::MAX,
        )
    } else {
        (b"RIFF\0\0\0\0WAVE".to_vec(), length)
    };
    let format = words(&[16, 1 << 16 | 1, 50_000, 50_000 * block, 24 << 16 | block]);
    let (list, pad) = (b"LIST\x05\0\0\0INFOx\0", vec![0; data.len() % 2]);
    [
        &start[..],
        b"fmt ",
        &format,
        list,
        b"data",
        &words(&[length]),
        data,
        &pad,
        list,
    ]
    .concat()
}

#[test]
fn a_wav_file_is_read_by_its_blocks_and_lengths() {
    let link = Link::new();
    let samples = || {
        link.samples[1..]
            .iter()
            .map(|value| ((value - 0.5) * 3e6) as i32)
    };
    for placed in [
        |sample| sample,
        |sample| sample & 0xff_ffff,
        |sample: i32| sample << 8,
    ] {
        let data: Vec<u8> = samples().map(placed).flat_map(i32::to_le_bytes).collect();
        link.assert_heard("wav", RATE, wav(&data, 4, false), "from the WAV header");
    }
    let packed: Vec<u8> = samples()
        .flat_map(|sample| sample.to_le_bytes().into_iter().take(3))
        .collect();
    let counted = format!("in {} samples", samples().count());
    for is_rf64 in [false, true] {
        let whole = wav(&packed, 3, is_rf64);
        link.assert_heard("wav", RATE, &whole, &counted);
        let cut = link.receive("wav", RATE, &whole[..whole.len() * 6 / 10]);
        assert_eq!(cut.bytes, DATA[..8]);
        assert_has(&cut.err, &["warning: the WAV file is cut short"]);
    }
}

#[test]
fn a_table_gives_packets_while_its_pipe_is_open() {
    let link = Link::new();
    let table = link.table("time,volts\n", |_, time, value| {
        format!("{time:.6},{value:.3}")
    });
    let line = format!("receive m.yaml --format samples {RATE}");
    let mut child = link.sandbox.command(NLTC, &line).spawn().unwrap();
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(table.as_bytes())
        .unwrap();
    let mut out = child.stdout.take().unwrap();
    let (tell, hear) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut packets = vec![0; DATA.len()];
        tell.send(out.read_exact(&mut packets).map(|()| packets).ok())
    });
    let packets = hear.recv_timeout(std::time::Duration::from_secs(60));
    assert!(child.wait().unwrap().success());
    assert_eq!(packets, Ok(Some(DATA.to_vec())));
}

#[test]
fn pairs_under_a_json_key_are_not_read_as_one_stream() {
    let link = Link::new();
    let pairs = link.table("", |_, time, value| format!("[{time}, {value}],"));
    let json = format!(
        "{{\"data\": [{}]}}",
        pairs.trim_end_matches([',', '\r', '\n'])
    );
    let back = link.receive("samples", "--samples-per-bit 4", json);
    assert_eq!(back.status, Some(2), "{}", back.err);
    assert_has(&back.err, &["rows of 2 values", "a key of its own"]);
}
