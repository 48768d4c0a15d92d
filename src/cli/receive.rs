//! `nltc receive`.

use super::data::DataWriter;
use super::monitor::Monitor;
use super::one_code::OneCode;
use super::options::DecoderFlags;
use super::stop::Stop;
use super::stream::{RecordingFlags, format};
use crate::engine::{inform, note};
use crate::formats::stream::Format;
use crate::memory;
use nltc_core::error::{Kind, Result, ensure, of_kind};
use nltc_receive::{BLOCK_SAMPLES, Packet, PacketFinder, Status, Summary};
use std::path::PathBuf;

/// A warning is printed once this many frames have failed and none has decoded, so that the user of
/// a live link need not wait for the end.
const FAILURES_BEFORE_WARNING: u64 = 8;

/// Turn a recording of light on standard input into packets
#[derive(clap::Args)]
#[command(
    after_help = "The code needs `sync`, and should have `crc`. Gain, offset, polarity, noise and timing are found in the\n\
    recording. Each packet is written as soon as it is decoded. Frames that fail are counted, and make the status 3.\n\n\
    Examples:\n  nltc receive lamp.yaml --format wav --bit-rate 12000 < light.wav > data.bin\n  \
    arecord -f S16_LE -r 48000 -t raw | nltc receive lamp.yaml --format i16 --samples-per-bit 48000/9600"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    #[command(flatten)]
    recording: RecordingFlags,
    /// The form of the data: packets, bits, or the bytes that `encode --format bytes` was given
    #[arg(long, value_name = "FORMAT", default_value = "packets", value_parser = format(), hide_possible_values = true)]
    output: Format,
    #[command(flatten)]
    decoder: DecoderFlags,
    /// Exit with status 0, not 3, when some frames fail. They are still counted
    #[arg(long)]
    allow_unconverged: bool,
    /// Write a line of JSON for each frame to this file: its start, status, SNR and clock
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        ensure!(
            !self.output.is_soft(),
            "a packet has no LLRs",
            "use `--output packets`, `bits` or `bytes`"
        );
        let loaded = self.code.build_for_streams()?;
        let code = &loaded.code;
        self.decoder.check(code)?;
        memory::threads_for("decoding this code", code.decoder_bytes(), 1)?;
        let finder_at = |samples_per_bit| {
            let backend = self.code.work.backend;
            PacketFinder::new(code, samples_per_bit, self.decoder.options(), backend)
        };
        // Refuse an unsuitable code before waiting for any input.
        finder_at(self.recording.samples_per_bit)?;
        let has_crc = code.framing().is_some_and(|framing| framing.crc.is_some());
        // A stream of bytes has a checksum of its own.
        if !has_crc && self.output != Format::Bytes {
            note(
                "warning: this code has no CRC, so a wrong packet may be written\n  fix: give it `crc: 16`",
            );
        }
        let mut monitor = Monitor::new(self.log.as_deref())?;
        let stop = Stop::on_signals();
        let opened = self.recording.open(stop.stdin()?);
        stop.check()?;
        let mut recording = opened?;
        let mut finder = finder_at(recording.samples_per_bit)?;
        let mut output = DataWriter::new(self.output, 1.0, code, false);
        let mut write = |packets: Vec<Packet>, finder: &PacketFinder| {
            for packet in packets {
                let write = || output.write(&packet.data, &[], true);
                if !monitor.status.around_output(write)? {
                    return Ok(false);
                }
            }
            for frame in finder.frames() {
                stop.count(frame.status != Status::Ok);
            }
            monitor.update(finder).map(|()| true)
        };
        let mut is_trouble_told = false;
        let ending = loop {
            let packets = match recording.take(BLOCK_SAMPLES) {
                Ok(samples) if samples.is_empty() => break Ok(()),
                samples => samples.and_then(|samples| finder.push(&samples)),
            };
            match packets.and_then(|packets| write(packets, &finder)) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(error) => break Err(error),
            }
            if finder.summary().failed >= FAILURES_BEFORE_WARNING
                && !std::mem::replace(&mut is_trouble_told, true)
                && let Some(trouble) = finder.why_no_packets()
            {
                note(format_args!("warning: so far, {trouble}"));
            }
        };
        // Write the packets that came before any error, since they are still valid.
        write(finder.finish(), &finder)?;
        drop(monitor);
        let summary = finder.summary();
        report(&summary, has_crc);
        let verified = output.finish()?;
        if stop.interrupt.is_requested()
            && let Some(trouble) = finder.why_no_packets()
        {
            note(format_args!("warning: {trouble}"));
        }
        stop.check()?;
        ending?;
        let outcome = match finder.why_no_packets() {
            Some(error) => Err(error),
            None => self.judge(&summary, verified),
        };
        outcome.map_err(|error| self.code.with_saved_files(&loaded, error))
    }

    /// The outcome for a recording that had packets. `verified` is what their checksum says.
    fn judge(&self, summary: &Summary, verified: Result<bool>) -> Result<()> {
        if summary.failed == 0 || matches!(verified, Ok(true)) {
            return verified.map(drop);
        }
        if let Err(damage) = verified {
            note(format_args!("warning: {}", damage.cause()));
        }
        if self.allow_unconverged {
            return Ok(());
        }
        let cause = format!(
            "{} of {} frames failed, and were not written",
            summary.failed,
            summary.failed + summary.packets
        );
        let remedy = if summary.partial + summary.missing == summary.failed {
            "keep the beam clear, and record until the last frame has ended"
        } else {
            "bring more light, or use a code of lower rate"
        };
        let fix = format!("{remedy}; `--allow-unconverged` makes the status 0");
        Err(of_kind(Kind::Unconverged, cause).with_fix(fix))
    }
}

fn report(summary: &Summary, has_crc: bool) {
    let (packets, failed) = (summary.packets, summary.failed);
    let kinds = [
        (summary.partial, "shadowed or cut short"),
        (summary.missing, "missing from a regular series"),
    ];
    let named: Vec<String> = kinds
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, kind)| format!("{count} of them {kind}"))
        .collect();
    let failure = if !named.is_empty() {
        format!("failed, {}", named.join(" and "))
    } else if has_crc {
        "failed their CRC".to_owned()
    } else {
        "did not converge".to_owned()
    };
    inform(format_args!(
        "{packets} packets in {} samples; {failed} frames {failure}",
        summary.samples
    ));
    if let Some(estimates) = summary.estimates.filter(|_| packets > 0) {
        inform(format_args!("the last packet had {estimates}"));
    }
}
