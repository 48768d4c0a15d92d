//! `nltc decode`.

use super::options::OneCode;
use super::stream::{Format, Input, Output, scrambler};
use crate::bits::Bits;
use crate::channel::{Discrete, Received};
use crate::code::Code;
use crate::decode::Iterations;
use crate::error::{Error, Result, ensure};
use crate::manifest::scalar;
use crate::simulate::Receiver;

/// Decode standard input to standard output
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  nltc decode experiment.yaml --code mine --format bits --channel z:0.5 < received.txt\n  \
    nltc decode experiment.yaml --code mine --format llr < llrs.txt\n  nltc decode reports/experiment/codes/mine.yaml --format bytes < photo.enc > photo.jpg"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    /// The form of what was received
    #[arg(long, default_value = "bits")]
    format: Format,
    /// The form of the data: bits, or bytes unscrambled and unpadded [default: bytes for bytes, else bits]
    #[arg(long, value_name = "FORMAT")]
    output: Option<Format>,
    /// The channel that bits or bytes came through: z:P, bsc:P or bac:P01,P10 [default: the likeliest of a few]
    #[arg(long, value_parser = channel)]
    channel: Option<Discrete>,
    /// The most iterations for a frame
    #[arg(long, value_name = "N", default_value_t = Iterations::default().max_iterations, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    max_iterations: u32,
}

fn channel(text: &str) -> std::result::Result<Discrete, String> {
    let (kind, values) = text.split_once(':').unwrap_or((text, ""));
    let values: Option<Vec<f64>> =
        values.split(',').map(|value| scalar::number(value).ok().filter(|p| (0.0..=1.0).contains(p))).collect();
    match (kind, values.as_deref()) {
        ("z", Some(&[p])) => Ok(Discrete::z(p)),
        ("bsc", Some(&[p])) => Ok(Discrete::bsc(p)),
        ("bac", Some(&[p01, p10])) => Ok(Discrete { p01, p10, erasure: 0.0 }),
        _ => Err("write z:P, bsc:P or bac:P01,P10, with probabilities from 0 to 1".to_owned()),
    }
}

impl Args {
    pub fn run(self) -> Result<()> {
        let format = self.output.unwrap_or(if self.format == Format::Bytes { Format::Bytes } else { Format::Bits });
        ensure!(!format.is_soft(), "decoded data cannot be LLRs", "use `--output bits` or `bytes`");
        ensure!(
            !self.format.is_soft() || self.channel.is_none(),
            "LLRs describe their channel already",
            "remove `--channel`"
        );
        let (_, code) = self.code.build()?;
        let mut receiver = Receiver::new(
            &code,
            Iterations { max_iterations: self.max_iterations, early_stop: true },
            self.code.work.backend,
        );
        let (mut input, mut output, length) = (Input::new(self.format), Output::new(format), code.codeword_bits());
        let scrambler = scrambler(format, code.info_bits());
        // Only the last frame is padded, so with bytes each frame waits for the next.
        let mut waiting: Option<Bits> = None;
        let left_over = loop {
            let data = if self.format.is_soft() {
                let llrs = input.llrs(length)?;
                if llrs.len() < length {
                    break llrs.len();
                }
                receiver.decode(&Received::from_llrs(&llrs)).data
            } else {
                let bits = input.bits(length)?;
                if bits.len() < length {
                    break if self.format == Format::Bytes && bits.len() < 8 { 0 } else { bits.len() };
                }
                match self.channel {
                    Some(channel) => receiver.decode(&channel.observe(bits)).data,
                    None => decode_blind(&code, &mut receiver, &bits),
                }
            };
            let data = data.combine(&scrambler, |a, b| a ^ b);
            let ready = if format == Format::Bytes { waiting.replace(data) } else { Some(data) };
            if !ready.map_or(Ok(true), |data| output.write(&data))? {
                return Ok(());
            }
        };
        if left_over > 0 {
            waiting.map(|data| output.write(&data)).transpose()?;
            return Err(Error::new(
                format!("standard input ends {left_over} values into a codeword of {length}"),
                "give whole codewords of this code",
            ));
        }
        if let Some(data) = waiting {
            let marker = (0..data.len()).rev().find(|&at| data.bit(at));
            output.write(&data.slice(0, marker.unwrap_or(data.len())))?;
            ensure!(
                marker.is_some() && output.is_aligned(),
                "the last frame does not end in the padding that `nltc encode --format bytes` adds",
                "it may be damaged beyond repair; for data that was encoded as bits, use `--output bits`"
            );
        }
        Ok(())
    }
}

/// Decodes bits from an unknown channel: as if there were no noise, then as a BSC and a Z-channel
/// near the code's limit. The data whose codeword is nearest to what was received wins.
fn decode_blind(code: &Code, receiver: &mut Receiver, bits: &Bits) -> Bits {
    let near_limit = |shape: Discrete| {
        shape.with_noise(crate::numeric::bisect(0.0, 1.0, |noise| {
            0.8 * shape.with_noise(noise).information(code.ones_density()) > code.rate()
        }))
    };
    let mut best = (f64::INFINITY, Bits::default());
    for model in [Discrete::bsc(1e-4), near_limit(Discrete::bsc(0.1)), near_limit(Discrete::z(0.1))] {
        let data = receiver.decode(&model.observe(bits.clone())).data;
        let surprise = equivocation(&code.encode(&data), bits);
        if surprise < best.0 {
            best = (surprise, data);
        }
        if surprise == 0.0 {
            break;
        }
    }
    best.1
}

/// The bits that it takes to describe `received`, given `sent` and the asymmetric channel that fits them best.
fn equivocation(sent: &Bits, received: &Bits) -> f64 {
    let (ones, kept) = (sent.ones(), sent.combine(received, |a, b| a & b).ones());
    let describe =
        |flips: usize, among: usize| among as f64 * crate::numeric::entropy(flips as f64 / among.max(1) as f64);
    describe(received.ones() - kept, sent.len() - ones) + describe(ones - kept, ones)
}
