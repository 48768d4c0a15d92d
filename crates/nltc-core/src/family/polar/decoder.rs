//! CRC-aided list decoding of a shaped polar code.

use super::PolarCode;
use super::code::KNOWN;
use super::list::{ListDecoder, Survivor};
use super::transform::transform;
use crate::bits::Bits;
use crate::codec::checked::{self, SoftDecoder};
use crate::codec::{BlockCode, Codebook, Decision, Decoded, Fit, FrameDecoder, Iterations};
use crate::modem::{Received, integer_llrs};
use crate::numeric::entropy;
use crate::simd::{Backend, vectorised};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Integer LLRs have `STEPS_PER_NAT` units in a nat, and are clipped to `MOST_NATS`.
const STEPS_PER_NAT: f32 = 16.0;
const MOST_NATS: f32 = 24.0;
/// The size of the list that is tried first, which is enough for most frames. Its best path is
/// taken if it passes the check.
const SHORT_LIST: usize = 4;
/// The short list's best path is kept only if the odds against it are below this. Otherwise the
/// short list's errors would outnumber the long list's.
const SHORT_ODDS: f64 = 2e-4;
/// The most survivors that are re-encoded, to rank them by the codewords that the encoder would
/// really have sent.
const REENCODED: usize = 6;
/// A frame converges only if the odds against its message are below this. A lower limit would
/// reject far more right frames than wrong ones.
const CONVERGED_ODDS: f64 = 0.1;

pub(super) struct PolarDecoder {
    code: Arc<PolarCode>,
    limits: Iterations,
    /// The size of the long list.
    list: usize,
    backend: Backend,
    /// A list decoder for each list size that has been used.
    lists: Vec<ListDecoder>,
    shaper: ListDecoder,
    /// `heard` holds the channel LLRs of the bits sent. `llrs` holds those of all the transform's
    /// outputs, with the prior added.
    heard: Vec<i16>,
    llrs: Vec<i16>,
    kernel_time: Duration,
}

/// A survivor's message, still scrambled, and whether it passes the CRC.
struct Reading {
    message: Bits,
    passes: bool,
    metric: u16,
}

/// The message chosen for a frame, and the number of list decoders that ran.
struct Choice {
    message: Bits,
    lists: u32,
    /// The index of the long list's decoder, and its survivors. `None` if the short list sufficed.
    long_list: Option<(usize, Vec<Survivor>)>,
}

impl PolarDecoder {
    pub fn new(code: Arc<PolarCode>, limits: Iterations, list: usize, backend: Backend) -> Self {
        Self {
            limits,
            list,
            backend,
            lists: Vec::new(),
            shaper: code.shaper(),
            heard: Vec::new(),
            llrs: vec![0; code.parts().length],
            kernel_time: Duration::ZERO,
            code,
        }
    }

    fn load(&mut self, received: &Received) {
        let code = &self.code;
        let received = code.parts().framing.strip(received);
        let most = STEPS_PER_NAT * MOST_NATS;
        vectorised!(
            self.backend,
            received.integer_llrs(STEPS_PER_NAT, most, |steps| steps, &mut self.heard)
        );
        let density = code.body_density() as f32;
        let likelier = density.max(1.0 - density);
        let prior = integer_llrs(
            &[[(1.0 - density) / likelier, density / likelier]],
            STEPS_PER_NAT,
            most,
        )[0];
        // Flipping the bits where the coset has a one gives a code whose frozen inputs are all
        // zero.
        for (at, heard) in code.sent.iter().zip(&self.heard) {
            let llr = heard + prior;
            self.llrs[at] = if code.coset.bit(at) { -llr } else { llr };
        }
        for at in code.parts().shortened.iter() {
            self.llrs[at] = KNOWN;
        }
    }

    /// Decodes with a list of `list` paths. Returns the index of that decoder, and its survivors.
    fn run_list(&mut self, list: usize) -> (usize, Vec<Survivor>) {
        let known = self.lists.iter().position(|known| known.list() == list);
        let index = known.unwrap_or_else(|| {
            let free = self.code.parts().free();
            self.lists.push(ListDecoder::new(&free, list, self.backend));
            self.lists.len() - 1
        });
        let started = Instant::now();
        let survivors = self.lists[index].run(&self.llrs);
        self.kernel_time += started.elapsed();
        (index, survivors)
    }

    fn read(&self, index: usize, survivor: &Survivor) -> Reading {
        let inputs = transform(&self.lists[index].word(survivor));
        let carried = self.code.parts().data.gather(&inputs);
        Reading {
            passes: self.code.check.holds(&carried),
            message: carried.slice(0, self.code.message_bits()),
            metric: survivor.metric,
        }
    }

    fn decide(&mut self, limits: Iterations) -> Choice {
        let list = self.list;
        let tries_short =
            limits.early_stop && list > SHORT_LIST && self.code.parts().check_bits > 0;
        if tries_short {
            let (index, survivors) = self.run_list(SHORT_LIST);
            let best = self.read(index, &survivors[0]);
            if self.odds_against(&best, &survivors) < SHORT_ODDS && self.is_plausible(&best.message)
            {
                return Choice {
                    message: best.message,
                    lists: 1,
                    long_list: None,
                };
            }
        }
        let (index, survivors) = self.run_list(list);
        let is_shaped = self.code.parts().shaping.count() > 0;
        let mut passing: Vec<Reading> = survivors
            .iter()
            .map(|survivor| self.read(index, survivor))
            .filter(|reading| reading.passes)
            .take(if is_shaped { REENCODED } else { 1 })
            .collect();
        if passing.len() > 1 {
            passing.sort_by_cached_key(|reading| self.cost_of(&reading.message));
        }
        let chosen = passing.into_iter().next();
        let chosen = chosen.unwrap_or_else(|| self.read(index, &survivors[0]));
        Choice {
            message: chosen.message,
            lists: 1 + u32::from(tries_short),
            long_list: Some((index, survivors)),
        }
    }

