use super::*;
use nltc_core::error::Result;
use nltc_core::seed::Seed;
use rand::RngExt;

const FRAME_BITS: [usize; 14] = [2, 4, 6, 9, 11, 16, 40, 63, 71, 73, 126, 128, 255, 1000];

fn framed(layout: &Layout, data: &[u8]) -> Vec<Bits> {
    let mut framer = Framer::with(layout.clone()).unwrap();
    let mut frames: Vec<Bits> = data.chunks(7).flat_map(|part| framer.push(part)).collect();
    frames.extend(framer.finish());
    frames
}

/// Frames `data` as a stream of version 1, as older releases wrote it.
fn framed_as_version_1(layout: &Layout, data: &[u8]) -> Vec<Bits> {
    let mut bits = Bits::default();
    data.iter().for_each(|&byte| bits.push(byte.into(), 8));
    bits.push(1, 1);
    let starts = (0..bits.len()).step_by(layout.frame_bits);
    starts
        .map(|start| layout.whitened(&bits.slice(start, layout.frame_bits)))
        .collect()
}

fn read(layout: &Layout, frames: &[Bits], failed: Option<usize>) -> (Vec<u8>, Result<Ending>) {
    let mut deframer = Deframer::with(layout.clone(), 0);
    let mut bytes = Vec::new();
    for (index, frame) in frames.iter().enumerate() {
        bytes.extend(deframer.push(frame, failed != Some(index)).unwrap());
    }
    let (last, ending) = deframer.finish();
    bytes.extend(last);
    (bytes, ending)
}

fn files(length: usize) -> [Vec<u8>; 5] {
    let mut rng = Seed::new(length as u64).rng();
    let random = (0..length).map(|_| rng.random()).collect();
    let [zeros, ones, low, high] = [0, 0xff, 0x01, 0x80].map(|byte| vec![byte; length]);
    [random, zeros, ones, low, high]
}

#[test]
fn both_versions_come_back_at_every_length() {
    for bits in FRAME_BITS {
        let layout = Layout::new(bits, bits % 4 == 0);
        for data in (0..140).chain([1100]).flat_map(files) {
            let (bytes, ending) = read(&layout, &framed(&layout, &data), None);
            assert_eq!((bytes, ending.unwrap()), (data.clone(), Ending::Verified));
            let (bytes, ending) = read(&layout, &framed_as_version_1(&layout, &data), None);
            assert_eq!((bytes, ending.unwrap()), (data, Ending::Unchecked));
        }
    }
}

#[test]
fn version_1_opens_with_frames_too_short_for_version_2() {
    for bits in [1, 3, 5, 7] {
        let layout = Layout::new(bits, false);
        assert!(Framer::with(layout.clone()).is_err());
        for data in files(30) {
            let (bytes, ending) = read(&layout, &framed_as_version_1(&layout, &data), None);
            assert_eq!((bytes, ending.unwrap()), (data, Ending::Unchecked));
        }
    }
}

#[test]
#[ignore = "slow"]
fn no_piece_of_a_stream_passes_for_a_whole_one() {
    for bits in FRAME_BITS {
        let layout = Layout::new(bits, false);
        for data in files(5 * bits / 2) {
            let frames = framed(&layout, &data);
            let step = frames.len().div_ceil(40);
            for start in (0..frames.len()).step_by(step) {
                for end in (start..=frames.len()).filter(|end| end - start < frames.len()) {
                    let (_, ending) = read(&layout, &frames[start..end], None);
                    assert!(ending.is_err(), "{bits} bits, frames {start} to {end}");
                }
            }
        }
    }
}

#[test]
fn a_joined_stream_is_written_but_not_called_whole() {
    for bits in FRAME_BITS {
        let layout = Layout::new(bits, false);
        for length in 0..40 {
            let [data, ..] = files(length);
            let new = framed(&layout, &data);
            let old = framed_as_version_1(&layout, &data);
            let (bytes, ending) = read(&layout, &[&new[..], &new].concat(), None);
            assert_eq!(bytes, data.repeat(2));
            assert!(ending.is_err());
            for joined in [[&old[..], &new].concat(), [&new[..], &old].concat()] {
                assert!(read(&layout, &joined, None).1.is_err(), "{bits} bits");
            }
        }
    }
}

#[test]
fn a_spoilt_header_costs_only_its_own_frame() {
    let layout = Layout::new(256, true);
    let [data, ..] = files(1000);
    let mut frames = framed(&layout, &data);
    frames[0] = Bits::zeros(256);
    let (bytes, ending) = read(&layout, &frames, Some(0));
    assert!(ending.is_err());
    assert_eq!(bytes[23..], data[23..]);
}

#[test]
fn a_later_version_is_refused_by_name() {
    let mut frame = Bits::default();
    frame.push(MAGIC << 8 | 3, 64);
    frame.append(&Bits::zeros(64));
    let refusal = Deframer::with(Layout::new(128, true), 0).push(&frame, true);
    assert!(refusal.unwrap_err().cause().contains("version 3"));
}
