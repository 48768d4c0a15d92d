//! Multistage decoding. Each layer is decoded with the earlier layers' decisions taken as true, and
//! with the later layers as noise.

use super::LayeredCode;
use crate::bits::Bits;
use crate::codec::{AnyCode, BlockCode, Checked, Decision, Decoded, Fit, FrameDecoder};
use crate::family::{Code, DecoderOptions};
use crate::modem::{LogPriors, MOST_SYMBOL_BITS, Received, llrs_per_symbol, log_prior};
use crate::simd::Backend;
use std::sync::Arc;
use std::time::Duration;

pub(super) struct MultistageDecoder {
    code: Arc<LayeredCode>,
    stages: Vec<Stage>,
}

/// A layer that has a code.
struct Stage {
    layer: usize,
    code: Code,
    decoder: Box<dyn FrameDecoder>,
}

/// What the stages have made of one frame.
struct Progress<T> {
    /// The result of each stage so far.
    results: Vec<T>,
    /// Each layer's codeword, which is empty until the layer has been decoded.
    words: Vec<Bits>,
}

impl LayeredCode {
    /// What `received` says of the bits of `layer`, given the `words` of the layers before it.
    fn evidence(&self, received: &Received, layer: usize, words: &[Bits]) -> Received {
        let known = [0.0, 1.0].map(log_prior);
        let length = |code: &Option<Code>| code.as_ref().map_or(0, |code| code.codeword_bits());
        let prior = |code: &Option<Code>| code.as_ref().map(|code| log_prior(code.ones_density()));
        let lengths: Vec<usize> = self.layers().iter().map(length).collect();
        let unknown: Vec<Option<[f32; 2]>> = self.layers().iter().map(prior).collect();
        let labels = self.labels();
        let all = received.symbol_llrs();
        let symbols = all.chunks(llrs_per_symbol(self.symbol_bits()));
        let llr = |(at, llrs): (usize, &[f32])| {
            let mut priors: LogPriors = [known[0]; MOST_SYMBOL_BITS];
            for (other, &length) in lengths.iter().enumerate() {
                if at < length && other < layer {
                    priors[other] = known[usize::from(words[other].bit(at))];
                } else if at < length {
                    priors[other] = unknown[other].unwrap_or(known[0]);
                }
            }
            labels.llr(layer, llrs, &priors)
        };
        received.derived(symbols.take(lengths[layer]).enumerate().map(llr).collect())
    }
}

impl Stage {
    /// The bits that the layer probably sent, in frames that had this `evidence` and gave this `data`.
    fn words(&mut self, data: &[Bits], evidence: &[Received]) -> Vec<Bits> {
        let mut words = self.code.encode_all(data);
        for (word, evidence) in words.iter_mut().zip(evidence.chunks(1)) {
            // One wrong data bit can change most of a recursive encoder's word, and so spoil the later
            // layers. The decoder may have a better estimate.
            if Fit::mutual_information(word, &evidence[0]) < self.code.info_bits() as f64 {
                *word = self.decoder.estimate_sent(&*self.code, evidence).remove(0);
            }
        }
        words
    }
}

impl MultistageDecoder {
    pub fn new(code: Arc<LayeredCode>, options: DecoderOptions, backend: Backend) -> Self {
        let stage = |(layer, code): (usize, &Option<Code>)| {
            let code = code.clone()?;
            Some(Stage {
                layer,
                decoder: code.new_decoder(options, backend),
                code,
            })
        };
        let stages = code.layers().iter().enumerate().filter_map(stage).collect();
        Self { code, stages }
    }