    /// Whether a message passes the packet CRC, if there is one. A short list's message that fails
    /// is decoded again with the long list.
    fn is_plausible(&mut self, message: &Bits) -> bool {
        let packet_crc = self.code.parts().framing.crc;
        packet_crc.is_none_or(|crc| crc.holds(&self.code.whitened(message.clone())))
    }

    /// The negative log-likelihood of a message's re-encoded codeword, up to a constant.
    fn cost_of(&mut self, message: &Bits) -> i64 {
        let mut cost = 0;
        let word = self.code.word_of(message, &mut self.shaper);
        word.for_each_one(|at| cost += i64::from(self.heard[at]));
        cost
    }

    /// The odds that the long list's message, whose codeword is `word`, is wrong.
    ///
    /// The odds come from the other messages that pass the check, each re-encoded, and from the
    /// paths that were dropped. The dropped paths are taken to be as likely in total as the kept
    /// ones, but few of them are codewords.
    fn error_odds(
        &mut self,
        message: &Bits,
        word: &Bits,
        index: usize,
        survivors: &[Survivor],
    ) -> f64 {
        let read = |survivor| self.read(index, survivor);
        let mut others: Vec<Reading> = survivors.iter().map(read).collect();
        if !others.iter().any(|reading| reading.passes) {
            return f64::INFINITY;
        }
        others.retain(|reading| reading.message != *message);
        let ratio = |steps: i64| libm::exp(steps as f64 / f64::from(STEPS_PER_NAT));
        let own_cost = self.cost_of(message);
        let mut rivals: Vec<&Bits> = Vec::new();
        let mut odds = 0.0;
        for reading in others.iter().filter(|reading| reading.passes) {
            if rivals.len() < REENCODED && !rivals.contains(&&reading.message) {
                rivals.push(&reading.message);
                odds += ratio(own_cost - self.cost_of(&reading.message));
            }
        }

        // The metric that `word` would have in the list, where the best path's is zero.
        let code = &self.code;
        let best = self.lists[index].word(&survivors[0]);
        let mut behind = 0;
        for (at, is_one) in code.sent.iter().zip(word.iter()) {
            let difference = i64::from(is_one != code.coset.bit(at)) - i64::from(best.bit(at));
            behind += difference * i64::from(self.llrs[at]);
        }
        let weight = |other: &Reading| ratio(behind - i64::from(other.metric));
        let dropped: f64 = others.iter().map(weight).sum();
        odds + dropped * libm::exp2(-self.redundant_bits())
    }

    /// The r for which one path in 2^r is a codeword. Besides passing the check, a path of a shaped
    /// code must have the shaping bits that the encoder would choose.
    fn redundant_bits(&self) -> f64 {
        let parts = self.code.parts();
        let sent = self.code.sent.count();
        let free = parts.data.count() + parts.shaping.count();
        let frozen = sent as f64 - free as f64;
        let paths = sent as f64 * entropy(self.code.body_density()) - frozen;
        (paths - self.code.message_bits() as f64).max(parts.check_bits.into())
    }

    /// The odds against the short list's best path. The dropped paths are taken to be as likely in
    /// total as the kept ones, and one in 2^`check_bits` of them would have passed the check.
    fn odds_against(&self, chosen: &Reading, survivors: &[Survivor]) -> f64 {
        if !chosen.passes {
            return f64::INFINITY;
        }
        let weight = |metric: u16| libm::exp(-f64::from(metric) / f64::from(STEPS_PER_NAT));
        let all: f64 = survivors.iter().map(|other| weight(other.metric)).sum();
        let others = all / weight(chosen.metric) - 1.0;
        others * libm::exp2(1.0 - f64::from(self.code.parts().check_bits))
    }
}

impl SoftDecoder for PolarDecoder {
    type Posteriors = ();

    fn code(&self) -> &dyn BlockCode {
        &*self.code
    }

    fn run_as_given(&mut self, received: &Received, limits: Iterations) -> Decoded {
        self.load(received);
        let Choice {
            message,
            lists,
            long_list,
        } = self.decide(limits);
        let word = self.code.word_of(&message, &mut self.shaper);
        let is_sure = long_list.is_none_or(|(index, survivors)| {
            self.error_odds(&message, &word, index, &survivors) < CONVERGED_ODDS
        });
        let parts = self.code.parts();
        let codebook = Codebook::of(&*self.code, self.code.body_density());
        let decision = parts.framing.check_crc(&self.code.whitened(message), lists);
        Decoded::judged(decision, is_sure, Fit::of(&word, codebook, received))
    }

    fn is_sure_when_rescaled(&self) -> bool {
        true
    }

    fn posteriors(&self) {}

    fn restore(&mut self, (): ()) {}
}

impl FrameDecoder for PolarDecoder {
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision> {
        let decode = |received| {
            self.load(&received);
            let Choice { message, lists, .. } = self.decide(self.limits);
            let framing = &self.code.parts().framing;
            framing.check_crc(&self.code.whitened(message), lists)
        };
        frames.map(decode).collect()
    }

    fn decode_checked(&mut self, received: &Received) -> Decoded {
        checked::decode(None, self, received, self.limits)
    }

    fn kernel_time(&self) -> Duration {
        self.kernel_time
    }
}
