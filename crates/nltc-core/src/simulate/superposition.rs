//! Superposition coding on a broadcast channel, with successive cancellation at user 1.

use super::{Outcome, Receivers};
use crate::bits::Bits;
use crate::channel::{Broadcast, Superposition};
use crate::family::Code;
use crate::seed::Seed;

/// The share of a window that may go uncounted for user 1.
const WASTE: f64 = 0.15;

/// A stretch of the two users' streams of codewords, whose lengths need not line up.
///
/// User 2's frames fill it exactly, because user 1 must cancel all of them. User 1's frames start
/// with it; what is left at the end holds the start of one more real codeword, which interferes
/// but is not counted.
pub struct Window<'a> {
    codes: &'a [Code; 2],
    /// Each user's whole frames.
    pub frames: [usize; 2],
}

impl<'a> Window<'a> {
    pub fn new(codes: &'a [Code; 2]) -> Self {
        Self {
            codes,
            frames: Self::frames(codes.each_ref().map(|code| code.codeword_bits())),
        }
    }

    /// Each user's whole frames, for codewords of these lengths.
    pub fn frames([first, second]: [usize; 2]) -> [usize; 2] {
        let fits =
            |count: &usize| ((count * second) % first) as f64 <= WASTE * (count * second) as f64;
        let count = (first.div_ceil(second)..)
            .find(fits)
            .expect("the waste shrinks as the window grows");
        [count * second / first, count]
    }

    pub fn trial(
        &self,
        channel: &Broadcast,
        user: usize,
        seed: Seed,
        receivers: &mut Receivers,
    ) -> Vec<Outcome> {
        let lengths = self.codes.each_ref().map(|code| code.codeword_bits());
        let span = self.frames[1] * lengths[1];
        let mut rng = seed.rng();
        let data = [0, 1].map(|user| {
            let frames = 0..span.div_ceil(lengths[user]);
            frames
                .map(|_| Bits::random(self.codes[user].info_bits(), &mut rng))
                .collect::<Vec<_>>()
        });
        let streams = [0, 1].map(|user| self.stream(user, data[user].iter()));
        let sent = match channel.superposition {
            Superposition::Xor => streams[1].combine(&streams[0], |a, b| a ^ b),
            Superposition::Or => streams[1].combine(&streams[0], |a, b| a | b),
        };
        let heard = channel
            .noise(user)
            .flip(&sent, &mut seed.index(user as u64).rng());

        let part = |bits: &Bits, user: usize, frame: usize| {
            bits.slice(frame * lengths[user], lengths[user])
        };
        let interfered = channel.interfered(user, self.codes[0].ones_density());
        let second_frames =
            (0..self.frames[1]).map(|frame| interfered.observe(part(&heard, 1, frame)));
        let Some(other) = &mut receivers.other else {
            return second_frames
                .zip(&data[1])
                .map(|(received, sent)| receivers.own.judge(&received, sent))
                .collect();
        };
        // What user 1 cancels is its own estimate of user 2's codewords, right or wrong.
        let mut estimate = Bits::default();
        for received in second_frames {
            estimate.append(&other.estimate_sent(&received));
        }
        let cancel = |frame: usize| {
            let heard = part(&heard, 0, frame);
            let estimate = part(&estimate, 0, frame);
            match channel.superposition {
                Superposition::Xor => channel
                    .noise(0)
                    .observe(heard.combine(&estimate, |a, b| a ^ b)),
                Superposition::Or => channel.noise(0).observe(heard).erase(&estimate),
            }
        };
        (0..self.frames[0])
            .map(|frame| receivers.own.judge(&cancel(frame), &data[0][frame]))
            .collect()
    }

    fn stream<'b>(&self, user: usize, frames: impl Iterator<Item = &'b Bits>) -> Bits {
        let mut stream = Bits::default();
        for data in frames {
            stream.append(&self.codes[user].encode(data));
        }
        stream
    }
}