    /// Runs `decode` on each layer in turn, and re-encodes the `data` of its results for the later
    /// layers. The last layer is re-encoded only if the caller `wants_words`.
    fn run<T>(
        &mut self,
        frames: &[Received],
        wants_words: bool,
        decode: impl Fn(&mut dyn FrameDecoder, &[Received]) -> Vec<T>,
        data: impl Fn(&T) -> &Bits,
    ) -> Vec<Progress<T>> {
        let start = |_| Progress {
            results: Vec::new(),
            words: vec![Bits::default(); self.code.symbol_bits()],
        };
        let mut all: Vec<Progress<T>> = frames.iter().map(start).collect();
        let last = self.stages.len() - 1;
        for (index, stage) in self.stages.iter_mut().enumerate() {
            let evidence = |(frame, own): (&Received, &Progress<T>)| {
                self.code.evidence(frame, stage.layer, &own.words)
            };
            let evidence: Vec<Received> = frames.iter().zip(&all).map(evidence).collect();
            let results = decode(&mut *stage.decoder, &evidence);
            if wants_words || index < last {
                let decided: Vec<Bits> = results.iter().map(&data).cloned().collect();
                for (own, word) in all.iter_mut().zip(stage.words(&decided, &evidence)) {
                    own.words[stage.layer] = word;
                }
            }
            for (own, result) in all.iter_mut().zip(results) {
                own.results.push(result);
            }
        }
        all
    }

    fn decide(&mut self, frames: &[Received], wants_words: bool) -> Vec<Progress<Decision>> {
        self.run(
            frames,
            wants_words,
            |decoder, frames| decoder.decode_all(&mut frames.iter().cloned()),
            |decision| &decision.data,
        )
    }
}

/// Whether a frame passes the CRCs of two layers. It is `None` unless both have one.
fn passes_both(first: Option<bool>, second: Option<bool>) -> Option<bool> {
    Some(first? & second?)
}

fn joined_decisions(mut whole: Decision, next: Decision) -> Decision {
    whole.data.append(&next.data);
    whole.iterations += next.iterations;
    whole.passes_crc = passes_both(whole.passes_crc, next.passes_crc);
    whole
}

/// The verdict on two layers together. The scale of the LLRs is that of the first.
fn joined_verdicts(mut whole: Decoded, next: Decoded) -> Decoded {
    whole.data.append(&next.data);
    whole.iterations += next.iterations;
    whole.converged &= next.converged;
    whole.passes_crc = passes_both(whole.passes_crc, next.passes_crc);
    whole.fit = Fit {
        information: whole.fit.information + next.fit.information,
        is_nearly_constant: whole.fit.is_nearly_constant && next.fit.is_nearly_constant,
        surplus: whole.fit.surplus + next.fit.surplus,
        beats_chance: whole.fit.beats_chance && next.fit.beats_chance,
    };
    whole
}

impl FrameDecoder for MultistageDecoder {
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision> {
        let all = self.decide(&Vec::from_iter(frames), false).into_iter();
        all.filter_map(|own| own.results.into_iter().reduce(joined_decisions))
            .collect()
    }

    fn decode_checked(&mut self, received: &Received) -> Decoded {
        let mut checked = self.decode_all_checked(std::slice::from_ref(received), false);
        checked.remove(0).decoded
    }

    fn decode_all_checked(&mut self, frames: &[Received], _: bool) -> Vec<Checked> {
        let all = self.run(
            frames,
            false,
            |decoder, frames| decoder.decode_all_checked(frames, false),
            |checked| &checked.decoded.data,
        );
        let whole = |own: Progress<Checked>| {
            let verdicts = own.results.into_iter().map(|layer| layer.decoded);
            Some(Checked {
                decoded: verdicts.reduce(joined_verdicts)?,
                posteriors: None,
            })
        };
        all.into_iter().filter_map(whole).collect()
    }

    fn estimate_sent(&mut self, _: &dyn BlockCode, frames: &[Received]) -> Vec<Bits> {
        let all = self.decide(frames, true);
        all.iter().map(|own| self.code.joined(&own.words)).collect()
    }

    fn batch(&self) -> usize {
        let batches = self.stages.iter().map(|stage| stage.decoder.batch());
        batches.max().unwrap_or(1)
    }

    fn kernel_time(&self) -> Duration {
        let times = self.stages.iter().map(|stage| stage.decoder.kernel_time());
        times.sum()
    }
}
