//! Another user's codeword, as a receiver estimates it in order to cancel it.
//!
//! Where two codewords nearly tie, symbol-wise decisions can mix their data. That costs their owner a
//! bit or two, but a recursive encoder turns the mixture into a word unlike either, and cancelling
//! it ruins every frame beneath. So the least sure bits are tried both ways, as in Chase's decoder.

use super::Receiver;
use crate::bits::Bits;
use crate::channel::Received;
use crate::code::Code;
use crate::decode::Fit;

/// A bit is in doubt if its LLR is smaller than this.
const DOUBTFUL_LLR: f32 = 5.0;
/// The most bits that are tried both ways.
const TRIED_BITS: usize = 8;
/// With more bits in doubt than this, the frame is lost, whatever those few are.
const HOPELESS_BITS: usize = 4 * TRIED_BITS;

/// The codeword that best explains `received`, among those of data near the decoder's decisions.
pub(super) fn estimate(receiver: &mut Receiver, code: &Code, received: &Received) -> Bits {
    let decoded = receiver.decode_checked(received);
    let (mut best, mut best_fit) = (code.encode(&decoded.data), decoded.fit);
    if decoded.converged {
        return best;
    }
    let doubtful = doubtful_bits(&receiver.llrs().unwrap_or_default());
    for choice in 1..1_usize << doubtful.len() {
        let mut flips = Bits::zeros(decoded.data.len());
        for (index, &bit) in doubtful.iter().enumerate() {
            if choice >> index & 1 == 1 {
                flips.set(bit);
            }
        }
        let codeword = code.encode(&decoded.data.combine(&flips, |a, b| a ^ b));
        let fit = Fit::of(&codeword, received);
        if fit > best_fit {
            (best, best_fit) = (codeword, fit);
        }
    }
    best
}

fn doubtful_bits(llrs: &[f32]) -> Vec<usize> {
    let mut bits: Vec<usize> = (0..llrs.len()).filter(|&bit| llrs[bit].abs() < DOUBTFUL_LLR).collect();
    if bits.len() > HOPELESS_BITS {
        return Vec::new();
    }
    bits.sort_by(|&a, &b| llrs[a].abs().total_cmp(&llrs[b].abs()));
    bits.truncate(TRIED_BITS);
    bits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Channel;
    use crate::code::{Interleaver, Polynomials, Termination, TurboCode};
    use crate::decode::{Backend, Iterations};
    use crate::seed::Seed;
    use std::sync::Arc;

    #[test]
    fn a_near_tie_seldom_spoils_the_whole_codeword() {
        // Four states and a random interleaver give many close rivals.
        let encoders = Polynomials { feedback: 0o7, parity: vec![0o5] }.encoders(Termination::Zero).unwrap();
        let code = Code::Turbo(Arc::new(TurboCode::assemble(encoders, Interleaver::random(256, 1)).unwrap()));
        let mut receiver = Receiver::new(&code, Iterations::default(), Backend::fastest());
        let (channel, mut rng) = (Channel::bsc(0.1).unwrap(), Seed::new(1).rng());
        let (mut plain, mut searched) = (0, 0);
        for _ in 0..6000 {
            let sent = code.encode(&Bits::random(code.info_bits(), &mut rng));
            let received = channel.send(&sent, &mut rng);
            let is_far = |word: &Bits| usize::from(word.distance(&sent) > 40);
            plain += is_far(&code.encode(&receiver.decode(&received).data));
            searched += is_far(&estimate(&mut receiver, &code, &received));
        }
        assert!(plain >= 10 && 2 * searched < plain, "{searched} against {plain}");
    }
}
